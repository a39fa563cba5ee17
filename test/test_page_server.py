"""The page over HTTP and in a browser."""

import io
import socket
import urllib.error
import urllib.request
from xml.etree import ElementTree

import numpy as np
import pymap3d
import pytest
from maps import ZURICH
from missions import mission, mission_keys
from PIL import Image
from support import write_yaml

pytest.importorskip('uvicorn')
from boards import DATUM, MARKUP, answer, board_for, report, served, state_of, tell
from browsers import wait_for_text

from sensor_game_planner.cli.main import main
from sensor_game_planner.flight.checks import Check, Level
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.page.field import field_document
from sensor_game_planner.page.settings import PageSettings


def fetch(url, method='GET', **headers):
    request = urllib.request.Request(
        url, None, {k.replace('_', '-'): v for k, v in headers.items()}, method=method
    )
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            request, timeout=30
        ) as response:
            return response.status, response.read()
    except urllib.error.HTTPError as error:
        return error.code, error.read()


def test_without_the_key_it_shows_nothing_and_another_site_orders_nothing():
    board = board_for()
    with served(board) as server:
        home, _, key = server.url.partition('?')
        assert home.startswith('http://127.0.0.1:')
        for path in (
            '',
            'state',
            'field',
            'page.js',
            'leaflet.js',
            'targets.gpx',
            'order',
            'nothing',
        ):
            for query in ('', '?key=', '?key=%C3%A9', f'?{key[:-1]}'):
                assert fetch(home + path + query) == fetch(
                    home + path + query, 'POST', X_Order='yes'
                )
                assert fetch(home + path + query)[0] == 403
        order = f'{home}order?{key}&word='
        assert fetch(f'{order}pause')[0] == 405
        assert fetch(f'{order}pause', 'POST')[0] == 403
        assert fetch(f'{order}pause', 'POST', X_Order='yes', Origin='http://127.0.0.1:1')[0] == 403
        assert fetch(f'{order}start&seen={board.now - 6}', 'POST', X_Order='yes')[0] == 409
        assert fetch(f'{order}return&uav=uav9', 'POST', X_Order='yes')[0] == 400
        assert not state_of(board)['orders']
        assert fetch(f'{order}return&uav=uav2', 'POST', X_Order='yes', Origin=home[:-1])[0] == 204
        assert [call[:2] for call in board.orders.calls(lambda *_: True, board.now)] == [
            (1, 'return_home')
        ]


def test_the_files_for_the_walk_hold_only_what_was_heard_and_say_what_not_to_trust():
    board = board_for(names=['A & <B>', 'unheard', 'odd'])
    report(
        board,
        3,
        [answer(100, 0, is_found=True), answer(9, 9, heard=0), answer(5, 5, suspicion='x')],
    )
    with served(board) as server:
        gpx, kml = (
            ElementTree.fromstring(fetch(server.url.replace('?', f'targets.{kind}?'))[1])
            for kind in ('gpx', 'kml')
        )
    points = {each.findtext('{*}name'): each.attrib for each in gpx.findall('{*}wpt')}
    assert list(points) == ['take-off', 'A & <B>', 'odd (DO NOT TRUST THIS)']
    place = [float(points['A & <B>'][key]) for key in ('lat', 'lon')]
    assert place == pytest.approx(pymap3d.enu2geodetic(100, 0, 0, *ZURICH, 0)[:2], abs=1e-7)
    assert len(gpx.findall('{*}trk')) == 2 and len(kml.findall('.//{*}Placemark')) == 5


@pytest.mark.parametrize('datum', [(69.6, 179.99), (-39, 174)])
def test_the_map_puts_places_where_they_are_on_earth(datum):
    settings = mission(side=8000, datum=dict(zip(DATUM, datum, strict=True)))
    x, y = 7000, 6000
    drawn = np.array(field_document(settings, PageSettings(), '')['projection']) @ [
        1,
        x,
        y,
        x * x,
        x * y,
        y * y,
    ]
    assert pymap3d.geodetic2enu(*drawn, 0, *datum, 0)[:2] == pytest.approx((x, y), abs=0.3)


