"""A ground station's telemetry log: MAVLink packets, each after the UTC at which it came."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.survey.readers.flights.flight import (
    CUT_SHORT,
    LEAST_FIX,
    NO_FIX,
    Flight,
    in_utc,
    track_of,
    without_height_jumps,
)

NAME = 'a MAVLink telemetry log'
# Microseconds since 1970 in eight bytes, the highest first, and the mark of MAVLink 1 or 2.
RECORD = re.compile(rb'\x00[\x00-\x0f].{6}[\xfd\xfe].{5}', re.DOTALL)
_STAMP_BYTES, _SIGNATURE_BYTES = 8, 13
_FIELDS = {
    'HEARTBEAT': ('type', 'autopilot'),
    'GLOBAL_POSITION_INT': ('time_boot_ms', 'lat', 'lon', 'alt', 'hdg'),
    'GPS_RAW_INT': ('fix_type', 'lat', 'lon', 'alt'),
    'ATTITUDE': ('time_boot_ms', 'yaw'),
    'SYSTEM_TIME': ('time_unix_usec',),
    'RADIO_STATUS': ('rssi',),
}
_GROUND_TYPES = (5, 6)  # the types of an antenna tracker and a ground station
_NO_AUTOPILOT, _NO_HEADING, _NO_RSSI = 8, 65535, 255
_LEAST_DELAY_PERCENTILE = 10  # the packets that came fastest are taken to have no delay
_REBOOT = 5.0  # seconds by which the vehicle's clock goes back
_SIK_STEPS_PER_DB, _SIK_DBM_AT_ZERO = 1.9, -127.0  # the scale of a SiK radio's rssi

Sender = tuple[int, int]  # system and component


class Telemetry:
    """The messages that matter, by kind and sender, as rows of the time and their `_FIELDS`."""

    def __init__(self, path: Path) -> None:
        mavlink = import_extra('pymavlink.dialects.v20.common', 'mavlink', f'Reading {NAME}')
        wanted = {getattr(mavlink, f'MAVLINK_MSG_ID_{kind}') for kind in _FIELDS}
        self._rows: dict[str, dict[Sender, list[Any]]] = {k: defaultdict(list) for k in _FIELDS}
        data, decoder, end, self._is_whole = path.read_bytes(), mavlink.MAVLink(None), 0, True
        # pymavlink's own reader decodes every packet, and sets a dialect for the whole process.
        while record := RECORD.search(data, end):
            start = record.start() + _STAMP_BYTES
            self._is_whole &= record.start() == end
            if data[start] == mavlink.PROTOCOL_MARKER_V1:
                end, number = start + data[start + 1] + 8, data[start + 5]
            else:
                end = start + data[start + 1] + 12 + _SIGNATURE_BYTES * (data[start + 2] & 1)
                number = int.from_bytes(data[start + 7 : start + 10], 'little')
            if number not in wanted:
                continue
            try:
                message = decoder.decode(bytearray(data[start:end]))
            except mavlink.MAVError:
                end = record.start() + 1
                continue
            kind, sender = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
            time = int.from_bytes(data[record.start() : start], 'big') * 1e-6
            self._rows[kind][sender].append((time, *(getattr(message, f) for f in _FIELDS[kind])))
        self._is_whole &= end == len(data)

    def flight(self, system: int | None) -> Flight:
        """Return the vehicle's track, on the ground station's clock."""
        sender = self._vehicle(system)
        filtered, gps, attitudes = (
            self._messages(kind, sender)
            for kind in ('GLOBAL_POSITION_INT', 'GPS_RAW_INT', 'ATTITUDE')
        )
        filtered[:, 0], attitudes[:, 0] = _sending_times(filtered), _sending_times(attitudes)
        estimates, fixes = (
            rows[:, [0, 2, 3, 4]] * [1, 1e-7, 1e-7, 1e-3]
            for rows in (filtered[filtered[:, 2:4].any(axis=1)], gps[gps[:, 1] >= LEAST_FIX])
        )
        estimates, notes = without_height_jumps(estimates, fixes)
        source = 'GLOBAL_POSITION_INT' if len(estimates) else 'GPS_RAW_INT'
        if len(attitudes):
            yaw, yaws = 'ATTITUDE', attitudes[:, [0, 2]] * [1, 180 / np.pi]
        else:
            yaw, yaws = source, filtered[filtered[:, 5] != _NO_HEADING][:, [0, 5]] * [1, 0.01]
        return Flight(
            track_of(estimates if len(estimates) else fixes, yaws),
            {'position': f'{source} of system {sender[0]}', 'z': source, 'yaw': yaw},
            [CUT_SHORT] * (not self._is_whole) + notes,
        )

    def behind_utc(self, system: int | None) -> float:
        """Return the seconds by which the ground station's clock is behind the vehicle's GPS."""
        rows = self._messages('SYSTEM_TIME', self._vehicle(system))
        rows = rows[rows[:, 1] > 1e15]  # before a fix, it is zero or counts from boot
        ahead = rows[:, 1] * 1e-6 - rows[:, 0]
        return float(np.percentile(ahead, 100 - _LEAST_DELAY_PERCENTILE)) if len(rows) else 0.0

    def strengths(self) -> Array:
        """Return (n, 2): times, and dBm as the radio that reported most often heard the other."""
        senders = self._rows['RADIO_STATUS']
        rows = self._messages(
            'RADIO_STATUS', max(senders, key=lambda s: len(senders[s]), default=(0, 0))
        )
        rows = rows[(rows[:, 1] > 0) & (rows[:, 1] < _NO_RSSI)]
        return rows / [1, _SIK_STEPS_PER_DB] + [0, _SIK_DBM_AT_ZERO]

    def _messages(self, kind: str, sender: Sender) -> Array:
        return np.array(self._rows[kind].get(sender, []), float).reshape(-1, 1 + len(_FIELDS[kind]))

    def _vehicle(self, system: int | None) -> Sender:
        """Return the autopilot, and not a ground station or companion that sends positions too."""
        senders = sorted(
            sender
            for sender in {*self._rows['GLOBAL_POSITION_INT'], *self._rows['GPS_RAW_INT']}
            if not any(
                kind in _GROUND_TYPES or autopilot == _NO_AUTOPILOT
                for _, kind, autopilot in self._rows['HEARTBEAT'].get(sender, [])[:1]
            )
        )
        if not (systems := sorted({number for number, _ in senders})):
            raise InputError(NO_FIX)
        if system not in systems and (system is not None or len(systems) > 1):
            raise InputError(
                f'its vehicles are system {", ".join(map(str, systems))}; choose with --system N'
            )
        return next(sender for sender in senders if system in (None, sender[0]))


def read_tlog(path: Path, system: int | None = None) -> Flight:
    """Return the track in the vehicle's UTC, if it sends that, since a laptop's may be wrong."""
    telemetry = Telemetry(path)
    track, columns, notes = telemetry.flight(system)
    if abs(behind := telemetry.behind_utc(system)) > 1:
        notes.append(f"its stamps are moved by {behind:+.1f} s, to the vehicle's own UTC")
    return Flight(track._replace(times=track.times + behind), columns, notes)


def _sending_times(rows: Array) -> Array:
    """Return when messages were sent, from when they came and their milliseconds since boot."""
    boots = np.split(rows, 1 + np.flatnonzero(np.diff(rows[:, 1]) < -1e3 * _REBOOT))
    return np.concatenate(
        [
            in_utc(own, own, boot[:, 0], _LEAST_DELAY_PERCENTILE)
            if (own := boot[:, 1] * 1e-3).any()
            else boot[:, 0]
            for boot in boots
        ]
    )
