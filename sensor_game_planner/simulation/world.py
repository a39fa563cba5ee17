"""Simulated vehicles and radios: waypoints in, poses and ranges out."""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.simulation.targets import true_paths
from sensor_game_planner.team.scenario import Scenario
from sensor_game_planner.team.streams import Stream, generator
from sensor_game_planner.tracking.likelihood import draw_readings
from sensor_game_planner.tracking.moves import slant_ranges


class World:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.positions = np.array([scenario.uavs.start_of(i) for i in range(scenario.uavs.count)])
        self.waypoints = self.positions.copy()
        self._paths = true_paths(scenario)
        self._step = 0
        self._rng = generator(scenario.seed, Stream.RADIOS)

    def advance(self, seconds: float) -> None:
        """Fly straight at constant speed, and settle on the waypoint once within tolerance."""
        uavs = self._scenario.uavs
        ahead = self.waypoints - self.positions
        remaining = np.linalg.norm(ahead, axis=1, keepdims=True)
        stride = uavs.speed * seconds
        self.positions = np.where(
            remaining - stride <= uavs.arrival_tolerance + 1e-9,
            self.waypoints,
            self.positions + ahead * (stride / np.maximum(remaining, 1e-12)),
        )

    def ranges(self) -> Array:
        """Return fresh (UAVs, targets) readings."""
        distances = slant_ranges(self.positions, self._paths[self._step])
        return draw_readings(
            self._scenario.sensor, distances, self._rng.random(np.shape(distances))
        )
