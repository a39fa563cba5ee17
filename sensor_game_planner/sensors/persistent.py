"""Errors that do not average out, since they repeat from one reading to the next."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from sensor_game_planner.inputs import schema


@dataclass(frozen=True)
class LocalError:
    """Multipath or shadowing: an error of deviation `sigma` that belongs to the sensor's place.

    Between two places d apart its correlation is exp(-d / `metres`). Each target has its own.
    """

    sigma: float = schema.required(schema.number(0, 1e6))
    metres: float = schema.setting(10.0, schema.number(1e-3, 1e6))


@dataclass(frozen=True)
class PositionError:
    """How far a vehicle is from where it believes it is: `sigma` metres on each axis.

    Between two times t apart its correlation is exp(-t / `seconds`). Each vehicle has its own.
    """

    sigma: float = schema.required(schema.number(0, 1000))
    seconds: float = schema.setting(60.0, schema.number(1e-2, 1e7))


def read_local_error(value: Any, key: str) -> LocalError | None:
    if isinstance(value, LocalError):
        value = dataclasses.asdict(value)
    error = schema.optional(schema.section(LocalError))(value, key)
    return error if error and error.sigma else None
