"""Non-blocking serial ports and sockets, which are reopened whenever they fail."""

import contextlib
import ipaddress
import math
import select
import socket
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from typing import Any

from sensor_game_planner.inputs.errors import import_extra
from sensor_game_planner.receivers.lines import Chunk

READ_BYTES = 65_536  # per stream and call, so that a flood cannot hold up the reports
_REOPEN_SECONDS = 1.0
_CONNECT_TIMEOUT = 3.0  # seconds
_MAX_CLIENTS = 8
_MAX_DATAGRAMS = 200  # per call
_KEEPALIVE = {'TCP_KEEPIDLE': 1, 'TCP_KEEPINTVL': 1, 'TCP_KEEPCNT': 3}
_KEEPALIVE_SECONDS = 5.0  # within which those probes detect a cut cable
_MID_LINE_SECONDS = 0.1  # after opening, within which a serial port may be in the middle of a line


class Source(ABC):
    """Where a receiver's bytes come from."""

    def __init__(self) -> None:
        self.error = 'not opened yet'
        """Why no data can arrive, if that is known."""
        self.connected_at = -math.inf
        """The latest time at which the other end is known to have been connected."""
        self._next_try = -math.inf

    def read(self, now: float) -> list[Chunk]:
        """Return what has come since the last call."""
        chunks: list[Chunk] = []
        if now >= self._next_try:
            try:
                for chunk in self._read(now):
                    chunks.append(chunk)
            except OSError as error:
                self.error, self.connected_at = error.strerror or str(error), -math.inf
                self._next_try = now + _REOPEN_SECONDS
                chunks += self.close()
        return chunks

    @abstractmethod
    def _read(self, now: float) -> Iterator[Chunk]:
        """Open the source if needed, and yield its waiting data. An OSError closes it for a while."""

    @abstractmethod
    def close(self) -> list[Chunk]:
        """Close the source, and return an end marker for each stream that was open."""


class SerialPort(Source):
    """Reads a receiver on a serial port."""

    def __init__(self, device: str, baud: int) -> None:
        super().__init__()
        self._serial = import_extra('serial', 'mavlink', 'Reading a serial port')
        self._device, self._baud = device, baud
        self._port: Any = None
        self._mid_line_until = -math.inf

    def _read(self, now: float) -> Iterator[Chunk]:
        if not self._port:
            try:
                self._port = self._serial.Serial(
                    self._device, self._baud, timeout=0, exclusive=True
                )
            except ValueError as error:  # the port cannot run at that speed
                raise OSError(str(error)) from None
            self._mid_line_until = now + _MID_LINE_SECONDS
        data = self._port.read(READ_BYTES)
        self.error, self.connected_at = '', now
        if data and now < self._mid_line_until:
            yield Chunk(self._device, data[:1], is_old=True)
            data, self._mid_line_until = data[1:], -math.inf
        if data:
            yield Chunk(self._device, data)

    def close(self) -> list[Chunk]:
        if self._port:
            self._port.close()
        self._port = None
        return [Chunk(self._device, None)]


class _Socket(Source):
    def __init__(self, host: str, port: int) -> None:
        super().__init__()
        self._address = host, port
        self._socket: socket.socket | None = None

    def _new_socket(self, kind: int) -> socket.socket:
        self._socket = socket.socket(socket.AF_INET, kind)
        self._socket.setblocking(False)
        return self._socket

    def close(self) -> list[Chunk]:
        if self._socket:
            self._socket.close()
        self._socket = None
        return [Chunk(self._address, None)]


class TcpClient(_Socket):
    """Connects to a receiver that listens on a TCP port."""

    _deadline = math.inf  # for the connection to be made

    def _read(self, now: float) -> Iterator[Chunk]:
        if not (link := self._socket):
            link, self._deadline = self._new_socket(socket.SOCK_STREAM), now + _CONNECT_TIMEOUT
            _keep_alive(link)
            with contextlib.suppress(BlockingIOError):
                link.connect(self._address)
        if not any(select.select([link], [link], [], 0)):
            if now > self._deadline:
                raise OSError('no answer')
            return
        yield from _received(link, self._address)
        self.error, self.connected_at = '', now - _disconnect_delay(link)


class TcpServer(_Socket):
    """Listens on a TCP port for receivers that connect to it."""

    def __init__(self, host: str, port: int) -> None:
        super().__init__(host, port)
        self._clients: dict[Hashable, socket.socket] = {}

    def _read(self, now: float) -> Iterator[Chunk]:
        if not (server := self._socket):
            server = self._new_socket(socket.SOCK_STREAM)
            server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            server.bind(self._address)
            server.listen()
        with contextlib.suppress(BlockingIOError, ConnectionError):
            client, peer = server.accept()
            client.setblocking(False)
            _keep_alive(client)
            self._clients[peer] = client
        if len(self._clients) > _MAX_CLIENTS:
            yield self._hang_up(next(iter(self._clients)))
        self.connected_at = -math.inf
        for peer, client in list(self._clients.items()):
            try:
                yield from _received(client, peer)
                self.connected_at = max(self.connected_at, now - _disconnect_delay(client))
            except OSError:
                yield self._hang_up(peer)
        self.error = '' if self._clients else 'nothing is connected'

    def _hang_up(self, peer: Hashable) -> Chunk:
        self._clients.pop(peer).close()
        return Chunk(peer, None)

    def close(self) -> list[Chunk]:
        return [*map(self._hang_up, list(self._clients)), *super().close()]


class UdpPort(_Socket):
    """Receives datagrams. With no connection, only data shows that a sender is there."""

    _ends_its_lines = False

    def _read(self, now: float) -> Iterator[Chunk]:
        if not (port := self._socket):
            port = self._new_socket(socket.SOCK_DGRAM)
            port.bind(self._address)
        self.error = ''
        with contextlib.suppress(BlockingIOError):
            for _ in range(_MAX_DATAGRAMS):
                data, (host, _) = port.recvfrom(READ_BYTES)
                # A program sends one line per datagram, often with no newline. A serial bridge
                # splits lines anywhere.
                self._ends_its_lines |= b'\n' in data
                is_whole = not self._ends_its_lines or (data[:1], data[-1:]) == (b'{', b'}')
                yield Chunk(host, data + b'\n' * is_whole)


def _keep_alive(link: socket.socket) -> None:
    link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEPALIVE.items():
        if hasattr(socket, name):
            link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def _disconnect_delay(link: socket.socket) -> float:
    """Return for how long a connection may look open after the other machine has gone."""
    return 0.0 if ipaddress.ip_address(link.getpeername()[0]).is_loopback else _KEEPALIVE_SECONDS


def _received(link: socket.socket, stream: Hashable) -> Iterator[Chunk]:
    with contextlib.suppress(BlockingIOError):
        if not (data := link.recv(READ_BYTES)):
            raise OSError('closed by the other end')
        yield Chunk(stream, data)
