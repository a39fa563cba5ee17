"""What the planner is held against in the field: two fixed patterns, and the Cramér-Rao bound."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.flight import Flight

ORBIT_RADIUS = 30.0  # metres: about the altitude, from where a range sees place and height alike
Pattern = Callable[[Scenario, int, int, np.ndarray, Cloud], np.ndarray]


def fan(settings: Scenario, uav: int, step: int, place: np.ndarray, cloud: Cloud) -> np.ndarray:
    """Straight out from the south edge, at 120, 90 and 60 degrees."""
    angle = math.radians(120 - 30 * uav)
    return place + settings.uavs.step * np.array([math.cos(angle), math.sin(angle)])


def orbit(settings: Scenario, uav: int, step: int, place: np.ndarray, cloud: Cloud) -> np.ndarray:
    """Evenly spaced on a circle about the estimate, which turns as fast as they can follow."""
    angle = 2 * math.pi * uav / settings.uavs.count + 0.9 * step * settings.uavs.step / ORBIT_RADIUS
    return cloud.estimate[0] + ORBIT_RADIUS * np.array([math.cos(angle), math.sin(angle)])


def impose(flight: Flight, pattern: Pattern) -> None:
    """Leave each UAV only the move that ends nearest to its pattern. All else stays the same."""

    def options(uav, safe, origin, clouds):  # noqa: ANN001, ANN202
        moves = uav.scenario.uavs.moves
        goal = pattern(uav.scenario, uav.index, uav.step, np.array(origin[:2]), clouds[0])
        allowed = [*uav.planner.navigator.allowed(uav.index, origin, origin), HOVER]
        return [min(allowed, key=lambda move: math.dist(moves.end(origin, move)[:2], goal))]

    for uav in flight.uavs:
        uav.planner.navigator.options = partial(options, uav)


def bound(settings: Scenario, readings: list[tuple[float, np.ndarray, np.ndarray]]) -> np.ndarray:
    """Return the (readings, 2, 2) least covariance of x and y after each round of ranges.

    Each round is a time, the (UAVs, 3) true positions and the target's. This is a Kalman filter
    linearised at the truth, over the place, the velocity and each vehicle's drift.
    """
    target, drift, count = settings.targets[0], settings.uavs.position_error, settings.uavs.count
    lasting = np.array([target.speed**2 / 2] * 2 + [drift.sigma**2 if drift else 0] * 3 * count)
    seconds = np.array([target.turn_seconds] * 2 + [drift.seconds if drift else 1] * 3 * count)
    covariance = np.diag([1e4, 1e4, target.height_sigma**2, *lasting])
    covariances, before = [], readings[0][0]
    for time, positions, truth in readings:
        kept = np.exp((before - time) / seconds)
        transition = np.diag([1, 1, 1, *kept])
        transition[[0, 1], [3, 4]], before = time - before, time
        covariance = transition @ covariance @ transition.T + np.diag(
            [0, 0, 0, *lasting * (1 - kept**2)]
        )
        slopes = np.zeros((count, len(covariance)))
        for uav, towards in enumerate(truth - positions):
            slopes[uav, :3] = slopes[uav, 5 + 3 * uav : 8 + 3 * uav] = towards / np.linalg.norm(
                towards
            )
        spread = slopes @ covariance @ slopes.T + settings.sensor.sigma**2 * np.eye(count)
        covariance = covariance - covariance @ slopes.T @ np.linalg.solve(
            spread, slopes @ covariance
        )
        covariances.append(covariance[:2, :2])
    return np.array(covariances)
