"""Which teammates are alive, and the last status of each."""

from collections import defaultdict
from dataclasses import dataclass

from sensor_game_planner.protocol.messages import Header, Status

_LIVES_KEPT = 4


@dataclass
class _Life:
    first_heard: float
    last_heard: float
    serial: int
    status: Status


class Roster:
    """Tracks teammates' statuses. It recognises a restart by the header's `life`, not by a clock."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._lives: dict[int, dict[int, _Life]] = defaultdict(dict)
        self._in_order: list[tuple[int, _Life]] = []
        self.has_multiple_lives = False
        """Whether any UAV has had a second life. Until then, none `is_doubled`."""

    def hear(self, header: Header, status: Status, now: float) -> None:
        lives = self._lives[header.sender]
        life = lives.get(header.life)
        if life is None:
            if len(lives) == _LIVES_KEPT:
                del lives[min(lives, key=lambda key: lives[key].last_heard)]
            lives[header.life] = _Life(now, now, header.serial, status)
            self._in_order = [
                (uav, each) for uav, own in self._lives.items() for each in own.values()
            ]
            self.has_multiple_lives = self.has_multiple_lives or len(lives) > 1
        elif header.serial > life.serial:
            life.last_heard, life.serial, life.status = now, header.serial, status

    def live(self, now: float) -> dict[int, Status]:
        """Return the status of each UAV heard lately; of two lives, the one that appeared last."""
        lately = now - self._timeout
        return {uav: life.status for uav, life in self._in_order if life.last_heard > lately}

    def silent(self, now: float) -> dict[int, tuple[Status, float]]:
        """Return the last status of each UAV that has fallen silent, and its age in seconds."""
        live = self.live(now)
        lives = sorted(self._in_order, key=lambda pair: pair[1].last_heard)
        return {uav: (life.status, now - life.last_heard) for uav, life in lives if uav not in live}

    def is_doubled(self, uav: int, now: float) -> bool:
        """Return whether two nodes have sent as this UAV for longer than delayed messages could explain."""
        lives = self._lives[uav].values()
        if len(lives) < 2:
            return False
        lasting = [
            life
            for life in lives
            if life.last_heard - life.first_heard > self._timeout > now - life.last_heard
        ]
        return len(lasting) > 1
