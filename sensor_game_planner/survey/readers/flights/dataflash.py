"""ArduPilot's own log: `.BIN`, or the `.log` that Mission Planner makes of it."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import import_extra
from sensor_game_planner.survey.readers.flights.flight import (
    CUT_SHORT,
    LEAST_FIX,
    NO_UTC,
    Flight,
    in_utc,
    parsing,
    track_of,
    without_height_jumps,
)

NAME = 'an ArduPilot log'
MAGIC = b'\xa3\x95\x80'
_GPS_EPOCH, _WEEK = 315_964_800, 604_800  # seconds since 1970, and in a week
_LEAP_SECONDS = (1_341_100_800, 1_435_708_800, 1_483_228_800)  # July 2012 and 2015, January 2017
_LEAPS_BEFORE = 15


def read_dataflash(path: Path) -> Flight:
    """Take the filter's position, POS, or the first GPS's where there is none."""
    readers = import_extra('pymavlink.DFReader', 'mavlink', f'Reading {NAME}')
    with path.open('rb') as stream:
        is_binary = MAGIC in stream.read(4096)
        stream.seek(-1, 2)
        ends_in_line = stream.read() in b'\r\n'
    filtered, attitudes = [], []
    fixes: dict[int, list[tuple[float, ...]]] = {}  # by receiver
    with parsing(NAME):
        reader = (readers.DFReader_binary if is_binary else readers.DFReader_text)(str(path))
        with reader.filehandle, reader.data_map:
            is_whole = _end_of_messages(reader) == reader.data_len if is_binary else ends_in_line
            while message := reader.recv_match(type=['POS', 'GPS', 'ATT']):
                fields, kind = message.to_dict(), message.get_type()
                time = _since_boot(fields, kind)
                if kind == 'ATT':
                    attitudes.append((time, fields['Yaw']))
                    continue
                place = time, fields['Lat'], fields['Lng'], fields['Alt']
                if kind == 'POS':
                    filtered.append(place)
                elif fields.get('Status', LEAST_FIX) >= LEAST_FIX:
                    fixes.setdefault(fields.get('I', 0), []).append((*place, *_gps_time(fields)))
    gps = np.array(fixes[min(fixes)] if fixes else [], float).reshape(-1, 6)
    positions, notes = without_height_jumps(np.array(filtered, float), gps[:, :4])
    track = track_of(positions if filtered else gps[:, :4], np.reshape(attitudes, (-1, 2)))
    notes += [CUT_SHORT] * (not is_whole)
    if len(dated := gps[gps[:, 4] > 0]):
        track = track._replace(times=in_utc(track.times, dated[:, 0], _utc(*dated[:, 4:].T)))
    else:
        notes.append(NO_UTC)
    source = 'POS' if filtered else 'GPS'
    return Flight(track, {'position': source, 'z': f'{source}.Alt', 'yaw': 'ATT.Yaw'}, notes)


def _since_boot(fields: dict[str, Any], kind: str) -> float:
    """Until 2015 the times were milliseconds, and a GPS message's `TimeMS` was of the week."""
    if 'TimeUS' in fields:
        return float(fields['TimeUS']) * 1e-6
    return float(fields.get('T' if kind == 'GPS' else 'TimeMS', math.nan)) * 1e-3


def _gps_time(fields: dict[str, Any]) -> tuple[float, float]:
    return fields.get('GWk', fields.get('Week', 0)), fields.get('GMS', fields.get('TimeMS', 0))


def _utc(weeks: Array, milliseconds: Array) -> Array:
    """GPS time has no leap seconds, so it is ahead of UTC by all since 1980."""
    seconds = _GPS_EPOCH + _WEEK * weeks + milliseconds * 1e-3
    return seconds - _LEAPS_BEFORE - np.searchsorted(_LEAP_SECONDS, seconds)


def _end_of_messages(reader: Any) -> int:
    return max(
        (
            reader.offsets[kind][-1] + layout.len
            for kind, layout in reader.formats.items()
            if len(reader.offsets[kind])
        ),
        default=0,
    )
