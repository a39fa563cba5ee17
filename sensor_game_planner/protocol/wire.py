"""Team messages as flat arrays of float64: the `data` of a Float64MultiArray on `team/messages`.

This is version 1 of the layout. UAVs count from 0, (3) is a point, and n counts the items after it.
Every message starts with: version, scenario checksum, sender, life, serial, kind. Then, by its kind:

 0 status         phase, position (3), origin of the move (3), waypoint (3), digest, MEASUREMENT,
                  stage, TURN, previous TURN, order number, paused, n, n grants (step, UAV, life).
                  Votes travel in kind 9, so n is 0, and any grants that come are ignored.
 1 request        addressee, BASE, first step, n, n digests
 2 repair         n, n MEASUREMENTs
 3 summary        BASE, a MIXTURE per target
 4 timed status   time, TRACK, then as kind 0
 5 timed repair   n, n times a MEASUREMENT and its TRACK
 6 timed summary  as kind 3, then a time per target (-1 for none)
 7 jump           the UAV whose position jumped, and the metres. All who know of it repeat it.
 8 order          order number, paused. It comes from a UAV that has no pose, and so no status.
 9 reservation    position (3), n, n points (3) of the path, n, n points of the claim, claim number,
                  unreserved, voter, n, n former lives,
                  n, n ballots (UAV, life, claim number, granted, in touch).
                  With `follow_terrain`, its z counts from the surface that all UAVs follow.
10 route          time, n, n points (3): the position at that time, and then the goals
11 heights        the altitude of z = 0 by its own vehicle, the one that it flies by,
                  and whether those are fixed

MEASUREMENT  step, UAV, life, position (3), a reading per target (NaN for none, +inf for nothing heard)
TRACK        n, n times: target, time, position (3), reading, weight (how many were averaged),
             the position's stated error (0 for none), and with a directional sensor the yaw in degrees
TURN         action, stance, n, n scores. The stances are 0 undecided, 1 open, 2 resting, 3 scoring,
             4 settled and 5 cycling.
BASE         step, the number of measurements before it, their digest
MIXTURE      n, n weights, n means, n covariances

A scenario is timed if it has a `sensor.rate`, a `uavs.position_error` or a target's `speed`. It then
uses kinds 4, 5 and 6 in place of 0, 2 and 3. Measurements with a stated error go by 4 and 5 in any
scenario. A digest is a 48-bit sum of hashes of the measurements' identities. The codes of the phases
and the voters, and the order numbers, are in `messages`.
"""

from array import array
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.protocol.messages import (
    Header,
    Heights,
    Jump,
    Measurement,
    Message,
    Order,
    Repair,
    Request,
    Reservation,
    Route,
    Sample,
    Status,
    Summary,
)
from sensor_game_planner.protocol.reader import (
    MAX_WHOLE,
    NO_TIME,
    VERSION,
    BadMessage,
    Reader,
    sample_size,
)
from sensor_game_planner.scenario.scenario import Scenario

Packet: TypeAlias = 'array[float]'
MAX_NUMBERS = 32_768
_IDENTITY, _HEADER, _STATE = 4, 6, 17  # numbers, besides one reading per target
_KINDS = (Status, Request, Repair, Summary, Jump, Order, Reservation, Route, Heights)
_CODES = {
    False: (0, 1, 2, 3, 7, 8, 9, 10, 11),
    True: (4, 1, 5, 6, 7, 8, 9, 10, 11),
}  # of the kinds, plain and timed
_STATUS_CODES = _CODES[False][0], _CODES[True][0]
_BYTES = 8  # of a number
_new = tuple.__new__  # makes a named tuple in half the time of its own constructor


def encode(scenario: Scenario, header: Header, message: Message) -> Packet:
    timed, kind = scenario.is_timed or _has_track(message), _KINDS.index(type(message))
    numbers: list[float] = [VERSION, scenario.fingerprint, *header, _CODES[timed][kind]]
    if isinstance(message, Status):
        numbers += [message.time, *_flat_track(scenario, message.measurement)] if timed else []
        numbers += [message.phase, *message.position, *message.origin, *message.waypoint]
        numbers += [message.digest, *_flat(message.measurement), message.play.stage]
        for turn in (message.play.turn, message.play.previous):
            numbers += [turn.action, turn.stance, len(turn.scores), *turn.scores]
        numbers += [*message.order, *_counted(message.grants)]
    elif isinstance(message, Reservation):
        position, path = message.corridor
        numbers += [*position, *_counted(path), *_counted(message.claim), message.claim_number]
        numbers += [message.is_unreserved, message.voter, len(message.former_lives)]
        numbers += [*message.former_lives, *_counted(message.ballots)]
    elif isinstance(message, Route):
        numbers += [message.time, *_counted(message.places)]
    elif isinstance(message, Request):
        numbers += [message.to, *message.base, message.first_step, len(message.digests)]
        numbers += message.digests
    elif isinstance(message, Jump | Order | Heights):
        numbers += message
    elif isinstance(message, Repair):
        numbers.append(len(message.measurements))
        for measurement in message.measurements:
            numbers += _flat(measurement) + (_flat_track(scenario, measurement) if timed else [])
    else:
        numbers += message.base
        for mixture in message.mixtures:
            numbers += [len(mixture.weights), *mixture.weights]
            numbers += [*mixture.means.ravel(), *mixture.covariances.ravel()]
        numbers += [NO_TIME if time is None else time for time in message.times] if timed else []
    return array('d', numbers)


