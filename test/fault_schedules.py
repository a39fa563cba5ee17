"""Random troubles, and what must hold in spite of them."""

import numpy as np
from support import scenario

from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.scenario.simulation import Network
from sensor_game_planner.simulation.flight import Flight

STEPS, HEALED = 8, 26


def random_scenario(rng, seed):
    count = int(rng.integers(2, 6))
    names, faults = [f'uav{n + 1}' for n in range(count)], []
    for _ in range(rng.integers(4)):
        at = rng.choice([0, rng.uniform(0, 10)])
        until = at + rng.uniform(0.1, 15)
        if rng.random() < 0.5:
            faults.append(
                {
                    'partition': rng.choice(names, count // 2, False).tolist(),
                    'at': at,
                    'until': until,
                }
            )
        else:
            name = str(rng.choice(names))
            for_good = name != 'uav1' and rng.random() < 0.3
            faults.append({'crash': name, 'at': at, 'until': None if for_good else until})
    some = rng.random(4) * (rng.random(4) < 0.6)
    network = dict(
        zip(['loss', 'delay', 'jitter', 'duplicates'], some * [0.9, 0.5, 3, 0.5], strict=True)
    )
    strategy = str(
        rng.choice(['jsfp', 'jsfp', 'jsfp-paper', 'sequential-greedy', 'iterative-greedy'])
    )
    keys = {
        'uavs': {'count': count},
        'filter': {'particles': 100},
        'planner': {'strategy': strategy},
    }
    if seed % 3 == 2:  # readings in flight, with times of their own
        keys.update(sensor={'rate': 5}, targets=[{'speed': 0.3 * (seed % 2)}])
        keys['uavs']['position_error'] = {'sigma': 0.2}
    return scenario(seed=seed, steps=STEPS, network=network, faults=faults, **keys)


def held(uav):
    return [
        each for step in range(uav.scenario.steps + 1) for each in uav.estimator.ledger.at(step)
    ]


def violations(seed):
    rng = np.random.default_rng(seed)
    settings = random_scenario(rng, seed)
    flight, taken = Flight(settings), {}
    flight.clock_errors = rng.uniform(-600, 600, settings.uavs.count).tolist()
    while flight.now < HEALED or not flight._is_over():
        for report in flight.tick():
            taken.setdefault(flight.uavs[report.uav], set()).add(
                (report.step, report.uav, report.position)
            )
        if flight.now > HEALED + 12 * STEPS:
            return ['deadlock']
    for host in flight.hosts:
        host.network = Network()
    for _ in range(150):
        flight.tick()

    found, live = [], [host.uav for host in flight.hosts if host.is_up]
    measurements = held(live[0])
    if any(repr(held(uav)) != repr(measurements) for uav in live):
        found.append('unequal sets')
    places = {(each.step, each.uav, each.position) for each in measurements}
    if any(not taken[uav] <= places for uav in live):
        found.append('lost measurement')
    samples = [(each.uav, each.life, s.time) for each in measurements for s in each.track]
    if len(set(samples)) < len(samples):
        found.append('a reading in two measurements')
    once = Estimator(settings)
    for measurement in {each[:3]: each for each in measurements}.values():
        once.add(measurement)
    expected = once.beliefs(STEPS)[0]
    for uav in live:
        (belief,) = uav.estimator.beliefs(STEPS)
        if (belief.particles != expected.particles).any() or (
            belief.weights != expected.weights
        ).any():
            found.append('not counted exactly once')
    return found
