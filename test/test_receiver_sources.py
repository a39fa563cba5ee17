"""Real sockets, a pseudo-terminal and files, in simulated time."""

import contextlib
import json
import os
import socket
import threading
import time

import pytest
from receiver_lines import PYRADIO_HEADINGS, Desk, kraken, pulse, pyradio, tagtracker
from support import write_yaml

from sensor_game_planner.cli.main import main
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.receivers.sources import source_at
from sensor_game_planner.sensors.bearing import BearingSensor


@pytest.fixture
def desk_at():
    with contextlib.ExitStack() as stack:
        yield lambda address, **keys: Desk(
            source=stack.enter_context(contextlib.closing(source_at(str(address)))), **keys
        ).step()


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(('127.0.0.1', 0))
        return probe.getsockname()[1]


def until(desk, condition):
    for _ in range(1000):
        if condition(desk.step()):
            return
        time.sleep(0.002)
    pytest.fail(f'timed out: {desk.health}')


def test_it_connects_again_and_joins_no_line_across_the_break(desk_at):
    desk = desk_at(f'tcp:127.0.0.1:{(port := free_port())}')
    until(desk, lambda _: 'refused' in desk.health.troubles['waiting'])
    with socket.create_server(('127.0.0.1', port)) as server:
        for data in (b'id,rssi\n160.745,-71\n160.745,-7', b'2\n160.745,-73\n'):
            until(desk, lambda _: desk.health.state == 'alive')
            with server.accept()[0] as link:
                link.sendall(data)
            until(desk, lambda _: desk.health.state == 'dead')
    assert desk.heard() == [-71, -73] and desk.dropped == {'torn line': 2}


def test_it_listens_on_loopback_and_keeps_clients_apart(desk_at):
    desk = desk_at(f'tcpin:{(port := free_port())}')
    assert desk.source._socket.getsockname() == ('127.0.0.1', port)
    assert not desk.run(15).readings
    with socket.create_connection(('127.0.0.1', port)) as first:
        first.sendall(b'{"id": 160.745, ')
        with socket.create_connection(('127.0.0.1', port)) as second:
            second.sendall(b'{"id": 160.745, "rssi": -71}\n')
            until(desk, Desk.heard)
        first.sendall(b'"rssi": -72}\n')
        until(desk, Desk.silent)
    until(desk, lambda _: desk.health.state == 'dead')
    assert desk.heard() == [-71, -72]


@pytest.mark.parametrize(
    'datagrams', [[b'id,rssi', b'160.745,-71'], [b'id,rssi\n160.745,-7', b'1', b'\n']]
)
def test_a_datagram_is_a_line_unless_the_sender_ends_its_lines(desk_at, datagrams):
    desk = desk_at(f'udp:{(port := free_port(socket.SOCK_DGRAM))}')
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for data in datagrams:
            sender.sendto(data, ('127.0.0.1', port))
    until(desk, Desk.heard)
    assert desk.heard() == [-71] and not desk.run(desk.now + 20).silent()


def test_a_serial_port_is_opened_again_after_it_is_unplugged(desk_at, tmp_path):
    pytest.importorskip('serial')
    desk = desk_at(f'serial:{(link := tmp_path / "tty")},57600', ids=[None])
    for count, data in enumerate([b'\xff\xfe\x00\nrssi\r\n-71\r\n', b'-72\r\n'], 1):
        master, slave = os.openpty()
        link.symlink_to(os.ttyname(slave))
        until(desk, lambda _: desk.health.state == 'alive')
        desk.run(desk.now + 0.2)
        os.write(master, data)
        until(desk, lambda _, count=count: len(desk.heard()) == count)
        link.unlink(), os.close(master), os.close(slave)
        until(desk, lambda _: desk.health.state == 'dead')
    assert desk.heard() == [-71, -72] and desk.dropped == {'not text': 1}


def test_a_file_gives_its_headings_but_no_old_rows_and_may_be_rotated(desk_at, tmp_path):
    (path := tmp_path / 'log').write_text('id,rssi\n' + '160.745,-1\n' * 5000 + '160.745,-')
    desk = desk_at(tmp_path / 'log*')
    with path.open('a', buffering=1) as file:
        file.write('2\n160.745,-71\n')
        path.rename(tmp_path / 'log.1')
        desk.run(1)
        file.write('160.745,-72\n')
        desk.run(2)
    for text in ('rssi,id\n-73,160.745\n', '-74,160.745\n'):
        path.write_text(text)
        desk.run(desk.now + 0.6)
    assert desk.heard() == [-71, -72, -73, -74] and not desk.dropped


def test_a_file_that_is_written_over_with_each_bearing(desk_at, tmp_path):
    desk = desk_at(path := tmp_path / 'DOA_value.html', sensor=BearingSensor())
    assert 'no such file' in desk.health.troubles['waiting']
    with path.open('w+') as file:
        for clockwise in (350, 340, 30):
            file.seek(0), file.write(kraken(desk.now, clockwise)), file.truncate()
            desk.run(desk.now + 0.6)
    assert desk.heard() == [10, 20, 330]


def test_a_folders_new_files_are_followed_while_their_writer_has_them_open(desk_at, tmp_path):
    (tmp_path / 'earlier.csv').write_text(PYRADIO_HEADINGS + pyradio(0, -1))
    desk = desk_at(tmp_path).run(15)
    assert not desk.readings
    with (tmp_path / 'run.csv').open('w', buffering=1) as file:
        file.write(PYRADIO_HEADINGS + pyradio(15, -90))
        assert desk.run(25).heard() == [-60] and desk.silent()
    assert desk.run(40).health.state == 'dead' and max(desk.silent()) < 25


@pytest.mark.parametrize('address', ['', '5000', 'tpc:5000', 'tcp:host', 'udp:70000', '/dev/x,0'])
def test_a_bad_source_is_refused(address):
    with pytest.raises(InputError, match='is not like'):
        source_at(address)


def test_listen_shows_each_tags_id_strength_and_period(tmp_path, capsys):
    scenario = write_yaml(tmp_path, sensor={'kind': 'signal_strength'}, targets=[{'id': 160.745}])
    text = ''.join(tagtracker(1.5 * n, 20 + n) for n in (0, 1, 3, 4, 5)) + pulse(7, name='other')
    with socket.create_server(('127.0.0.1', 0)) as server:
        links = []
        threading.Thread(
            target=lambda: links.append(server.accept()[0]) or links[0].sendall(text.encode()),
            daemon=True,
        ).start()
        source = f'tcp:{server.getsockname()[1]}'
        assert main(['listen', source, str(scenario), '--seconds', '0.8', '--json']) == 0
    links[0].close()
    printed = capsys.readouterr()
    assert '2 at 160.7452 MHz (target 1): 5 heard; signal strength 20.0 to 25.0 dB' in printed.err
    assert 'rate: 0.667' in printed.err and 'other (not asked for)' in printed.err
    assert json.loads(printed.out)['format'] == 'TagTracker or UAV-RT pulses'
