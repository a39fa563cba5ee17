"""A UAV's end of the team channel: all that it hears, and all that it says."""

import math
from collections.abc import Sequence

from sensor_game_planner.flight.separation import SeparationVote
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.fusion.repair import Repairer
from sensor_game_planner.protocol import wire
from sensor_game_planner.protocol.clock import TeamClock
from sensor_game_planner.protocol.messages import (
    Header,
    Jump,
    Message,
    Order,
    Repair,
    Request,
    Status,
    Summary,
)
from sensor_game_planner.protocol.roster import Roster
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.protocol.wire import Packet
from sensor_game_planner.scenario.scenario import Scenario

_MAX_QUEUED = 64


class Link:
    """Decodes packets and hands each to the part that needs it; encodes what is to be sent."""

    def __init__(
        self,
        scenario: Scenario,
        uav: int,
        life: int,
        estimator: Estimator,
        vote: SeparationVote,
        incidents: Incidents,
    ) -> None:
        timing = timing_for(scenario)
        self.repairer = Repairer(estimator, timing.heartbeat, life)
        self._roster = Roster(timing.teammate)
        self._scenario, self._uav, self._life = scenario, uav, life
        self._estimator, self._incidents = estimator, incidents
        self._vote = vote
        self.order = Order(0, paused=not scenario.autostart)
        self.order_time = -math.inf
        """When this UAV learnt of the order, unless it may have been given long before."""
        self.clock = TeamClock()
        self.jump: Jump | None = None
        """The first that this UAV has heard of. Each passes it on, for those that join later."""
        self._jump_due = -math.inf
        self._jump_period = timing.teammate / 2
        self._decoder = wire.Decoder(scenario)
        self._counted: dict[int, tuple[int, int, int]] = {}
        self._serial = 0
        self._outbox: list[Message] = []

    def give_order(self, word: str, now: float) -> None:
        """It reaches the teammates with the next status, and they pass it on."""
        order = self.order.followed_by(word)
        self.order, self.order_time = order._replace(number=min(order.number, wire.MAX_WHOLE)), now

    def teammates(self, now: float, timeouts: float = 1) -> dict[int, Status]:
        """Return those heard within so many times `timeouts.teammate`."""
        live = self._roster.live(now, timeouts)
        live.pop(self._uav, None)
        return live

    def receive(self, numbers: Packet, now: float) -> None:
        try:
            header, message = self._decoder.decode(numbers)
        except wire.BadMessage as reason:
            self._incidents.note(f'dropped message: {reason}', now)
            return
        if isinstance(message, Status):
            if message.order > self.order:
                is_old = message.step >= 0 and not self.teammates(now)
                self.order, self.order_time = message.order, -math.inf if is_old else now
            is_news = self._roster.hear(header, message, now) and header.sender != self._uav
            if is_news and self._vote.is_needed:
                self._vote.hear(message)
            if message.time:
                self.clock.hear(message.time, now)
            key = message.measurement[:3]  # every stage repeats it
            if key != self._counted.get(header.sender) and self._estimator.add(message.measurement):
                self._counted[header.sender] = key
            if self._roster.has_namesakes and self._roster.is_doubled(header.sender, now):
                name = self._scenario.uavs.names[header.sender]
                self._incidents.note('two nodes with one name', now, name)
        elif isinstance(message, Repair):
            for measurement in message.measurements:
                self._estimator.add(measurement)
        elif isinstance(message, Summary):
            self._estimator.adopt(message)
        elif isinstance(message, Order):
            if message > self.order:
                self.order, self.order_time = message, now
        elif isinstance(message, Jump):
            self.jump = self.jump or message
        elif self._should_answer(message):
            self._outbox += self.repairer.answer(message)

    def send(self, messages: Sequence[Message], now: float) -> list[Packet]:
        """Return the packets for these messages, and for any answers that are due."""
        queued, self._outbox = [*messages, *self._outbox], []
        if self.jump and now >= self._jump_due:
            queued.append(self.jump)
            self._jump_due = now + self._jump_period
        packets = []
        for message in queued:
            self._serial += 1
            header = Header(self._uav, self._life, self._serial)
            if isinstance(message, Status):  # so that a namesake shows up as a second life
                self._roster.hear(header, message, now)
            packets.append(wire.encode(self._scenario, header, message))
        return packets

    def _should_answer(self, request: Request) -> bool:
        return request.to == self._uav and len(self._outbox) < _MAX_QUEUED
