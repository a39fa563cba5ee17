"""The logs that well-known receivers write, and how each is known by its look."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from sensor_game_planner.inputs.lines import number_in

# Why a sound row holds no reading.
HEARTBEAT, NO_PULSE, STOPPED = 'heartbeat or no pulse', 'not a pulse', 'the receiver stopped'
UNCONFIRMED = 'unconfirmed pulse'
_ISO_TIME = re.compile(r'\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d\S*')
_LEAST_HERTZ = 1e6


class Format(ABC):
    """What one program's rows hold."""

    name: ClassVar[str]
    headings: ClassVar[tuple[str, ...]]
    """Of its rows' cells, in order, and with their units."""
    keys: ClassVar[frozenset[str]]
    """Names, without case or punctuation, by which its heading row or its JSON is known."""
    aliases: ClassVar[Mapping[str, str]] = {}
    """The headings for such names, where they differ."""
    roles: ClassVar[Mapping[str, str]]
    frequency: ClassVar[str]
    device: ClassVar[str] = ''
    """The heading that says which of several antennas heard a pulse."""
    kind: ClassVar[str] = 'signal_strength'
    bearings: ClassVar[str | None] = None
    late_periods: ClassVar[float] = 0
    late_seconds: ClassVar[float] = 0
    """A pulse is reported up to so many of the tag's periods, and seconds, after it came."""

    @abstractmethod
    def arranged(self, cells: list[str]) -> list[str] | None:
        """Return the cells in the order of `headings`, if they look like one of its pulses."""

    def other_row(self, cells: list[str]) -> str:
        """Return why a row holds no reading, if it is one of the program's other kinds."""
        return ''

    def fault(self, row: Mapping[str, str]) -> str:
        """Return why a row of the usual kind holds no reading, if it does not."""
        return ''


class _TagTracker(Format):
    """UAV-RT's pulses are logged by TagTracker, in early versions with no heading row.

    Where the headings say position and orientation, the cells hold degrees all the same.
    """

    name = 'TagTracker or UAV-RT pulses'
    headings = (
        *'command_id tag_id frequency_hz start_time_seconds predict_next_start_seconds'.split(),
        *('snr (dB)', 'stft_score (mW)'),  # the score is a linear power, against no reference
        *'group_seq_counter group_ind group_snr noise_psd detection_status'.split(),
        *'confirmed_status latitude longitude altitude_rel roll_deg pitch_deg yaw_deg'.split(),
    )
    keys = frozenset({'tagid', 'frequencyhz', 'starttimeseconds', 'snr'})
    aliases: ClassVar = {
        'snr': 'snr (dB)',
        'stftscore': 'stft_score (mW)',
        'positionx': 'latitude',
        'positiony': 'longitude',
        'positionz': 'altitude_rel',
        'orientationz': 'yaw_deg',
    }
    roles: ClassVar = {
        'time': 'start_time_seconds',
        'beacon': 'tag_id',
        'signal_strength': 'snr (dB)',
        'latitude': 'latitude',
        'longitude': 'longitude',
        'z': 'altitude_rel',
        'yaw': 'yaw_deg',
    }
    frequency = 'frequency_hz'
    late_periods, late_seconds = 4, 1.0  # its detector sums three pulses before it reports any
    _FROM_PYTHON = (3, 4, 6, 7, 8, 10, 5, 14, 8, 11, 12, 13, *range(16, 23))
    """Where the cells after the command are in the longer rows of its Python detector."""

    def arranged(self, cells: list[str]) -> list[str] | None:
        if len(cells) == 23 and number_in(cells[2]) < _LEAST_HERTZ <= number_in(cells[4]) < 1e10:
            cells = ['7', *(cells[n] for n in self._FROM_PYTHON)] if cells[22] else cells
        if len(cells) < 20 or any(cells[21:]):
            return None
        command, tag, hertz, status, confirmed = (number_in(cells[n]) for n in (0, 1, 2, 11, 12))
        is_pulse = command in (1, 7) and tag % 1 == 0 and hertz >= _LEAST_HERTZ
        is_pulse |= (command, hertz) == (7, 0)  # a detector's heartbeat
        return cells if is_pulse and status in range(4) and confirmed in (0, 1) else None

    def other_row(self, cells: list[str]) -> str:
        return NO_PULSE if number_in(cells[0]) in (10, 11) else ''  # a rotation starts, or stops

    def fault(self, row: Mapping[str, str]) -> str:
        hertz, status, confirmed, snr = (
            number_in(row.get(heading, ''))
            for heading in ('frequency_hz', 'detection_status', 'confirmed_status', 'snr (dB)')
        )
        if hertz == 0 or status == 3:
            return HEARTBEAT
        # UAV-RT's own tools leave out a ratio that is not positive.
        return UNCONFIRMED if confirmed == 0 or snr <= 0 or snr == math.inf else ''


