"""The script that a mission has to beat: mow until a target is heard, then fly at it and circle it.

It flies the simulator's vehicles among the same targets, and updates the same filter every second.
With an antenna it spins as it flies, or else stops and turns once round every 200 m, as flown systems
do. Its filter then takes the antenna as exact, which it is here.
"""

import cmath
import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from sensor_game_planner.estimation.gating import gated_update
from sensor_game_planner.estimation.readings import Reading, Readings
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.world import World

_LANE = 1.8  # times the reach along the ground
_ROUND_A_BEARING = 20.0  # metres; other sensors circle as far out as they fly high
_LEAD = 0.9  # radians round the circle, by which the waypoint is ahead
_BETWEEN_STOPS = 200.0  # metres
_TICKS = 4  # a second


def mowing(scenario: Scenario, uav: int) -> Iterator[complex]:
    """Yield the ends of lanes over the UAV's strip for ever, each pass between the last one's lanes."""
    (west, east), (south, north), uavs = scenario.area.x, scenario.area.y, scenario.uavs
    reach = min(scenario.detection_range(each, uavs.start_of(each)) for each in range(uavs.count))
    spacing = min(_LANE * (reach or math.inf), (east - west) / 2)
    strip = (east - west) / uavs.count
    count = math.ceil(strip / spacing)
    lanes, ends = list(range(count)), [south + spacing / 4, north - spacing / 4]
    while True:
        for offset in (0.5, 0.1, 0.9):
            for lane in lanes:
                x = west + strip * (uav + (lane + offset) / count)
                yield from (complex(x, y) for y in ends)
                ends.reverse()
            lanes.reverse()


def circling(place: complex, centre: complex, radius: float) -> complex:
    to_tangent = math.acos(radius / max(abs(place - centre), radius))
    return centre + cmath.rect(radius, cmath.phase(place - centre) + max(to_tangent, _LEAD))


def assigned(places: list[complex], aims: dict[int, complex], is_all_heard: bool) -> dict[int, int]:
    """Give each heard target to the nearest free UAV. With nothing left to mow for, the rest join in."""
    pairs = sorted(
        ((uav, target) for uav in range(len(places)) for target in aims),
        key=lambda pair: abs(places[pair[0]] - aims[pair[1]]),
    )
    jobs: dict[int, int] = {}
    for uav, target in pairs:
        if target not in jobs.values():
            jobs.setdefault(uav, target)
    return {**dict(reversed(pairs)), **jobs} if is_all_heard else jobs


def seconds_to_find_all(scenario: Scenario, stops_to_turn: bool = False) -> float:
    assert scenario.minutes and scenario.stop_within
    world, rng, uavs = World(scenario), np.random.default_rng(scenario.seed), scenario.uavs
    filters = dataclasses.replace(scenario, minutes=None, steps=0).filters  # within the area
    beliefs = {target: each.start(rng) for target, each in enumerate(filters)}
    mowers = [mowing(scenario, uav) for uav in range(uavs.count)]
    stops: dict[int, tuple[float, complex]] = {}  # until when, and where
    corners = [next(each) for each in mowers]
    flown = np.full(uavs.count, _BETWEEN_STOPS)  # since each one's last stop
    while beliefs and world.time < 60 * scenario.minutes:
        places = (world.positions[:, :2] @ [1, 1j]).tolist()
        aims = {t: complex(*each.estimate[0]) for t, each in beliefs.items() if each.audit.heard}
        jobs = assigned(places, aims, len(aims) == len(beliefs))
        for uav, place in enumerate(places):
            if uav in jobs:
                is_bearing = scenario.sensors[uav].kind == 'bearing'
                radius = _ROUND_A_BEARING if is_bearing else uavs.start_of(uav)[2]
                goal = circling(place, aims[jobs[uav]], radius)
            else:
                if abs(corners[uav] - place) < 2 * uavs.speed:
                    corners[uav] = next(mowers[uav])
                goal = corners[uav]
            world.waypoints[uav, :2] = np.clip(
                [goal.real, goal.imag], *dataclasses.astuple(scenario.area.box)
            )
            if stops_to_turn and flown[uav] >= _BETWEEN_STOPS:
                stops[uav], flown[uav] = (world.time + 360 / uavs.yaw_rate, place), 0
            if world.time < (stop := stops.get(uav, (0, place)))[0]:
                world.waypoints[uav, :2] = stop[1].real, stop[1].imag
            else:
                flown[uav] += uavs.speed
            is_turning = world.time < stop[0] or not stops_to_turn
            ahead = math.degrees(cmath.phase(goal - place))
            world.yaw_setpoints[uav] = world.yaws[uav] + uavs.yaw_rate if is_turning else ahead
        for _ in range(_TICKS):
            world.advance(1 / _TICKS)
        values, positions = world.readings(), world.positions
        for target, belief in list(beliefs.items()):
            floors = [sensor.noise.floor or -math.inf for sensor in scenario.sensors]
            rows = [
                Reading(
                    *positions[uav],
                    value if value >= floors[uav] else math.inf,
                    uav,
                    yaw=world.yaws[uav],
                )
                for uav, value in enumerate(values[:, target])
            ]
            belief = beliefs[target] = gated_update(filters[target], belief, Readings(rows), rng)
            if belief.audit.heard and belief.spread < scenario.stop_within:
                del beliefs[target]
    return world.time
