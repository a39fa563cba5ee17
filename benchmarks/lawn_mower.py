"""The classic search: sweep in lanes, and close in on whatever is heard.

It has the same filters as the team, perfect communication, and our planner for closing in.
"""

from collections.abc import Iterator

import numpy as np
from shapely.geometry import LineString, Polygon

from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.planning.move_game import MoveGame
from sensor_game_planner.planning.objective import PredictedBeliefs
from sensor_game_planner.protocol.messages import Measurement
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.world import World


def sweep(region: Polygon, reach: float) -> list[np.ndarray]:
    """Return the corners of back-and-forth lanes whose swaths overlap a little."""
    west, south, east, north = region.bounds
    count = int(np.ceil((east - west) / (1.8 * reach)))
    half, corners = (east - west) / count / 2, []
    for lane in range(count):
        x = west + (2 * lane + 1) * half
        strip = LineString([(x, south), (x, north)]).buffer(half, cap_style=2)
        _, low, _, high = region.intersection(strip).bounds
        inset = min(np.sqrt(reach**2 - half**2), (high - low) / 2)
        corners += [np.array([x, low + inset]), np.array([x, high - inset])][:: 1 - 2 * (lane % 2)]
    return corners


def shares(corners: list[np.ndarray], count: int, start: np.ndarray) -> list[list[np.ndarray]]:
    """Cut a route into parts that take equally long, counting the flight to each one's nearer end."""
    route = LineString(corners)
    points = np.array(
        [route.interpolate(s, normalized=True).coords[0] for s in np.linspace(0, 1, 400)]
    )
    transit, spacing = np.linalg.norm(points - start, axis=1), route.length / 399
    for budget in np.arange(0, route.length + 2 * transit.max(), spacing):
        parts, first = [], 0
        while len(parts) < count and first < 400:
            costs = np.minimum(transit[first], transit[first:]) + spacing * np.arange(400 - first)
            last = first + int(np.flatnonzero(costs <= budget).max(initial=0))
            parts.append(
                list(points[first : last + 1][:: 1 if transit[first] <= transit[last] else -1])
            )
            first = last + 1
        if first == 400:
            break
    return (parts * count)[:count]


def fly(scenario: Scenario, knows_map: bool, found: np.ndarray) -> Iterator[list[Belief]]:
    """Yield the beliefs after each step. The caller marks targets as `found`."""
    world, estimator, uavs = World(scenario), Estimator(scenario), scenario.uavs
    reach = scenario.sensor.max_range
    start = world.positions[0, :2].copy()
    area = Polygon(scenario.area.outline)
    whole = shares(sweep(area, reach), uavs.count, start)
    routes = [(part + part[::-1]) * 10 for part in whole]
    if knows_map:
        patches = [
            Polygon(each) for each in scenario.prior_outlines if not Polygon(each).equals(area)
        ]
        patches.sort(key=lambda patch: np.arctan2(*(np.array(patch.centroid.coords[0]) - start)))
        likely = shares([c for patch in patches for c in sweep(patch, reach)], uavs.count, start)
        routes = [first + then for first, then in zip(likely, routes, strict=True)]
    for step in range(scenario.steps + 1):
        for uav, (place, ranges) in enumerate(
            zip(world.positions.tolist(), world.readings().tolist(), strict=True)
        ):
            estimator.add(Measurement(step, uav, 0, tuple(place), tuple(ranges)))
        beliefs = estimator.beliefs(step)
        yield beliefs
        world.note_step(step)
        free = list(range(uavs.count))
        for belief, done in zip(beliefs, found, strict=True):
            if belief.spread < reach and not done:
                uav = min(
                    free, key=lambda u: np.linalg.norm(world.positions[u, :2] - belief.estimate[0])
                )
                free.remove(uav)
                paths = uavs.moves.paths(world.positions[[uav]])
                heading = (
                    MoveGame(
                        PredictedBeliefs([belief.cloud]), [scenario.sensor], paths, [range(12)]
                    )
                    .utilities(0, {})
                    .argmax()
                )
                world.positions[uav] = paths[0, heading, 0]
        for uav in free:
            world.positions[uav, :2] = _advanced(world.positions[uav, :2], routes[uav], uavs.step)


def _advanced(place: np.ndarray, route: list[np.ndarray], distance: float) -> np.ndarray:
    while (gap := np.linalg.norm(route[0] - place)) <= distance:
        place, distance = route.pop(0), distance - gap
    return place + (route[0] - place) * distance / gap
