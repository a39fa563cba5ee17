"""The error that a user can mend."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class InputError(ValueError):
    """Bad input or a missing install. Commands print the message without a traceback."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return the end of a message about a `word` that is none of `known`."""
    names = list(known)
    close = difflib.get_close_matches(word.lower(), names, n=1)
    return f"did you mean '{close[0]}'?" if close else f'choose from {", ".join(names)}'


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise missing_extra(f'{module} ({error})', extra, purpose) from None


def missing_extra(what: str, extra: str, purpose: str) -> InputError:
    return InputError(
        f'{purpose} needs {what}. In a clone of sensor_game_planner, run: pip install ".[{extra}]"'
    )
