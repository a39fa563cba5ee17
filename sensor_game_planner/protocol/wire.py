"""Team messages as flat arrays of float64. The layout is in docs/protocol.md."""

from array import array
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.estimation.density import MAX_COMPONENTS, Mixture
from sensor_game_planner.game.players import Stance, Turn
from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.protocol.messages import (
    Base,
    Grant,
    Header,
    Measurement,
    Message,
    Order,
    Phase,
    Play,
    Repair,
    Request,
    Status,
    Summary,
)
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.noise import NOTHING_HEARD

Packet: TypeAlias = 'array[float]'
VERSION = 1
MAX_NUMBERS = 32_768
MAX_WHOLE = 2**48 - 1  # a float64 holds whole numbers of this size exactly
_IDENTITY, _HEADER, _STATE = 4, 6, 17  # numbers, besides one reading per target
_KINDS = (Status, Request, Repair, Summary)
_PHASES, _STANCES = tuple(Phase), tuple(Stance)


class BadMessage(Exception):
    """Its text is the reason, from a small fixed set."""


def encode(scenario: Scenario, header: Header, message: Message) -> Packet:
    numbers: list[float] = [VERSION, scenario.fingerprint, *header, _KINDS.index(type(message))]
    if isinstance(message, Status):
        numbers += [message.phase, *message.position, *message.origin, *message.waypoint]
        numbers += [message.digest, *_flat(message.measurement), message.play.stage]
        for turn in (message.play.turn, message.play.previous):
            numbers += [turn.action, turn.stance, len(turn.scores), *turn.scores]
        numbers += [
            *message.order,
            len(message.grants),
            *(n for grant in message.grants for n in grant),
        ]
    elif isinstance(message, Request):
        numbers += [message.to, *message.base, message.first_step, len(message.digests)]
        numbers += message.digests
    elif isinstance(message, Repair):
        numbers.append(len(message.measurements))
        for measurement in message.measurements:
            numbers += _flat(measurement)
    else:
        numbers += message.base
        for mixture in message.mixtures:
            numbers += [len(mixture.weights), *mixture.weights]
            numbers += [*mixture.means.ravel(), *mixture.covariances.ravel()]
    return array('d', numbers)


