"""The scenario's sections that only a simulation uses."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.schema import optional, probability, setting
from sensor_game_planner.scenario.sensors import Sensors, read_sensors, simulated_keys
from sensor_game_planner.sensors.calibration import read_calibration
from sensor_game_planner.sensors.persistent import PositionError

_seconds = schema.number(0, 100_000)


def _read_error_table(value: Any, key: str) -> str:
    path = schema.file_path(value, key)
    read_calibration(Path(path))  # a mistake in it should stop the start, not the simulator
    return path


@dataclass(frozen=True)
class Simulation:
    """The simulated world, where it differs from what the team assumes."""

    sensor: Sensors | None = setting(None, optional(read_sensors))
    errors: str | None = setting(None, optional(_read_error_table))
    vehicle: str = setting('point', schema.choice(['point', 'rotorpy']))
    wind: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), schema.sequence(schema.number(-15, 15), 3, 3)
    )
    position_noise: float = setting(0.0, schema.non_negative)
    position_error: PositionError | None = setting(None, optional(schema.section(PositionError)))

    def problems(self) -> Iterator[str]:
        if self.sensor and self.errors:
            yield 'errors: give these or simulation.sensor, not both'
        if any(self.wind) and self.vehicle == 'point':
            yield 'wind: points feel none; add `vehicle: rotorpy`'


@dataclass(frozen=True)
class Network:
    """The faults of a simulated network. Each applies per message and receiver."""

    loss: float = setting(0.0, probability)
    delay: float = setting(0.0, schema.number(0, 600))
    jitter: float = setting(0.0, schema.number(0, 600))
    duplicates: float = setting(0.0, probability)


@dataclass(frozen=True)
class Fault:
    """One simulated fault, from `at` to `until`, in seconds from the first pose."""

    crash: str | None = setting(None, optional(schema.text))
    partition: tuple[str, ...] | None = setting(
        None, optional(schema.sequence(schema.text, 1, 200))
    )
    at: float = setting(0.0, _seconds)
    until: float | None = setting(None, optional(_seconds))
    cut: tuple[str, ...] | None = setting(None, optional(schema.sequence(schema.text, 2, 2)))
    low_battery: str | None = setting(None, optional(schema.text))

    @property
    def names(self) -> tuple[str, ...]:
        """The UAVs that it names."""
        return self.partition or self.cut or tuple(filter(None, [self.crash, self.low_battery]))

    def divides(self, first: str, second: str) -> bool:
        """Return whether the fault cuts the link between these two UAVs."""
        if self.partition:
            return (first in self.partition) != (second in self.partition)
        return {first, second} == set(self.cut or ())

    def is_on(self, elapsed: float) -> bool:
        return self.at <= elapsed and (self.until is None or elapsed < self.until)

    def problems(self) -> Iterator[str]:
        if sum(map(bool, (self.crash, self.low_battery, self.partition, self.cut))) != 1:
            yield (
                'crash: give either this or low_battery, with a UAV; or partition, with a list of '
                'them; or cut, with two'
            )
        if self.cut and self.cut[0] == self.cut[1]:
            yield f'cut: name two different UAVs, not {self.cut[0]!r} twice'
        if self.low_battery and self.until is not None:
            yield 'until: a low battery does not recover, so leave this out'
        if self.until is not None and self.until <= self.at:
            yield f'until: {self.until:g} must be later than at, {self.at:g}'


def with_simulated_world(given: dict[str, Any]) -> dict[str, Any]:
    """Fill in `simulation` from the assumed sensor and position error, where it gives no value."""
    simulation, uavs = given.get('simulation'), given.get('uavs')
    if not isinstance(simulation, dict):
        return given
    assumed = {
        'sensor': given.get('sensor'),
        'position_error': uavs.get('position_error') if isinstance(uavs, dict) else None,
    }
    filled = {
        key: simulated_keys(assumed[key], simulation[key])
        for key in assumed
        if simulation.get(key) is not None
    }
    return {**given, 'simulation': {**simulation, **filled}}
