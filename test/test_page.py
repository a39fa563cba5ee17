"""The operator's page without ROS: what it says, whom it obeys, and what a browser makes of it."""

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
from boards import answer, report, served, tell
from browsers import wait_for_text

from sensor_game_planner.cli.main import main
from sensor_game_planner.flight.checks import Check, Level
from sensor_game_planner.flight.operator import Reply
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.page.board import Board
from sensor_game_planner.page.field import field_document
from sensor_game_planner.page.settings import PageSettings
from sensor_game_planner.page.uavs import Health

DATUM = {'latitude': ZURICH[0], 'longitude': ZURICH[1]}
MARKUP = '<img src=x onerror="window.ran=1">'


def board_for(count=2, names=('Kiwi',), **keys):
    board = Board(mission(count, datum=DATUM, targets=[{'name': name} for name in names], **keys))
    for uav in range(count):
        tell(board, uav)
    return board


def state_of(board):
    return board.changes('', 0, 0, 0)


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


def test_each_target_has_its_state_its_place_and_the_walk_to_it():
    board = board_for(names='abcde')
    answers = [
        answer(115, 115, is_found=True),
        answer(15, 215, 30),
        answer(9, 9, heard=0, searched=0.549),
    ]
    answers += [
        answer(50, 50, is_silent=True, step=20),
        answer(70, 70, suspicion='the readings scatter'),
    ]
    report(board, 30, answers)
    state = state_of(board)
    found, heard, unheard, _, doubtful = state['targets']
    words = ['found', 'heard', 'not heard', 'silent since 0:40', 'not to be trusted']
    assert [card['words'] for card in state['targets']] == words
    assert found['place'] == '{:.6f}, {:.6f}'.format(*pymap3d.enu2geodetic(115, 115, 0, *ZURICH, 0))
    assert (found['radius'], found['walk']) == (
        '95% within 9.8 m',
        '141 m from take-off, 045\xb0 true (NE)',
    )
    assert heard['walk'] == '200 m from take-off, 000\xb0 true (N)'
    assert 'place' not in unheard and unheard['why'].startswith('54%')
    assert (
        doubtful['why'] == 'The readings scatter.'
        and ('warning', 'e: not to be trusted') in state['attention']
    )


def test_what_is_urgent_comes_first_and_what_is_old_says_so():
    board = board_for(3)
    report(board, 5, [answer(50, 50)])
    assert not state_of(board)['attention']
    tell(board, 2, held_by_a_pause=True)
    board.now = 65
    tell(board, 0, 'a mild trouble', battery=30)
    tell(board, 1, 'a mild trouble')
    board.uavs[1].receiver = Health(65, 'the receiver is dead', {'state': 'dead'})
    state = state_of(board)
    assert [kind for kind, _ in state['attention']] == ['danger'] * 2 + ['warning'] * 3
    texts = ' | '.join(text for _, text in state['attention'])
    for text in (
        'uav3: not heard for 1:05',
        'uav1, uav2: a mild trouble',
        'battery at 30%',
        'No new answers',
    ):
        assert text in texts
    lost = state['uavs'][2]
    assert (lost['isStale'], lost['mode'], lost['facts']['Link']) == (
        True,
        'was paused',
        'LOST for 1:05',
    )
    assert state['answersAreStale'] and state['uavs'][1]['facts']['Receiver'] == 'DEAD'


def test_a_late_browser_gets_the_whole_trail_and_an_old_one_the_rest():
    board = board_for()
    for board.now in range(10):
        board.hear_pose(1, (10.0 * board.now, 0, 20, 0))
        if board.now == 7:
            known = state_of(board)['known']
    assert len(state_of(board)['trail']) == 10
    news = board.changes(*known)
    assert news['trail'] == [[1, 80, 0], [1, 90, 0]] and 'targets' not in news


def test_answers_stay_through_a_change_of_batteries_and_go_when_the_next_flight_sets_off():
    board = board_for()
    report(board, 50, [answer(50, 50, is_found=True)])
    tell(board, 0, step=-1, mode='take-off')  # one that restarts beside a teammate is no new flight
    board.now = 600
    tell(board, 0, step=-1, mode='ground', started=False)
    assert state_of(board)['targets'][0]['state'] == 'found'
    tell(board, 0, step=-1, mode='take-off')
    assert state_of(board)['targets'][0]['state'] == 'unheard'


def test_a_moving_targets_fix_has_its_time():
    board = Board(mission(target={'speed': 1}))
    report(board, 50, [answer(50, 50, is_found=True, step=20)])
    assert state_of(board)['targets'][0]['why'] == 'It moves, and this is where it was at 0:40.'


def test_the_buttons_that_stop_a_uav_work_when_it_overrules_a_pause_or_is_unheard():
    board = board_for(1)
    tell(board, 0, mode='return', paused=True, held_by_a_pause=False)
    assert state_of(board)['canPause']
    board.now = 10
    tell(board, 0)
    board.now = 20
    assert state_of(board)['canReturn'] and state_of(board)['uavs'][0]['canReturn']
    board.orders.give('return', board.uavs, board.now)
    board.now = 50
    assert (
        not calls_of(board) and 'it gets this once it is' in state_of(board)['orders'][0]['words']
    )
    tell(board, 0)
    assert [call.service for call in calls_of(board)] == ['return_home']


def calls_of(board):
    return board.orders.calls(lambda uav, _: uav.is_heard(board.now), board.now)


def test_an_order_has_taken_effect_only_when_the_uavs_show_it():
    board = board_for()
    board.orders.give('pause', board.uavs, 0)
    for call in calls_of(board):
        call.answer(Reply(True, 'pausing'))
    board.now = 2
    tell(board, 0, paused=True, held_by_a_pause=True)
    tell(board, 1, paused=True, held_by_a_pause=True, mode='manual')
    assert not calls_of(board) and state_of(board)['orders'] == [
        {'outcome': 'waiting', 'words': 'Pausing uav2\u2026'}
    ]
    board.now = 7
    tell(board, 1, paused=True, held_by_a_pause=True, mode='manual')
    assert (
        state_of(board)['orders'][0]['words']
        == 'Pause has NOT taken effect. uav2: it is not in our command.'
    )
    tell(board, 1, paused=True, held_by_a_pause=True)
    assert not calls_of(board) and state_of(board)['orders'][0]['outcome'] == 'done'


def test_a_start_goes_to_one_uav_at_a_time_and_never_after_a_pause_or_a_silence():
    board = board_for(3)
    for uav in range(3):
        tell(board, uav, mode='ground', started=False, airborne=False)
    board.orders.give('start', board.uavs, 0)
    (first,) = calls_of(board)
    assert not calls_of(board)
    first.answer(Reply(False, 'no GPS fix'))
    (second,) = calls_of(board)
    second.answer(None)
    assert (first.uav, second.uav, calls_of(board)) == (0, 1, [])
    board.now = 6.5
    for uav in range(3):
        tell(board, uav, mode='ground', started=False, airborne=False)
    assert 'uav1: no GPS fix. uav2: it did not answer' in state_of(board)['orders'][0]['words']
    for word in ('start', 'pause'):
        board.orders.give(word, board.uavs, board.now)
    assert {call.service for call in calls_of(board)} == {'pause'}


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
