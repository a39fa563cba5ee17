"""Reading a log from CSV or the like: long or wide, with its positions in it or in a second file."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from sensor_game_planner.inputs.columns import heading_words
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.clocks.joining import joined
from sensor_game_planner.survey.log import Entries, SurveyLog, naming
from sensor_game_planner.survey.readers import beacon_column
from sensor_game_planner.survey.readers.columns import LogTable
from sensor_game_planner.survey.readers.flights import dji
from sensor_game_planner.survey.readers.headings import Headings, MissingColumn, with_format
from sensor_game_planner.survey.readers.own_distance import distance_by_heading, distance_by_path
from sensor_game_planner.survey.readers.places import PLACE_ROLES, take_places, track_in
from sensor_game_planner.survey.readers.poses import read_poses
from sensor_game_planner.survey.readers.reading_columns import take_readings
from sensor_game_planner.survey.readers.track import NO_POSE, Track

_MOST_LISTED = 30  # headings


def read_table_log(
    path: Path,
    given: Mapping[str, str] | None = None,
    kind: str | None = None,
    poses: Path | None = None,
    offset: float | None = None,
    system: int | None = None,
) -> SurveyLog:
    """`given` has the headings that the user named, by role.

    With `poses`, `offset` is the seconds to add to the readings' times; without it, the readings
    are searched for one. `system` chooses one of the vehicles in a telemetry log.
    """
    given, not_ranges = dict(given or {}), dict[str, str]()
    while True:
        log = SurveyLog(path)
        track = read_poses(poses, given, system, log) if poses else None
        with naming(path):
            try:
                _fill(log, given, kind, track, offset, not_ranges)
            except MissingColumn as error:
                raise InputError('. '.join([*_distance_notes(not_ranges), str(error)])) from None
        log.notes += _distance_notes(not_ranges)
        heading = log.columns.get('range', '')
        is_single = log.kind == 'range' and len(log.rows) == 1
        if not is_single or not (what := distance_by_path(*log.rows.values())):
            return log
        if 'range' in given or 'range' in heading_words(heading)[0] or heading in not_ranges:
            log.warnings.append(f"'{heading}' is about {what}; check that a radio measured it")
            return log
        not_ranges[heading] = what


def _distance_notes(not_ranges: Mapping[str, str]) -> list[str]:
    """Explain the first column of each kind, since a flight record has several."""
    firsts = {what: heading for heading, what in reversed(list(not_ranges.items()))}
    return [
        f"'{heading}' is {what}, and no range to a beacon; if it is one, give "
        f'--column "range={heading}"'
        for what, heading in firsts.items()
    ]


def _fill(
    log: SurveyLog,
    given: Mapping[str, str],
    kind: str | None,
    poses: Track | None,
    offset: float | None,
    not_ranges: dict[str, str],
) -> None:
    """`not_ranges` has the headings of distances to pass over, with what they are. It is added to."""
    own = {role: heading for role, heading in given.items() if not poses or role not in PLACE_ROLES}
    table = LogTable(log.path, own, log)
    if poses:
        own = table.without_absent_time(own)
    elif not own.keys() & {'x', 'y'}:
        own = dji.with_aircraft_columns(table, own, log)
    headings = Headings(table.header, with_format(own, table.format, table.header, kind))
    for role in PLACE_ROLES if poses else ():
        headings.index.pop(role, None)
    for column in headings.unused:
        if what := distance_by_heading(heading := table.header[column], table.header):
            not_ranges[heading] = what
        if heading in not_ranges:
            headings.pass_over(column)
    place_columns = [] if poses else take_places(table, headings)
    time = headings.take_time()
    if poses:
        headings.check_spelling('time', is_required=True)
    is_flight_record = not poses and bool(dji.dji_columns(table))
    log.kind, wide = take_readings(table, headings, kind, is_flight_record)
    values = list(wide) or [headings.index[log.kind]]
    rivals = [] if wide or 'beacon' in given else beacon_column.candidates(table, headings)
    if is_flight_record:  # its modes and switches hold few values too
        rivals = [n for n in rivals if beacon_column.is_likely_heading(table.header[n])]
    labels = [headings.index['beacon']] if 'beacon' in headings.index and not wide else rivals
    table.read([*place_columns, *values], labels, time)

    times = table.seconds(time)
    if untimed := int(np.isnan(times).sum()) * (time is not None):
        order = '' if poses else "; the file's order is used"
        log.notes.append(f'{untimed} times are neither numbers nor dates{order}')
    if known := table.format:
        log.notes.append(f'it is read as {known.name}')
        log.bearings = known.bearings
        if 'yaw' in known.roles and 'yaw' not in given and not poses:
            log.headings = 'compass'
    read = {'range': table.metres, 'bearing': table.degrees}.get(log.kind, table.decibels)
    readings = np.concatenate(list(map(read, values)))
    by_column = np.repeat(np.arange(len(values)), len(times))
    if poses:
        # Which labels are beacons is known only once there are positions, so the finest stand in.
        finest = max((table.labels[n] for n in labels), key=lambda each: len(each[1]), default=None)
        groups = beacon_column.by_format(table, headings, *finest)[0] if finest else by_column
        track = joined(log, poses, np.tile(times, len(values)), readings, groups, offset)
        faults = {NO_POSE: np.isnan(track.places[:, 0])}
    else:
        track = track_in(table, headings, log, times)
        times, places, yaws = (np.concatenate([column] * len(values)) for column in track[:3])
        track = Track(times, places, yaws, track.in_degrees)
        faults = {
            f'{role} is not a number': np.tile(table.not_numbers[n], len(values))
            for role, n in headings.index.items()
            if n in place_columns
        }
    if wide:
        beacons, names = by_column, list(wide.values())
    else:
        found = beacon_column.beacons(table, headings, rivals, log.kind, track, readings)
        beacons, names = beacon_column.by_format(table, headings, *found)
    faults[f'{log.kind} is not a number'] = np.concatenate([table.not_numbers[n] for n in values])
    if log.kind == 'signal_strength':
        faults['the power is zero or less'] = np.isneginf(readings)
    log.columns.update(
        table.describe(headings),
        **({log.kind: f'{len(wide)} columns, one per beacon'} if wide else {}),
    )
    if unused := [
        table.header[n]
        for n in headings.unused
        if n not in wide and n != table.date and not table.header[n].lower().startswith('vehicle')
    ]:
        more = len(unused) - _MOST_LISTED
        listed = ', '.join(unused[:_MOST_LISTED]) + f' and {more} more' * (more > 0)
        log.notes.append(f'columns not used: {listed}')
    entries = Entries(beacons, names, track.times, track.places, readings, track.yaws, table.where)
    log.fill(entries, track.in_degrees, faults)
