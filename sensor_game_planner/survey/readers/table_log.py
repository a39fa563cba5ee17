"""Reading a log from CSV or the like: long or wide, with its positions in it or in a second file."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.log import Entries, SurveyLog, stands_for_no_fix
from sensor_game_planner.survey.readers import beacon_column
from sensor_game_planner.survey.readers.columns import LogTable
from sensor_game_planner.survey.readers.frequencies import by_frequency
from sensor_game_planner.survey.readers.headings import (
    READINGS,
    Headings,
    is_downward,
    is_known,
    reading_in,
    with_format,
)
from sensor_game_planner.survey.readers.track import NO_POSE, Track
from sensor_game_planner.survey.readers.yaw_column import take_yaw

_PLACE_ROLES = ('x', 'y', 'z', 'latitude', 'longitude', 'yaw', 'fix')
_WEAKEST = -150  # dBm
_SPECK = 0.2  # the extent under which x and y may really be degrees


def read_table_log(
    path: Path,
    given: Mapping[str, str] | None = None,
    kind: str | None = None,
    poses: Path | None = None,
) -> SurveyLog:
    """`given` has the headings that the user named, by role."""
    log, given = SurveyLog(path), dict(given or {})
    track = _read_poses(poses, given, log) if poses else None
    with _naming(path):
        own = {
            role: heading
            for role, heading in given.items()
            if not poses or role not in _PLACE_ROLES
        }
        table = LogTable(path, own, log)
        own = _present(own, table, ('time',) if poses else ())
        headings = Headings(table.header, with_format(own, table.format, table.header, kind))
        for role in _PLACE_ROLES if poses else ():
            headings.index.pop(role, None)
        place_columns = [] if track else _take_places(table, headings)
        time = headings.take_by_word('time', {'time', 'timestamp', 'stamp'})
        if track:
            headings.check_spelling('time', is_required=True)
        log.kind, wide = _take_readings(table, headings, kind)
        values = list(wide) or [headings.index[log.kind]]
        rivals = [] if wide or 'beacon' in given else beacon_column.candidates(table, headings)
        labels = [headings.index['beacon']] if 'beacon' in headings.index and not wide else rivals
        table.read([*place_columns, *values], labels, time)

        times = table.seconds(time)
        if untimed := int(np.isnan(times).sum()) * (time is not None):
            log.notes.append(
                f"{untimed} times are neither numbers nor ISO dates; the file's order is used"
            )
        faults = {
            f'{role} is not a number': table.not_numbers[n]
            for role, n in headings.index.items()
            if n in place_columns
        }
        if track:
            track = _paired(track, times)
            faults = {NO_POSE: np.isnan(track.places[:, 0])}
        else:
            track = _track(table, headings, log, times)
        read = {'range': table.metres, 'bearing': table.degrees}.get(log.kind, table.decibels)
        readings = np.concatenate(list(map(read, values)))
        if wide:
            beacons, names = np.repeat(np.arange(len(wide)), len(times)), list(wide.values())
        else:
            beacons, names = beacon_column.beacons(
                table, headings, rivals, log.kind, track, readings
            )
    if known := table.format:
        log.notes.append(f'it is read as {known.name}')
        log.bearings = known.bearings
        if 'yaw' in known.roles and 'yaw' not in given and not poses:
            log.headings = 'compass'
        if table.describe(headings).get('beacon') == known.frequency:
            beacons, names = by_frequency(beacons, names)
    faults = {reason: np.tile(is_bad, len(values)) for reason, is_bad in faults.items()}
    faults[f'{log.kind} is not a number'] = np.concatenate([table.not_numbers[n] for n in values])
    if log.kind == 'signal_strength':
        faults['the power is zero or less'] = np.isneginf(readings)
    times, places, yaws = (np.concatenate([column] * len(values)) for column in track[:3])
    entries = Entries(beacons, names, times, places, readings, yaws, table.where)
    log.columns.update(
        table.describe(headings),
        **({log.kind: f'{len(wide)} columns, one per beacon'} if wide else {}),
    )
    if unused := [
        table.header[n]
        for n in headings.unused
        if n not in wide and not table.header[n].lower().startswith('vehicle')
    ]:
        log.notes.append(f'columns not used: {", ".join(unused)}')
    log.fill(entries, track.in_degrees, faults)
    return log


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            str(error) if str(error).startswith(str(path)) else f'{path}: {error}'
        ) from None


def _present(
    given: Mapping[str, str], table: LogTable, optional: tuple[str, ...]
) -> dict[str, str]:
    """With two files, the heading that is given for the time may be that of just one."""
    return {
        role: heading
        for role, heading in given.items()
        if role not in optional or heading in table.header or heading.isdecimal()
    }


def _read_poses(path: Path, given: Mapping[str, str], log: SurveyLog) -> Track:
    own = {role: heading for role, heading in given.items() if role in (*_PLACE_ROLES, 'time')}
    with _naming(path):
        table = LogTable(path, own, log)
        headings = Headings(table.header, _present(own, table, ('time',)))
        time = headings.take_by_word('time', {'time', 'timestamp', 'stamp'})
        headings.check_spelling('time', is_required=True)
        table.read(_take_places(table, headings), [], time)
        track = _track(table, headings, log, table.seconds(time))
        order = np.argsort(track.times)
        is_doubled = (np.diff(track.times[order]) == 0) & np.diff(track.places[order], axis=0).any(
            axis=1
        )
        if is_doubled.sum() > len(order) / 3:
            raise InputError(
                'it gives several places for one time; it must hold one vehicle, with fine times'
            )
    log.columns.update(table.describe(headings))
    is_pose = np.isfinite(track.places).all(axis=1)
    track.places[stands_for_no_fix(track.places, is_pose, track.in_degrees)] = np.nan
    return track


def _paired(track: Track, times: Array) -> Track:
    paired = track.at(times)
    if np.isnan(paired.places).all():
        spans = [
            '{:.10g} to {:.10g}'.format(*np.sort(each[np.isfinite(each)])[[0, -1]])
            if np.isfinite(each).any()
            else 'unreadable'
            for each in (times, track.times)
        ]
        raise InputError(
            f"its times, {spans[0]}, are not among the poses', {spans[1]}; give both on one clock"
        )
    return paired


def _take_places(table: LogTable, headings: Headings) -> list[int]:
    """Metres come before degrees, unless the user named those."""
    for column, heading in enumerate(table.header):  # a tag that stands still is the beacon
        if heading.lower().startswith('tag') and len(set(table.sample[column])) == 1:
            headings.pass_over(column)
    named = headings.index.keys()
    has_metres = (
        headings.offers('x') and headings.offers('y') and not named & {'latitude', 'longitude'}
    )
    in_degrees = not has_metres and (headings.offers('latitude') or headings.offers('longitude'))
    for role in ('latitude', 'longitude') if in_degrees else ('x', 'y'):
        headings.take_by_word(role, {role})
        headings.check_spelling(role, is_required=True)
    headings.take_height()
    take_yaw(table, headings)
    if (fix := headings.take('fix')) is not None and table.sample_numbers(fix) is None:
        del headings.index['fix']
    if 'x' in headings.index and not in_degrees:
        _notice_degrees(table, headings)
    return [headings.index[role] for role in _PLACE_ROLES if role in headings.index]


def _notice_degrees(table: LogTable, headings: Headings) -> None:
    """An x and y that hardly change, far from zero and to many decimals, are a latitude and longitude."""
    x, y = (table.sample_numbers(headings.index[role]) for role in 'xy')
    if x is None or y is None or not len(x) or not len(y):
        return
    sizes = [float(np.median(np.abs(axis))) for axis in (x, y)]
    is_fine = all(np.abs(axis - axis.round(4)).max() > 1e-9 for axis in (x, y))
    if not (
        is_fine
        and max(np.ptp(x), np.ptp(y)) < _SPECK
        and 90 < max(sizes) <= 180
        and min(sizes) <= 90
    ):
        return
    first, second = headings.index.pop('x'), headings.index.pop('y')
    headings.index['latitude'], headings.index['longitude'] = (
        (first, second) if sizes[0] < 90 else (second, first)
    )


def _track(table: LogTable, headings: Headings, log: SurveyLog, times: Array) -> Track:
    index, unknown = headings.index, np.full(len(times), np.nan)
    in_degrees, log.has_heights = 'latitude' in index, 'z' in index
    if in_degrees:
        axes = [table.numbers[index['latitude']], table.numbers[index['longitude']]]
    else:
        axes = [table.metres(index['x']), table.metres(index['y'])]
    heights = np.zeros(len(times))
    if 'z' in index:
        heights = table.metres(index['z']) * (-1 if is_downward(table.header[index['z']]) else 1)
    places = np.column_stack([*axes, heights])
    if 'fix' in index and ((fix := table.numbers[index['fix']]) > 0).any():
        places[fix <= 0] = np.nan
    return Track(
        times, places, table.degrees(index['yaw']) if 'yaw' in index else unknown, in_degrees
    )


def _take_readings(
    table: LogTable, headings: Headings, kind: str | None
) -> tuple[str, dict[int, str]]:
    """Return the kind of reading and, if each beacon has a column, their names by column."""
    kinds = (
        [kind] if kind else [each for each in READINGS if each in headings.index] or list(READINGS)
    )
    for each in kinds:
        if headings.take(each) is not None:
            return each, {}
        wide = {
            n: found[1]
            for n in headings.unused
            if (found := reading_in(table.header[n])) and found[0] == each
        }
        if len(wide) == 1:
            headings.index[each] = next(iter(wide))
            return each, {}
        if wide and not headings.offers('beacon') and len(set(wide.values())) == len(wide):
            return each, wide
    # Columns that are headed by their beacons alone.
    rest = {n: table.sample_numbers(n) for n in headings.unused if not is_known(table.header[n])}
    numeric = {n: values for n, values in rest.items() if values is not None and len(values)}
    if not kind:
        numeric = {n: values for n, values in numeric.items() if _WEAKEST < np.median(values) < 0}
    if len(numeric) < 2 or headings.offers('beacon') or (not kind and len(numeric) < len(rest) / 2):
        headings.check_spelling(kinds[0], is_required=True)
    return kind or 'signal_strength', {n: table.header[n] for n in numeric}
