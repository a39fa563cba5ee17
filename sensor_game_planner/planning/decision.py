"""`plan_moves`: one planning step for a team that locates a target."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.game.plan import Plan
from sensor_game_planner.game.solver import solve
from sensor_game_planner.game.strategy import read_planner
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.numeric import finite_array
from sensor_game_planner.planning.hypotheses import with_unknowns
from sensor_game_planner.planning.move_game import MoveGame
from sensor_game_planner.planning.moves import Moves, heading_count
from sensor_game_planner.planning.objective import PredictedBeliefs
from sensor_game_planner.sensors.kinds import DEFAULT_SENSOR
from sensor_game_planner.sensors.sensor import Sensor

MAX_UAVS = 200


def plan_moves(
    particles: Any,
    weights: Any,
    positions: Any,
    sensor: Sensor | Sequence[Sensor] | None = None,
    step: float = 2.0,
    headings: int = 12,
    strategy: str = 'jsfp',
    seed: int = 0,
    *,
    switch_probability: float | None = None,
) -> Plan[int]:
    """Choose each UAV's next move, to maximise the information of the team's next readings.

    Args:
        particles: (M, 2) possible x and y of the target, in metres. The target is at z = 0.
        weights: (M,) non-negative weights of the particles. They need not sum to one.
        positions: (N, 2) x and y of the UAVs in metres, or (N, 3) with their heights above the
            target. N is at most 200.
        sensor: One `Sensor` for all UAVs, or a list of N. The default is `RangeSensor()`.
            Positions have no yaw, so a directional sensor's `gain_towards` is not applied.
        step: The length of a move, in metres.
        headings: The number of directions to choose from, 1 to 360.
        strategy: 'jsfp' (joint strategy fictitious play), 'jsfp-paper', 'local-greedy',
            'sequential-greedy', 'iterative-greedy', 'random' or 'optimal' (exhaustive search).
        seed: Seeds the strategy's random choices.
        switch_probability: The probability, in (0, 1], that a UAV takes its preferred action at a
            stage. The default is 0.5 for 'jsfp' and 0.3 for 'jsfp-paper'; the others ignore it.

    Returns:
        A `Plan` whose `actions` are N integers. Action k flies `step` metres horizontally,
        k * 360 / `headings` degrees from +x towards +y. Its `information` is the mutual information
        between the target's position and one reading per UAV after the move, in nats.

    Raises:
        ValueError: An argument is invalid, or 'optimal' has too many joint moves to try.
    """
    planner = read_planner(strategy, switch_probability)
    moves = Moves(schema.positive(step, 'step'), heading_count(headings, 'headings'))
    points = _coordinates(particles, 'particles', (2,))
    starts = _coordinates(positions, 'positions', (2, 3))
    if len(starts) > MAX_UAVS:
        raise InputError(f'positions: {len(starts)} UAVs, and the limit is {MAX_UAVS}')
    sensors = _sensors(sensor, len(starts))
    unknowns = dict.fromkeys(u.name for each in sensors for u in each.unknowns if u.of_target)
    cloud = with_unknowns(_cloud(points, _weights(weights, len(points))), list(unknowns))
    paths = moves.paths(np.hstack([starts, np.zeros((len(starts), 3 - starts.shape[1]))]))
    game = MoveGame(PredictedBeliefs([cloud]), sensors, paths, [range(moves.count)] * len(starts))
    solution = solve(game, planner, schema.seed_number(seed, 'seed'))
    return Plan(list(solution.actions.values()), solution, game)


def _sensors(given: Any, count: int) -> list[Sensor]:
    given = DEFAULT_SENSOR if given is None else given
    sensors = list(given) if isinstance(given, list | tuple) else [given] * count
    if not all(isinstance(sensor, Sensor) for sensor in sensors):
        raise schema.refuse('sensor', 'a Sensor, such as RangeSensor(), or a list of them', given)
    if len(sensors) != count:
        raise InputError(f'sensor: {len(sensors)} sensors for {count} UAVs; give one, or one each')
    return sensors


def _cloud(points: Array, weights: Array) -> Cloud:
    places = np.zeros((3, len(points)))
    places[:2] = points.T
    weights = np.maximum(weights, 1e-100)
    return Cloud(places.T, weights / weights.sum())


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
