import json
import os
import re
import signal
from pathlib import Path

import pytest
from browsers import wait_for_text
from missions import mission_keys, track_of
from support import write_yaml
from vehicles import Health


def page_process(parent):
    children = Path(f'/proc/{parent}/task/{parent}/children').read_text().split()
    return next(
        int(pid) for pid in children if b'page_node' in Path(f'/proc/{pid}/cmdline').read_bytes()
    )


def test_an_operator_flies_from_start_through_return_and_the_page_may_crash(
    tmp_path, bench, start_command, browser
):
    pytest.importorskip('uvicorn')

    def click(*names):
        for name in names:
            bench.wait_for(browser.find_element('id', name).is_enabled, 20)
            browser.find_element('id', name).click()

    uavs = {'start': [[10, 10, 4], [25, 10, 9]], 'separation': 3, 'climb_rate': 5, 'speed': 5}
    keys = mission_keys(2, 120, uavs, [(50, 40)], autostart=False, stop_within=1e-3)
    process, health = start_command('fly', '--page', write_yaml(tmp_path, **keys)), Health(bench)
    output = (tmp_path / 'output.txt').read_text
    bench.wait_for(lambda: 'page: ' in output())
    url = re.search(r'page: (\S+)', output())[1]
    browser.get(url.partition('?')[0])
    assert browser.find_element('tag name', 'body').text.startswith('Open the whole address')
    browser.get(url)
    wait_for_text(browser, 'checks', 'uav2: \u2714 ready')
    click('start', 'cancel')
    bench.pass_time(1.5)
    assert health.of('/uav1')['started'] == 'False'

    click('start', 'confirm-start')
    wait_for_text(browser, 'orders', 'uav1, uav2: under way')
    wait_for_text(browser, 'targets', '95% within')
    click('pause')
    wait_for_text(browser, 'orders', 'uav1, uav2: paused')
    bench.wait_for(lambda: health.of('/uav2')['paused'] == 'True', 5)
    click('resume')
    wait_for_text(browser, 'orders', 'resumed')

    os.kill(page_process(process.pid), signal.SIGKILL)
    step = int(health.of('/uav1')['step'])
    bench.wait_for(
        lambda: output().count(f'page: {url}') == 2 and int(health.of('/uav1')['step']) > step
    )
    browser.switch_to.new_window()  # a second browser, opened late
    browser.get(url)
    wait_for_text(browser, 'targets', '95% within')
    second = browser.find_elements('css selector', '#uavs .return')[1]
    bench.wait_for(second.is_enabled, 20)
    browser.execute_script('arguments[0].click()', second)
    wait_for_text(browser, 'orders', 'uav2: coming home')
    assert health.of('/uav1')['mode'] == 'search'
    browser.close()
    browser.switch_to.window(browser.window_handles[0])
    click('return')
    wait_for_text(browser, 'clock', 'all down', 60)
    bench.wait_for(lambda: 'the page stays' in output())
    assert process.poll() is None
    process.terminate()
    assert process.wait(60) == 0
    (run,) = json.loads((tmp_path / 'out/record.json').read_text())['runs']
    assert track_of(run)[1][-1].ravel() == pytest.approx([10, 10, 0, 25, 10, 0], abs=1.5)
