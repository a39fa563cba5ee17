"""The error that a user can mend."""

import contextlib
import difflib
import importlib
from collections.abc import Iterable, Iterator
from types import ModuleType


class InputError(ValueError):
    """Bad input or a missing install. Commands print the message without a traceback."""


@contextlib.contextmanager
def naming(file: object) -> Iterator[None]:
    """Start each error's message with the file."""
    try:
        yield
    except InputError as error:
        raise InputError(f'{file}: {error}') from None
    except RecursionError:
        raise InputError(f'{file}: nested too deeply') from None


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
