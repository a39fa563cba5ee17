"""Simulated vehicles and sensors: waypoints in, poses and readings out."""

from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import Stream, generator
from sensor_game_planner.sensors.calibration import read_calibration
from sensor_game_planner.sensors.geometry import slant_ranges
from sensor_game_planner.sensors.sensor import Sensor
from sensor_game_planner.simulation.targets import true_paths
from sensor_game_planner.simulation.vehicles import make_vehicles


class World:
    """The truth that the UAVs fly in. It need not be what they assume."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._vehicles = make_vehicles(scenario)
        self.waypoints = self.positions.copy()
        self._paths = true_paths(scenario)
        self._step = 0
        self._rng = generator(scenario.seed, Stream.RADIOS)
        self._carriers: dict[Sensor, list[int]] = {}
        for uav, sensor in enumerate(scenario.simulated_sensors):
            self._carriers.setdefault(sensor, []).append(uav)
        traits = sorted(
            {u.name for sensor in self._carriers for u in sensor.unknowns if u.of_target}
        )
        draws = generator(scenario.seed, Stream.UNKNOWNS).standard_normal(
            (len(traits), len(scenario.targets))
        )
        self._unknowns = dict(zip(traits, draws, strict=True))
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

    def readings(self) -> Array:
        """Return fresh (UAVs, targets) readings."""
        targets = self._paths[self._step] @ np.eye(2, 3)
        readings = self._rng.random((len(self.positions), len(targets)))
        for sensor, uavs in self._carriers.items():
            readings[uavs] = sensor.draw(
                self.positions[uavs], targets, self._unknowns, readings[uavs]
            )
        if self._errors is None:
            return readings
        errors = self._rng.choice(self._errors, readings.shape)
        return np.where(
            np.isinf(readings), readings, slant_ranges(self.positions, targets) + errors
        )
