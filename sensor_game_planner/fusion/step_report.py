"""The report that a UAV publishes after each step, for displays and records only."""

import json
import math
import re
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.grid import Grid
from sensor_game_planner.fusion.answer import Answer
from sensor_game_planner.fusion.coverage import SearchMap
from sensor_game_planner.inputs.numeric import finite_array
from sensor_game_planner.inputs.schema import (
    boolean,
    integer,
    non_negative,
    number,
    optional,
    probability,
    sequence,
)
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.scenario.scenario import Scenario

FORMAT = 3
_CLOUD_POINTS, _FEWEST_POINTS = 400, 60  # over all targets, and per target
_LONGEST_TEXT = 500


class Decision(NamedTuple):
    """The outcome of one game, for one UAV."""

    action: int = HOVER
    stages: int = 0
    converged: bool = True
    information: float = 0.0  # this UAV's share; the team's add up to the plan's
    seconds: float = 0.0


class StepReport(NamedTuple):
    """One UAV's view of one step."""

    uav: int
    step: int
    position: Point
    waypoint: Point
    readings: tuple[float, ...]
    decision: Decision  # the one that led here
    answers: tuple[Answer, ...]  # per target
    clouds: Array  # (targets, points, 2)
    measurements: int  # the whole team's count, on which the answers are based
    final: bool
    age: float = 0.0  # seconds for which it was held back
    search_maps: tuple[SearchMap, ...] | None = None  # only some reports have them
    yaw: float = 0.0  # degrees, at which a directional sensor made `readings`

    @property
    def estimates(self) -> Array:
        """(targets, 2)."""
        return np.array([answer.position[:2] for answer in self.answers])

    @property
    def covariances(self) -> Array:
        """(targets, 2, 2)."""
        return np.array([answer.covariance[:2, :2] for answer in self.answers])

    def to_json(self) -> str:
        rounded = self._replace(clouds=self.clouds.round(3))._asdict()
        rounded['readings'] = [str(value) for value in self.readings]  # JSON has no NaN or infinity
        rounded['decision'] = self.decision._asdict()
        rounded['answers'] = [answer._asdict() for answer in self.answers]
        rounded['search_maps'] = self.search_maps and [each.document() for each in self.search_maps]
        return json.dumps({'format': FORMAT, **rounded}, default=np.ndarray.tolist)


def clouds_to_draw(clouds: Sequence[Cloud]) -> Array:
    points = max(_FEWEST_POINTS, math.ceil(_CLOUD_POINTS / len(clouds)))
    return np.array([cloud.thinned(points).places[:, :2] for cloud in clouds])


def claimed_progress(text: str) -> tuple[int, int]:
    """Return a report's step and measurements without parsing it, which takes far longer."""
    step, measurements = (
        re.search(rf'"{key}": (\d{{1,12}})', text) for key in ('step', 'measurements')
    )
    return (int(step[1]), int(measurements[1])) if step and measurements else (-1, -1)


def parse_report(text: str, scenario: Scenario) -> StepReport | None:
    """Return the report, or None if the text is not one from this scenario's team."""
    targets = len(scenario.targets)
    try:
        given = json.loads(text)
        decision = given['decision']
        integer(FORMAT, FORMAT)(given['format'], '')
        return StepReport(
            integer(0, scenario.uavs.count - 1)(given['uav'], ''),
            integer(0, scenario.last_step)(given['step'], ''),
            tuple(_array(given['position'], 3).tolist()),
            tuple(_array(given['waypoint'], 3).tolist()),
            tuple(np.array(given['readings'], float).reshape(targets).tolist()),
            Decision(
                integer(-1)(decision['action'], ''),
                integer(0)(decision['stages'], ''),
                boolean(decision['converged'], ''),
                number()(decision['information'], ''),
                number()(decision['seconds'], ''),
            ),
            sequence(_read_answer, targets, targets)(given['answers'], ''),
            _array(given['clouds'], targets, -1, 2),
            integer(0)(given['measurements'], ''),
            boolean(given['final'], ''),
            non_negative(given['age'], ''),
            optional(sequence(partial(_read_search_map, targets), 0, targets))(
                given['search_maps'], ''
            ),
            number()(given.get('yaw', 0), ''),
        )
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        return None


def _read_search_map(targets: int, given: Any, key: str) -> SearchMap:
    own = sequence(integer(0, targets - 1), 1, targets)(given['targets'], key)
    return SearchMap(own, Grid.read(given['missed'], key), Grid.read(given['probability'], key))


def _read_answer(given: Any, key: str) -> Answer:
    return Answer(
        _array(given['position'], 3),
        _array(given['covariance'], 3, 3),
        _array(given['velocity'], 2),
        _array(given['velocity_covariance'], 2, 2),
        non_negative(given['radius'], key),
        integer(0)(given['heard'], key),
        ''.join(
            filter(str.isprintable, given['suspicion'][:_LONGEST_TEXT])
        ),  # it goes to a terminal
        non_negative(given['hidden_shift'], key),
        integer(0)(given['step'], key),
        boolean(given['is_found'], key),
        boolean(given['is_settled'], key),
        boolean(given['is_silent'], key),
        optional(number(0, 360))(given['outside'], key),
        optional(probability)(given['searched'], key),
    )


def _array(values: Any, *shape: int) -> Array:
    return finite_array(values, '').reshape(shape)
