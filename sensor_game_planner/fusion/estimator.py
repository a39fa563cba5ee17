"""A UAV's beliefs, as a function of the measurements in its ledger and of nothing else.

A late measurement rewinds the filters to a checkpoint, from which they run again. Random numbers
depend on the step alone, so UAVs that hold the same measurements hold the same particles.
"""

import itertools
import math
from dataclasses import replace

from sensor_game_planner.estimation.belief import Belief, Presence
from sensor_game_planner.estimation.confirmation import confirmed_update
from sensor_game_planner.estimation.density import fit_mixture
from sensor_game_planner.estimation.filter import ParticleFilter
from sensor_game_planner.estimation.readings import Reading, Readings
from sensor_game_planner.protocol.ledger import WINDOW, Ledger
from sensor_game_planner.protocol.messages import Measurement, Summary
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import Stream, generator

_CHECKPOINT_SPACING = 25
_RECENT_CHECKPOINTS = 4


class Estimator:
    """Runs a filter per target over the ledger, and keeps checkpoints to rewind to."""

    def __init__(self, scenario: Scenario) -> None:
        self.ledger = Ledger(scenario.uavs.count)
        self._scenario = scenario
        self._filters = scenario.filters
        rng = generator(scenario.seed, Stream.PRIOR)
        # The beliefs before each step's measurements.
        beliefs = [each.start(rng) for each in self._filters]
        if scenario.minutes:  # targets that are alike share a belief until their readings differ
            beliefs = [beliefs[first] for first in scenario.first_alike]
        self._checkpoints = {0: beliefs}

    def add(self, measurement: Measurement) -> bool:
        """Return whether it was new."""
        if is_new := self.ledger.add(measurement):
            for step in [step for step in self._checkpoints if step > measurement.step]:
                del self._checkpoints[step]
        return is_new

    def add_own(self, measurement: Measurement) -> None:
        """Add this UAV's newest measurement, and advance the ledger's window."""
        self.forget_old(measurement.step)
        self.add(measurement)

    def filter_of(self, target: int, belief: Belief) -> ParticleFilter:
        is_stated = belief.audit.has_stated_errors
        return (self._scenario.filters_for_stated_errors if is_stated else self._filters)[target]

    def beliefs(self, step: int) -> list[Belief]:
        """Return a belief per target, given all measurements up to and including `step`."""
        start = max(known for known in self._checkpoints if known <= step + 1)
        for current in range(start, step + 1):
            self._checkpoints[current + 1] = self._advance(self._checkpoints[current], current)
            if (stale := current - _RECENT_CHECKPOINTS) % _CHECKPOINT_SPACING:
                self._checkpoints.pop(stale, None)
        return self._checkpoints[step + 1]

    def forget_old(self, step: int) -> None:
        """Fold what lies a window or more before `step` into the base."""
        base = (step - WINDOW) // _CHECKPOINT_SPACING * _CHECKPOINT_SPACING
        if base > self.ledger.base.step:
            self.beliefs(base - 1)
            self.ledger.rebase(self.ledger.base_at(base))
            self._checkpoints = {s: kept for s, kept in self._checkpoints.items() if s >= base}

    def later(self, step: int, time: float) -> list[Belief]:
        """Return the beliefs after `step`, with moving targets predicted to the team's `time`."""
        return [
            each.predict(
                belief, generator(self._scenario.seed, Stream.FORECAST, step, target), 0, time
            )
            if each.space.motion
            else belief
            for target, (each, belief) in enumerate(
                zip(self._filters, self.beliefs(step), strict=True)
            )
        ]

    def summary(self) -> Summary:
        beliefs = self._checkpoints[self.ledger.base.step]
        mixtures = tuple(fit_mixture(belief.particles, belief.weights) for belief in beliefs)
        return Summary(self.ledger.base, mixtures, tuple(belief.time for belief in beliefs))

    def adopt(self, summary: Summary) -> None:
        """Adopt a teammate's summary if it covers more measurements. Merging could count some twice."""
        if summary.base.step == self.ledger.base.step > 0 and summary.base > self.ledger.base:
            self.ledger.rebase(summary.base)
            rng = generator(self._scenario.seed, Stream.PRIOR)
            parts = itertools.zip_longest(self._filters, summary.mixtures, summary.times)
            beliefs = [replace(each.start(rng, prior), time=time) for each, prior, time in parts]
            self._checkpoints = {summary.base.step: list(map(self._with_inferred_hearing, beliefs))}

    def _with_inferred_hearing(self, belief: Belief) -> Belief:
        """Mark a narrow belief as detected, since a summary carries no count of detections."""
        if self._scenario.minutes and belief.spread < 2 * (self._scenario.stop_within or 0):
            return replace(
                belief, audit=replace(belief.audit, heard=1, presence=Presence(is_confirmed=True))
            )
        return belief

    def _advance(self, beliefs: list[Belief], step: int) -> list[Belief]:
        rows: list[list[Reading]] = [[] for _ in beliefs]
        for _, uav, _, position, values, track in self.ledger.at(step):
            for target, time, place, value, weight, error, yaw in track:
                rows[target].append(Reading(*place, value, uav, step, time, weight, error, yaw))
            for target, value in enumerate(() if self._scenario.is_timed or track else values):
                if not math.isnan(value):
                    rows[target].append(Reading(*position, value, uav, step))
        keys = list(zip(beliefs, map(tuple, rows), strict=True))
        updated: dict[object, Belief] = {}
        for target, key in enumerate(keys):
            if key not in updated:
                updated[key] = self._updated(target, beliefs[target], rows[target], step)
        return [updated[key] for key in keys]

    def _updated(self, target: int, belief: Belief, rows: list[Reading], step: int) -> Belief:
        if not belief.audit.has_stated_errors and any(row.stated_error for row in rows):
            belief = _with_stated_errors(belief)
        each = self.filter_of(target, belief)
        rng = generator(self._scenario.seed, Stream.FILTER, step, target)
        belief = each.predict(
            belief, rng, min(step, 1), max((row.time for row in rows), default=None)
        )
        return confirmed_update(each, belief, Readings(rows), rng)


def _with_stated_errors(belief: Belief) -> Belief:
    """Switch to reported position errors, and drop the window, which used the previous model."""
    summary = None if belief.window else belief.summary
    audit = replace(belief.audit, has_stated_errors=True)
    return replace(belief, summary=summary, window=None, audit=audit)
