"""PX4's own log, `.ulg`."""

import mmap
from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.survey.readers.flights.flight import (
    CUT_SHORT,
    LEAST_FIX,
    NO_FIX,
    NO_UTC,
    Flight,
    in_utc,
    parsing,
    track_of,
)

NAME = 'a PX4 log'
MAGIC = b'ULog\x01\x12\x35'
_FILTERED, _ATTITUDE = 'vehicle_global_position', 'vehicle_attitude'
_GPS = ('vehicle_gps_position', 'sensor_gps')
_FILE_HEADER, _MESSAGE_HEADER = 16, 3  # bytes

Fields = dict[str, Array]


def read_ulog(path: Path) -> Flight:
    """Take the filter's position, or the GPS's where there is none."""
    pyulog = import_extra('pyulog', 'mavlink', f'Reading {NAME}')
    with parsing(NAME):
        log = pyulog.ULog(str(path), [_FILTERED, _ATTITUDE, *_GPS])
        first_instance_last = sorted(log.data_list, key=lambda each: -each.multi_id)
        topics = {each.name: each.data for each in first_instance_last}
        positions = {
            name: _positions(topics[name]) for name in (_FILTERED, *_GPS) if name in topics
        }
        source = next((name for name, rows in positions.items() if len(rows)), None)
        if source is None:
            raise InputError(NO_FIX)
        track = track_of(positions[source], _attitudes(topics.get(_ATTITUDE)))
        stamps = next((each for name in _GPS if len(each := _stamps(topics.get(name)))), None)
    notes = [CUT_SHORT] * (log.file_corruption or not (log.has_data_appended or _is_whole(path)))
    if stamps is None:
        notes.append(NO_UTC)
    else:
        track = track._replace(times=in_utc(track.times, *stamps.T))
    return Flight(track, {'position': source, 'z': source, 'yaw': _ATTITUDE}, notes)


def _seconds(fields: Fields) -> Array:
    """A message is published a little after the moment that it describes."""
    sampled = fields.get('timestamp_sample', 0)
    return np.where(sampled > 0, sampled, fields['timestamp']) * 1e-6


def _positions(fields: Fields) -> Array:
    if 'latitude_deg' in fields:
        places = [fields[name] for name in ('latitude_deg', 'longitude_deg', 'altitude_msl_m')]
    elif fields['lat'].dtype.kind == 'i':  # a GPS's, in older versions
        places = [fields['lat'] * 1e-7, fields['lon'] * 1e-7, fields['alt'] * 1e-3]
    else:
        places = [fields[name] for name in ('lat', 'lon', 'alt')]
    rows = np.column_stack([_seconds(fields), *places])
    every = np.full(len(rows), LEAST_FIX)
    return rows[
        (fields.get('fix_type', every) >= LEAST_FIX) & (fields.get('lat_lon_valid', every) > 0)
    ]


def _attitudes(fields: Fields | None) -> Array:
    """The quaternion turns the body to north, east and down, so its yaw is a compass's."""
    if fields is None:
        return np.empty((0, 2))
    w, x, y, z = (fields[f'q[{n}]'] for n in range(4))
    yaws = np.arctan2(2 * (w * z + x * y), w**2 + x**2 - y**2 - z**2)
    return np.column_stack([_seconds(fields), np.degrees(yaws)])


def _stamps(fields: Fields | None) -> Array:
    """Return (n, 2): seconds since boot, and UTC."""
    if fields is None:
        return np.empty((0, 2))
    own = fields['timestamp'].astype(float) + fields.get('timestamp_time_relative', 0)
    rows = np.column_stack([own, fields['time_utc_usec']]) * 1e-6
    return rows[(rows[:, 1] > 0) & (fields['fix_type'] >= LEAST_FIX)]


def _is_whole(path: Path) -> bool:
    """Return whether the last message ends with the file. Each starts with its length."""
    with path.open('rb') as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        end, size = _FILE_HEADER, len(data)
        while end + _MESSAGE_HEADER <= size:
            end += _MESSAGE_HEADER + data[end] + 256 * data[end + 1]
    return end == size
