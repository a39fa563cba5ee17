"""A flight's lines in the terminal."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from sensor_game_planner.report.measures import covered, errors, final_step, rmse, spreads
from sensor_game_planner.report.output import Document
from sensor_game_planner.scenario.scenario import Scenario

_NOTABLE_RADII, _NOTABLE_METRES = 3.0, 0.5
_PROGRESS = 30.0  # seconds
_COMPASS = 'east north-east north north-west west south-west south south-east'.split()
WARNINGS = 'OUTSIDE', 'DO NOT TRUST', 'NOT FOUND', 'SILENT'  # how such verdicts begin
_NAMED = 3  # targets in a line


def step_line(step: Document, scenario: Scenario) -> str:
    return _mission_line(step, scenario) if scenario.minutes else _move_line(step)


def _mission_line(step: Document, scenario: Scenario) -> str:
    parts = [f'{clock_time(step["time"]):>6} of {scenario.minutes:g} min']
    parts.append(f'heard {sum(step["heard"])} of {len(step["heard"])}')
    if scenario.stop_within:
        parts.append(f'found {sum(step["found"])}')
    if sought := [
        f'{name} {spread:.0f} m'
        for name, spread, heard, found in zip(
            scenario.target_names, spreads(step), step['heard'], step['found'], strict=True
        )
        if heard and not found
    ]:
        parts.append('spread: ' + ', '.join(sought[:_NAMED]) + ', ...' * bool(sought[_NAMED:]))
    return '  '.join(parts + ['INCONSISTENT'] * (not all(step['consistent'])))


class Progress:
    """Yields a line per step or, in a mission, every 30 s and whenever a target's state changes."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._next_time = scenario, 0.0
        self._state: object = None

    def lines(self, steps: Iterable[Document]) -> Iterator[str]:
        for step in steps:
            state = step['heard'], step['found'], step['consistent']
            if (
                not self._scenario.minutes
                or state != self._state
                or step['time'] >= self._next_time
            ):
                self._state, self._next_time = state, (step['time'] // _PROGRESS + 1) * _PROGRESS
                yield step_line(step, self._scenario)


def clock_time(seconds: float) -> str:
    return '{}:{:02}'.format(*divmod(round(seconds), 60))


def _move_line(step: Document) -> str:
    parts = [f'step {step["step"]:3d}']
    if len(step['estimates']) == 1:
        parts.append('estimate ({:6.2f}, {:6.2f})'.format(*step['estimates'][0]))
    worst = 'worst ' if len(step['estimates']) > 1 else ''
    parts.append(f'{worst}spread {spreads(step).max():5.2f} m')
    if step['truth'] is not None:
        parts.append(f'{worst}error {errors(step).max():5.2f} m')
    if step['stages']:
        parts.append(f'{step["information"]:5.2f} nats in {step["stages"]:2d} stages')
    if not step['converged']:
        parts.append('not converged')
    if not all(step['consistent']):
        parts.append('INCONSISTENT')
    return '  '.join(parts)


def result_lines(run: Document, scenario: Scenario) -> list[str]:
    """Return each target's answer: where it is, how surely, and whether to trust that."""
    lines = []
    for result in run['result']:
        place = '({:.2f}, {:.2f})'.format(*result['position'])
        if 'latitude' in result:
            place = (
                f'latitude {result["latitude"]:.7f}, longitude {result["longitude"]:.7f} {place}'
            )
        parts = [place, f'95% within {result["radius"]:.2f} m']
        if result['height_sigma']:
            parts.append(f'height {result["height"]:.1f} +/- {2 * result["height_sigma"]:.1f} m')
        if result['velocity']:
            parts.append('velocity ({:.2f}, {:.2f}) m/s'.format(*result['velocity']))
        if result['found'] is not None:
            parts.append(f'found at {clock_time(result["found"])}')
        # The mean of the unsearched area is not a useful position, so it is not shown.
        if result['searched'] is not None:
            parts = [f'{math.floor(100 * result["searched"])}% of its likely ground was searched']
        lines.append(f'{result["name"]}: {", ".join(parts)}. {verdict_on(result, scenario)}.')
    return lines


def verdict_on(result: Document, scenario: Scenario) -> str:
    is_sought = scenario.minutes and scenario.stop_within
    if result['outside'] is not None:
        point = _COMPASS[round(result['outside'] / 45) % len(_COMPASS)]
        doubt = f'; do not trust its place: {result["suspicion"]}' * (not result['consistent'])
        return f'OUTSIDE THE AREA: it is to the {point}{doubt}'
    if not result['consistent']:
        return f'DO NOT TRUST THIS: {result["suspicion"]}'
    if result['searched'] is not None:
        return 'NOT FOUND: it was never heard, and the figure shows where it may still be'
    if not result['heard']:
        return 'NOT FOUND: it was never heard, so this is only where it may still be'
    if result['silent']:
        return f'SILENT since {clock_time(result["time"])}: this is its last good fix'
    if is_sought and result['found'] is None:
        return 'NOT FOUND: it was heard, but is not known to within stop_within'
    if result['hidden_shift'] > max(_NOTABLE_RADII * result['radius'], _NOTABLE_METRES):
        return (
            'TRUST THIS ONLY IF the target is at the assumed height: a wrong one could move it by '
            f'{result["hidden_shift"]:.1f} m unnoticed. If unsure, set targets[].height_sigma'
        )
    return 'The readings agree with the assumed errors'


def runs_line(runs: Sequence[Document]) -> str:
    finals = [final_step(run) for run in runs if run['result']]
    if not finals:
        return f'{len(runs)} runs: no UAV lived to take a step'
    held = np.array([covered(step) for step in finals])
    flagged = 1 - np.mean([step['consistent'] for step in finals])
    times = [[result['found'] for result in run['result']] for run in runs]
    ends = [max(each) for each in times if each and None not in each]
    found = (
        f'all found in {len(ends)}, after {clock_time(sum(ends) / len(ends))} on average; '
        if ends
        else ''
    )
    return (
        f'{len(runs)} runs: {found}final RMSE {rmse(finals):.3f} m; '
        f'the 95% ellipse holds the truth in {held.mean():.0%} ({held.sum()} of {held.size}); '
        f'{flagged:.0%} are flagged inconsistent'
    )
