"""A vehicle's track, from a file of its own: a flight log, or a table."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.log import SurveyLog, naming, stands_for_no_fix
from sensor_game_planner.survey.readers.columns import LogTable
from sensor_game_planner.survey.readers.flights import dji, tlog
from sensor_game_planner.survey.readers.flights.detection import format_of, read_flight
from sensor_game_planner.survey.readers.flights.flight import NO_FIX
from sensor_game_planner.survey.readers.headings import Headings
from sensor_game_planner.survey.readers.places import PLACE_ROLES, take_places, track_in
from sensor_game_planner.survey.readers.track import NO_TIMES, Track

_CLOCKS_AGREE = 1.5  # seconds within which a steady clock must follow the stamps


def read_poses(path: Path, given: Mapping[str, str], system: int | None, log: SurveyLog) -> Track:
    """Return the track, and tell `log` what was read. `given` has the headings that the user named."""
    own = {role: heading for role, heading in given.items() if role in (*PLACE_ROLES, 'time')}
    with naming(path):
        name = format_of(path)
        if system is not None and name != tlog.NAME:
            raise InputError(f'--system is for {tlog.NAME}, and this is not one')
        if name and (roles := sorted(own.keys() - {'time'})):
            raise InputError(f'it is {name}, so it has no columns for --column {roles[0]}')
        track = _flight_track(path, name, system, log) if name else _table_track(path, own, log)
        is_pose = np.isfinite(track.places).all(axis=1)
        track.places[stands_for_no_fix(track.places, is_pose, track.in_degrees)] = np.nan
        if np.isnan(track.times).all():
            raise InputError(NO_TIMES)
        if not len((track := track.in_order()).times):
            raise InputError(NO_FIX)
        if _shares_whole_seconds(track):
            track = track._replace(times=_spread_over_seconds(track.times))
            log.notes.append(f'{path.name}: its rows are spread evenly over their whole seconds')
        is_doubled = (np.diff(track.times) == 0) & np.diff(track.places, axis=0).any(axis=1)
        if is_doubled.sum() > len(track.times) / 3:
            raise InputError(
                'it gives several places for one time; it must hold one vehicle, with fine times'
            )
    return track


def _flight_track(path: Path, name: str, system: int | None, log: SurveyLog) -> Track:
    track, columns, notes = read_flight(path, name, system)
    if np.isfinite(track.yaws).any():
        log.headings = 'compass'
    else:
        columns.pop('yaw', None)
    log.has_heights = 'z' in columns
    log.columns.update(columns)
    log.notes += [f'{path.name}: {note}' for note in (f'it is read as {name}', *notes)]
    return track


def _table_track(path: Path, given: Mapping[str, str], log: SurveyLog) -> Track:
    table = LogTable(path, given, log, dji.is_dji_heading)
    given, steady = table.without_absent_time(given), dji.dji_columns(table).get('steady')
    headings = Headings(table.header, dji.with_aircraft_columns(table, given, log))
    time = headings.take_time()
    headings.check_spelling('time', is_required=True)
    table.read([*take_places(table, headings), *([] if steady is None else [steady])], [], time)
    times = table.seconds(time)
    if steady is not None and np.isnan(times).mean() > 0.5:
        times = table.seconds(steady)  # a spreadsheet keeps only the minutes and seconds
        log.notes.append(
            f"{path.name}: its stamps are unreadable; '{table.header[steady]}' is used"
        )
    elif steady is not None:
        times = _with_fractions(times, table.seconds(steady))
    for column, is_bad in table.not_numbers.items():
        if is_bad.mean() > 0.5 and column not in (steady, time, headings.index.get('yaw')):
            where = table.where(int(is_bad.argmax()))
            raise InputError(
                f"'{table.header[column]}' is not a number in most rows, first {where}"
            )
    log.columns.update(table.describe(headings))
    return track_in(table, headings, log, times)


def _with_fractions(stamps: Array, steady: Array) -> Array:
    """Give stamps of whole seconds their fractions, from a clock that counts from the start.

    A stamp is exact at the moment when it ticks over, which is when it leads that clock most.
    """
    ahead = stamps - steady
    ahead = ahead[np.isfinite(ahead)]
    if not len(ahead) or (stamps[np.isfinite(stamps)] % 1).any():
        return stamps
    low, high = np.quantile(ahead, [0.1, 0.98])
    return steady + high if high - low < _CLOCKS_AGREE else stamps


def _shares_whole_seconds(track: Track) -> bool:
    """Return whether one vehicle was logged several times a second, with stamps of whole seconds.

    One vehicle gets further in two rows than in one. Rows of several vehicles jump to and fro.
    """
    seconds = np.unique(track.times)
    if (seconds % 1).any() or not 2 < len(seconds) < len(track.times) * 2 / 3:
        return False
    level = track.places[:, :2]
    one, two = (np.linalg.norm(level[n:] - level[:-n], axis=1).sum() for n in (1, 2))
    return bool(np.median(np.diff(seconds)) == 1 and two > 1.5 * one)


def _spread_over_seconds(times: Array) -> Array:
    """Space the rows of each second evenly. Those of the first second lie at its end."""
    _, starts, second, counts = np.unique(times, True, True, True)
    ranks = np.arange(len(times)) - starts[second]
    missing = max(counts[1] - counts[0], 0) * (second == 0)
    return times + (ranks + missing) / (counts[second] + missing)
