"""The files in which a UAV's node keeps its `Memory`, in case it restarts."""

import contextlib
import json
import os
import time
from array import array
from pathlib import Path
from typing import Any

from sensor_game_planner.flight.memory import Memory
from sensor_game_planner.inputs import schema
from sensor_game_planner.protocol import wire
from sensor_game_planner.protocol.messages import (
    Header,
    Heights,
    Measurement,
    Order,
    Repair,
    Reservation,
)
from sensor_game_planner.ros.description import PACKAGE
from sensor_game_planner.scenario.scenario import Scenario

FORMAT = 1
_MAX_AGE = 3600.0  # seconds since it was written, after which that flight is over
_MAX_RESTART_SECONDS = 600.0  # after which a vehicle in the air may be on another flight


class MemoryFile:
    """Saves a `Memory`: a file per scenario, domain and UAV, and another with the measurements."""

    def __init__(self, scenario: Scenario, node_name: str) -> None:
        home = Path(os.path.expanduser(os.getenv('ROS_HOME') or '~/.ros'))  # noqa: PTH111
        name = f'{scenario.fingerprint}-{os.getenv("ROS_DOMAIN_ID") or 0}{node_name}'
        self._scenario, self._path = scenario, home / PACKAGE / name.replace('/', '-')
        self._readings_path = self._path.with_suffix('.readings')
        self._saved: Memory | None = None
        self._saved_time = 0.0

    def read(self) -> Memory | None:
        """Return the memory, or None if no flight is under way. A damaged file still means a restart."""
        try:
            age = max(time.time() - self._path.stat().st_mtime, 0)
        except OSError:
            return None
        if age >= _MAX_AGE:
            return None
        try:
            memory = self._parsed(json.loads(self._path.read_text()), age)
        except (OSError, ValueError, LookupError, TypeError, wire.BadMessage):
            return Memory()
        return memory if age < _MAX_RESTART_SECONDS else Memory(memory.reservations)

    def keep(self, memory: Memory) -> str:
        """Write the memory if it has changed, and at least once a second. Return any error as text."""
        saved, now = self._saved, time.monotonic()
        if saved and memory._replace(time=saved.time) == saved and now - self._saved_time < 1:
            return ''
        self._saved, self._saved_time = memory, now
        packets = [list(wire.encode(self._scenario, *each)) for each in memory.reservations]
        document = {**memory._asdict(), 'format': FORMAT, 'reservations': packets}
        new = document.pop('measurements')[len(saved.measurements) if saved else 0 :]
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            if new or not saved:
                with self._readings_path.open('a' if saved else 'w') as file:
                    file.writelines(map(self._line_of, new))
            (draft := self._path.with_suffix('.new')).write_text(json.dumps(document))
            draft.replace(self._path)
        except OSError as error:
            return f'{error}; set ROS_HOME to a folder that it may write to'
        return ''

    def clear(self) -> None:
        for path in (self._path, self._readings_path):
            with contextlib.suppress(OSError):
                path.unlink()

    def _line_of(self, measurement: Measurement) -> str:
        header = Header(measurement.uav, measurement.life, 0)
        return json.dumps(list(wire.encode(self._scenario, header, Repair((measurement,))))) + '\n'

    def _parsed(self, given: Any, age: float) -> Memory:
        schema.format_version(FORMAT)(given['format'], '')
        decoder, measurements = wire.Decoder(self._scenario), list[Measurement]()
        # The last line may be incomplete.
        with (
            contextlib.suppress(OSError, ValueError, TypeError, wire.BadMessage),
            self._readings_path.open() as file,
        ):
            for line in file:
                if isinstance(message := decoder.decode(array('d', json.loads(line)))[1], Repair):
                    measurements += message.measurements
        decoded = [decoder.decode(array('d', packet)) for packet in given['reservations']]
        return Memory(
            tuple((header, each) for header, each in decoded if isinstance(each, Reservation)),
            given['home']
            and (*schema.pair(given['home'][:2], ''), schema.number()(given['home'][2], '')),
            Order(schema.integer(0)(given['order'][0], ''), schema.boolean(given['order'][1], '')),
            str(given['reason_to_return']),
            schema.non_negative(given['time'], '') + age,
            tuple(measurements),
            given['heights'] and _heights(given['heights']),
            schema.optional(schema.integer(1, 255))(given['system'], ''),
            schema.sequence(schema.number(), 0, 4)(given['correction'], ''),
        )


def _heights(given: Any) -> Heights:
    own_zero, team_zero = schema.pair(given[:2], '')
    return Heights(own_zero, team_zero, schema.boolean(given[2], ''))