class Decoder:
    """Turns packets into messages, and checks every number.

    In a large team that is most of a UAV's work, and most of a status repeats the last.
    So the parts of recent statuses are remembered by their bytes.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._split = _HEADER + _STATE + len(scenario.targets)
        remembered = lru_cache(maxsize=2 * scenario.uavs.count + 64)
        self._identity = remembered(lambda data: self._read(_Reader.identity, array('d', data)))
        self._state = remembered(lambda data: self._read(_Reader.state, array('d', data)))
        self._game = remembered(lambda data: self._read(_Reader.game, array('d', data)))

    def decode(self, numbers: Packet) -> tuple[Header, Message]:
        """Return a message that is safe to act on, or raise `BadMessage`."""
        if len(numbers) > MAX_NUMBERS:
            raise BadMessage('oversized')
        sender, life = self._identity(numbers[:_IDENTITY].tobytes())
        if len(numbers) < _HEADER or numbers[_IDENTITY + 1] not in (0, 1, 2, 3):
            raise BadMessage('malformed')
        serial, kind = numbers[_IDENTITY:_HEADER]
        if not 0 <= serial <= MAX_WHOLE or serial % 1:
            raise BadMessage('malformed')
        header = Header(sender, life, int(serial))
        if kind:
            body = (_Reader.request, _Reader.repair, _Reader.summary)[int(kind) - 1]
            return header, self._read(body, numbers[_HEADER:])
        state = self._state(numbers[_HEADER : self._split].tobytes())
        status = Status(*state, *self._game(numbers[self._split :].tobytes()))
        if status.measurement[1:3] != header[:2]:
            raise BadMessage('malformed')
        return header, status

    def _read(self, part: Callable[['_Reader'], Any], numbers: Packet) -> Any:
        reader = _Reader(self._scenario, numbers)
        try:
            result = part(reader)
        except (StopIteration, np.linalg.LinAlgError):
            raise BadMessage('malformed') from None
        if next(reader.numbers, None) is not None:
            raise BadMessage('malformed')
        return result


def claimed_sender(numbers: Sequence[float]) -> float:
    return numbers[2] if len(numbers) > 2 else -1


def _flat(measurement: Measurement) -> list[float]:
    return [*measurement[:3], *measurement.position, *measurement.readings]


class _Reader:
    def __init__(self, scenario: Scenario, numbers: Sequence[float]) -> None:
        self.scenario, self.numbers = scenario, iter(numbers)

    def whole(self, low: int = 0, high: int = MAX_WHOLE, otherwise: str = 'malformed') -> int:
        value = next(self.numbers)
        if not low <= value <= high or value % 1:
            raise BadMessage(otherwise)
        return int(value)

    def reals(self, count: int, largest: float = LARGEST) -> list[float]:
        values = list(islice(self.numbers, count))
        if len(values) < count or not all(abs(value) <= largest for value in values):
            raise BadMessage('malformed')
        return values

    def point(self) -> Point:
        x, y, z = self.reals(3)
        return x, y, z

    def uav(self) -> int:
        return self.whole(0, self.scenario.uavs.count - 1, 'outside the roster')

    def identity(self) -> tuple[int, int]:
        self.whole(VERSION, VERSION, 'unknown version')
        self.whole(self.scenario.fingerprint, self.scenario.fingerprint, 'another scenario')
        return self.uav(), self.whole()

    def measurement(self, earliest: int) -> Measurement:
        step, uav, life = self.whole(earliest, self.scenario.steps), self.uav(), self.whole()
        position = self.point()
        readings = [self.reading(uav) for _ in self.scenario.targets]
        return Measurement(step, uav, life, position, tuple(readings))

    def reading(self, uav: int) -> float:
        value = next(self.numbers)
        missed = value == NOTHING_HEARD and self.scenario.sensors[uav].noise.can_miss
        if abs(value) > LARGEST and not missed:
            raise BadMessage('malformed')
        return value

    def turn(self) -> Turn:
        action = self.whole(-1, self.scenario.uavs.moves.count - 1)
        stance = _STANCES[self.whole(0, len(_STANCES) - 1)]
        scores = self.whole(0, 64)
        return Turn(action, stance, tuple(self.reals(scores)) if scores else ())

    def base(self) -> Base:
        return Base(self.whole(0, self.scenario.steps), self.whole(), self.whole())

    def state(self) -> tuple[Phase, Point, Point, Point, int, Measurement]:
        phase = _PHASES[self.whole(0, len(_PHASES) - 1)]
        return phase, self.point(), self.point(), self.point(), self.whole(), self.measurement(-1)

    def game(self) -> tuple[Play, Order, tuple[Grant, ...]]:
        play = Play(self.whole(-1), self.turn(), self.turn())
        order = Order(self.whole(), bool(self.whole(0, 1)))
        grants = [Grant(self.whole(), self.uav(), self.whole()) for _ in range(self.whole())]
        return play, order, tuple(grants)

    def request(self) -> Request:
        to, base, first_step = self.uav(), self.base(), self.whole(0, self.scenario.steps)
        return Request(to, base, first_step, tuple([self.whole() for _ in range(self.whole())]))

    def repair(self) -> Repair:
        return Repair(tuple([self.measurement(0) for _ in range(self.whole())]))

    def summary(self) -> Summary:
        return Summary(self.base(), tuple([self.mixture() for _ in self.scenario.targets]))

    def mixture(self) -> Mixture:
        size, width = self.whole(1, MAX_COMPONENTS), len(self.scenario.filters[0].space.support.low)
        weights = np.array(self.reals(size, 2))
        means = np.reshape(self.reals(size * width), (size, width))
        covariances = np.reshape(self.reals(size * width**2, 4 * LARGEST**2), (size, width, width))
        roots = np.einsum('jii->ji', np.linalg.cholesky(covariances))
        if weights.min() < 1e-100 or roots.min() < 1e-10:
            raise BadMessage('malformed')
        return Mixture(weights, means, covariances)
