"""One line of the pre-flight check."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple


class Level(IntEnum):
    """How ready something is. The last two keep the vehicle on the ground."""

    READY = 0
    WARNING = 1
    WAITING = 2  # for an answer that is due within seconds
    BLOCKED = 3


class Check(NamedTuple):
    """What was checked, and either what was found or what to change."""

    name: str
    level: Level
    text: str

    def __str__(self) -> str:
        return f'{self.level.name.lower():8}{self.name}: {self.text}'


def judged(name: str, blocks: list[str], warnings: list[str], otherwise: str) -> Check:
    level = Level.BLOCKED if blocks else Level.WARNING if warnings else Level.READY
    return Check(name, level, '. '.join(blocks or warnings) or otherwise)


def first_block(checks: Iterable[Check]) -> str:
    """Return what keeps the vehicle on the ground, if anything does."""
    worst = max(checks, key=lambda check: check.level, default=None)
    return worst.text if worst and worst.level >= Level.WAITING else ''
