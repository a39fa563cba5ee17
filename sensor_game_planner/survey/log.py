"""Recorded ranges, whatever file they came from."""

import array
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.sensors.encodings import reading_fault

MAX_BEACONS = 200
_EXAMPLES = 5
_NOISE_ALLOWANCE = -0.5  # metres; next to a beacon, noise can make a range slightly negative


class RangeLog:
    """Gathers a log's usable rows by beacon, and counts the others by reason."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        self.skipped: dict[
            str, tuple[int, list[str]]
        ] = {}  # by reason: how many, and the first few
        self._rows: dict[str, array.array[float]] = {}

    def add(
        self,
        where: str,
        beacon: str,
        time: float,
        position: Sequence[float],
        value: float,
        limits: tuple[float, float] = (0, 0),
    ) -> None:
        if not beacon:
            self.skip('no beacon', where)
        elif not abs(position[0]) + abs(position[1]) + abs(position[2]) < LARGEST:
            self.skip('no position', where)
        elif fault := reading_fault(value, *limits):
            self.skip(f'range is {fault}', where)
        elif value < _NOISE_ALLOWANCE:
            self.skip('range is negative', where)
        else:
            if beacon not in self._rows:
                if len(self._rows) == MAX_BEACONS:
                    raise InputError(f'{self.path}: more beacons than the limit of {MAX_BEACONS}')
                self._rows[beacon] = array.array('d')
            self._rows[beacon].extend((*position, value, time))

    def skip(self, reason: str, where: str, rows: int = 1) -> None:
        count, examples = self.skipped.get(reason, (0, []))
        self.skipped[reason] = count + rows, [*examples, where][:_EXAMPLES]

    def beacons(self) -> dict[str, Array]:
        """Return each beacon's rows of x, y, z and range, in order of time where that is known."""
        used = sum(map(len, self._rows.values())) // 5
        reason, (count, examples) = max(
            self.skipped.items(), key=lambda i: i[1][0], default=('', (0, ['']))
        )
        misread = count > used and reason.endswith(('is not a number', 'commas'))
        if not used or misread:
            cause = f'; {count} rows were skipped, first {examples[0]}: {reason}' if count else ''
            raise InputError(f'{self.path}: {"too few" if used else "no"} usable readings{cause}')
        beacons = {}
        for name in sorted(self._rows, key=lambda name: (len(name) * name.isdigit(), name)):
            rows = np.frombuffer(self._rows[name]).reshape(-1, 5)
            timed = not math.isnan(rows[:, 4].sum())
            beacons[name] = rows[
                np.argsort(rows[:, 4], kind='stable') if timed else slice(None), :4
            ]
        return beacons