def size_of(measurement: Measurement) -> int:
    """Return roughly how many numbers a measurement takes in a message."""
    return len(_flat(measurement)) + (len(Sample._fields) + 1) * len(measurement.track)


class Decoder:
    """Turns packets into messages, and checks every number.

    In a large team that is most of a UAV's work, and most of a status repeats the last.
    So the parts of recent statuses are remembered by their bytes.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._state_size = _STATE + len(scenario.targets)
        self._codes = {*_CODES[True], *_CODES[scenario.is_timed]}
        remembered = lru_cache(maxsize=2 * scenario.uavs.count + 64)
        self._identity = remembered(lambda data: self._read(Reader.identity, array('d', data)))
        self._track = remembered(
            lambda uav, data: self._read(lambda reader: reader.track(uav), array('d', data))
        )
        self._state = remembered(lambda data: self._read(Reader.state, array('d', data)))
        self._game = remembered(lambda data: self._read(Reader.game, array('d', data)))

    def decode(self, numbers: Packet) -> tuple[Header, Message]:
        """Return a message that is safe to act on, or raise `BadMessage`."""
        if len(numbers) > MAX_NUMBERS:
            raise BadMessage('oversized')
        data = numbers.tobytes()
        sender, life = self._identity(data[: _BYTES * _IDENTITY])
        if len(numbers) < _HEADER or (code := numbers[_IDENTITY + 1]) not in self._codes:
            raise BadMessage('malformed')
        if not 0 <= (serial := numbers[_IDENTITY]) <= MAX_WHOLE or serial % 1:
            raise BadMessage('malformed')
        header = _new(Header, (sender, life, int(serial)))
        if code in _STATUS_CODES:
            status = (
                self._timed_status(sender, numbers, data) if code else self._status(data, _HEADER)
            )
            if status.measurement.uav != sender or status.measurement.life != life:
                raise BadMessage('malformed')
            return header, status
        timed = code in _CODES[True]
        repair, summary = (partial(part, timed=timed) for part in (Reader.repair, Reader.summary))
        bodies: list[Callable[[Reader], Any]] = [
            Reader.request,
            repair,
            summary,
            Reader.jump,
            Reader.order,
            Reader.reservation,
            Reader.route,
            Reader.heights,
        ]
        return header, self._read(bodies[_CODES[timed].index(int(code)) - 1], numbers[_HEADER:])

    def _status(self, data: bytes, start: int, time: tuple[float] = (0.0,)) -> Status:
        split = _BYTES * (start + self._state_size)
        return _new(
            Status, self._state(data[_BYTES * start : split]) + self._game(data[split:]) + time
        )

    def _timed_status(self, sender: int, numbers: Packet, data: bytes) -> Status:
        time, count = (*numbers[_HEADER : _HEADER + 2], -1, -1)[:2]
        if not (0 <= time <= LARGEST and 0 <= count <= MAX_NUMBERS):
            raise BadMessage('malformed')
        end = _HEADER + 2 + sample_size(self._scenario, sender) * int(count)
        track = self._track(sender, data[_BYTES * (_HEADER + 1) : _BYTES * end])
        status = self._status(data, end, (time,))
        return status._replace(measurement=status.measurement._replace(track=track))

    def _read(self, part: Callable[[Reader], Any], numbers: Packet) -> Any:
        reader = Reader(self._scenario, numbers)
        try:
            result = part(reader)
        except (StopIteration, np.linalg.LinAlgError):
            raise BadMessage('malformed') from None
        if next(reader.numbers, None) is not None:
            raise BadMessage('malformed')
        return result


def claimed_sender(numbers: Sequence[float]) -> float:
    return numbers[2] if len(numbers) > 2 else -1


def claimed_kind(numbers: Sequence[float]) -> type | None:
    code = numbers[_IDENTITY + 1] if len(numbers) >= _HEADER else -1
    return next((_KINDS[own.index(int(code))] for own in _CODES.values() if code in own), None)


def _has_track(message: Message) -> bool:
    """Return whether it has a track, as in any scenario if a vehicle reports its position error."""
    if isinstance(message, Repair):
        return any(measurement.track for measurement in message.measurements)
    return isinstance(message, Status) and bool(message.measurement.track)


def _flat(measurement: Measurement) -> list[float]:
    return [*measurement[:3], *measurement.position, *measurement.readings]


def _flat_track(scenario: Scenario, measurement: Measurement) -> list[float]:
    size = sample_size(scenario, measurement.uav)
    samples = [
        (s.target, s.time, *s.position, s.value, s.weight, s.stated_error, s.yaw)[:size]
        for s in measurement.track
    ]
    return _counted(samples)


def _counted(rows: Sequence[Sequence[float]]) -> list[float]:
    return [len(rows), *(number for row in rows for number in row)]
