"""The page's web server. It refuses every request whose address lacks the key."""

import json
import secrets
import socket
import threading
from collections.abc import Awaitable, Callable
from functools import cache
from importlib.resources import files
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.page.board import Board
from sensor_game_planner.page.field import aerial_picture, field_document, shaded_terrain
from sensor_game_planner.page.orders import KINDS
from sensor_game_planner.page.settings import PageSettings, leaflet_folder
from sensor_game_planner.report.flight_map import answer_items
from sensor_game_planner.report.map_files import gpx_file, kml_file

_SCRIPTS = 'map.js', 'cards.js', 'main.js'  # served as one, since an import would not carry the key
_MAX_VIEW_AGE = 5.0  # seconds; a start or a resume that was delayed on its way must not act late
_DOWNLOADS = {
    'gpx': (gpx_file, 'application/gpx+xml'),
    'kml': (kml_file, 'application/vnd.google-earth.kml+xml'),
}
_Send = Callable[[Any], Awaitable[None]]


class PageServer:
    """Serves the page from its own thread. `caveat` is the label of a flight that is not real."""

    def __init__(self, board: Board, settings: PageSettings, caveat: str) -> None:
        self._board, self._settings, scenario = board, settings, board.scenario
        static, leaflet = files(__package__) / 'static', leaflet_folder()
        page = (static / 'index.html').read_text('utf-8').replace('{key}', settings.key)
        script = '\n'.join((static / name).read_text('utf-8') for name in _SCRIPTS)
        routes = [
            _static_route('/', 'text/html', lambda: page),
            _static_route('/page.js', 'text/javascript', lambda: script),
            _static_route('/page.css', 'text/css', (static / 'page.css').read_bytes),
            _static_route('/leaflet.js', 'text/javascript', (leaflet / 'index.js').read_bytes),
            _static_route('/leaflet.css', 'text/css', (leaflet / 'leaflet/leaflet.css').read_bytes),
            _static_route(
                '/field',
                'application/json',
                lambda: json.dumps(field_document(scenario, settings, caveat)),
            ),
            Route('/state', self._state),
            Route('/order', self._order, methods=['POST']),
            Route('/targets.{kind}', self._download),
        ]
        if terrain := scenario.ground.terrain:
            routes.append(_static_route('/terrain', 'image/webp', lambda: shaded_terrain(terrain)))
        if aerial := settings.aerial:
            routes.append(
                _static_route('/aerial', 'image/webp', lambda: aerial_picture(aerial, scenario))
            )
        middleware = [Middleware(_Guard, settings), Middleware(GZipMiddleware, 20_000, 1)]
        app = Starlette(routes=routes, middleware=middleware)
        self._listener: socket.socket = settings.listen()
        self.url = settings.url(self._listener)
        config = uvicorn.Config(
            app,
            log_level='error',
            access_log=False,
            lifespan='off',
            ws='none',
            timeout_graceful_shutdown=1,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=([self._listener],), daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        self._server.should_exit = True
        self._thread.join(timeout=3)
        self._listener.close()

    async def _state(self, request: Request) -> Response:
        flight, *versions = request.query_params.get('known', '').split(',')
        if len(versions) != 3 or not all(each.isdecimal() and len(each) < 12 for each in versions):
            flight, versions = '', ['0'] * 3
        with self._board.lock:
            return JSONResponse(self._board.changes(flight, *map(int, versions)))

    async def _order(self, request: Request) -> Response:
        """Take an order. Its custom header keeps other sites out, even one that has the key."""
        board, given = self._board, request.query_params
        own_origin = f'{request.url.scheme}://{request.headers.get("host")}'
        if (
            request.headers.get('x-order') != 'yes'
            or request.headers.get('origin', own_origin) != own_origin
        ):
            return PlainTextResponse('Only the page itself may give orders.', 403)
        word, name = given.get('word', ''), given.get('uav')
        uavs = [uav for uav in board.uavs if not name or (uav.name == name and word == 'return')]
        if word not in KINDS or not uavs:
            return PlainTextResponse('There is no such order.', 400)
        with board.lock:
            if (
                not KINDS[word].goes_to_each
                and not 0 <= board.now - _number(given.get('seen', '')) < _MAX_VIEW_AGE
            ):
                return PlainTextResponse(
                    'The page was out of date, so nothing was ordered. Look again.', 409
                )
            board.orders.give(word, uavs, board.now)
        return Response(status_code=204)

    def _download(self, request: Request) -> Response:
        scenario, kind = self._board.scenario, request.path_params['kind']
        if kind not in _DOWNLOADS or not scenario.datum:
            return PlainTextResponse('There is no such file.', 404)
        with self._board.lock:
            results, take_off = self._board.recorder.result(), self._board.take_off
        write, media_type = _DOWNLOADS[kind]
        content = write(
            scenario.name or 'Flight', scenario.datum, answer_items(scenario, results, take_off)
        )
        return Response(
            content,
            200,
            {'Content-Disposition': f'attachment; filename="targets.{kind}"'},
            media_type,
        )


class _Guard:
    """Refuses every request without the key, and stops other sites framing or injecting content."""

    def __init__(self, app: Any, settings: PageSettings) -> None:
        self._app, self._key = app, settings.key.encode()
        policy = (
            "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
            f"img-src 'self' data: {settings.tile_host}"
        )
        self._headers = [
            (b'content-security-policy', policy.encode()),
            (b'referrer-policy', b'strict-origin'),  # a tile server gets the origin, but no key
            (b'x-content-type-options', b'nosniff'),
            (b'cache-control', b'no-store'),
        ]

    async def __call__(self, scope: Any, receive: Any, send: _Send) -> None:
        async def send_with_headers(message: Any) -> None:
            if message['type'] == 'http.response.start':
                message['headers'] = [*message['headers'], *self._headers]
            await send(message)

        has_key = secrets.compare_digest(
            Request(scope).query_params.get('key', '').encode(), self._key
        )
        refusal = PlainTextResponse('Open the whole address that was printed, with its key.', 403)
        await (self._app if has_key else refusal)(scope, receive, send_with_headers)


def _static_route(path: str, media_type: str, make: Callable[[], str | bytes]) -> Route:
    """Return a route whose content is made at the first request, outside the server's event loop."""
    content = cache(make)

    def respond(_: Request) -> Response:
        try:
            return Response(content(), media_type=media_type)
        except InputError as error:
            return PlainTextResponse(str(error), 500)

    return Route(path, respond)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return float('nan')
