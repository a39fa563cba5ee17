"""What a UAV knows of the airspace that each member of the team has reserved."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sensor_game_planner.protocol.messages import MOST_LIVES, Header, Reservation, Voter
from sensor_game_planner.safety.separation import Corridor
from sensor_game_planner.scenario.uavs import Uavs


@dataclass
class Life:
    """One run of a UAV's node, as last heard."""

    reservation: Reservation
    serial: int = 0
    heard_time: float = 0.0
    granted_number: int = 0  # of the last of its claims that this UAV granted

    @property
    def is_granted(self) -> bool:
        """Whether this UAV has granted the claim that is open."""
        return bool(self.reservation.claim) and self.granted_number == self.reservation.claim_number


class Occupant(NamedTuple):
    """A corridor that a vehicle may be in."""

    uav: int
    corridor: Corridor
    is_unreserved: bool


class Traffic:
    """Keeps each corridor until its owner replaces it, however long the owner is silent.

    No clock says which of a UAV's two lives is the later. So both are kept until one lists the
    other in `former_lives`, which only the later one can do.
    """

    def __init__(self, uavs: Uavs) -> None:
        self._uavs = uavs
        self.lives: list[dict[int, Life]] = [{} for _ in range(uavs.count)]  # by UAV, then life

    def hear(self, header: Header, reservation: Reservation, now: float) -> bool:
        """Store a reservation. Return whether it is the first from this life of its sender."""
        lives = self.lives[header.sender]
        if self.is_replaced(header.sender, header.life):
            return False
        for former in set(reservation.former_lives) - {header.life}:
            lives.pop(former, None)
        if known := lives.get(header.life):
            if header.serial > known.serial:
                known.reservation, known.serial, known.heard_time = reservation, header.serial, now
        elif len(lives) < MOST_LIVES:
            lives[header.life] = Life(reservation, header.serial, now)
            return True
        return False

    def is_replaced(self, uav: int, life: int) -> bool:
        others = (each for key, each in self.lives[uav].items() if key != life)
        return any(life in each.reservation.former_lives for each in others)

    def has_left(self, uav: int) -> bool:
        lives = self.lives[uav].values()
        return bool(lives) and all(life.reservation.voter == Voter.LEFT for life in lives)

    def occupants(self, excluded: int, with_waiting: bool = False) -> Iterator[Occupant]:
        """Yield the corridors of all UAVs except `excluded`, with any claim granted by this UAV.

        `with_waiting` adds climbs and descents that are only asked for. A UAV that was never
        heard is taken to be at its start.
        """
        for uav, lives in enumerate(self.lives):
            if uav != excluded and not lives:
                start = self._uavs.start_of(uav)
                yield Occupant(uav, Corridor(start, (start,)), False)
            for life in lives.values() if uav != excluded else ():
                held = life.reservation.corridor
                wanted = held.extended(life.reservation.claim)
                counts = life.is_granted or (with_waiting and wanted.is_upright)
                yield Occupant(uav, wanted if counts else held, life.reservation.is_unreserved)
