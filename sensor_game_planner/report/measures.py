"""Error metrics, and the geometry that figures take from a record."""

from collections.abc import Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.grid import Grid
from sensor_game_planner.geo.shapes import Shape, union_of_cells
from sensor_game_planner.lazy import ndimage
from sensor_game_planner.report.output import Document
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.geometry import circle

CHI_SQUARE_95 = -2 * np.log(0.05)  # with two degrees of freedom
_MISSED = 0.1


def final_step(run: Document) -> Document:
    """Return a run's result under the keys of a step, which the measures below take."""
    keys = {
        'estimates': 'position',
        'covariances': 'covariance',
        'consistent': 'consistent',
        'truth': 'truth',
    }
    return {key: [result[own] for result in run['result']] for key, own in keys.items()}


def searched_ground(scenario: Scenario, run: Document) -> dict[tuple[int, ...], Shape]:
    """Return, per group of undetected targets, where they had over a 90% chance of detection."""
    found = {
        tuple(each['targets']): searched_part(scenario, Grid.read(each['missed'], 'missed'))
        for each in run.get('search_maps', ())
    }
    return {targets: shape for targets, shape in found.items() if shape.area}


def searched_part(scenario: Scenario, missed: Grid) -> Shape:
    is_searched = ndimage.uniform_filter(missed.values, 3, mode='nearest') < _MISSED
    return union_of_cells(missed.corner, missed.spacing, is_searched).intersection(
        scenario.area.shape
    )


def flown_paths(scenario: Scenario, run: Document) -> Array:
    """Return (UAVs, points, 3): a mission's track once a second, or the places of the steps."""
    places = [step['positions'] for step in run['steps']]
    if scenario.minutes and (track := run.get('track', {}).get('positions')):
        places = [*track[::4], track[-1]]
    return np.array(places).transpose(1, 0, 2)


def errors(step: Document) -> Array:
    return np.linalg.norm(np.subtract(step['estimates'], step['truth']), axis=-1)


def spreads(step: Document) -> Array:
    """Return each target's sqrt(trace(covariance)): the RMS error that the belief predicts, in metres."""
    return np.sqrt(np.abs(np.trace(step['covariances'], axis1=1, axis2=2)))


def covered(step: Document) -> Array:
    """Return, per target, whether the 95% ellipse holds the truth."""
    offsets = np.subtract(step['estimates'], step['truth'])
    precisions = np.linalg.pinv(step['covariances'])
    return np.einsum('ti,tij,tj->t', offsets, precisions, offsets) <= CHI_SQUARE_95


def rmse(steps: Sequence[Document]) -> float:
    return float(np.sqrt(np.mean(np.square([errors(step) for step in steps]))))


def ellipse(centre: Array, covariance: Array, points: int = 48) -> Array:
    """Return the closed outline of the 95% ellipse."""
    variances, axes = np.linalg.eigh(covariance)
    return centre + (circle(points) * np.sqrt(CHI_SQUARE_95 * variances.clip(0))) @ axes.T