@pytest.mark.parametrize(
    ('dtype', 'bands', 'nodata'), [('uint8', 3, None), ('uint16', 4, 0), ('float32', 1, np.nan)]
)
def test_an_aerial_picture_is_put_in_its_place(tmp_path, dtype, bands, nodata):
    rasterio = pytest.importorskip('rasterio')
    from rasterio.warp import transform

    (east,), (north,) = transform('EPSG:4326', 'EPSG:32632', [ZURICH[1]], [ZURICH[0]])
    pixels = np.full((bands, 200, 200), 40, dtype)
    pixels[:, 70:110, 130:170] = 250  # about x = 150 and y = 110
    where = {
        'crs': 'EPSG:32632',
        'transform': rasterio.Affine(1, 0, east, 0, -1, north + 200),
        'nodata': nodata,
    }
    with rasterio.open(
        path := tmp_path / 'photo.tif', 'w', 'GTiff', 200, 200, bands, dtype=dtype, **where
    ) as file:
        file.write(pixels)
    with served(board_for(), aerial=path) as server:
        picture = np.array(Image.open(io.BytesIO(fetch(server.url.replace('?', 'aerial?'))[1])))
    rows, columns = np.nonzero((picture[..., 0] > 200) & (picture[..., 3] > 0))
    place = (
        390 * np.array([columns.mean() / picture.shape[1], 1 - rows.mean() / picture.shape[0]]) - 45
    )
    assert place == pytest.approx([150, 110], abs=2) and picture[0, -1, 3] == 0
    with pytest.raises(InputError, match=r'photo\.tif: it does not cover the area'):
        PageSettings('0', path).checked(mission(datum={'latitude': 47, 'longitude': 8}))


@pytest.mark.parametrize(
    ('flags', 'message'),
    [
        (['--page', '99999'], 'not a PORT or a HOST:PORT'),
        (['--page', 'TAKEN'], 'cannot listen on'),
        (['--page', '--tiles', "http://a/{z}/{x}/{y}'; script-src *"], 'is not like'),
        (['--page', '--tiles', 'http://localhost/{z}/{x}/{y}.png'], 'need a scenario with a datum'),
        (['--aerial', 'photo.tif'], 'add --page'),
    ],
)
def test_a_page_that_cannot_be_served_is_refused_before_anything_starts(
    tmp_path, capsys, flags, message
):
    pytest.importorskip('rclpy')
    with socket.create_server(('127.0.0.1', 0)) as taken:
        flags = [flag.replace('TAKEN', str(taken.getsockname()[1])) for flag in flags]
        path = write_yaml(tmp_path, **mission_keys())
        assert main(['fly', str(path), '--out', str(tmp_path / 'out'), *flags]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / 'out').exists()


def test_in_a_browser_names_stay_text_it_fits_a_phone_and_a_lost_connection_heals(browser):
    from selenium.webdriver import ActionChains

    zone = {'no_fly': [[[100, 100], [200, 100], [200, 200], [100, 200]]], 'no_fly_names': [MARKUP]}
    board = board_for(names=[MARKUP], name=MARKUP, **zone)
    report(board, 3, [answer(250, 250, is_found=True)])
    board.uavs[0].checks = [Check(MARKUP, Level.BLOCKED, MARKUP)]

    def tick():
        tell(board, 0, MARKUP, autopilot_says=MARKUP, mode='ground', started=False)
        tell(board, 1, MARKUP)

    phone = {'width': 360, 'height': 700, 'deviceScaleFactor': 1, 'mobile': False}
    browser.execute_cdp_cmd('Emulation.setDeviceMetricsOverride', phone)
    with served(board, tick) as server:
        browser.get(server.url)
        for element in ('title', 'targets', 'uavs', 'checks', 'attention', 'map'):
            wait_for_text(browser, element, MARKUP)
        ActionChains(browser).move_to_element(browser.find_element('id', 'map')).perform()
        assert (
            browser.find_element('class name', 'leaflet-tooltip').get_attribute('textContent')
            == MARKUP
        )
        assert browser.find_elements('tag name', 'img') == [] and browser.get_log('browser') == []
        assert browser.execute_script('return document.documentElement.scrollWidth') <= 360
        sources = browser.execute_script(
            "return performance.getEntriesByType('resource').map((e) => e.name)"
        )
        home, _, key = server.url.partition('?key=')
        assert all(each.startswith(home) for each in sources)
        (copy,) = browser.find_elements('class name', 'copy')
        browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", copy)
        copy.click()
        assert (
            browser.execute_script('return String(getSelection())')
            == state_of(board)['targets'][0]['place']
        )
    wait_for_text(browser, 'offline', 'NO CONNECTION')
    assert not any(
        browser.find_element('id', name).is_enabled() for name in ('start', 'pause', 'return')
    )
    with served(board, lambda: tell(board, 1, 'it is back'), address=home[7:-1], key=key):
        wait_for_text(browser, 'attention', 'it is back')
        assert not browser.find_element('id', 'offline').is_displayed()
