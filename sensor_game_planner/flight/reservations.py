"""The airspace that one UAV has reserved, and its claims for more."""

import math
from collections.abc import Iterator, Sequence

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.traffic import Life, Occupant, Traffic
from sensor_game_planner.flight.vehicle import NOWHERE
from sensor_game_planner.flight.vote import Vote
from sensor_game_planner.geo.shapes import MITRED, Shape
from sensor_game_planner.protocol.messages import MOST_LIVES, Header, Reservation, Voter
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.safety.separation import Corridor, Layer
from sensor_game_planner.scenario.scenario import Scenario


class Reservations:
    """One UAV's corridor and its claim to extend it. With no separation, every claim is granted."""

    def __init__(self, scenario: Scenario, uav: int, life: int) -> None:
        self._uavs, self._uav, self._life = scenario.uavs, uav, life
        self._separation, self.are_needed = scenario.ground.separation, scenario.uavs.keeps_apart
        self._traffic = Traffic(scenario.uavs)
        self.vote = Vote(scenario, uav, life, self._traffic)
        self._own = Life(Reservation(Corridor(NOWHERE, (NOWHERE,))))
        self._traffic.lives[uav][life] = self._own
        self._timing, self._sent_time = timing_for(scenario), -math.inf
        self._must_send = False  # a change that must be sent at once

    @property
    def own(self) -> Reservation:
        return self._own.reservation

    def hear(self, header: Header, reservation: Reservation, now: float) -> None:
        if header.sender == self._uav or not self.are_needed:
            return
        if self._traffic.hear(header, reservation, now):
            self._must_send = True
            # It may have granted our open claim before it restarted, and would not remember.
            self._change(claim_number=self.own.claim_number + 1)
        named = {ballot.life for ballot in reservation.ballots if ballot.uav == self._uav}
        if former := named - {self._life, *self.own.former_lives}:
            self.vote.may_have_voted = True
            self._change(former_lives=(*self.own.former_lives, *former)[-MOST_LIVES:])

    def to_save(self) -> tuple[tuple[Header, Reservation], ...]:
        """Return the reservations of landed teammates, and of any crossing this layer vertically."""
        kept = []
        for uav, lives in enumerate(self._traffic.lives):
            for key, life in lives.items() if uav != self._uav else ():
                known = life.reservation if life.is_granted else life.reservation._replace(claim=())
                is_crossing = (
                    life.granted_number and known.corridor.extended(known.claim).is_upright
                )
                if is_crossing or known.voter == Voter.LEFT:
                    kept.append((Header(uav, key, life.serial), known))
        return tuple(kept)

    def restore(self, remembered: Sequence[tuple[Header, Reservation]]) -> None:
        for header, reservation in remembered:
            life = Life(reservation, header.serial, -math.inf, reservation.claim_number)
            self._traffic.lives[header.sender][header.life] = life

    def hold(self, corridor: Corridor, is_unreserved: bool) -> None:
        own = self.own
        self._must_send |= (corridor.path[-1], len(corridor.path)) != (
            own.corridor.path[-1],
            len(own.corridor.path),
        ) or is_unreserved != own.is_unreserved
        self._own.reservation = own._replace(corridor=corridor, is_unreserved=is_unreserved)

    def ask(self, claim: tuple[Point, ...]) -> None:
        """Claim an extension of the corridor, in place of any open claim. An empty one withdraws."""
        if claim != self.own.claim:
            self._change(claim=claim, claim_number=self.own.claim_number + bool(claim))

    def advance(self, now: float) -> None:
        if self.are_needed:
            self._must_send |= self.vote.cast(now)
            if (voter := self.vote.voter) != self.own.voter:
                self._change(voter=voter)

    def is_granted(self, now: float) -> bool:
        if not self.are_needed:
            return True
        self.advance(now)
        held, claim, number = self.own[:3]
        layers = self._separation.layers_to_ask(self._uav, held, claim)
        return all(self.vote.has_majority(layer, number) for layer in layers) and self.is_free(
            claim
        )

    def is_due(self, now: float) -> bool:
        """Return whether to send `message`. It is repeated sooner while any claim is open."""
        if not self.are_needed:
            return False
        silence = now - self._sent_time
        if self._must_send or silence >= self._timing.heartbeat:
            return True
        return silence >= self._timing.resend and any(self.vote.open_claims(now))

    def message(self, now: float) -> Reservation:
        self._must_send, self._sent_time = False, now
        return self.own._replace(ballots=self.vote.ballots(now))

    def is_free(self, claim: Sequence[Point], held: Corridor | None = None) -> bool:
        """Return whether nothing that this UAV knows of is in the way of a claim."""
        held, separation = held or self.own.corridor, self._separation
        occupants = self._occupants()
        if held == self.own.corridor and self._is_reserved_descent(claim):
            occupants = filter(self._may_intrude, occupants)
        return not separation.crosses_column(self._uav, held, claim) and all(
            separation.keeps_clear(held, claim, other.uav, other.corridor) for other in occupants
        )

    def leaves_room(self, end: Point, room: float) -> bool:
        """Return whether a leg avoids pending climbs and landings, and piloted vehicles by `room`."""
        return all(
            self._separation.keeps_clear(
                self.own.corridor, [end], other.uav, other.corridor, room * other.is_unreserved
            )
            for other in self._occupants(with_waiting=True)
        )

    def is_cut_off(self, position: Point, waypoint: Point, is_piloted: bool) -> bool:
        """Return whether the way is blocked, when this vehicle or another is off its reservation."""
        is_level = not is_piloted and abs(position[2] - waypoint[2]) <= self._uavs.level_tolerance
        held = Corridor(position, ((*position[:2], waypoint[2]) if is_level else position,))
        return not all(
            self._separation.keeps_clear(held, [waypoint], other.uav, other.corridor)
            for other in self._occupants()
            if is_piloted or other.is_unreserved
        )

    def obstacles(self, clearance: float) -> list[Shape]:
        """Return the footprints that teammates block for a level leg, grown by `clearance`."""
        return [
            other.corridor.footprint.buffer(needed + clearance, 3, **MITRED)
            for other in self._occupants(with_waiting=True)
            if not self._separation.is_in_column(other.uav, other.corridor)
            and (needed := self._separation.distance_needed(self.own.corridor, *other[:2]))
        ]

    def missing_voters(self, now: float, through: Sequence[Point] = ()) -> list[int]:
        """Return the unreachable voters needed for a level leg, or else for the path `through`."""
        layers: Sequence[Layer] = [self.vote.layer]
        if through:
            held = Corridor(through[0], (through[0],))
            layers = self._separation.layers_to_ask(self._uav, held, through[1:])
        asked = layers if self.are_needed else []
        return [uav for layer in asked for uav in self.vote.missing_from(layer, now)]

    def _occupants(self, with_waiting: bool = False) -> Iterator[Occupant]:
        return self._traffic.occupants(self._uav, with_waiting) if self.are_needed else iter(())

    def _is_reserved_descent(self, claim: Sequence[Point]) -> bool:
        """Return whether it is a descent, outside the column, that this UAV already holds."""
        held, separation = self.own.corridor, self._separation
        return not (
            self.own.is_unreserved
            or separation.is_in_column(self._uav, held)
            or separation.layers_to_ask(self._uav, held, claim)
        )

    def _may_intrude(self, other: Occupant) -> bool:
        """Return whether it may really be in this UAV's corridor, and not only by a stale message."""
        own, theirs = self._uavs.start_of(self._uav), self._uavs.start_of(other.uav)
        return other.is_unreserved or math.dist(own[:2], theirs[:2]) < self._uavs.separation

    def _change(self, **fields: object) -> None:
        self._own.reservation, self._must_send = self.own._replace(**fields), True  # type: ignore[arg-type]
