"""The connection to an autopilot: a serial port, UDP or TCP, reopened whenever it fails."""

import contextlib
import math
import re
from typing import Any

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.scenario.cautions import collision_hazards
from sensor_game_planner.scenario.scenario import Scenario

_NETWORK = re.compile(r'(tcp|tcpin|udp|udpin|udpout):(?://)?([\w.-]+):(\d{1,5})', re.ASCII)
_SERIAL = re.compile(r'(/dev/[^,:]+?)(?:[,:](\d+))?', re.ASCII)
_REOPEN_SECONDS = 1.0  # between attempts
_MAX_READS = 200  # per call, so that a flood cannot delay the setpoints
_READ_BYTES = 4096


def split_system(url: str) -> tuple[str, int | None]:
    """Return a link without any `?system=ID` at its end, and that id."""
    address, is_given, system = url.partition('?system=')
    return address, schema.integer(1, 255)(system, f'mavlink: {url}') if is_given else None


def check_mavlink(url: str, scenario: Scenario) -> None:
    """Raise `InputError` if the link or the scenario cannot be flown over MAVLink."""
    import_extra('pymavlink', 'mavlink', 'Speaking MAVLink')
    address = split_system(url)[0]
    network = _NETWORK.fullmatch(address)
    if not (network and int(network[3]) < 2**16) and not _SERIAL.fullmatch(address):
        raise InputError(
            f'mavlink: {url!r} is not like udpin:0.0.0.0:14540, udpout:HOST:PORT, tcp:HOST:PORT '
            'or /dev/ttyACM0,921600'
        )
    if not scenario.datum:
        raise InputError(
            'mavlink: to place the vehicles by GPS, the scenario needs a `map` or a `datum`'
        )
    if any(len(start) < 3 for start in scenario.uavs.start):
        raise InputError('mavlink: give each of uavs.start the altitude to fly at, as its z')
    if hazard := next(collision_hazards(scenario), None):
        raise InputError(f'mavlink: {hazard}')


class MavlinkPort:
    """Reads and writes without blocking. `error` says why the port is not open."""

    def __init__(self, url: str) -> None:
        self._url = split_system(url)[0]
        self._mavutil = import_extra('pymavlink.mavutil', 'mavlink', 'Speaking MAVLink')
        self._port: Any = None
        self._open_time, self.error = -math.inf, ''

    def read(self, now: float) -> bytes:
        chunks: list[bytes] = []
        try:
            if not self._port and now - self._open_time >= _REOPEN_SECONDS:
                self._open_time, self._port, self.error = now, self._open(), ''
            while (
                self._port and len(chunks) < _MAX_READS and (chunk := self._port.recv(_READ_BYTES))
            ):
                chunks.append(chunk)
        except (OSError, ValueError, ImportError) as error:
            self._fail(error, now)
        return b''.join(chunks)

    def write(self, data: bytes, now: float) -> None:
        try:
            if self._port and data:
                self._port.write(data)
        except OSError as error:
            self._fail(error, now)

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with contextlib.suppress(OSError):
                port.close()

    def _fail(self, error: Exception, now: float) -> None:
        self._open_time, self.error = now, f'{self._url}: {error}'
        self.close()

    def _open(self) -> Any:
        if serial := _SERIAL.fullmatch(self._url):
            return self._mavutil.mavserial(serial[1], int(serial[2] or 115_200))
        port = self._mavutil.mavlink_connection(self._url.replace('://', ':'), retries=1)
        port.handle_eof = port.handle_disconnect = _hung_up  # pymavlink's only print
        return port


def _hung_up() -> None:
    raise ConnectionError('the other end hung up')
