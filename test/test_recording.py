import json
import subprocess

import numpy as np
import pytest
from missions import mission_keys
from shapely.geometry import box
from shapely.ops import unary_union
from support import COMMAND, run_json, write_yaml

from sensor_game_planner.estimation.density import Box
from sensor_game_planner.report.belief_shape import probability_grid, suits_an_ellipse

NAME = '</script><img src=x onerror="document.title=1"> $\\x$ /*DATA*/'


def test_a_bag_survives_a_kill_and_locate_reads_it(tmp_path):
    pytest.importorskip('rosbags')
    mcap = pytest.importorskip('mcap.reader')
    path = write_yaml(
        tmp_path, steps=50_000, sensor={'sigma': 0.1}, targets=[{'position': [31, 9]}]
    )
    with subprocess.Popen(
        [*COMMAND, 'simulate', path, '--record', '--out', tmp_path], stdout=subprocess.PIPE
    ) as process:
        for _ in range(150):
            process.stdout.readline()
        process.kill()
    with next(tmp_path.glob('bag/*.mcap')).open('rb') as stream:
        topics = {channel.topic for _, channel, _ in mcap.make_reader(stream).iter_messages()}
    assert topics == {
        f'/uav{n}/{t}' for n in (1, 2, 3) for t in ('pose', 'range', 'waypoint', 'estimate')
    }
    (beacon,) = run_json(tmp_path, 'locate', 'bag')['beacons']
    assert beacon['position'] == pytest.approx([31, 9], abs=0.4)
    assert json.loads((tmp_path / 'record.json').read_text())['runs'][0]['steps']


def test_the_replay_page_plays_pauses_and_scrubs(tmp_path, browser):
    from selenium.webdriver import Keys
    from selenium.webdriver.support.wait import WebDriverWait

    steps = run_json(tmp_path, 'simulate', write_yaml(tmp_path, steps=200, name=NAME))['runs'][0][
        'steps'
    ]
    page = tmp_path / 'out/replay.html'
    assert page.stat().st_size < 5e6
    browser.get(page.as_uri())
    title, play, scrub, step = (
        browser.find_element('id', name) for name in ('title', 'play', 'scrub', 'step')
    )
    picture = "return document.getElementById('map').toDataURL()"
    first = browser.execute_script(picture)
    assert (title.text, browser.title, browser.find_elements('tag name', 'img')) == (NAME, NAME, [])
    play.click()
    WebDriverWait(browser, 30).until(lambda _: step.text != 'step 0 of 200')
    play.click()
    assert (play.text, browser.execute_script('return timer')) == ('Play', None)
    scrub.send_keys(Keys.END)
    assert step.text == 'step 200 of 200'
    assert browser.find_element('id', 'time').text == f'{steps[200]["time"]:.1f} s'
    assert 'true target' in browser.find_element('id', 'legend').text
    assert browser.execute_script(picture) != first
    boxes = [
        box(b['x'], b['y'], b['x'] + b['w'], b['y'] + b['h'])
        for b in browser.execute_script('return drawMap(0)')
    ]
    assert len(boxes) == 3  # of UAVs that start at one place
    assert unary_union(boxes).area == pytest.approx(sum(each.area for each in boxes))
    assert browser.find_element('id', 'stages').text == f'Stages: {steps[200]["stages"]}'
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log('browser') == []


def test_the_replay_of_a_mission_names_its_targets_and_ends_at_home(tmp_path, browser):
    from selenium.webdriver import Keys

    run_json(tmp_path, 'simulate', write_yaml(tmp_path, **mission_keys(side=100, at=[(80, 70)])))
    browser.get((tmp_path / 'out/replay.html').as_uri())
    browser.find_element('id', 'scrub').send_keys(Keys.END)
    assert browser.find_element('id', 'step').text == 'found 1 of 1'
    (place,) = browser.execute_script('return steps.at(-1).positions')
    assert place == pytest.approx([15, 15], abs=0.5) and browser.get_log('browser') == []


def test_an_animation_has_a_frame_per_step(tmp_path):
    from PIL import Image

    run_json(tmp_path, 'simulate', write_yaml(tmp_path, steps=3), '--animate')
    with Image.open(tmp_path / 'out/flight.gif') as image:
        assert image.n_frames == 4


def test_only_a_compact_belief_is_drawn_as_an_ellipse():
    rng, area = np.random.default_rng(0), Box(np.zeros(2), np.full(2, 100))
    blob, angles = rng.normal(0, 3, (400, 2)), rng.uniform(0, 2 * np.pi, 400)
    peaks = blob + np.repeat([[30, 40], [70, 60]], [300, 100], axis=0)
    ring = 50 + 20 * np.column_stack([np.cos(angles), np.sin(angles)])
    clouds = [
        50 + blob * [3, 1],
        50 + blob[:60],
        ring,
        50 + blob / 10 + np.resize([[9, 0], [-9, 0]], (400, 2)),
        rng.uniform(0, 100, (400, 2)),
    ]
    assert [suits_an_ellipse(c, c.mean(axis=0), np.cov(c.T), area) for c in clouds] == [
        True,
        True,
        False,
        False,
        False,
    ]
    x, _, probability = probability_grid(peaks, area)
    assert probability[:, x < 50].sum() / probability.sum() == pytest.approx(0.75, abs=0.01)
