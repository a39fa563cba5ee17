"""Lets several UAV nodes share one MAVLink link, which only one process can open."""

import contextlib
import socket
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping

from sensor_game_planner.ros.mavlink_port import MavlinkPort, split_system

_PERIOD = 0.005  # seconds
_DATAGRAM_BYTES = 4000
_MAX_READS = 200  # datagrams per period


class _Relay:
    """Forwards the link's traffic to every node, and the nodes' traffic to the link."""

    def __init__(self, url: str) -> None:
        self._port, self._closing = MavlinkPort(url), threading.Event()
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(('127.0.0.1', 0))
        self._socket.setblocking(False)
        self.url = 'udpout:{}:{}'.format(*self._socket.getsockname())
        self._nodes: set[tuple[str, int]] = set()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(timeout=2)
        self._socket.close()

    def _run(self) -> None:
        error = ''
        while not self._closing.wait(_PERIOD):
            with contextlib.suppress(OSError):
                for _ in range(_MAX_READS):
                    data, node = self._socket.recvfrom(65_536)
                    self._nodes.add(node)
                    self._port.write(data, time.monotonic())
            received = self._port.read(time.monotonic())
            for start in range(0, len(received), _DATAGRAM_BYTES):
                for node in self._nodes:
                    with contextlib.suppress(OSError):
                        self._socket.sendto(received[start : start + _DATAGRAM_BYTES], node)
            if self._port.error != error and (error := self._port.error):
                print(f'warning: {error}', file=sys.stderr, flush=True)
        self._port.close()


@contextlib.contextmanager
def relayed(links: Mapping[str, str]) -> Iterator[dict[str, str]]:
    """Yield each UAV's link, with a relay on loopback in place of any that several share."""
    users = Counter(split_system(url)[0] for url in links.values())
    relays = {url: _Relay(url) for url, count in users.items() if count > 1}
    try:
        yield {
            name: url.replace(address, relays[address].url) if address in relays else url
            for name, url in links.items()
            for address in split_system(url)[:1]
        }
    finally:
        for relay in relays.values():
            relay.close()
