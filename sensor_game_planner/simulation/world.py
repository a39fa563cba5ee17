"""Simulated vehicles and radios: waypoints in, poses and ranges out."""

from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import Stream, generator
from sensor_game_planner.sensors.calibration import read_calibration
from sensor_game_planner.sensors.geometry import slant_ranges
from sensor_game_planner.sensors.noise import draw_readings
from sensor_game_planner.simulation.targets import true_paths
from sensor_game_planner.simulation.vehicles import make_vehicles


class World:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._vehicles = make_vehicles(scenario)
        self.waypoints = self.positions.copy()
        self._paths = true_paths(scenario)
        self._step = 0
        self._rng = generator(scenario.seed, Stream.RADIOS)
        self._sensor = scenario.simulation.sensor or scenario.sensor
        self._errors = None
        if scenario.simulation.errors:
            distances, ranges = read_calibration(Path(scenario.simulation.errors))
            self._errors = ranges - distances

    @property
    def positions(self) -> Array:
        return self._vehicles.positions

    def advance(self, seconds: float) -> None:
        self._vehicles.advance(self.waypoints, seconds)

    def note_step(self, step: int) -> None:
        """Targets move once a step, as soon as any UAV has finished measuring it."""
        self._step = min(max(self._step, step + 1), self._scenario.steps)

    def poses(self) -> Array:
        """Return the positions as the vehicles believe them."""
        noise = self._scenario.simulation.position_noise
        return self._rng.normal(self.positions, noise) if noise else self.positions

    def ranges(self) -> Array:
        """Return fresh (UAVs, targets) readings."""
        distances = slant_ranges(self.positions, self._paths[self._step])
        readings = draw_readings(self._sensor, distances, self._rng.random(np.shape(distances)))
        if self._errors is not None:
            return np.where(
                np.isinf(readings),
                np.inf,
                distances + self._rng.choice(self._errors, distances.shape),
            )
        return readings
