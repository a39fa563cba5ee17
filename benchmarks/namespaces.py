"""Each UAV in a network namespace of its own: 30% of real packets lost, a partition, and healing.

It needs root, iproute2 and nftables. The hosts hang on a bridge in a further namespace, so nothing
touches the machine's own network. Links to the ground station, which simulates the vehicles, are
left whole: on a real UAV those are wires.
"""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import rclpy
from ros.vehicles import Bench, Health
from support import scenario, write_yaml

from sensor_game_planner.report.measures import errors
from sensor_game_planner.ros import processes
from sensor_game_planner.ros.description import NODE_ENVIRONMENT, FlightOptions, tracking_nodes

UAVS = ['uav1', 'uav2', 'uav3']
ADDRESSES = {host: f'10.77.0.{n + 1}' for n, host in enumerate([*UAVS, 'ground'])}
PARTITION_SECONDS = 25  # longer than Fast DDS remembers a silent peer


def ip(words: str) -> None:
    subprocess.run(['ip', *words.split()], check=True)


@contextlib.contextmanager
def hosts(prefix: str) -> Iterator[None]:
    with contextlib.ExitStack() as undo:
        for host in ('switch', *ADDRESSES):
            ip(f'netns add {prefix}{host}')
            undo.callback(ip, f'netns delete {prefix}{host}')
        ip(f'-n {prefix}switch link add name hub up type bridge mcast_snooping 0')
        for host, address in ADDRESSES.items():
            ip(
                f'-n {prefix}switch link add {host} up master hub type veth '
                f'peer name eth0 netns {prefix}{host}'
            )
            for words in (
                f'addr add {address}/24 dev eth0',
                'link set lo up',
                'link set eth0 up',
                'route add 224.0.0.0/4 dev eth0',
            ):
                ip(f'-n {prefix}{host} {words}')
        yield


def set_losses(prefix: str, isolated: str | None) -> None:
    for host in UAVS:
        rules = []
        for other in set(UAVS) - {host}:
            chance = '' if isolated in (host, other) else 'numgen random mod 100 < 30'
            rules.append(f'ip saddr {ADDRESSES[other]} {chance} counter drop')
        chain = 'type filter hook prerouting priority -450; ' + '; '.join(rules)
        script = f'flush ruleset\ntable ip loss {{ chain input {{ {chain}; }}; }}'
        subprocess.run(
            ['ip', 'netns', 'exec', prefix + host, 'nft', '-f', '-'],
            input=script,
            text=True,
            check=True,
        )


def dropped(prefix: str) -> int:
    listing = subprocess.check_output(
        ['ip', 'netns', 'exec', f'{prefix}uav1', 'nft', 'list', 'ruleset'], text=True
    )
    return sum(map(int, re.findall(r'packets (\d+)', listing)))


def mission(prefix: str, folder: Path) -> None:
    """Runs in the ground station's namespace."""
    keys = {'steps': 60}
    nodes = tracking_nodes(scenario(**keys), FlightOptions(write_yaml(folder, **keys)), folder)
    set_losses(prefix, None)
    rclpy.init()
    bench = Bench()
    health = Health(bench)

    def each(key: str) -> list[str]:
        return [health.of(f'/{name}').get(key, '0') for name in UAVS]

    def say(event: str) -> None:
        print(
            f'{event}: steps {each("step")}, hearing {each("teammates heard")}, '
            f'measurements {each("measurements")}'
        )

    children = [
        subprocess.Popen(
            [
                'ip',
                'netns',
                'exec',
                prefix + (node.namespace or 'ground'),
                *processes.command(node),
            ],
            stdout=subprocess.DEVNULL,
        )
        for node in nodes
    ]
    try:
        bench.wait_for(lambda: min(map(int, each('step'))) >= 10)
        say(f'30% loss, with {dropped(prefix)} packets dropped at uav1')
        set_losses(prefix, 'uav3')
        bench.pass_time(PARTITION_SECONDS)
        say('end of the partition')
        set_losses(prefix, None)
        start = time.monotonic()
        bench.wait_for(lambda: each('teammates heard') == ['2'] * 3)
        say(f'all in touch after {time.monotonic() - start:.0f} s')
        bench.wait_for(
            lambda: each('phase') == ['done'] * 3 and len(set(each('measurements'))) == 1, 200
        )
        say('done')
        children[0].wait(30)
    finally:
        processes.stop(children)
    (run,) = json.loads((folder / 'record.json').read_text())['runs']
    print(f'finished: {run["finished"]}, error {errors(run["steps"][-1])[0]:.2f} m')


def main() -> None:
    if os.geteuid() or not (shutil.which('ip') and shutil.which('nft')):
        sys.exit('error: this needs root, and: apt install iproute2 nftables')
    prefix = f'sensor-game-{os.getpid()}-'
    # Shared memory would carry the packets round the bridge.
    inside = {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'SUBNET', 'FASTDDS_BUILTIN_TRANSPORTS': 'UDPv4'}
    with hosts(prefix), tempfile.TemporaryDirectory() as folder:
        command = [
            'ip',
            'netns',
            'exec',
            f'{prefix}ground',
            sys.executable,
            '-m',
            __spec__.name,
            prefix,
            folder,
        ]
        subprocess.run(
            command, env={**os.environ, **NODE_ENVIRONMENT, **inside}, check=True, timeout=500
        )


if __name__ == '__main__':
    mission(sys.argv[1], Path(sys.argv[2])) if len(sys.argv) == 3 else main()
