"""One tracking decision, as a function."""

from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.filter import Belief
from sensor_game_planner.game.plan import Plan
from sensor_game_planner.game.solver import solve
from sensor_game_planner.game.strategy import read_planner
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.numeric import finite_array
from sensor_game_planner.planning.move_game import MoveGame
from sensor_game_planner.planning.moves import Moves, heading_count
from sensor_game_planner.sensors.range import RangeSensor

MAX_UAVS = 200
_PAPER_SENSOR = RangeSensor()


def plan_moves(
    particles: Any,
    weights: Any,
    positions: Any,
    sensor: RangeSensor | None = None,
    step: float = 2.0,
    headings: int = 12,
    strategy: str = 'jsfp',
    seed: int = 0,
    *,
    switch_probability: float | None = None,
) -> Plan[int]:
    """Choose each UAV's next move, so that the team's ranges say most about the target.

    `particles` (M, 2) and `weights` (M,) are the belief; the weights need not sum to one.
    `positions` is (N, 2), or (N, 3) with heights above the target. Action k flies `step` metres,
    k * 360 / `headings` degrees from +x towards +y. Bad arguments raise `ValueError`.
    """
    planner = read_planner(strategy, switch_probability)
    moves = Moves(schema.positive(step, 'step'), heading_count(headings, 'headings'))
    if not isinstance(sensor, RangeSensor | None):
        raise schema.refuse('sensor', 'a RangeSensor', sensor)
    points = _coordinates(particles, 'particles', (2,))
    starts = _coordinates(positions, 'positions', (2, 3))
    if len(starts) > MAX_UAVS:
        raise InputError(f'positions: {len(starts)} UAVs, and the limit is {MAX_UAVS}')
    belief = Belief(points, np.log(np.maximum(_weights(weights, len(points)), 1e-300)))
    paths = moves.paths(np.hstack([starts, np.zeros((len(starts), 3 - starts.shape[1]))]))
    game = MoveGame([belief], sensor or _PAPER_SENSOR, paths, [range(moves.count)] * len(starts))
    solution = solve(game, planner, schema.seed_number(seed, 'seed'))
    return Plan(list(solution.actions.values()), solution, game)


def _coordinates(values: Any, name: str, widths: tuple[int, ...]) -> Array:
    array = finite_array(values, name)
    if array.ndim != 2 or array.shape[1] not in widths or not len(array):
        shapes = ' or '.join(f'(n, {width})' for width in widths)
        raise schema.refuse(name, f'shape {shapes} with at least one row', array.shape)
    if np.abs(array).max() > schema.LARGEST:
        raise InputError(f'{name}: coordinates must be within {schema.LARGEST:g} m')
    return array


def _weights(values: Any, count: int) -> Array:
    weights = finite_array(values, 'weights')
    if weights.shape != (count,):
        raise schema.refuse('weights', f'one per particle, shape ({count},)', weights.shape)
    if weights.min() < 0 or weights.max() == 0:
        raise InputError('weights: none may be negative, and one must be positive')
    return weights / weights.max()
