"""Show what a receiver hears, without ROS."""

import argparse
import contextlib
import math
import time
from collections.abc import Callable

import numpy as np

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.shipped import scenario_path
from sensor_game_planner.receivers.census import Census, Tally
from sensor_game_planner.receivers.health import listener_troubles
from sensor_game_planner.receivers.identities import Identity, TargetIds
from sensor_game_planner.receivers.listener import Listener
from sensor_game_planner.receivers.settings import Settings
from sensor_game_planner.receivers.sources import FORMS, source_at
from sensor_game_planner.report.output import Document
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.survey.readers.headings import READINGS, ROLES, named_columns

_POLL_PERIOD = 0.02  # seconds
_MAX_IDENTITIES = 100
_UNITS = {'range': 'm', 'signal_strength': 'dB', 'bearing': 'degrees'}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('source', metavar='SOURCE', help=FORMS)
    parser.add_argument(
        'scenario', nargs='?', metavar='SCENARIO', help='to show which target each identity is'
    )
    parser.add_argument('--seconds', default='30', metavar='N', help='how long; 0: until Ctrl-C')
    parser.add_argument(
        '--column', action='append', default=[], metavar='ROLE=HEADING', help='as for locate'
    )
    parser.add_argument('--sensor', choices=READINGS, help='the kind of reading, if it has several')
    parser.add_argument('--device', default='', help="which of pyradiotracking's devices")
    parser.add_argument(
        '--tolerance', default=Settings.tolerance, metavar='HZ', help="of a tag's frequency"
    )


def run(arguments: argparse.Namespace) -> Document:
    seconds = schema.non_negative(arguments.seconds, '--seconds') or math.inf
    tolerance = schema.non_negative(arguments.tolerance, '--tolerance')
    kind, target_of = _kind_and_targets(arguments, tolerance)
    columns = named_columns(arguments.column, '--column', (*ROLES, *filter(None, [kind])))
    listener = Listener(Settings(columns, arguments.device, tolerance), kind)
    source, census = source_at(arguments.source), Census(tolerance, _MAX_IDENTITIES)
    print(f'listening to {arguments.source}; Ctrl-C ends it', flush=True)
    end, printed = time.monotonic() + seconds, set[str]()
    with contextlib.closing(source), contextlib.suppress(KeyboardInterrupt):
        while (now := time.monotonic()) < end:
            pulses = listener.take(source.read(now), now, time.time() - now)
            name = listener.parser.format_name
            lines = [source.error, name and f'format: {name}']
            lines += [f'heard {pulse.identity.label}' for pulse in pulses if census.add(pulse)]
            for line in lines:
                if line and line not in printed and len(printed) < _MAX_IDENTITIES:
                    print(line, flush=True)
                    printed.add(line)
            time.sleep(_POLL_PERIOD)
    heard = [_summary(tally, target_of(tally.identity)) for tally in census]
    troubles = list(listener_troubles(listener, now, math.inf).values())
    _print(listener, heard, troubles)
    return {
        'success': bool(heard),
        'format': listener.parser.format_name or None,
        'kind': listener.parser.kind,
        'lines': listener.lines,
        'dropped': dict(listener.dropped),
        'heartbeat': listener.liveness.heartbeat or None,
        'heard': heard,
        'warnings': troubles,
    }


def _kind_and_targets(
    arguments: argparse.Namespace, tolerance: float
) -> tuple[str | None, Callable[[Identity], str]]:
    """Return the kind of reading, and a function that names an identity's target."""
    if not arguments.scenario:
        return arguments.sensor, lambda _: ''
    scenario = schema.load(Scenario, scenario_path(arguments.scenario))
    ids = TargetIds([target.id for target in scenario.targets], tolerance)

    def target_of(identity: Identity) -> str:
        target = ids.target_of(identity)
        return 'not asked for' if target is None else scenario.target_names[target]

    return arguments.sensor or scenario.sensors[0].kind, target_of


def _summary(tally: Tally, target: str) -> Document:
    values = [pulse.value for pulse in tally.pulses]
    return {
        'id': tally.identity.label,
        'target': target or None,
        'readings': tally.count,
        'least': min(values),
        'median': float(np.median(values)),
        'most': max(values),
        'period': tally.period,
    }


def _print(listener: Listener, heard: list[Document], troubles: list[str]) -> None:
    kind, heartbeat = listener.parser.kind or 'reading', listener.liveness.heartbeat
    beats = f'a heartbeat every {heartbeat:.1f} s' if heartbeat else 'no regular heartbeat'
    dropped = ''.join(f'; dropped {n}: {reason}' for reason, n in listener.dropped.items())
    print(f'{listener.lines} lines; {beats}{dropped}')
    for each in heard:
        period = each['period']
        print(
            f'{each["id"]}{" (" + each["target"] + ")" if each["target"] else ""}: '
            f'{each["readings"]} heard; {kind.replace("_", " ")} {each["least"]:.1f} to '
            f'{each["most"]:.1f} {_UNITS.get(kind, "")}, median {each["median"]:.1f}'
            + (f'; every {period:.3f} s, so rate: {1 / period:.3g}' if period else '')
        )
    for trouble in troubles + ['nothing was heard'] * (not heard):
        print(f'warning: {trouble}')