class _Kraken(Format):
    """It writes 360 less its angle, which makes that clockwise from the array's first antenna."""

    name = 'KrakenSDR bearings'
    headings = (
        *('time (ms)', 'bearing (deg)', 'confidence', 'power (dB)', 'frequency (Hz)', 'array'),
        *('latency (ms)', 'station', 'latitude', 'longitude', 'heading (deg)'),
    )
    keys = frozenset({'radiobearing', 'freq'})
    aliases: ClassVar = {
        **dict.fromkeys(['tstamp', 'time'], 'time (ms)'),
        **dict.fromkeys(['gpsbearing', 'gpsheading'], 'heading (deg)'),
        'radiobearing': 'bearing (deg)',
        'power': 'power (dB)',
        'freq': 'frequency (Hz)',
        'lat': 'latitude',
        'lng': 'longitude',
    }
    roles: ClassVar = {
        'time': 'time (ms)',
        'beacon': 'frequency (Hz)',
        'bearing': 'bearing (deg)',
        'signal_strength': 'power (dB)',
        'latitude': 'latitude',
        'longitude': 'longitude',
        'yaw': 'heading (deg)',
    }
    frequency = 'frequency (Hz)'
    kind, bearings = 'bearing', 'relative-compass'
    late_seconds = 1.0

    def arranged(self, cells: list[str]) -> list[str] | None:
        is_whole = len(cells) >= len(self.headings)
        return cells if is_whole and cells[5].upper() in ('UCA', 'ULA', 'CUSTOM') else None


class _Pyradiotracking(Format):
    name = 'pyradiotracking signals'
    headings = (
        *('Device', 'Time', 'Frequency', 'Duration', 'max (dBW)', 'avg (dBW)', 'std (dB)'),
        *('noise (dBW)', 'snr (dB)'),
    )
    keys = frozenset({'device', 'time', 'frequency', 'max', 'avg'})
    roles: ClassVar = {'time': 'Time', 'beacon': 'Frequency', 'signal_strength': 'max (dBW)'}
    frequency, device = 'Frequency', 'Device'
    late_seconds = 2.0  # it reads a second of samples at a time, and may be two such blocks behind

    def arranged(self, cells: list[str]) -> list[str] | None:
        if len(cells) != len(self.headings) or not _ISO_TIME.fullmatch(cells[1]):
            return None
        hertz, duration, peak, mean = map(number_in, cells[2:6])
        return cells if hertz >= _LEAST_HERTZ and 0 <= duration < 1 and peak >= mean else None

    def other_row(self, cells: list[str]) -> str:
        """Its states come every five minutes, which is no heartbeat. Matched pulses are repeats."""
        if len(cells) == 3 and _ISO_TIME.fullmatch(cells[1]):
            return STOPPED if cells[2] == '0' else NO_PULSE
        is_heading = cells[:3] in (['Device', 'Time', 'State'], ['Time', 'Frequency', 'Duration'])
        return NO_PULSE if is_heading or _ISO_TIME.fullmatch(cells[0]) else ''


FORMATS = (_TagTracker(), _Kraken(), _Pyradiotracking())
