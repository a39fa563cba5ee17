"""Reading where a receiver is, as users write it."""

import re
from collections.abc import Callable
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.receivers.files import GrowingFiles
from sensor_game_planner.receivers.links import SerialPort, Source, TcpClient, TcpServer, UdpPort

FORMS = '/dev/ttyUSB0,115200, tcp:HOST:PORT, tcpin:PORT, udp:PORT or file:PATH'
_SOCKETS: dict[str, Callable[[str, int], Source]] = {
    'tcp': TcpClient,
    'tcpin': TcpServer,
    'udp': UdpPort,
    'udpin': UdpPort,
}
_NETWORK = re.compile(
    rf'({"|".join(_SOCKETS)}):(?://)?(?:((?:[\w-]{{1,63}}\.)*[\w-]{{1,63}})?:)?(\d{{1,5}})',
    re.ASCII,
)
_SERIAL = re.compile(r'(?:serial:|(?=/dev/(?!shm/)))([^,]+?)(?:[,:]([1-9]\d{1,6}))?', re.ASCII)
_FILE = re.compile(r'file:(?://)?(.+)|(?!\w+:|/dev/(?!shm/))(.*[/.].*)')
_LOOPBACK, _USUAL_BAUD = '127.0.0.1', 115_200


def source_at(address: str) -> Source:
    """Return the source, which opens nothing until it is read."""
    if (network := _NETWORK.fullmatch(address)) and 0 < int(network[3]) < 2**16:
        return _SOCKETS[network[1]](network[2] or _LOOPBACK, int(network[3]))
    if serial := _SERIAL.fullmatch(address):
        return SerialPort(serial[1], int(serial[2] or _USUAL_BAUD))
    if not (file := _FILE.fullmatch(address)):
        raise InputError(f'receiver: {address!r} is not like {FORMS}')
    path = Path(file[1] or file[2]).expanduser()
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(
            f'receiver: {path} is neither a file nor a folder; for a port, write serial:{path}'
        )
    return GrowingFiles(str(path))
