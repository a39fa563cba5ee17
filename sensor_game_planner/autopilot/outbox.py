"""Packing and rate-limiting outgoing MAVLink messages."""

import io
import math
from collections.abc import Hashable, Sequence

from pymavlink.dialects.v20 import common as mavlink

SYSTEM = 245  # by convention, neither a vehicle's nor a ground station's
_UNCOUNTED_SYSTEM = 244
_COMPONENT = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
_STREAM_RETRY = 2.0  # seconds


class Outbox:
    """Collects packed messages until they are flushed."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self.link = mavlink.MAVLink(self._buffer, SYSTEM, _COMPONENT)
        self._others: dict[int, mavlink.MAVLink] = {}  # each sender numbers its own packets
        self._last_sent: dict[Hashable, float] = {}

    def is_due(self, what: Hashable, period: float, now: float) -> bool:
        if is_due := now - self._last_sent.get(what, -math.inf) >= period:
            self._last_sent[what] = now
        return is_due

    def command(self, system: int, command: int, parameters: Sequence[float]) -> None:
        padded = [*parameters, *[0] * (7 - len(parameters))]
        self.link.command_long_send(system, mavlink.MAV_COMP_ID_AUTOPILOT1, command, 0, *padded)

    def request_stream(self, system: int, name: str, rate: float, now: float) -> bool:
        """Return whether a request was due."""
        if is_due := self.is_due((system, name), _STREAM_RETRY, now):
            number = getattr(mavlink, f'MAVLINK_MSG_ID_{name}')
            self.command(system, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, (number, 1e6 / rate))
        return is_due

    def heartbeat(self, is_counted: bool, as_ground_station: bool, now: float) -> None:
        """Send a heartbeat if one is due.

        Unless `is_counted`, it has another system id, which keeps a UDP link open but does not hold
        off the link-loss failsafe.
        """
        if self.is_due(('heartbeat', as_ground_station), 1.0, now):
            link = self.link if is_counted else self._as_system(_UNCOUNTED_SYSTEM)
            kind = (
                mavlink.MAV_TYPE_GCS if as_ground_station else mavlink.MAV_TYPE_ONBOARD_CONTROLLER
            )
            link.heartbeat_send(kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE)

    def status_text(self, system: int, text: str) -> None:
        """Send a text under the vehicle's system id, since ground stations show no others."""
        self._as_system(system).statustext_send(mavlink.MAV_SEVERITY_NOTICE, text.encode('ascii'))

    def flush(self) -> bytes:
        data = self._buffer.getvalue()
        self._buffer.seek(0)
        self._buffer.truncate()
        return data

    def _as_system(self, system: int) -> mavlink.MAVLink:
        if system not in self._others:
            self._others[system] = mavlink.MAVLink(self._buffer, system, _COMPONENT)
        return self._others[system]
