"""The columns of a table that say where the vehicle was. Degrees are never read as metres."""

import re
from itertools import islice

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.columns import heading_words, split_heading
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.lines import number_in
from sensor_game_planner.survey.log import SurveyLog
from sensor_game_planner.survey.readers.columns import LogTable
from sensor_game_planner.survey.readers.headings import Headings, MissingColumn, is_downward
from sensor_game_planner.survey.readers.track import Track
from sensor_game_planner.survey.readers.yaw_column import take_yaw

PLACE_ROLES = ('x', 'y', 'z', 'latitude', 'longitude', 'yaw', 'fix')
_DEGREES_EXTENT = 0.2  # the extent under which x and y may really be degrees
_STRIDE = 10  # rows
_MOVING_RATIO = 5  # times as many places
_ANGLE_WORDS = {'latitude': {'latitude', 'lat'}, 'longitude': {'longitude', 'lon', 'long', 'lng'}}
_NOT_THE_VEHICLE = {'beacon', 'anchor', 'target', 'landmark', 'home', 'tx', 'ref', 'origin'}


def take_places(table: LogTable, headings: Headings) -> list[int]:
    """Return the columns of the pose. An x and y are preferred to degrees, unless those are named."""
    for column, heading in enumerate(table.header):  # a tag that stands still is the beacon
        if heading.lower().startswith('tag') and len(set(table.sample[column])) == 1:
            headings.pass_over(column)
    for column in _quaternion_parts(table):
        headings.pass_over(column)
    named = headings.index.keys()
    has_metres = (
        headings.offers('x') and headings.offers('y') and not named & {'latitude', 'longitude'}
    )
    in_degrees = not has_metres and any(map(headings.offers, _ANGLE_WORDS))
    for role in () if in_degrees else 'xy':
        headings.take_by_word(role, {role})
    if in_degrees or not headings.index.keys() & {'x', 'y'}:
        _pass_over_fixed_places(table, headings)
        for role, words in _ANGLE_WORDS.items():
            headings.take_by_word(role, words, _NOT_THE_VEHICLE)
        if not (in_degrees := any(map(headings.offers, _ANGLE_WORDS))):
            raise MissingColumn(
                f'there are no columns of positions; {headings.listed()} Name them with --column '
                'latitude=HEADING --column longitude=HEADING if they are degrees, or with x= and y= '
                'if they are lengths'
            )
    for role in _ANGLE_WORDS if in_degrees else 'xy':
        headings.check_spelling(role, is_required=True)
    headings.take_height()
    take_yaw(table, headings)
    if (fix := headings.take('fix')) is not None and table.sample_numbers(fix) is None:
        del headings.index['fix']
    if not in_degrees:
        _reassign_if_degrees(table, headings)
    return [headings.index[role] for role in PLACE_ROLES if role in headings.index]


def track_in(table: LogTable, headings: Headings, log: SurveyLog, times: Array) -> Track:
    """Return a pose for each row of a table that has been read."""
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


def _pass_over_fixed_places(table: LogTable, headings: Headings) -> None:
    """A range test logs where both radios were. The vehicle is the one that takes far more places."""
    for words in _ANGLE_WORDS.values():
        counts = {
            n: len(set(table.sample[n]))
            for n in headings.open
            if words & (own := set(heading_words(table.header[n])[0]))
            and not own & _NOT_THE_VEHICLE
        }
        for column, count in counts.items():
            if count * _MOVING_RATIO <= max(counts.values()):
                headings.pass_over(column)


def _quaternion_parts(table: LogTable) -> list[int]:
    """An x, y or z within 1 of zero, beside a w of the same name, is part of a rotation."""
    names = [heading_words(heading)[0] for heading in table.header]
    return [
        column
        for column, words in enumerate(names)
        if len(words) > 1
        and any(
            word in ('x', 'y', 'z') and [*words[:n], 'w', *words[n + 1 :]] in names
            for n, word in enumerate(words)
        )
        and (values := table.sample_numbers(column)) is not None
        and (np.abs(values) < 1.001).all()
    ]


def _reassign_if_degrees(table: LogTable, headings: Headings) -> None:
    """An x and y are degrees if headed so, or if they hardly change, far from zero and to many decimals."""
    columns = [headings.index[role] for role in 'xy']
    x, y = (table.sample_numbers(column) for column in columns)
    if x is None or y is None or not x.any() or not y.any():
        return
    axes, names = [x[x != 0], y[y != 0]], [table.header[column] for column in columns]
    sizes = [float(np.median(np.abs(axis))) for axis in axes]
    if max(sizes) > 180 or min(sizes) > 90 or all(map(table.is_length, columns)):
        return
    has_many_decimals = all(np.abs(axis - axis.round(4)).max() > 1e-9 for axis in axes)
    hardly_moves = has_many_decimals and max(map(np.ptp, axes)) < _DEGREES_EXTENT and max(sizes) > 1
    is_latitude = [bool(re.search(r'lat(itude)?$', split_heading(name)[0])) for name in names]
    if sum(is_latitude) != 1:
        if not hardly_moves or (max(sizes) <= 90 and _moves_later(table, columns)):
            return
        if max(sizes) <= 90:
            raise InputError(
                f"'{names[0]}' and '{names[1]}' look like degrees, and either could be the latitude; "
                'name them with --column latitude=HEADING --column longitude=HEADING, or if they '
                'are metres, add (m) to their headings'
            )
        is_latitude = [size <= 90 for size in sizes]
    del headings.index['x'], headings.index['y']
    headings.index['latitude'], headings.index['longitude'] = columns[
        :: 1 if is_latitude[0] else -1
    ]


def _moves_later(table: LogTable, columns: list[int]) -> bool:
    """A robot may wait at first, so rows from all along the table are looked at."""
    rows = islice(table.table.rows(lambda *_: None), 0, None, _STRIDE)
    places = np.array([[number_in(cells[n]) for n in columns] for _, cells in rows])
    places = places[np.isfinite(places).all(axis=1) & places.any(axis=1)]
    return bool(len(places) and np.ptp(places, axis=0).max() > _DEGREES_EXTENT)
