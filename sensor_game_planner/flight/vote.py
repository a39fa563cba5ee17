"""Voting on claims for airspace. docs/safety.md has the argument for these rules."""

from collections.abc import Iterator, Sequence

from sensor_game_planner.flight.traffic import Life, Traffic
from sensor_game_planner.protocol.messages import Ballot, Reservation, Voter
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.safety.separation import Layer
from sensor_game_planner.scenario.scenario import Scenario


class Vote:
    """Casts this UAV's votes on its layer's claims, and counts the votes on its own claims."""

    def __init__(self, scenario: Scenario, uav: int, life: int, traffic: Traffic) -> None:
        self._uav, self._life, self._traffic = uav, life, traffic
        self._separation, self._timeout = scenario.ground.separation, timing_for(scenario).teammate
        self.layer = self._separation.layer_of(uav)
        self.may_have_voted = False
        """Whether an earlier life may have granted claims, which this one has forgotten."""
        self.has_voted = False
        self._last_ballots: dict[tuple[int, int], Ballot] | None = None  # once it has left

    @property
    def voter(self) -> Voter:
        if self._last_ballots is not None:
            return Voter.LEFT
        return Voter.RECOVERING if self.awaited_after_restart() else Voter.VOTING

    def awaited_after_restart(self) -> list[int]:
        """Return the members whose corridors this life must still learn before it votes.

        Only a message that names this life is sure to be newer than all that the last one granted.
        """
        return [
            member
            for member in (self.layer.members if self.may_have_voted else ())
            if member != self._uav
            and not any(self._ballot_on_us(life) for life in self._traffic.lives[member].values())
            and not self._traffic.has_left(member)
        ]

    def open_claims(self, now: float) -> Iterator[tuple[int, Life]]:
        """Yield the UAVs, this one too, that are waiting for votes."""
        for uav, lives in enumerate(self._traffic.lives):
            for life in lives.values():
                is_live = uav == self._uav or now - life.heard_time < self._timeout
                if life.reservation.claim and is_live:
                    yield uav, life

    def cast(self, now: float) -> bool:
        """Grant each open claim that keeps clear of all else. Return whether any was new."""
        waiting = [(uav, life) for uav, life in self.open_claims(now) if not life.is_granted]
        if not waiting or self.voter != Voter.VOTING:
            return False
        for uav, life in waiting:
            held, claim = life.reservation[:2]
            if self.layer in self._separation.layers_to_ask(uav, held, claim) and all(
                self._separation.keeps_clear(held, claim, other.uav, other.corridor)
                for other in self._traffic.occupants(excluded=uav)
            ):
                life.granted_number, self.has_voted = life.reservation.claim_number, True
        return any(life.is_granted for _, life in waiting)

    def leave(self, now: float) -> None:
        """Stop voting permanently. The final ballots tell the others what was granted."""
        if self.voter == Voter.VOTING:
            self._last_ballots = {ballot[:2]: ballot for ballot in self.ballots(now)}

    def ballots(self, now: float) -> tuple[Ballot, ...]:
        """Return a ballot per teammate; in other layers, only those that claim or have restarted."""
        ballots = []
        for uav, lives in enumerate(self._traffic.lives):
            for key, life in lives.items() if uav != self._uav else ():
                number, is_granted = life.reservation.claim_number, life.is_granted
                if self._last_ballots is not None:
                    last = self._last_ballots.get((uav, key))
                    number, is_granted = last.claim_number if last else 0, False
                is_crossing = life.reservation.claim or life.granted_number
                if uav in self.layer.members or is_crossing or len(lives) > 1:
                    is_in_touch = now - life.heard_time < self._timeout
                    ballots.append(Ballot(uav, key, number, is_granted, is_in_touch))
        return tuple(ballots)

    def has_majority(self, layer: Layer, claim_number: int) -> bool:
        """Return whether the layer has granted this UAV's open claim."""

        def has_granted(member: int, life: Life) -> bool:
            if member == self._uav:
                return life.is_granted
            ballot = self._ballot_on_us(life)
            return bool(ballot and ballot.is_granted and ballot.claim_number == claim_number)

        votes = [
            member
            for member in layer.members
            if any(has_granted(member, life) for life in self._traffic.lives[member].values())
        ]
        return _is_majority(votes, self._members(layer))

    def missing_from(self, layer: Layer, now: float) -> list[int]:
        """Return the members that are out of touch, if those in touch cannot make a majority."""

        def is_in_touch(member: int, life: Life) -> bool:
            if member == self._uav:
                return True
            ballot = self._ballot_on_us(life)
            hears_us = ballot.is_in_touch if ballot else layer is not self.layer
            return hears_us and now - life.heard_time < self._timeout

        members = self._members(layer)
        lives = [(uav, life) for uav in members for life in self._traffic.lives[uav].values()]
        in_touch = {uav: life.reservation.voter for uav, life in lives if is_in_touch(uav, life)}
        voters = [uav for uav, voter in in_touch.items() if voter == Voter.VOTING]
        if _is_majority(voters, members):
            return []
        return [uav for uav in layer.members if uav not in in_touch]

    def _members(self, layer: Layer) -> list[int]:
        """Return the members that count towards a majority: those that have not handed over."""
        return [
            member
            for member in layer.members
            if not (lives := self._traffic.lives[member].values())
            or not all(self._has_handed_over(life.reservation) for life in lives)
        ]

    def _has_handed_over(self, reservation: Reservation) -> bool:
        """Return whether its sender has left, and this UAV knows all that it may have granted."""
        return reservation.voter == Voter.LEFT and all(map(self._knows_of, reservation.ballots))

    def _knows_of(self, ballot: Ballot) -> bool:
        if ballot.uav == self._uav or self._traffic.is_replaced(ballot.uav, ballot.life):
            return True
        if not (life := self._traffic.lives[ballot.uav].get(ballot.life)):
            return False
        is_settled = life.is_granted or not life.reservation.claim
        return life.reservation.claim_number >= ballot.claim_number + (not is_settled)

    def _ballot_on_us(self, life: Life) -> Ballot | None:
        ours = (self._uav, self._life)
        return next((ballot for ballot in life.reservation.ballots if ballot[:2] == ours), None)


def _is_majority(votes: Sequence[int], members: Sequence[int]) -> bool:
    """Return whether the votes are a majority. The lowest ID breaks ties; an empty layer agrees."""
    count = len(set(votes).intersection(members))
    return not members or 2 * count + (members[0] in votes) > len(members)
