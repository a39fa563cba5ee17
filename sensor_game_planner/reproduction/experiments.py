"""One seed of each experiment. Results are plain dicts, which go into the record as they are."""

import dataclasses
import itertools

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.solver import solve
from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.planning.information import FINE_SAMPLES, Information
from sensor_game_planner.planning.move_game import MoveGame
from sensor_game_planner.planning.objective import PredictedBeliefs
from sensor_game_planner.planning.reading_model import ReadingModel
from sensor_game_planner.report import batch
from sensor_game_planner.report.measures import errors, spreads
from sensor_game_planner.report.output import Document
from sensor_game_planner.reproduction.lorenz_case import TOPOLOGIES, LorenzCase
from sensor_game_planner.scenario.planner import FlightPlanner
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.flight import Flight

NO_INERTIA = 'jsfp-paper, no inertia'
PLANNERS = {
    name: Planner(name) for name in ('jsfp-paper', 'jsfp', 'sequential-greedy', 'local-greedy')
}
LORENZ_PLANNERS = {
    **PLANNERS,
    NO_INERTIA: Planner('jsfp-paper', 1.0),
    'iterative-greedy': Planner('iterative-greedy'),
    'optimal': Planner('optimal'),
}
FLOWN = (*PLANNERS, 'random')


def lorenz(job: tuple[int, bool]) -> Document:
    """Run every strategy on one ensemble. `job` is (seed, whether to find the slow 3 x 3 optimum)."""
    seed, largest_optimum = job
    case = LorenzCase(seed)
    results: Document = {topology: {} for topology in TOPOLOGIES}
    for topology, (name, planner) in itertools.product(TOPOLOGIES, LORENZ_PLANNERS.items()):
        if (topology, name) != ('3 x 3', 'optimal') or largest_optimum:
            plan = case.plan(topology, planner)
            results[topology][name] = {
                'information': plan.information,
                'stages': plan.stages,
                'converged': plan.converged,
                'cycled': plan.cycled,
                'history': plan.history[:40] if seed == 0 else None,
            }
    return results


def random_flight(job: tuple[int, int]) -> list[Document]:
    """Fly at random, and solve each step's game with every strategy. `job` is (seed, steps)."""
    scenario = Scenario(seed=job[0], steps=job[1], planner=FlightPlanner('random'))
    flight, moves, steps = Flight(scenario), scenario.uavs.moves, []
    for report in flight.run():
        if report.uav == 0 and report.step < scenario.last_step:
            estimator = flight.uavs[0].estimator
            (belief,) = estimator.beliefs(report.step)
            positions = np.array([each.position for each in estimator.ledger.at(report.step)])
            models = [
                ReadingModel(sensor, sensor.noise, position + moves.offsets)
                for sensor, position in zip(scenario.sensors, positions, strict=True)
            ]
            table = _all_moves(Information(belief.cloud, models, FINE_SAMPLES), moves.count)
            game = MoveGame(
                PredictedBeliefs([belief.cloud]),
                scenario.sensors,
                moves.paths(positions),
                [range(moves.count)] * 3,
            )
            step = {}
            for name, planner in PLANNERS.items():
                solution = solve(game, planner, 1000 * scenario.seed + report.step)
                worth = table[tuple(solution.actions.values())]
                # The paper counts from the end of the local-greedy opening.
                step[name] = {
                    'gap': float(table.max() - worth),
                    'share': float(worth / table.max()),
                    'stages': len(solution.profiles) - 1,
                    'evaluations': solution.evaluations - 3,
                }
            steps.append(step)
    return steps


def closed_loop(job: tuple[int, int]) -> Document:
    """Fly a whole flight with each strategy. `job` is (seed, steps)."""
    results = {}
    for name in FLOWN:
        scenario = Scenario(seed=job[0], steps=job[1])
        steps = batch.simulate(dataclasses.replace(scenario, planner=FlightPlanner(name)))['steps']
        moves = np.subtract(steps[1]['positions'], steps[0]['positions'])
        distance = np.linalg.norm(np.subtract(steps[0]['truth'][0], steps[0]['positions'][0][:2]))
        results[name] = {
            'errors': [float(errors(step)[0]) for step in steps],
            'steps_to_localise': next((s['step'] for s in steps if spreads(s)[0] < 1), len(steps)),
            'first_headings': (
                np.degrees(np.arctan2(moves[:, 1], moves[:, 0])).round() % 360
            ).tolist(),
            'whole_ring': bool(3 < distance < 18),  # otherwise the area's edge cuts it
        }
    return results


def _all_moves(information: Information, count: int) -> Array:
    """Return the information, in nats, of every joint move of three UAVs: (count, count, count)."""
    table = np.empty((count,) * 3)
    for first, alone in enumerate(information.gains(0, {})[:count]):
        for second, added in enumerate(information.gains(1, {0: first})[:count]):
            table[first, second] = (
                alone + added + information.gains(2, {0: first, 1: second})[:count]
            )
    return table
