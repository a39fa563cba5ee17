"""Minutes of flight to a fix.

scripts/benchmark missions chase|antennas|teamwork|scaling [RUNS [MISSION...]]
"""

import sys
import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from support import scenario

from benchmarks.chase import seconds_to_find_all
from sensor_game_planner.report.batch import in_parallel, record_flight
from sensor_game_planner.report.measures import covered, errors, final_step
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.report.statistics import mean_interval, share_interval, table

Keys = dict[str, Any]
FAINT = {'kind': 'signal_strength', 'sigma': 4, 'power': -40, 'exponent': 3, 'floor': -110}
LOUD = {'kind': 'signal_strength', 'sigma': 4, 'power': -40, 'exponent': 2}
SHORT = {'kind': 'range', 'sigma': 0.5, 'max_range': 80, 'detection_probability': 0.9}


def mission(
    side: float, uavs: int, targets: int, sensor: Keys, within: float, z: float = 40
) -> Keys:
    """The ground is flat and positions are exact, as the script assumes."""
    starts = [[20 + 10 * uav, 20, z + 5 * uav] for uav in range(uavs)]
    limits = {'speed': 10, 'acceleration': 4, 'position_error': {'sigma': 0}}
    return {
        'minutes': 30,
        'stop_within': within,
        'area': {'x': [0, side], 'y': [0, side]},
        'uavs': {'count': uavs, 'start': starts, **limits},
        'sensor': sensor,
        'targets': [{'height_sigma': 0}] * targets,
    }


MISSIONS = {
    'one tag': mission(1000, 1, 1, FAINT, 10),
    'herd': mission(1500, 3, 6, FAINT, 10),
    'bearings': mission(1000, 1, 4, {'kind': 'bearing', 'sigma': 10}, 5),
    'loud tag': mission(1000, 1, 1, LOUD, 10),
    'short ranges': mission(600, 3, 1, SHORT, 1, z=20),
}
BEAM = {'beamwidth': 80, 'front_to_back': 10}
EXACT_BEAM = {**BEAM, 'heading_sigma': 0, 'width_sigma': 0, 'back_lobe_sigma': 0}
COLLAR = {**LOUD, 'power_sigma': 10, 'antenna': BEAM}
ANTENNA_MISSIONS = {
    'far collar': mission(3000, 1, 1, COLLAR, 20, z=60),
    'five collars': mission(1000, 1, 5, COLLAR, 20, z=60),
    'faint collars': mission(2000, 2, 4, {**FAINT, 'power': -30, 'antenna': BEAM}, 15, z=60),
}
ANTENNA_VARIANTS = {
    'JSFP': {},
    'JSFP, with the antenna askew': {
        'simulation': {'sensor': {'antenna': {'beamwidth': 96, 'front_to_back': 7, 'heading': 5}}}
    },
}
VARIANTS = {
    'JSFP': {},
    'JSFP, 30% of messages lost': {'network': {'loss': 0.3}},
    'sequential greedy': {'planner': {'strategy': 'sequential-greedy'}},
    'each ignores the others': {'planner': {'strategy': 'local-greedy'}},
}
SIZES = {
    '1 km2, 2 UAVs, 2 targets': mission(1000, 2, 2, FAINT, 10),
    'ten times the area': mission(3162, 2, 2, FAINT, 10),
    'ten times the targets': mission(1000, 2, 20, FAINT, 10),
    'ten times the team': mission(1000, 20, 2, FAINT, 10),
}


class Outcome(NamedTuple):
    seconds: float  # until the last target is found, or the whole budget
    errors: list[float]  # as shares of `stop_within`
    covered: list[bool]
    cpu: float  # seconds
    uav_seconds: float


def flown(keys: Keys) -> Outcome:
    """The flight is cut off once all are found. The way home costs less CPU, and changes no answer."""
    settings, start = (
        scenario(**{k: v for k, v in keys.items() if k != 'until'}),
        time.process_time(),
    )
    recorder = Recorder(settings, simulated=True)
    for step in record_flight(recorder):
        if all(step['found']) or step['time'] >= keys.get('until', np.inf):
            break
    cpu, run = time.process_time() - start, recorder.run()
    seconds = max(each['found'] or 60 * keys['minutes'] for each in run['result'])
    last = final_step(run)
    shares = (errors(last) / keys['stop_within']).tolist()
    return Outcome(seconds, shares, covered(last).tolist(), cpu, settings.uavs.count * step['time'])


