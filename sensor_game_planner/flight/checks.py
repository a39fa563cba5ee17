"""One line of the pre-flight check."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple


class Level(IntEnum):
    """The result of a check. WAITING and BLOCKED prevent a take-off."""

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


def check_from(name: str, blocks: list[str], warnings: list[str], otherwise: str) -> Check:
    """Return a check at the worst level that has any messages, or a ready one with `otherwise`."""
    level = Level.BLOCKED if blocks else Level.WARNING if warnings else Level.READY
    return Check(name, level, '. '.join(blocks or warnings) or otherwise)


def blocking_reason(checks: Iterable[Check]) -> str:
    """Return the text of the worst check if it prevents a take-off, or else an empty string."""
    worst = max(checks, key=lambda check: check.level, default=None)
    return worst.text if worst and worst.level >= Level.WAITING else ''
