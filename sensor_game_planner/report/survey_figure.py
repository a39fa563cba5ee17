"""The figure of `locate`: a map of the beacons, and the residuals."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sensor_game_planner.arrays import Array
from sensor_game_planner.report import palette
from sensor_game_planner.report.labels import Label, place_labels
from sensor_game_planner.report.measures import ellipse
from sensor_game_planner.report.output import axis_titles, plain_label
from sensor_game_planner.report.probability import REGIONS, draw_probability
from sensor_game_planner.survey.result import Beacon, Survey
from sensor_game_planner.survey.screening import thinned

_DOTS = 10_000
_MAPS_IN_A_ROW, _MOST_MAPS = 6, 24  # of single beacons, under the plan
_FAR_OUT = 20  # deviations, from which residuals need a logarithmic axis


def places_visited(survey: Survey, count: int) -> Array:
    """Return at most `count` distinct (x, y) at which readings were taken."""
    places = np.vstack([thinned(beacon.rows, count)[:, :2] for beacon in survey.beacons])
    return np.unique(thinned(places, count), axis=0)


def save_survey_figure(path: Path, survey: Survey) -> None:
    """Save the figure. Several beacons' probabilities would overlap, so each gets its own small map."""
    mapped = [
        beacon
        for beacon in survey.beacons[:_MOST_MAPS]
        if beacon.probability and survey.beacons[1:]
    ]
    rows = -(-len(mapped) // _MAPS_IN_A_ROW)
    figure = Figure(figsize=(11, 5 + 2 * rows), constrained_layout=True)
    grid = figure.add_gridspec(1 + rows, _MAPS_IN_A_ROW, height_ratios=[5] + [2] * rows)
    plan, errors = figure.add_subplot(grid[0, :3]), figure.add_subplot(grid[0, 3:])
    _draw_plan(plan, survey)
    _draw_residuals(errors, survey)
    for index, beacon in enumerate(mapped):
        axes = figure.add_subplot(
            grid[_MAPS_IN_A_ROW + index], xticks=[], yticks=[], aspect='equal'
        )
        axes.plot(
            *thinned(beacon.rows, _DOTS // len(mapped))[:, :2].T, '.', ms=2, mew=0, color='#777777'
        )
        _draw_beacon(axes, beacon, palette.colour(index), with_probability=True)
        axes.set_title(_name(beacon), fontsize=8)
    place_labels(
        plan,
        [
            Label(_name(each), each.position, palette.colour(n))
            for n, each in enumerate(survey.beacons)
        ],
    )
    figure.savefig(path, dpi=110)


def _name(beacon: Beacon) -> str:
    return plain_label(beacon.name) + ' (not to be trusted)' * (not beacon.is_explained)


def _dot_size(survey: Survey) -> float:
    return float(np.clip(100 / np.sqrt(sum(len(beacon.rows) for beacon in survey.beacons)), 2.5, 8))


def _draw_plan(plan: Axes, survey: Survey) -> None:
    plan.plot(
        *places_visited(survey, _DOTS).T,
        '.',
        ms=_dot_size(survey),
        mew=0,
        color='#999999',
        label='readings',
        zorder=1,
    )
    for index, beacon in enumerate(survey.beacons):
        _draw_beacon(plan, beacon, palette.colour(index), len(survey.beacons) == 1)
    plan.plot(
        [],
        '+',
        color=palette.BELIEF,
        label=f'beacon, {REGIONS if survey.beacons[0].probability else "95% ellipse"}',
    )
    if any(beacon.mirror is not None for beacon in survey.beacons):
        plan.plot([], 'x', color=palette.BELIEF, label='mirror image')
    x_title, y_title = axis_titles(survey.log.datum)
    plan.set(xlabel=x_title, ylabel=y_title, title='Beacons')
    plan.ticklabel_format(useOffset=False, style='plain')
    plan.locator_params(axis='x', nbins=5)
    plan.use_sticky_edges = False
    plan.set_aspect('equal', adjustable='datalim')
    plan.legend(fontsize=8)


def _draw_beacon(axes: Axes, beacon: Beacon, colour: str, with_probability: bool) -> None:
    if not beacon.probability:
        axes.plot(*ellipse(beacon.position[:2], beacon.covariance[:2, :2]).T, color=colour, lw=1)
    elif with_probability:
        draw_probability(axes, *beacon.probability, colour)
    axes.plot(
        *beacon.position[:2],
        '+',
        color='black' if with_probability and beacon.probability else colour,
    )
    if beacon.mirror is not None:
        axes.plot(*beacon.mirror[:2], 'x', color=colour)


def _draw_residuals(axes: Axes, survey: Survey) -> None:
    for index, beacon in enumerate(survey.beacons):
        distances = np.linalg.norm(beacon.rows[:, : len(beacon.position)] - beacon.position, axis=1)
        shown = thinned(
            np.column_stack([distances, beacon.residuals]), _DOTS // len(survey.beacons)
        )
        axes.plot(
            *shown.T, '.', ms=_dot_size(survey), mew=0, color=palette.colour(index), alpha=0.6
        )
    sigma = survey.sensor['sigma']
    if np.abs(axes.get_ylim()).max() > _FAR_OUT * sigma:
        axes.set_yscale('symlog', linthresh=10 ** np.round(np.log10(3 * sigma)))
    axes.set(
        xlabel='distance (m)',
        ylabel=f'reading less the fit ({survey.unit})',
        title='What the fit leaves',
    )