def chased(keys: Keys, stops_to_turn: bool = False) -> float:
    if 'antenna' in keys['sensor']:
        keys = {**keys, 'sensor': {**keys['sensor'], 'antenna': EXACT_BEAM}}
    return seconds_to_find_all(scenario(**keys), stops_to_turn)


def seeded(keys: Keys, runs: int) -> list[Keys]:
    return [{**keys, 'seed': seed} for seed in range(runs)]


def ratio(ours: Any, theirs: Any) -> str:
    """Return the ratio of the means, with its 95% interval from the paired runs."""
    value = np.mean(ours) / np.mean(theirs)
    scatter = (np.array(ours) - value * np.array(theirs)) / np.mean(theirs)
    return f'{mean_interval(value + scatter):.2f}'


def milliseconds(outcomes: list[Outcome]) -> str:
    return f'{1000 * sum(each.cpu for each in outcomes) / sum(each.uav_seconds for each in outcomes):.0f}'


def races(
    missions: dict[str, Keys], variants: dict[str, Keys], runs: int, names: list[str]
) -> None:
    """Every planner flies among the same targets, seed by seed."""
    rows: list[list[Any]] = [
        [
            'Mission',
            'Planner',
            'Seconds',
            'As a share of the chase',
            'Of JSFP',
            'RMS error',
            'In the ellipse',
            'CPU (ms)',
        ]
    ]
    shares = []
    for name in names or missions:
        chase, jsfp = list(in_parallel(chased, seeded(missions[name], runs), name)), []
        rows.append([name, 'the chase', f'{np.mean(chase):.0f}', *[''] * 5])
        if has_antenna := 'antenna' in missions[name]['sensor']:
            turning = partial(chased, stops_to_turn=True)
            turns = list(in_parallel(turning, seeded(missions[name], runs), name))
            rows.append(
                [name, 'stopping to turn', f'{np.mean(turns):.0f}', ratio(turns, chase), *[''] * 4]
            )
        is_compared = has_antenna or missions[name]['uavs']['count'] > 1
        for variant, keys in list(variants.items())[: None if is_compared else 1]:
            outcomes = list(in_parallel(flown, seeded({**missions[name], **keys}, runs), variant))
            seconds = [each.seconds for each in outcomes]
            jsfp = jsfp or seconds
            error = np.sqrt(np.mean(np.square([each.errors for each in outcomes])))
            held = share_interval(np.ravel([each.covered for each in outcomes]))
            rows.append(
                [
                    name,
                    variant,
                    f'{np.mean(seconds):.0f}',
                    ratio(seconds, chase),
                    ratio(seconds, jsfp),
                    f'{error:.2f}',
                    f'{held:.0%}',
                    milliseconds(outcomes),
                ]
            )
            print(*rows[-1], sep='  ', file=sys.stderr)
        shares.append(np.mean(jsfp) / np.mean(chase))
    print(table(rows), f'geometric mean: {np.exp(np.mean(np.log(shares))):.3f}', sep='\n')


def scaling(runs: int, _: list[str]) -> None:
    rows = [['Mission', 'CPU per UAV and second (ms), over the first minute']]
    for name, keys in SIZES.items():
        outcomes = list(in_parallel(flown, seeded({**keys, 'until': 60}, runs), name))
        rows.append([name, milliseconds(outcomes)])
    print(table(rows))


if __name__ == '__main__':
    part, *rest = sys.argv[1:] or ['chase']
    runs = int(rest[0]) if rest else 2 if part == 'scaling' else 50
    parts = {
        'chase': partial(races, MISSIONS, {'JSFP': {}}),
        'antennas': partial(races, ANTENNA_MISSIONS, ANTENNA_VARIANTS),
        'teamwork': partial(races, MISSIONS, VARIANTS),
        'scaling': scaling,
    }
    parts[part](runs, rest[1:])
