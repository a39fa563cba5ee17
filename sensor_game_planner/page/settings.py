"""The page's address and background layers. Nothing here needs the extra `page`."""

import contextlib
import importlib.util
import os
import re
import secrets
import socket
from dataclasses import dataclass, field, replace
from pathlib import Path

from sensor_game_planner.geo.aerial import check_aerial
from sensor_game_planner.inputs.errors import InputError, missing_extra
from sensor_game_planner.scenario.scenario import Scenario

KEY_VARIABLE = 'SENSOR_GAME_PAGE_KEY'  # not an argument or a parameter, which others could read
USUAL_PORT = 8765
ADDRESS = re.compile(r'(?:([\w.-]+):)?(\d{1,5})|', re.ASCII)
_LOOPBACK, _EVERYWHERE = '127.0.0.1', '0.0.0.0'
_TILES = re.compile(r'(https?://[\w.-]+(?::\d+)?)/[\w./?&=%@:,+~{}-]+', re.ASCII)
_LEAFLET = 'elements/leaflet/dist'
_ANY_REMOTE_HOST = '192.0.2.1'  # an address reserved for documentation


def page_key() -> str:
    key = os.environ.get(KEY_VARIABLE) or secrets.token_urlsafe(16)
    if not re.fullmatch(r'[\w-]{16,}', key, re.ASCII):
        raise InputError(f'{KEY_VARIABLE}: it must be 16 or more letters, digits, - or _')
    return key


@dataclass(frozen=True)
class PageSettings:
    """The page's settings.

    `address` is [HOST:]PORT. Empty means the usual port on loopback, or any if that is taken.
    """

    address: str = ''
    aerial: Path | None = None
    tiles: str = ''  # an address with {z}, {x} and {y}
    key: str = field(default_factory=page_key, repr=False)

    def __post_init__(self) -> None:
        if not (match := ADDRESS.fullmatch(self.address)) or int(match[2] or 0) >= 2**16:
            raise InputError(f'page: {self.address!r} is not a PORT or a HOST:PORT')
        has_slots = all(f'{{{slot}}}' in self.tiles for slot in 'zxy')
        if self.tiles and not (has_slots and _TILES.fullmatch(self.tiles)):
            raise InputError(
                f'tiles: {self.tiles!r} is not like https://HOST/{{z}}/{{x}}/{{y}}.png'
            )

    @property
    def tile_host(self) -> str:
        return match[1] if (match := _TILES.fullmatch(self.tiles)) else ''

    def checked(self, scenario: Scenario) -> 'PageSettings':
        """Raise `InputError` if the page cannot start. Return settings with a free port fixed in them."""
        leaflet_folder()
        if not scenario.datum and (self.aerial or self.tiles):
            raise InputError(
                'page: an aerial picture or tiles need a scenario with a datum or a map'
            )
        if self.aerial and scenario.datum:
            check_aerial(self.aerial, scenario.datum, scenario.area.outline)
        with self.listen() as listener:
            return replace(self, address='{}:{}'.format(*listener.getsockname()))

    def listen(self) -> socket.socket:
        host, _, port = self.address.rpartition(':')
        if not self.address:
            with contextlib.suppress(OSError):
                return socket.create_server((_LOOPBACK, USUAL_PORT))
        try:
            return socket.create_server((host or _LOOPBACK, int(port or 0)))
        except OSError as error:
            raise InputError(f'page: cannot listen on {self.address}: {error.strerror}') from None

    def url(self, listener: socket.socket) -> str:
        host, port = listener.getsockname()
        return f'http://{_own_address() if host == _EVERYWHERE else host}:{port}/?key={self.key}'


def leaflet_folder() -> Path:
    """Return the Leaflet folder that NiceGUI ships, without importing NiceGUI, which is slow."""
    spec = importlib.util.find_spec('nicegui')
    if not (spec and spec.origin and (folder := Path(spec.origin).parent / _LEAFLET).is_dir()):
        raise missing_extra('NiceGUI 3 or 4', 'page', 'The page')
    return folder


def _own_address() -> str:
    """Return this machine's address on the default route. Connecting a UDP socket sends nothing."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe, contextlib.suppress(OSError):
        probe.connect((_ANY_REMOTE_HOST, 9))
        return probe.getsockname()[0]
    return f'{socket.gethostname()}.local'
