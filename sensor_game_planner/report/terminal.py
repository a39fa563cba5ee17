"""A flight's lines in the terminal."""

from collections.abc import Sequence

import numpy as np

from sensor_game_planner.report.measures import covered, errors, final_step, rmse, spreads
from sensor_game_planner.report.output import Document

_NOTABLE_RADII, _NOTABLE_METRES = 3.0, 0.5


def step_line(step: Document) -> str:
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


def result_lines(run: Document) -> list[str]:
    """Return each target's answer: where it is, how surely, and whether to trust that."""
    lines = []
    for number, result in enumerate(run['result'], 1):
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
        lines.append(f'target {number}: {", ".join(parts)}. {verdict_on(result)}.')
    return lines


def verdict_on(result: Document) -> str:
    if not result['consistent']:
        return f'DO NOT TRUST THIS: {result["suspicion"]}'
    if not result['heard']:
        return 'NOT FOUND: it was never heard, so this is only where it may still be'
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
    return (
        f'{len(runs)} runs: final RMSE {rmse(finals):.3f} m; '
        f'the 95% ellipse holds the truth in {held.mean():.0%} ({held.sum()} of {held.size}); '
        f'{flagged:.0%} are flagged inconsistent'
    )
