"""Random faults of every kind, judged from the true track by code that the planner does not share."""

from typing import NamedTuple

import numpy as np
from breaches import breaches, closest_approach
from support import scenario

from sensor_game_planner.protocol.wire import claimed_sender
from sensor_game_planner.simulation.flight import Flight

SEPARATION = 2
# In these, both promises hold whatever happens.
COVERED = {
    'one altitude': [5, 5, 5, 5, 5],
    'own altitudes': [7, 11, 5, 9, 13],
    'shared below, own above': [5, 8, 5, 5, 11],
    'nearly one altitude': [5, 6, 5.5, 6.9, 5],
}
WARNED_OF = {'two shared layers': [5, 8, 8, 5, 8], 'stacked starts': [5, 8, 11, 14, 17]}
AFTERMATH = 15  # seconds after the last fault, for which a flight is followed
LONGEST_DESCENT = 120  # seconds that a node with a low battery may live without landing


class Outcome(NamedTuple):
    faults: list  # what must not happen
    closest: float
    low_batteries: int
    landed_at_home: int
    slowest_descent: float
    risky_descents: int  # that the UAV announced


def random_faults(rng, names):
    faults = []
    for kind in rng.choice(['crash', 'partition', 'cut', 'low_battery'], rng.integers(1, 7)):
        at = float(rng.uniform(0, 14) * (rng.random() < 0.85))
        until = at + float(rng.uniform(0.1, 15)) if rng.random() < 0.7 else None
        some = rng.permutation(names).tolist()
        who = {'partition': some[: rng.integers(1, len(names))], 'cut': some[:2]}.get(kind, some[0])
        faults.append({str(kind): who, 'at': at, 'until': None if kind == 'low_battery' else until})
        if kind == 'low_battery' and rng.random() < 0.4:  # the worst time to lose the radio
            faults.append({'partition': some[:1], 'at': at * float(rng.random())})
    return faults


def random_scenario(rng, seed, arrangement):
    """Noise that grows with distance draws all to the target, which is often under a start."""
    count, spacing = int(rng.integers(2, 6)), float(rng.choice([2.5, 3, 4]))
    spacing *= arrangement != 'stacked starts'
    heights = {**COVERED, **WARNED_OF}[arrangement][:count]
    starts = [[2 + spacing * n, 4, z] for n, z in enumerate(heights)]
    target = (
        starts[rng.integers(count)][:2] if rng.random() < 0.4 else rng.uniform(2, 16, 2).tolist()
    )
    some = rng.random(4) * (rng.random(4) < 0.5) * [0.8, 0.6, 3, 0.5]
    return scenario(
        seed=seed,
        steps=14,
        area={'x': [0, 20], 'y': [0, 18]},
        no_fly=[[[7, 10], [12, 10], [12, 12], [7, 12]]] * (seed % 3 == 0),
        uavs={'count': count, 'start': starts, 'separation': SEPARATION},
        targets=[{'position': target}],
        sensor={'sigma': 0.2, 'growth': 0.15},
        filter={'particles': 60},
        planner={'strategy': str(rng.choice(['jsfp', 'local-greedy', 'local-greedy']))},
        timeouts={'join': 3},
        network=dict(zip(['loss', 'delay', 'jitter', 'duplicates'], some.tolist(), strict=True)),
        faults=random_faults(rng, [f'uav{n + 1}' for n in range(count)]),
    )


def make_deaf(flight, listener, speakers, start, end):
    """A link that fails in one direction only."""
    host = flight.hosts[listener]

    def on_packet(packet, now, hear=host.on_packet):
        if not (start <= flight.now < end and claimed_sender(packet) in speakers):
            hear(packet, now)

    host.on_packet = on_packet


def outcome_of(seed, arrangements=tuple(COVERED)):
    rng = np.random.default_rng(seed)
    settings = random_scenario(rng, seed, arrangements[seed % len(arrangements)])
    flight, names = Flight(settings), settings.uavs.names
    flight.clock_errors = rng.uniform(-600, 600, len(names)).tolist()
    for listener in np.flatnonzero(rng.random(len(names)) < 0.2):
        speakers, start = np.flatnonzero(rng.random(len(names)) < 0.7), rng.uniform(-2, 12)
        make_deaf(flight, listener, speakers, start, start + rng.choice([5, 15, np.inf]))

    drained = np.full(len(names), np.inf)
    for fault in settings.faults:
        if fault.low_battery:
            uav = names.index(fault.low_battery)
            drained[uav] = min(drained[uav], fault.at)
    tracks, aloft, risky = [flight.world.positions.copy()], np.zeros(len(names)), set()
    last_fault = max(fault.until or fault.at for fault in settings.faults)
    is_due = np.zeros(len(names), bool)

    def goes_on():
        is_under_way = flight.now < last_fault + AFTERMATH and not flight._is_over()
        return flight.now < last_fault + 1 or is_under_way or (tracks[-1][is_due, 2] > 0).any()

    while aloft.max() <= LONGEST_DESCENT and goes_on():
        flight.tick()
        tracks.append(flight.world.positions.copy())
        is_due = (flight.now > drained) & [host.is_up for host in flight.hosts]
        aloft += flight.world.period * (is_due & (tracks[-1][:, 2] > 0))
        risky |= {w.split(':')[0] for w in flight.take_warnings() if 'without the word' in w}
    flight.tick()

    last, starts = flight.world.positions, np.array(settings.uavs.start)
    faults = breaches(settings, np.array(tracks)) + ['left aloft'] * bool(
        (last[is_due, 2] > 0).any()
    )
    is_home = np.linalg.norm(last[:, :2] - starts[:, :2], axis=1) < 0.01
    home = int((is_due & is_home).sum())
    closest = closest_approach(np.array(tracks))
    return Outcome(faults, closest, int(is_due.sum()), home, aloft.max(), len(risky))
