"""From the last range in to the last new waypoint out, with three node processes over DDS."""

import tempfile
import time
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from ros.vehicles import Bench
from sensor_msgs.msg import Range
from support import scenario, write_yaml

from sensor_game_planner.ros import processes
from sensor_game_planner.ros.conversions import pose_message, position_of
from sensor_game_planner.ros.description import FlightOptions, tracking_nodes

FLIGHTS, STEPS = 5, 20


def flight(folder: Path, seed: int) -> list[float]:
    """Vehicles jump to their waypoints, and the radios speak only when told to."""
    keys = {'seed': seed, 'steps': STEPS, 'timeouts': {'range': 60}}
    bench, rng = Bench(), np.random.default_rng(seed)
    names, target = [f'team{seed}/uav{n}' for n in (1, 2, 3)], [*rng.uniform(0, 40, 2), 0]
    places, changed, delays = dict.fromkeys(names, (20.0, 20.0, 0.0)), {}, []
    poses = {name: bench.create_publisher(PoseStamped, f'{name}/pose', 1) for name in names}
    ranges = {name: bench.create_publisher(Range, f'{name}/range', 1) for name in names}

    def follow(name: str, message: PoseStamped) -> None:
        if position_of(message) != places[name]:
            places[name], changed[name] = position_of(message), time.perf_counter()

    def stream() -> None:
        for name in names:
            poses[name].publish(pose_message(places[name], PoseStamped().header))

    for name in names:
        bench.create_subscription(
            PoseStamped, f'{name}/waypoint', lambda m, n=name: follow(n, m), 1
        )
    bench.create_timer(0.05, stream)
    nodes = tracking_nodes(
        scenario(**keys), FlightOptions(write_yaml(folder, **keys), False, f'team{seed}'), folder
    )[1:]
    children = [processes.start(node) for node in nodes]
    try:
        bench.wait_for(lambda: all(radio.get_subscription_count() for radio in ranges.values()))
        bench.pass_time(2)
        for _ in range(STEPS):
            bench.pass_time(0.2)
            changed.clear()
            for name in names:
                distance = np.linalg.norm(np.subtract(places[name], target))
                ranges[name].publish(Range(range=float(rng.normal(distance))))
            sent = time.perf_counter()
            bench.wait_for(lambda: len(changed) == 3, 20)
            delays.append(max(changed.values()) - sent)
    finally:
        processes.stop(children)
        bench.destroy_node()
    return delays


if __name__ == '__main__':
    rclpy.init()
    with tempfile.TemporaryDirectory() as scratch:
        delays = 1000 * np.ravel([flight(Path(scratch), seed) for seed in range(FLIGHTS)])
    median, high, most = np.percentile(delays, [50, 95, 100])
    print(
        f'{len(delays)} decisions: median {median:.0f} ms, 95th percentile {high:.0f}, most {most:.0f}'
    )
