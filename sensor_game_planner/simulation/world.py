"""Simulated vehicles and sensors: waypoints in, poses and readings out."""

from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import Stream, generator
from sensor_game_planner.sensors.calibration import read_calibration
from sensor_game_planner.sensors.geometry import slant_ranges
from sensor_game_planner.sensors.sensor import Sensor
from sensor_game_planner.simulation.errors import Drift, LocalField
from sensor_game_planner.simulation.targets import Truth
from sensor_game_planner.simulation.vehicles import Vehicles, make_vehicles

_SLOWEST_RATE_OF_A_MISSION = 10
_SETTLED = 0.01  # metres
_LAST_METRES = 5.0  # of a landing, over which its error of height fades
_SLOWEST_RATE, _FASTEST_RATE = 20, 100  # at which it streams, per second


class World:
    """The simulated ground truth. Its models may differ from those that the UAVs assume."""

    def __init__(self, scenario: Scenario, vehicles: Vehicles | None = None) -> None:
        self._scenario, self.truth = scenario, Truth(scenario)
        # The vehicles are simulated in estimated coordinates, which is what they control.
        self._vehicles = vehicles or make_vehicles(scenario)
        self.waypoints = self._vehicles.positions.copy()
        self.yaws, self.yaw_setpoints = np.zeros((2, scenario.uavs.count))  # degrees
        self._started_aloft = self._height_of(self.waypoints) > 0
        self.time, self._step = 0.0, 0
        self._rng = generator(scenario.seed, Stream.RADIOS)

        rng, targets = generator(scenario.seed, Stream.PERSISTENT_ERRORS), len(scenario.targets)
        self._carriers: dict[Sensor, list[int]] = {}
        for uav, sensor in enumerate(scenario.simulated_sensors):
            self._carriers.setdefault(sensor, []).append(uav)
        traits = {u.name: u for sensor in self._carriers for u in sensor.unknowns if u.of_target}
        self._unknowns = {name: rng.standard_normal(targets) for name in traits}
        self._fields = {
            (sensor.kind, sensor.local_error.metres): LocalField(
                sensor.local_error.metres, targets, rng
            )
            for sensor in self._carriers
            if sensor.local_error
        }
        error = scenario.simulation.position_error or scenario.uavs.position_error
        self._drift = Drift(error, scenario.uavs.count, rng) if error else None
        self._errors = None
        if scenario.simulation.errors:
            distances, ranges = read_calibration(Path(scenario.simulation.errors))
            self._errors = ranges - distances
        rate = max(sensor.rate or 0 for sensor in self._carriers)
        slowest = _SLOWEST_RATE_OF_A_MISSION if scenario.minutes else _SLOWEST_RATE
        self.period = 1 / min(max(rate, slowest), _FASTEST_RATE)
        # A mission uses no more than its sensors' rates, so no more are drawn.
        self._ticks, self._ticks_per_reading = 0, 1
        if scenario.minutes and rate and len({sensor.rate for sensor in self._carriers}) == 1:
            self._ticks_per_reading = max(int(1 / (rate * self.period) + 1e-9), 1)

    @property
    def has_new_readings(self) -> bool:
        return self._ticks % self._ticks_per_reading == 0

    @property
    def is_still(self) -> bool:
        """Whether every vehicle has settled on its waypoint."""
        return bool(np.abs(self.believed_positions - self.waypoints).max() < _SETTLED)

    @property
    def positions(self) -> Array:
        """Where the vehicles truly are."""
        believed = self.believed_positions
        if not self._drift:
            return believed
        true = believed - self._drift.offsets
        if (
            landing := self._are_landing()
        ).any():  # fade the height error to land on the true ground
            height = self._height_of(believed)
            faded = landing * np.clip(1 - height / _LAST_METRES, 0, 1)
            true[:, 2] += faded * (height - self._height_of(true))
        return true

    @property
    def believed_positions(self) -> Array:
        return self._vehicles.positions

    def advance(self, seconds: float) -> None:
        self.time, self._ticks = self.time + seconds, self._ticks + 1
        self._vehicles.advance(self.waypoints, seconds)
        if (turns := self.yaw_setpoints - self.yaws).any():
            most = self._scenario.uavs.yaw_rate * seconds
            self.yaws = (
                self.yaws + ((turns + 180) % 360 - 180).clip(-most, most) + 180
            ) % 360 - 180
        if self._drift:
            before = self._drift.offsets
            self._drift.advance(seconds)
            parked = self._are_landing() & (self.believed_positions == self.waypoints).all(axis=1)
            self._drift.offsets[parked] = before[parked]

    def _are_landing(self) -> Array:
        """Return, for each vehicle that started in the air, whether its waypoint is on the ground."""
        return self._started_aloft & (self._height_of(self.waypoints) <= 0)

    def _height_of(self, places: Array) -> Array:
        return places[:, 2] - self._scenario.ground.at(places[:, 0], places[:, 1])

    def note_step(self, step: int) -> None:
        """Advance the targets' random walk, once any UAV has finished measuring this step."""
        self._step = min(max(self._step, step + 1), self._scenario.last_step)

    def poses(self) -> Array:
        """Return the positions as the vehicles report them."""
        believed, noise = self.believed_positions, self._scenario.simulation.position_noise
        return self._rng.normal(believed, noise) if noise else believed

    def readings(self) -> Array:
        """Return fresh (UAVs, targets) readings."""
        positions, targets = self.positions, self.truth.at(self._step, self.time)
        uniforms = self._rng.random((len(positions), len(targets)))
        readings, local = np.empty_like(uniforms), np.zeros(uniforms.shape)
        for sensor, carriers in self._carriers.items():
            uavs = slice(None) if len(self._carriers) == 1 else carriers  # a slice is quicker
            own = positions[uavs]
            poses = np.column_stack([own, self.yaws[uavs]]) if sensor.is_directional else own
            if error := sensor.local_error:
                local[uavs] = error.sigma * self._fields[sensor.kind, error.metres].at(own)
            readings[uavs] = sensor.draw(
                poses, targets, self._unknowns, uniforms[uavs], local[uavs]
            )
        if self._errors is None:
            return readings
        errors = local + self._rng.choice(self._errors, readings.shape)
        return np.where(np.isinf(readings), readings, slant_ranges(positions, targets) + errors)
