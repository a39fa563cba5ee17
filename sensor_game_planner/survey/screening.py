"""Choosing the beacons and rows of a log that a fit should rest on."""

from collections.abc import Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.log import MAX_BEACONS, VALUE, SurveyLog

_CELL_STRIDES = (1, 1e5, 1e10)  # make one number of a cell's three
_MOST_LISTED = 8  # beacons in a message
_CELLS_PER_PATH = 30
_FEWEST_PLACES = 5  # at which one value must be read, to be taken for a code
_OUTSIZED, _NEIGHBOURS = 6, 3  # times as many places as the values next to it; and how many a side
_LONG_RUN, _USUAL_RUNS = 8, 5  # readings, and times the run that is seldom exceeded


def usable_beacons(log: SurveyLog, wanted: Sequence[str], fewest: int) -> dict[str, Array]:
    by_case = {name.casefold(): name for name in (*log.lost, *log.rows)}  # as in a MAC address
    wanted = [name if name in log.rows else by_case.get(name.casefold(), name) for name in wanted]
    if unknown := [name for name in wanted if name not in log.rows and name not in log.lost]:
        raise InputError(f"{log.path}: no beacon '{unknown[0]}'; there are {_most_heard(log)}")
    if wanted:
        log.lost = {name: why for name, why in log.lost.items() if name in wanted}
    named = {name: rows for name, rows in log.rows.items() if name in wanted or not wanted}
    named = with_enough(log, named, fewest)
    if len(named) > MAX_BEACONS:
        raise InputError(
            f'{log.path}: {len(named)} beacons have enough readings, more than the limit of '
            f'{MAX_BEACONS}; choose with --beacon, from {_most_heard(log)}'
        )
    codes = {code for rows in named.values() for code in _no_reply_codes(rows)}
    for name, rows in named.items():
        for code in sorted(codes):
            rows = without(
                log,
                name,
                rows,
                rows[:, VALUE] == code,
                f'{code:g} stands for no reply, or is stuck',
            )
        named[name] = without(log, name, rows, _is_stuck(rows), 'the reading is stuck')
    return with_enough(log, named, fewest)


def _most_heard(log: SurveyLog) -> str:
    return listed(sorted(log.rows, key=lambda name: -len(log.rows[name])))


def listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ', '.join(names[:_MOST_LISTED]) + f' and {more} more' * (more > 0)


def without(log: SurveyLog, name: str, rows: Array, is_bad: Array, reason: str) -> Array:
    """Return a beacon's other rows, and note why these were left out."""
    if not is_bad.any():
        return rows
    log.skip(reason, f'beacon {name}', int(is_bad.sum()))
    if is_bad.all():
        log.lost[name] = f'in every row, {reason}'
    return rows[~is_bad]


def with_enough(log: SurveyLog, named: dict[str, Array], fewest: int) -> dict[str, Array]:
    for name, rows in named.items():
        if 0 < len(rows) < fewest:
            log.skip(f'fewer than {fewest} readings', f'beacon {name}', len(rows))
            log.lost[name] = f'it has {len(rows)} usable readings, and needs {fewest}'
    if not (kept := {name: rows for name, rows in named.items() if len(rows) >= fewest}):
        causes = '; '.join(f'beacon {name}: {why}' for name, why in list(log.lost.items())[:3])
        raise InputError(f'{log.path}: no beacon has the {fewest} readings that it takes; {causes}')
    return kept


def cells_of(rows: Array, side: float) -> Array:
    """Return (readings,): the number, from 0, of the grid cell in which each was taken."""
    cells = np.floor((rows[:, :3] - rows[0, :3]) / max(side, 1e-3) + 0.5)
    return np.unique(cells @ _CELL_STRIDES, return_inverse=True)[1]


def extent_of(rows: Array) -> float:
    return float(np.linalg.norm(np.ptp(rows[:, :3], axis=0)))


def thinned(rows: Array, count: int) -> Array:
    """Return rows from all along the log. The steps are uneven, so vehicles that take turns all count."""
    if len(rows) <= count:
        return rows
    jitter = np.random.default_rng(0).random(count)
    return rows[((np.arange(count) + jitter) * (len(rows) / count)).astype(int)]


def _places_per_group(rows: Array, groups: Array) -> Array:
    cells = cells_of(rows, extent_of(rows) / _CELLS_PER_PATH)
    return np.bincount(np.unique(groups * len(rows) + cells) // len(rows))


def _no_reply_codes(rows: Array) -> list[float]:
    """Return values that are read at far more places than the values next to them are."""
    rows = thinned(rows, 20_000)
    values, groups = np.unique(rows[:, VALUE], return_inverse=True)
    places = _places_per_group(rows, groups)
    padded = np.pad(places, _NEIGHBOURS)
    beside = np.delete(
        np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1), _NEIGHBOURS, axis=1
    )
    is_code = (places >= _FEWEST_PLACES) & (places > _OUTSIZED * beside.max(axis=1))
    return values[is_code].tolist()


def _is_stuck(rows: Array) -> Array:
    """Mark rows whose value stays the same for far longer than is usual, while the vehicle moves on."""
    if len(rows) < _LONG_RUN:
        return np.zeros(len(rows), bool)
    runs = np.append(0, np.diff(rows[:, VALUE]) != 0).cumsum()
    lengths = np.bincount(runs)
    is_long = lengths >= max(_LONG_RUN, _USUAL_RUNS * np.quantile(lengths, 0.9))
    if is_long.any():
        is_long &= _places_per_group(rows, runs) >= _FEWEST_PLACES
    return is_long[runs]
