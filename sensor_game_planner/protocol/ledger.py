"""The set of measurements that a UAV has counted."""

import hashlib
import struct

from sensor_game_planner.protocol.messages import Base, Measurement
from sensor_game_planner.protocol.reader import MAX_WHOLE

WINDOW = 200  # steps for which a measurement is kept, at least
_LIVES_PER_STEP = 4


class Ledger:
    """Holds each recent measurement once, and digests with which two ledgers can be compared.

    A digest is a sum of hashes, so it depends neither on the order of arrival nor on the base.
    """

    def __init__(self, team_size: int) -> None:
        self.base = Base(0, 0, 0)
        self._capacity = _LIVES_PER_STEP * team_size
        self._steps: dict[int, dict[tuple[int, int], Measurement]] = {}
        self._digests: dict[int, int] = {}
        self._total = self._newest = 0

    def __len__(self) -> int:
        return self.base.size + sum(map(len, self._steps.values()))

    def add(self, measurement: Measurement) -> bool:
        """Return whether it was new, and recent enough to count."""
        step, key = measurement.step, (measurement.uav, measurement.life)
        if not self.base.step <= step < self.base.step + 3 * WINDOW:
            return False
        known = self._steps.setdefault(step, {})
        if key in known or len(known) >= self._capacity:
            return False
        known[key] = measurement
        name = struct.pack('<3q', step, *key)
        digest = int.from_bytes(hashlib.blake2b(name, digest_size=6).digest(), 'little')
        self._digests[step] = (self.digest_of(step) + digest) & MAX_WHOLE
        self._total += digest
        self._newest = max(self._newest, step)
        return True

    def at(self, step: int) -> list[Measurement]:
        """Return the step's measurements, in an order that every UAV agrees on."""
        known = self._steps.get(step, {})
        return [known[key] for key in sorted(known)]

    def digest_of(self, step: int) -> int:
        return self._digests.get(step, 0)

    def digest_before(self, step: int) -> int:
        later = sum(map(self.digest_of, range(max(step, self.base.step), self._newest + 1)))
        return (self._total - later) & MAX_WHOLE

    def size_through(self, step: int) -> int:
        """Return the number of measurements up to and including `step`."""
        return self.base.size + sum(len(known) for own, known in self._steps.items() if own <= step)

    def base_at(self, step: int) -> Base:
        return Base(step, self.size_through(step - 1), self.digest_before(step))

    def rebase(self, base: Base) -> None:
        """Let `base` stand for everything before its step."""
        self.base = base
        self._steps = {step: known for step, known in self._steps.items() if step >= base.step}
        self._digests = {step: self.digest_of(step) for step in self._steps}
        self._total = base.digest + sum(self._digests.values())
