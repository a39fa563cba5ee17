"""Recorded readings of beacons, whatever file they came from."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import FARTHEST, Datum, middle_of
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.inputs.table import OVERLONG

VALUE, YAW = 3, 4  # the columns of a beacon's rows, after x, y and z
MAX_BEACONS = 200
_EXAMPLES = 5
_STRAY_RADII, _STRAY_METRES = 100, 1000.0  # times the path's typical radius, and metres
_FEW_PLACES = 5
_LEAST_READING = {'range': -0.5}  # next to a beacon, noise can make a range slightly negative


class Entries(NamedTuple):
    """Readings as a reader found them, a row each."""

    beacons: Array  # (n,) indices of `names`
    names: list[str]
    times: Array  # NaN where not known
    places: Array  # (n, 3): x, y and z, or latitude, longitude and altitude
    values: Array
    yaws: Array  # degrees; NaN where not known
    where: Callable[[int], str]  # names a row in the file


class SurveyLog:
    """Each beacon's usable rows, in order of time, and a count of the others by reason.

    A beacon's rows are (readings, 5): x, y and z in metres, the reading, and the vehicle's yaw.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.kind = path, ''
        self.datum: Datum | None = None
        """The zero of x, y and z, if the file gave latitudes."""
        self.has_heights = False
        self.bearings: str | None = None
        """How bearings are measured, if the format says."""
        self.headings: str | None = None
        """How the yaw is measured, `compass` or `east`, if the format says."""
        self.rows: dict[str, Array] = {}
        self.columns: dict[str, str] = {}  # the heading that was taken for each role
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.clock_offset: float | None = None
        """The seconds that were added to the readings' times, if the poses came separately."""
        self.clock_slack = 0.0
        """How many metres a beacon may move, at 95%, with the error of an offset that was found."""
        self.skipped: dict[
            str, tuple[int, list[str]]
        ] = {}  # by reason: how many, and the first few
        self.lost: dict[str, str] = {}  # beacons, and why

    def skip(self, reason: str, where: str, rows: int = 1) -> None:
        count, examples = self.skipped.get(reason, (0, []))
        self.skipped[reason] = count + rows, [*examples, where][:_EXAMPLES]

    def fill(self, entries: Entries, in_degrees: bool, faults: dict[str, Array]) -> None:
        """`faults` marks the rows that the reader has found bad, by reason."""
        is_kept, reasons = np.ones(len(entries.values), bool), {}

        def drop(reason: str, is_bad: Array) -> None:
            for rank, row in enumerate((bad := np.flatnonzero(is_bad & is_kept))[:_EXAMPLES]):
                self.skip(reason, entries.where(row), 0 if rank else len(bad))
            reasons.update(dict.fromkeys(np.unique(entries.beacons[bad]).tolist(), reason))
            is_kept[bad] = False

        noun, places = self.kind.replace('_', ' '), entries.places
        for reason, is_bad in faults.items():
            drop(reason, is_bad)
        drop('no beacon', np.array([not name for name in entries.names], bool)[entries.beacons])
        drop('no position', ~(np.abs(places) < LARGEST).all(axis=1))
        drop(f'{noun} is NaN or blank', np.isnan(entries.values))
        drop(f'{noun} is infinite', np.abs(entries.values) > LARGEST)
        drop(f'{noun} is negative', entries.values < _LEAST_READING.get(self.kind, -np.inf))
        self.require_some(int(is_kept.sum()))
        drop('no fix: the position is zero', stands_for_no_fix(places, is_kept, in_degrees))
        if in_degrees:
            places = self._in_metres(places, is_kept)
        drop('the position is far from all the others', _is_stray(places, is_kept))

        table = np.column_stack([places, entries.values, entries.yaws])
        order = np.flatnonzero(is_kept)
        if not np.isnan(entries.times[order]).any():
            order = order[np.argsort(entries.times[order], kind='stable')]
        present = [index for index in np.unique(entries.beacons) if entries.names[index]]
        order = order[np.argsort(entries.beacons[order], kind='stable')]
        starts = np.searchsorted(entries.beacons[order], np.arange(len(entries.names) + 1))
        for index in sorted(present, key=lambda index: _numbers_in_order(entries.names[index])):
            if len(own := order[starts[index] : starts[index + 1]]):
                self.rows[entries.names[index]] = table[own]
            else:
                self.lost[entries.names[index]] = f'in every row, {reasons[index]}'

    def require_some(self, used: int) -> None:
        reason, (count, examples) = max(
            self.skipped.items(), key=lambda i: i[1][0], default=('', (0, ['']))
        )
        is_misread = reason.endswith('is not a number') or reason.startswith(OVERLONG)
        if not used or (count > used and is_misread):
            cause = f'; {count} rows were skipped, first {examples[0]}: {reason}' if count else ''
            raise InputError(f'{self.path}: {"too few" if used else "no"} usable readings{cause}')

    def _in_metres(self, places: Array, is_kept: Array) -> Array:
        self.require_some(int(is_kept.sum()))
        latitude, longitude = np.median(np.abs(places[is_kept, :2]), axis=0)
        if latitude > 90 or longitude > 360:
            cause = (
                'are swapped' if max(latitude, longitude) <= 180 else 'are not in decimal degrees'
            )
            raise InputError(
                f'{self.path}: latitude {latitude:g} and longitude {longitude:g} {cause}'
            )
        kept = places[is_kept]
        typical = kept[np.argsort(kept[:, 0])[len(kept) // 2]]
        latitudes, longitudes, altitudes = np.where(is_kept[:, None], places, typical).T
        latitudes = latitudes.clip(-90, 90)
        is_near = Datum(*typical[:2]).distance(latitudes, longitudes) < FARTHEST
        self.datum = middle_of(latitudes[is_near], longitudes[is_near])
        metres = self.datum.cartesian(latitudes, longitudes, altitudes)
        metres[~is_near] = LARGEST
        return metres * [1, 1, self.has_heights]


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Start each error with the file that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(
            str(error) if str(error).startswith(str(path)) else f'{path}: {error}'
        ) from None


def stands_for_no_fix(places: Array, is_kept: Array, in_degrees: bool) -> Array:
    """In a local frame, zero is a place like any other, unless the path is far from it."""
    is_zero = ~places[:, :2].any(axis=1)
    others = places[is_kept & ~is_zero, :2]
    if in_degrees or not is_zero.any() or not len(others):
        return np.asarray(is_zero & in_degrees)
    return is_zero & (np.linalg.norm(others, axis=1).min() > 3 * np.ptp(others, axis=0).max() + 10)


def _is_stray(places: Array, is_kept: Array) -> Array:
    middle = np.median(places[is_kept, :2], axis=0)
    radii = np.linalg.norm(np.where(is_kept[:, None], places[:, :2] - middle, 0), axis=1)
    # A vehicle may stand still for most of a log, so the places are counted and not the rows.
    distinct = np.unique(radii[is_kept & (radii < LARGEST / 2)].round())
    return radii > max(
        _STRAY_RADII * np.median(distinct), _STRAY_METRES, FARTHEST * (len(distinct) < _FEW_PLACES)
    )


def _numbers_in_order(name: str) -> tuple[int, str]:
    return len(name) * name.isdigit(), name
