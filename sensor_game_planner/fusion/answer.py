"""A UAV's result for one target: its position, uncertainty and consistency."""

import math
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.estimation.consistency import Finding, Verdict
from sensor_game_planner.estimation.density import moments
from sensor_game_planner.estimation.resampling import stratified
from sensor_game_planner.geo.shapes import contains, hull
from sensor_game_planner.scenario.scenario import Scenario

_AT_THE_EDGE = 3.0  # spreads
_SURELY_OUTSIDE = 0.02  # the chance left of its being inside


class Answer(NamedTuple):
    """The summary of one belief that is reported to the user. Lengths are in metres."""

    position: Array  # (3,)
    covariance: Array  # (3, 3)
    velocity: Array  # (2,); zero for a target with no `speed`
    velocity_covariance: Array  # (2, 2)
    radius: float  # about the position and along the ground, holding 95% of the probability
    heard: int  # readings of the target, where a leg's condensed ones count as one each
    suspicion: str  # why the readings contradict the assumed errors; empty if they do not
    hidden_shift: float  # metres by which a wrong height could move it, unnoticed
    step: int = 0  # an earlier one than the report's, if this is a fix that was kept
    is_found: bool = False
    is_settled: bool = False  # no more flying is spent on it: it is found, or beyond reach
    is_silent: bool = False  # it was not heard where it should have been
    outside: float | None = None  # if outside the area, degrees from +x, seen from its centroid
    searched: float | None = None  # if it was never heard, the chance that it would have been

    @property
    def is_consistent(self) -> bool:
        return not self.suspicion


def answer_for(scenario: Scenario, target: int, belief: Belief, verdict: Verdict) -> Answer:
    finding, hidden_shift, _ = verdict
    places, weights = belief.cloud.places, belief.weights
    position, covariance = moments(places, weights)
    velocity = np.zeros(2), np.zeros((2, 2))
    if belief.space.motion:
        velocity = moments(belief.space.velocities(belief.particles), weights)
    squares = np.square(places[:, 0] - position[0]) + np.square(places[:, 1] - position[1])
    order = np.argsort(squares)
    radius = float(np.sqrt(squares[order[stratified(weights[order], np.array(0.95))]]))
    suspicion = (
        '' if finding == Finding.CONSISTENT else _suspicion(scenario, target, belief, finding)
    )
    heard, outside = belief.audit.heard + scenario.earlier[target].heard, None
    if (
        heard
        and scenario.minutes
        and weights @ contains(scenario.area.shape, places) < _SURELY_OUTSIDE
    ):
        east, north = position[:2] - scenario.area.shape.centroid.coords[0]
        outside = math.degrees(math.atan2(north, east)) % 360
    return Answer(
        position, covariance, *velocity, radius, heard, suspicion, hidden_shift, outside=outside
    )


def _suspicion(scenario: Scenario, target: int, belief: Belief, finding: Finding) -> str:
    """Return a warning that names the scenario keys most likely to be missing or too small."""
    keys, area = [], scenario.area
    if scenario.priors[target] and not belief.audit.restarts:
        keys.append('prior')
    inset = area.shape.exterior.distance(hull(belief.estimate[0].tolist()))
    if inset < _AT_THE_EDGE * belief.spread < np.min(area.box.high - area.box.low) / 10:
        keys.append('area')
    lasting = [key for sensor in scenario.sensors for key in sensor.bias_keys]
    lasting += ['uavs.position_error', 'sensor.local_error', 'targets[].speed']
    lasting += ["the readings' stamps" for sensor in scenario.sensors if sensor.rate]
    if finding == Finding.PERSISTENT:
        # Noise that is larger than assumed also inflates the sums that this test looks at.
        how, keys = 'have errors that persist', [*keys, *lasting, 'sensor.sigma']
    else:
        how, keys = 'scatter more than assumed', [*keys, 'sensor.sigma', 'sensor.tails']
    subject = 'readings' if scenario.is_mixed else f'{scenario.reading_noun} readings'
    return f'the {subject} {how}; check {", ".join(dict.fromkeys(keys))}'
