"""Lines as each receiver's program writes them, and a station that is fed them in simulated time."""

import json
import math
from datetime import datetime, timezone

from sensor_game_planner.receivers.health import health_of
from sensor_game_planner.receivers.lines import Chunk
from sensor_game_planner.receivers.settings import Settings
from sensor_game_planner.receivers.station import Station
from sensor_game_planner.sensors.signal_strength import SignalStrengthSensor

EPOCH = 1_750_000_000.0
TAG = SignalStrengthSensor(rate=1, floor=-120)
_SHARED = (
    '# 7, tag_id, frequency_hz, start_time_seconds, predict_next_start_seconds, snr, stft_score, '
    'group_seq_counter, group_ind, group_snr, noise_psd, detection_status, confirmed_status, '
)
TAGTRACKER_HEADINGS = {
    'none': '',
    'position': _SHARED + 'position_x, _y, _z, orientation_x, _y, _z, _w, antenna_offset\n',
    'latitude': _SHARED
    + 'latitude, longitude, altitude_rel, roll_deg, pitch_deg, yaw_deg, antenna_offset\n',
    'python': '# 19, collection_id, slice_id, tag_id, frequency_hz, cycle_counter, '
    'start_time_seconds, predict_next_start_seconds, snr, score_ratio, signal_psd, noise_psd, '
    'detection_status, confirmed_status, rate_state, candidate_id, latitude, longitude, '
    'altitude_rel, roll_deg, pitch_deg, yaw_deg, antenna_offset\n',
}
PYRADIO_HEADINGS = (
    'Device;Time;Frequency;Duration;max (dBW);avg (dBW);std (dB);noise (dBW);snr (dB)\r\n'
)


def row(*cells, between=', '):
    return between.join(map(str, cells)) + '\n'


def tagtracker(
    time, snr, hertz=160_745_210, tag=2, flags=(1, 1), pose=(35, -111, 60, 90), variant='latitude'
):
    time, where = f'{EPOCH + time:.6f}', (*pose[:3], 0.4, -1.3, pose[3])
    if variant == 'python':
        return row(
            19, 1, 3, tag, hertz, 8, time, time, snr, 4.1, 1e-7, 1e-9, *flags, 0, 0, *where, 0
        )
    last = [0, 0] if variant == 'position' else [0]
    return row(7, tag, hertz, time, time, snr, 131.4, 33, 1, 56.2, 1.6e-9, *flags, *where, *last)


def kraken(time, clockwise, hertz=160_745_000, pose=(0, 0, 0)):
    cells = round(1000 * (EPOCH + time)), clockwise, 4.5, -52.3, hertz, 'UCA', 436, 'NOCALL'
    return row(*cells, *pose, pose[2], 'GPS', *'RRRR', *['1.25'] * 359, '0.00 ')


def iso(time):
    return datetime.fromtimestamp(EPOCH + time, timezone.utc).isoformat(' ', 'microseconds')


def pyradio(time, dbw, hertz=160_745_312.5, device=0, as_json=False):
    cells = str(device), iso(time), hertz, 0.02, dbw, dbw - 2, 1.5, -110.0, 20.0
    if as_json:
        return json.dumps(dict(zip(PYRADIO_HEADINGS.strip().split(';'), cells, strict=True))) + '\n'
    return row(*cells, between=';')


def pulse(time, rssi=-70, name=160.745, offset=0):
    return json.dumps({'time': EPOCH + time + offset, 'id': name, 'rssi': rssi}) + '\n'


class Desk:
    """A station, with a connection that is open, or that shows nothing, or with a real source."""

    def __init__(self, ids=('160.745',), sensor=TAG, is_open=True, source=None, **settings):
        self.station, self.names = Station(sensor, ids, Settings(**settings)), list(map(str, ids))
        self.is_open, self.source, self.error = is_open, source, ''
        self.now, self.readings = 0.0, []

    def step(self, data=b''):
        self.now = round(self.now + 0.1, 6)
        chunks = [Chunk('wire', data.encode() if isinstance(data, str) else data)]
        connected_at = self.now if self.is_open and not self.error else -math.inf
        if self.source:
            chunks = self.source.read(self.now)
            connected_at, self.error = self.source.connected_at, self.source.error
        self.readings += self.station.advance(
            chunks, connected_at, bool(self.error), self.now, EPOCH
        )
        return self

    def run(self, until, lines=()):
        """The lines are pairs of an arrival and a text."""
        waiting = sorted(lines, key=lambda line: line[0])
        while self.now < until - 1e-6:
            due = [text for arrival, text in waiting if arrival <= self.now + 0.1 + 1e-6]
            self.step(''.join(due))
            del waiting[: len(due)]
        for target in range(len(self.names)):
            moments = [each.moment for each in self.readings if each.target == target]
            assert moments == sorted(moments)
        return self

    def heard(self, target=0, part='value'):
        own = [each for each in self.readings if each.target == target]
        return [getattr(each, part) for each in own if math.isfinite(each.value)]

    def silent(self, target=0):
        return [r.moment for r in self.readings if r.target == target and math.isinf(r.value)]

    @property
    def dropped(self):
        return dict(self.station.listener.dropped)

    @property
    def health(self):
        return health_of(self.station, self.error, self.names, self.now)
