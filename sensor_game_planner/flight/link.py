"""A UAV's end of the team channel, through which all its messages pass."""

import math
from collections import deque
from collections.abc import Sequence
from functools import partial

from sensor_game_planner.flight.height_reference import HeightReference
from sensor_game_planner.flight.reservations import Reservations
from sensor_game_planner.flight.worker import Worker
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.fusion.repair import Repairer
from sensor_game_planner.protocol import wire
from sensor_game_planner.protocol.clock import TeamClock
from sensor_game_planner.protocol.messages import (
    AT_REST,
    IN_GAME,
    Header,
    Heights,
    Jump,
    Measurement,
    Message,
    Order,
    Phase,
    Repair,
    Request,
    Reservation,
    Route,
    Status,
    Summary,
)
from sensor_game_planner.protocol.roster import Roster
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.protocol.wire import Packet
from sensor_game_planner.scenario.scenario import Scenario

_MAX_QUEUED = 64
_MAX_UNFUSED = 1000  # messages; any dropped while the filter is busy are requested again


class Link:
    """Decodes packets and hands each to the part that needs it; encodes what is to be sent."""

    def __init__(
        self,
        scenario: Scenario,
        uav: int,
        life: int,
        estimator: Estimator,
        worker: Worker,
        incidents: Incidents,
    ) -> None:
        timing = timing_for(scenario)
        self.repairer = Repairer(estimator, timing.heartbeat, life)
        self._roster = Roster(timing.teammate)
        self._scenario, self._uav, self.life = scenario, uav, life
        self.estimator, self.worker, self._incidents = estimator, worker, incidents
        self.reservations = Reservations(scenario, uav, life)
        self.heights = HeightReference(scenario, uav)
        self.order = Order(0, paused=not scenario.autostart)
        self.order_time = -math.inf
        """When the order arrived; minus infinity if it may have been given long before."""
        self.clock = TeamClock()
        self.routes: dict[int, Route] = {}  # the newest of each teammate
        self.jump: Jump | None = None
        """The first position jump heard of. Every UAV repeats it, for those that join later."""
        self._jump_due = -math.inf
        self._jump_period = timing.teammate / 2
        self._decoder = wire.Decoder(scenario)
        self._last_measured: dict[int, tuple[int, int, int]] = {}
        self._unfused: deque[Measurement | Repair | Request | Summary] = deque(maxlen=_MAX_UNFUSED)
        self._serial = 0
        self._outbox: list[Message] = []

    def give_order(self, word: str, now: float) -> None:
        """Issue an order. The next status carries it to the teammates, which relay it."""
        order = self.order.followed_by(word)
        self.order, self.order_time = order._replace(number=min(order.number, wire.MAX_WHOLE)), now

    def teammates(self, now: float) -> dict[int, Status]:
        """Return those heard within `timeouts.teammate`."""
        live = self._roster.live(now)
        live.pop(self._uav, None)
        return live

    def may_be_searching(self, now: float) -> list[int]:
        """Return the teammates that were not last heard to be done, down or on their way home."""
        left = (*AT_REST, Phase.PILOTED)
        gone = {
            uav
            for uav, (status, _) in self._roster.silent(now).items()
            if status.phase in left or (status.step > 0 and status.phase not in IN_GAME)
        }
        return [uav for uav in range(self._scenario.uavs.count) if uav not in {self._uav, *gone}]

    def is_team_at_rest(self, now: float) -> bool:
        """Return whether every UAV, this one too, last said that it was done or down."""
        last = [
            *self._roster.live(now).values(),
            *(s for s, _ in self._roster.silent(now).values()),
        ]
        return sum(status.phase in AT_REST for status in last) == self._scenario.uavs.count

    def receive(self, numbers: Packet, now: float) -> None:
        try:
            header, message = self._decoder.decode(numbers)
        except wire.BadMessage as reason:
            self._incidents.note(f'dropped message: {reason}', now)
            return
        if isinstance(message, Status):
            self._hear_status(header, message, now)
        elif isinstance(message, Reservation):
            self.reservations.hear(header, message, now)
        elif isinstance(message, Route):
            if header.sender != self._uav and message >= self.routes.get(header.sender, message):
                self.routes[header.sender] = message
        elif isinstance(message, Heights):
            self.heights.hear(header.sender, message)
        elif isinstance(message, Order):
            if message > self.order:
                self.order, self.order_time = message, now
        elif isinstance(message, Jump):
            self.jump = self.jump or message
        elif not isinstance(message, Request) or message.to == self._uav:
            self._unfused.append(message)
        if self._unfused:
            self.fuse(now)

    def fuse(self, now: float) -> None:
        """Pass the queued messages to the estimator, unless a job is using it."""
        while self._unfused and not self.worker.is_busy:
            message = self._unfused.popleft()
            if isinstance(message, Measurement):
                self.estimator.add(message)
            elif isinstance(message, Repair):
                for measurement in message.measurements:
                    self.estimator.add(measurement)
            elif isinstance(message, Summary):
                self.worker.start(partial(self.estimator.adopt, message), lambda *_: None, now)
            elif len(self._outbox) < _MAX_QUEUED:
                self.worker.start(partial(self.repairer.answer, message), self._queue, now)

    def send(self, messages: Sequence[Message], now: float) -> list[Packet]:
        """Return the packets for these messages, and for any answers that are due."""
        queued, self._outbox = [*messages, *self._outbox], []
        if self.jump and now >= self._jump_due:
            queued.append(self.jump)
            self._jump_due = now + self._jump_period
        packets = []
        for message in queued:
            self._serial += 1
            header = Header(self._uav, self.life, self._serial)
            if isinstance(message, Status):  # so that a node with the same name is detected
                self._roster.hear(header, message, now)
            packets.append(wire.encode(self._scenario, header, message))
        return packets

    def _hear_status(self, header: Header, status: Status, now: float) -> None:
        if status.order > self.order:
            is_old = status.step >= 0 and not self.teammates(now)
            self.order, self.order_time = status.order, -math.inf if is_old else now
        self._roster.hear(header, status, now)
        if status.time:
            self.clock.hear(status.time, now)
        key = status.measurement[:3]  # every stage and heartbeat repeats it
        if key != self._last_measured.get(header.sender):
            self._last_measured[header.sender] = key
            self._unfused.append(status.measurement)
        if self._roster.has_multiple_lives and self._roster.is_doubled(header.sender, now):
            name = self._scenario.uavs.names[header.sender]
            self._incidents.note('two nodes with one name', now, name)

    def _queue(self, answers: list[Message], _: float) -> None:
        self._outbox += answers
