"""The range sensor, as the filter, the planner and the simulator all see it.

The mathematics is in `likelihood`, so that the public class is its settings alone.
"""

import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.sensors.calibration import fitted_settings

deviation = schema.number(1e-6, 1e6)


class Component(NamedTuple):
    """One Gaussian of the noise. Together they can take any shape."""

    probability: float
    mean: float
    sigma: float


def _read_tails(value: Any, key: str) -> tuple[Component, ...]:
    def read_one(item: Any, key: str) -> Component:
        if isinstance(item, dict) and set(item) == set(Component._fields):
            item = [item[name] for name in Component._fields]
        if not isinstance(item, list | tuple) or len(item) != 3:
            raise schema.refuse(key, 'a probability, a mean and a sigma', item)
        return Component(
            schema.number(0, 1, above=True)(item[0], f'{key}.probability'),
            schema.number(-1e6, 1e6)(item[1], f'{key}.mean'),
            deviation(item[2], f'{key}.sigma'),
        )

    tails = schema.sequence(read_one, 0, 8)(value, key)
    if sum(tail.probability for tail in tails) >= 1:
        raise InputError(f'{key}: the probabilities must add up to less than 1')
    return tails


@dataclass(frozen=True)
class RangeSensor:
    """Reads `scale` times the distance, plus `offset`, plus noise, in metres.

    The noise is Gaussian with deviation `sigma`, except that each of `tails`, a
    (probability, mean, sigma), takes its place with that probability. Every deviation grows by
    `growth` per metre of distance. With a positive `scale_sigma` or `offset_sigma`, that quantity
    is known only so well, and a filter estimates it. A target is heard with
    `detection_probability` within `max_range`, and otherwise the reading is infinity.
    """

    sigma: float = schema.setting(1.0, deviation)
    _: dataclasses.KW_ONLY
    tails: tuple[Component, ...] = schema.setting((), _read_tails)
    growth: float = schema.setting(0.0, schema.number(0, 0.2))
    scale: float = schema.setting(1.0, schema.number(0.5, 2))
    offset: float = schema.setting(0.0, schema.number(-1e6, 1e6))
    scale_sigma: float = schema.setting(0.0, schema.number(0, 0.1))
    offset_sigma: float = schema.setting(0.0, schema.number(0, 1e6))
    max_range: float | None = schema.setting(None, schema.optional(schema.number(1e-3)))
    detection_probability: float = schema.setting(1.0, schema.number(0, 1, above=True))

    @classmethod
    def from_calibration(cls, path: str | os.PathLike[str]) -> 'RangeSensor':
        """Fit a sensor to a table with the columns `true_distance` and `range`."""
        return cls(**fitted_settings(Path(path)))

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = field.metadata['reader'](getattr(self, field.name), field.name)
            object.__setattr__(self, field.name, value)


def read_sensor(value: Any, key: str) -> RangeSensor:
    """Keys beside `calibration` override what is fitted to it."""
    if isinstance(value, dict) and 'calibration' in value:
        value = dict(value)
        if table := schema.optional(schema.file_path)(
            value.pop('calibration'), f'{key}.calibration'
        ):
            value = {**fitted_settings(Path(table)), **value}
    return schema.section(RangeSensor)(value, key)
