"""A flight's lines in the terminal."""

from collections.abc import Sequence

import numpy as np

from sensor_game_planner.report.measures import covered, errors, rmse, spreads
from sensor_game_planner.report.output import Document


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
    return '  '.join(parts)


def runs_line(runs: Sequence[Document]) -> str:
    finals = [run['steps'][-1] for run in runs if run['steps']]
    if not finals:
        return f'{len(runs)} runs: no UAV lived to take a step'
    coverage = np.mean([covered(step) for step in finals])
    return (
        f'{len(runs)} runs: final RMSE {rmse(finals):.3f} m; '
        f'the 95% ellipse holds the truth in {coverage:.0%}'
    )
