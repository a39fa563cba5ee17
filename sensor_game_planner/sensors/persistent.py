"""Correlated errors, which do not average out over successive readings."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from sensor_game_planner.inputs import schema


@dataclass(frozen=True)
class LocalError:
    """Multipath or shadowing: an error of standard deviation `sigma` that depends on the sensor's place.

    Between two places d apart its correlation is exp(-d / `metres`). Each target has its own.
    """

    sigma: float = schema.required(schema.number(0, 1e6))
    metres: float = schema.setting(10.0, schema.number(1e-3, 1e6))


@dataclass(frozen=True)
class PositionError:
    """The error of a vehicle's position estimate: a standard deviation of `sigma` metres per axis.

    Between two times t apart its correlation is exp(-t / `seconds`). Each vehicle has its own.
    """

    sigma: float = schema.required(schema.number(0, 1000))
    seconds: float = schema.setting(60.0, schema.number(1e-2, 1e7))


def read_local_error(value: Any, key: str) -> LocalError | None:
    if isinstance(value, LocalError):
        value = dataclasses.asdict(value)
    error = schema.optional(schema.section(LocalError))(value, key)
    return error if error and error.sigma else None
