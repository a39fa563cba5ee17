"""What a UAV tells onlookers after each step. No teammate depends on it."""

import json
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.inputs.numeric import finite_array
from sensor_game_planner.inputs.schema import boolean, integer, number
from sensor_game_planner.protocol.messages import Measurement
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.team.networked_game import Decision

FORMAT = 2
_CLOUD_POINTS = 400  # over all targets


class StepReport(NamedTuple):
    """One UAV's view of one step."""

    uav: int
    step: int
    position: Point
    waypoint: Point
    readings: tuple[float, ...]
    decision: Decision  # the one that led here
    estimates: Array  # (targets, 2)
    covariances: Array  # (targets, 2, 2)
    clouds: Array  # (targets, points, 2)
    final: bool

    def to_json(self) -> str:
        rounded = self._replace(clouds=self.clouds.round(3))._asdict()
        rounded['readings'] = [str(value) for value in self.readings]  # JSON has no NaN or infinity
        rounded['decision'] = self.decision._asdict()
        return json.dumps({'format': FORMAT, **rounded}, default=np.ndarray.tolist)


def report_on(
    measurement: Measurement,
    waypoint: Point,
    decision: Decision,
    beliefs: Sequence[Belief],
    final: bool,
) -> StepReport:
    points = max(60, math.ceil(_CLOUD_POINTS / len(beliefs)))
    return StepReport(
        measurement.uav,
        measurement.step,
        measurement.position,
        waypoint,
        measurement.readings,
        decision,
        np.array([belief.estimate[0] for belief in beliefs]),
        np.array([belief.estimate[1] for belief in beliefs]),
        np.array([belief.cloud.thinned(points).places[:, :2] for belief in beliefs]),
        final,
    )


def parse_report(text: str, scenario: Scenario) -> StepReport | None:
    """Return the report, or None if the text is not one from this scenario's team."""
    targets = len(scenario.targets)
    try:
        given = json.loads(text)
        decision = given['decision']

        def array(key: str, *shape: int) -> Array:
            return finite_array(given[key], key).reshape(shape)

        integer(FORMAT, FORMAT)(given['format'], '')
        return StepReport(
            integer(0, scenario.uavs.count - 1)(given['uav'], ''),
            integer(0, scenario.steps)(given['step'], ''),
            tuple(array('position', 3).tolist()),
            tuple(array('waypoint', 3).tolist()),
            tuple(np.array(given['readings'], float).reshape(targets).tolist()),
            Decision(
                integer(-1)(decision['action'], ''),
                integer(0)(decision['stages'], ''),
                boolean(decision['converged'], ''),
                number()(decision['information'], ''),
                number()(decision['seconds'], ''),
            ),
            array('estimates', targets, 2),
            array('covariances', targets, 2, 2),
            array('clouds', targets, -1, 2),
            boolean(given['final'], ''),
        )
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        return None
