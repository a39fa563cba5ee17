"""Reading an autopilot's parameters and its fence. Nothing here ever changes one."""

import math
import struct
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.autopilot.dialects import Dialect
from sensor_game_planner.autopilot.outbox import Outbox

_RETRY_SECONDS = 0.4
_MAX_TRIES = 8  # an unknown parameter gets no answer
_BATCH_SIZE = 8  # requests, as an autopilot's queue is short
_FENCE = mavlink.MAV_MISSION_TYPE_FENCE
_MAX_FENCE_ITEMS = 2000


class Settings:
    """Asks for the dialect's parameters and the fence's items, until it has them or gives up."""

    def __init__(self, dialect: Dialect, system: int, outbox: Outbox) -> None:
        self._dialect, self._system, self._outbox = dialect, system, outbox
        self.parameters: dict[str, float] = {}
        self.fence_items: list[Any] | None = None
        """None until the whole fence has been received."""
        self.changes = 0  # counts changes of a parameter or of the fence
        self.was_read = self.has_broken_fence = False
        self.request_time = -math.inf
        self._tries: dict[str, int] = {}  # the tries left for each item that is still wanted
        self._asked: dict[str, float] = {}
        self._items: list[Any] = []
        self._count: int | None = None

    @property
    def is_reading(self) -> bool:
        return bool(self._tries)

    def get(self, name: str, default: float = 0.0) -> float:
        return self.parameters.get(name, default)

    def refresh(self, now: float) -> None:
        """Start reading everything again. What got no answer last time is requested only once."""
        known = {
            *self.parameters,
            *['fence'] * (self.fence_items is not None or self.has_broken_fence),
        }
        self._tries = {
            name: _MAX_TRIES if name in known or not self.was_read else 1
            for name in (*self._dialect.parameters, 'fence')
        }
        self._asked, self._items, self._count, self.request_time = {}, [], None, now

    def hear(self, message: Any) -> None:
        kind = message.get_type()
        if kind == 'PARAM_VALUE' and message.param_id in self._dialect.parameters:
            self._hear_parameter(message.param_id, message.param_value, message.param_type)
        elif 'fence' not in self._tries or getattr(message, 'mission_type', None) != _FENCE:
            return
        elif kind == 'MISSION_COUNT' and self._count is None:
            self._count = message.count
            self._fence_progressed()
        elif kind == 'MISSION_ITEM_INT' and self._count and message.seq == len(self._items):
            self._items.append(message)
            self._fence_progressed()

    def advance(self, now: float) -> None:
        due = [
            name for name in self._tries if now - self._asked.get(name, -math.inf) >= _RETRY_SECONDS
        ]
        for name in due[:_BATCH_SIZE]:
            self._asked[name] = now
            self._tries[name] -= 1
            if self._tries[name] < 0:
                del self._tries[name]
                if name == 'fence' and self._count is not None:
                    self.has_broken_fence, self.changes = True, self.changes + 1
            elif name != 'fence':
                self._outbox.link.param_request_read_send(self._system, 1, name.encode(), -1)
            elif self._count is None:
                self._outbox.link.mission_request_list_send(self._system, 1, _FENCE)
            else:
                self._outbox.link.mission_request_int_send(
                    self._system, 1, len(self._items), _FENCE
                )
        self.was_read |= self.request_time > -math.inf and not self._tries

    def _hear_parameter(self, name: str, value: float, kind: int) -> None:
        if self._dialect.packs_integers and kind == mavlink.MAV_PARAM_TYPE_INT32:
            (value,) = struct.unpack('<i', struct.pack('<f', value))
        self._tries.pop(name, None)
        if math.isfinite(value) and self.parameters.get(name) != value:
            self.parameters[name], self.changes = value, self.changes + 1

    def _fence_progressed(self) -> None:
        assert self._count is not None
        self._asked.pop('fence', None)
        self._tries['fence'] = _MAX_TRIES if self._count <= _MAX_FENCE_ITEMS else 0
        if len(self._items) == self._count:
            self._outbox.link.mission_ack_send(
                self._system, 1, mavlink.MAV_MISSION_ACCEPTED, _FENCE
            )
            del self._tries['fence']
            self.fence_items, self.has_broken_fence = self._items, False
            self.changes += 1
