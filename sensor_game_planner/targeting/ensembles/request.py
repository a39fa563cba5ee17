"""The files, variable and selections that a scenario asks for, in any file format."""

import contextlib
from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.targeting.identities import listing

_FLOAT32_ROUNDING = 1e-7


class Request(NamedTuple):
    """The files, and which of their values are wanted."""

    section: str  # of the scenario, for messages
    paths: list[Path]
    variable: str | None
    members: tuple[str, ...]
    select: Mapping[str, str]
    inherited: Mapping[str, str]  # selections that apply only where they can
    opened: contextlib.ExitStack  # closes the files, which are locked while open

    @contextlib.contextmanager
    def naming_files(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if str(error).startswith(tuple(map(str, self.paths))):
                raise
            more = f' and {len(self.paths) - 1} more' * (len(self.paths) > 1)
            raise InputError(f'{self.paths[0]}{more}: {error}') from None


def matching(labels: Array, wanted: str, key: str, notes: list[str]) -> Array:
    """Return a mask of the labels that equal `wanted`, or else of the one value that it abbreviates."""
    values = np.unique(labels)
    exact, rough = _matches(values, wanted)
    if not exact.any() and rough.sum() == 1:
        notes.append(f'{key}: {wanted} is taken to mean {listing(values[rough])}')
    elif exact.sum() != 1:
        problem = (
            f'could be any of {listing(values[rough])}'
            if rough.any()
            else f'is not one of {listing(values)}'
        )
        raise InputError(f'{key}: {wanted} {problem}')
    return labels == values[exact if exact.any() else rough][0]


def _matches(values: Array, wanted: str) -> tuple[Array, Array]:
    try:
        if values.dtype.kind == 'M':
            moment = np.datetime64(wanted.rstrip('Z'))
            return values == moment, values.astype(moment.dtype) == moment
        if values.dtype.kind in 'fiu':
            number, last_digit = float(wanted), 10.0 ** int(Decimal(wanted).as_tuple().exponent)
            return np.isclose(values, number, rtol=_FLOAT32_ROUNDING, atol=0), np.abs(
                values - number
            ) <= last_digit / 2
    except ValueError:
        return np.zeros(len(values), bool), np.zeros(len(values), bool)
    words = values.astype(str)  # dates of other calendars too, which may be given without a time
    is_start = np.char.startswith(words, wanted.replace('T', ' ')) & (values.dtype.kind == 'O')
    return words == wanted, is_start | (np.char.lower(words) == wanted.lower())
