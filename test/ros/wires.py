"""Autopilots, simulated or real, served on loopback."""

import contextlib
import socket
import threading
import time


class Wire:
    """PX4 sends to a UDP port, and ArduPilot's simulator listens on a TCP one."""

    def __init__(self, firmware):
        self._is_udp = 'px4' in firmware
        self._socket = socket.socket(type=socket.SOCK_DGRAM if self._is_udp else socket.SOCK_STREAM)
        self._socket.bind(('127.0.0.1', 0))
        self._socket.setblocking(False)
        self._peer = self._socket if self._is_udp else None
        if self._is_udp:
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind(('127.0.0.1', 0))
                address = probe.getsockname()
            self._socket.connect(address)
        else:
            self._socket.listen()
            address = self._socket.getsockname()
        self.url = f'{"udpin" if self._is_udp else "tcp"}:127.0.0.1:{address[1]}'

    def _read(self):
        with contextlib.suppress(ConnectionResetError):
            return self._peer.recv(4096, socket.MSG_DONTWAIT)
        return b''

    def serve(self, autopilots):
        received = b''
        with contextlib.suppress(BlockingIOError, ConnectionRefusedError):
            self._peer = self._peer or self._socket.accept()[0]
            while chunk := self._read():
                received += chunk
            if not self._is_udp:  # it has hung up
                self._peer = None
        for data in [autopilot.advance(received, time.monotonic()) for autopilot in autopilots]:
            with contextlib.suppress(OSError):
                if self._peer and data:
                    self._peer.send(data)


@contextlib.contextmanager
def flying(vehicles, wires):
    """There is a wire for each vehicle, or one for all."""
    tracks, stop = [], threading.Event()

    def run():
        while not stop.wait(0.03):
            for n, wire in enumerate(wires):
                wire.serve(vehicles[n :: len(wires)])
            tracks.append([vehicle.position.copy() for vehicle in vehicles])

    (thread := threading.Thread(target=run)).start()
    try:
        yield tracks
    finally:
        stop.set()
        thread.join()
        for vehicle in vehicles:
            vehicle.close()
