"""Reading the parts of a team message, with a check of every number."""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.estimation.density import MAX_COMPONENTS, Mixture
from sensor_game_planner.game.players import Stance, Turn
from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.protocol.messages import (
    MOST_CORNERS,
    MOST_LIVES,
    MOST_SAMPLES,
    Ballot,
    Base,
    Grant,
    Heights,
    Jump,
    Measurement,
    Order,
    Phase,
    Play,
    Repair,
    Request,
    Reservation,
    Route,
    Sample,
    Summary,
    Voter,
)
from sensor_game_planner.safety.separation import Corridor
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.noise import NOTHING_HEARD

MAX_WHOLE = 2**48 - 1  # a float64 holds whole numbers of this size exactly
VERSION = 1
NO_TIME = -1.0
_MOST_WEIGHT = 1e4
_PHASES, _STANCES = tuple(Phase), tuple(Stance)


def sample_size(scenario: Scenario, uav: int) -> int:
    """Return how many numbers each of a UAV's samples takes."""
    return 8 + scenario.sensors[uav].is_directional


class BadMessage(Exception):
    """An invalid team message. Its text is the reason, from a small fixed set."""


class Reader:
    """Parses a message's fields from its numbers. It raises `StopIteration` if they run out."""

    def __init__(self, scenario: Scenario, numbers: Sequence[float]) -> None:
        self.scenario, self.numbers = scenario, iter(numbers)

    def whole(self, low: int = 0, high: int = MAX_WHOLE, otherwise: str = 'malformed') -> int:
        value = next(self.numbers)
        if not low <= value <= high or value % 1:
            raise BadMessage(otherwise)
        return int(value)

    def flag(self) -> bool:
        return bool(self.whole(0, 1))

    def reals(self, count: int, largest: float = LARGEST) -> list[float]:
        values = list(islice(self.numbers, count))
        if len(values) < count or not all(abs(value) <= largest for value in values):
            raise BadMessage('malformed')
        return values

    def point(self) -> Point:
        x, y, z = next(self.numbers), next(self.numbers), next(self.numbers)
        if not (abs(x) <= LARGEST and abs(y) <= LARGEST and abs(z) <= LARGEST):
            raise BadMessage('malformed')
        return x, y, z

    def uav(self) -> int:
        return self.whole(0, self.scenario.uavs.count - 1, 'outside the roster')

    def identity(self) -> tuple[int, int]:
        self.whole(VERSION, VERSION, 'unknown version')
        self.whole(self.scenario.fingerprint, self.scenario.fingerprint, 'another scenario')
        return self.uav(), self.whole()

    def measurement(self, earliest: int) -> Measurement:
        step, uav, life = self.whole(earliest, self.scenario.last_step), self.uav(), self.whole()
        position = self.point()
        readings = [self.reading(uav) for _ in self.scenario.targets]
        return Measurement(step, uav, life, position, tuple(readings))

    def reading(self, uav: int) -> float:
        value = next(self.numbers)
        missed = value == NOTHING_HEARD and self.scenario.sensors[uav].noise.can_miss
        if abs(value) > LARGEST and not missed:
            raise BadMessage('malformed')
        return value

    def track(self, uav: int) -> tuple[Sample, ...]:
        targets, samples = len(self.scenario.targets), []
        for _ in range(self.whole(0, MOST_SAMPLES * targets)):
            sample = Sample(
                self.whole(0, targets - 1),
                self.reals(1)[0],
                self.point(),
                self.reading(uav),
                *self.reals(2 + self.scenario.sensors[uav].is_directional),
            )
            if (
                min(sample.time, sample.stated_error) < 0
                or math.isnan(sample.value)
                or not 0.5 <= sample.weight <= _MOST_WEIGHT
            ):
                raise BadMessage('malformed')
            samples.append(sample)
        return tuple(samples)

    def turn(self) -> Turn:
        action = self.whole(-1, self.scenario.uavs.moves.count - 1)
        stance = _STANCES[self.whole(0, len(_STANCES) - 1)]
        scores = self.whole(0, 64)
        return Turn(action, stance, tuple(self.reals(scores)) if scores else ())

    def base(self) -> Base:
        return Base(self.whole(0, self.scenario.last_step), self.whole(), self.whole())

    def state(self) -> tuple[Phase, Point, Point, Point, int, Measurement]:
        phase = _PHASES[self.whole(0, len(_PHASES) - 1)]
        return phase, self.point(), self.point(), self.point(), self.whole(), self.measurement(-1)

    def game(self) -> tuple[Play, Order, tuple[Grant, ...]]:
        play = Play(self.whole(-1), self.turn(), self.turn())
        order = self.order()
        grants = [Grant(self.whole(), self.uav(), self.whole()) for _ in range(self.whole())]
        return play, order, tuple(grants)

    def order(self) -> Order:
        return Order(self.whole(), self.flag())

    def request(self) -> Request:
        to, base, first_step = self.uav(), self.base(), self.whole(0, self.scenario.last_step)
        return Request(to, base, first_step, tuple([self.whole() for _ in range(self.whole())]))

    def jump(self) -> Jump:
        return Jump(self.uav(), *self.reals(1))

    def reservation(self) -> Reservation:
        return Reservation(
            Corridor(self.point(), self.points(1)),
            self.points(0),
            self.whole(),
            self.flag(),
            Voter(self.whole(0, len(Voter) - 1)),
            tuple([self.whole() for _ in range(self.whole(0, MOST_LIVES))]),
            tuple([self.ballot() for _ in range(self.whole())]),
        )

    def route(self) -> Route:
        return Route(self.reals(1)[0], self.points(1))

    def heights(self) -> Heights:
        own_zero, team_zero = self.reals(2)
        return Heights(own_zero, team_zero, self.flag())

    def points(self, fewest: int) -> tuple[Point, ...]:
        return tuple([self.point() for _ in range(self.whole(fewest, MOST_CORNERS))])

    def ballot(self) -> Ballot:
        return Ballot(self.uav(), self.whole(), self.whole(), self.flag(), self.flag())

    def repair(self, timed: bool) -> Repair:
        measurements = []
        for _ in range(self.whole()):
            measurement = self.measurement(0)
            track = self.track(measurement.uav) if timed else ()
            measurements.append(measurement._replace(track=track))
        return Repair(tuple(measurements))

    def summary(self, timed: bool) -> Summary:
        base = self.base()
        mixtures = [self.mixture(len(each.space.support.low)) for each in self.scenario.filters]
        times = self.reals(len(mixtures)) if timed else []
        if any(time < 0 and time != NO_TIME for time in times):
            raise BadMessage('malformed')
        return Summary(base, tuple(mixtures), tuple(None if t == NO_TIME else t for t in times))

    def mixture(self, width: int) -> Mixture:
        size = self.whole(1, MAX_COMPONENTS)
        weights = np.array(self.reals(size, 2))
        means = np.reshape(self.reals(size * width), (size, width))
        covariances = np.reshape(self.reals(size * width**2, 4 * LARGEST**2), (size, width, width))
        roots = np.einsum('jii->ji', np.linalg.cholesky(covariances))
        if weights.min() < 1e-100 or roots.min() < 1e-10:
            raise BadMessage('malformed')
        return Mixture(weights, means, covariances)
