"""The scenario's simulated troubles: a poor link, crashes and partitions."""

from collections.abc import Iterator
from dataclasses import dataclass

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.schema import optional, probability, setting

_seconds = schema.number(0, 100_000)


@dataclass(frozen=True)
class Network:
    """All apply per message and receiver."""

    loss: float = setting(0.0, probability)
    delay: float = setting(0.0, schema.number(0, 600))
    jitter: float = setting(0.0, schema.number(0, 600))
    duplicates: float = setting(0.0, probability)


@dataclass(frozen=True)
class Fault:
    """Times are seconds from the first pose. A crashed UAV restarts at `until`."""

    crash: str | None = setting(None, optional(schema.text))
    partition: tuple[str, ...] | None = setting(
        None, optional(schema.sequence(schema.text, 1, 200))
    )
    at: float = setting(0.0, _seconds)
    until: float | None = setting(None, optional(_seconds))

    def is_on(self, elapsed: float) -> bool:
        return self.at <= elapsed and (self.until is None or elapsed < self.until)

    def problems(self) -> Iterator[str]:
        if bool(self.crash) == bool(self.partition):
            yield 'crash: give either this, with a UAV, or partition, with a list of them'
        if self.until is not None and self.until <= self.at:
            yield f'until: {self.until:g} must be later than at, {self.at:g}'
