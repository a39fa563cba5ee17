"""The range sensor, as the filter, the planner and the simulator all see it.

The mathematics is in `likelihood`, so that the public class is its settings alone.
"""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError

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
    """Reads the distance plus noise, in metres.

    The noise is Gaussian with deviation `sigma`, except that each of `tails`, a
    (probability, mean, sigma), takes its place with that probability.
    """

    sigma: float = schema.setting(1.0, deviation)
    _: dataclasses.KW_ONLY
    tails: tuple[Component, ...] = schema.setting((), _read_tails)

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = field.metadata['reader'](getattr(self, field.name), field.name)
            object.__setattr__(self, field.name, value)
