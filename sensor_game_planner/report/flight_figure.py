"""The figure of a flight: paths and particles, and the error over time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullFormatter
from shapely.geometry.polygon import orient

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.density import Box
from sensor_game_planner.geo.shapes import Shape, parts, rings
from sensor_game_planner.report import palette
from sensor_game_planner.report.belief_shape import probability_grid, suits_an_ellipse
from sensor_game_planner.report.labels import Label, place_labels
from sensor_game_planner.report.measures import (
    ellipse,
    errors,
    final_step,
    flown_paths,
    searched_ground,
    spreads,
)
from sensor_game_planner.report.output import Document, axis_titles, plain_label
from sensor_game_planner.report.probability import REGIONS, draw_probability
from sensor_game_planner.scenario.scenario import Scenario

_FLAT = 0.01  # metres
_TERRAIN_NODES = 150
_MOST_NAMES = 10


def save_flight_figure(
    path: Path, scenario: Scenario, runs: Sequence[Document], clouds: Sequence[Array]
) -> None:
    """Map the first run, whose particles are `clouds`, and chart the error of all."""
    figure = Figure(figsize=(11, 5.4), constrained_layout=True)
    map_axes, error_axes = figure.subplots(1, 2)
    labels = draw_flight(map_axes, scenario, runs[0]['steps'], clouds, runs[0])
    map_axes.set_title(plain_label(scenario.name or f'The flight with seed {runs[0]["seed"]}', 60))
    map_axes.legend(
        loc='upper center',
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.5,
        ncol=4,
        fontsize=8,
        frameon=False,
    )
    if scenario.minutes and len(runs) == 1:
        _draw_spreads(error_axes, scenario, runs[0])
    else:
        _draw_errors(error_axes, runs, scenario.minutes and scenario.fusion_period)
    place_labels(map_axes, labels)
    figure.savefig(path, dpi=110, bbox_inches='tight')


def draw_flight(
    axes: Axes,
    scenario: Scenario,
    steps: Sequence[Document],
    clouds: Sequence[Array],
    run: Document | None = None,
) -> list[Label]:
    """Draw the whole `run`, or else just these steps. Return labels still to be placed."""
    last, answer = steps[-1], final_step(run) if run else steps[-1]
    _draw_ground(axes, scenario)
    for index, ground in enumerate(searched_ground(scenario, run or {}).values()):
        patch = _patch(ground, color=palette.SEARCHED, alpha=0.3, lw=0)
        axes.add_patch(patch).set_label('' if index else 'searched, and silent')
    labels = _draw_beliefs(axes, scenario, answer, clouds[-1])
    for result in run['result'] if run else ():
        if result['outside'] is not None:
            _widen(axes, scenario, result['position'])
    paths = flown_paths(scenario, run or {'steps': steps}).transpose(0, 2, 1)
    for uav, (name, (x, y, z)) in enumerate(zip(scenario.uavs.names, paths, strict=True)):
        label = f'{name}: {scenario.sensors[uav].noun}' if scenario.is_mixed else name
        label = label if len(paths) <= 4 else ''
        width = 1.3 if len(paths) <= 10 else 0.5
        axes.plot(x, y, color=palette.colour(uav), lw=width, label=label)
        axes.plot(x[-1], y[-1], 'o', color=palette.colour(uav), ms=3 + 2 * width)
        if not (run and scenario.minutes) and (
            radius := scenario.detection_range(uav, (x[-1], y[-1], z[-1]))
        ):
            axes.add_patch(
                Circle((x[-1], y[-1]), radius, color=palette.colour(uav), alpha=0.08, lw=0)
            )
    if last['truth'] is not None:
        truth = np.array([step['truth'] for step in steps])
        axes.plot(truth[..., 0], truth[..., 1], color=palette.TRUTH, lw=0.6)
        axes.plot(*truth[-1].T, '+', color=palette.TRUTH, ms=10, mew=1.5, label='target')
    return labels


def _draw_beliefs(axes: Axes, scenario: Scenario, answer: Document, clouds: Array) -> list[Label]:
    axes.plot(*clouds.reshape(-1, 2).T, '.', ms=2.5, mew=0, color='#888888', label='particles')
    labels: list[Label] = []
    broad: list[Array] = []
    for target, points in enumerate(clouds):
        mean, covariance = (np.array(answer[key][target]) for key in ('estimates', 'covariances'))
        is_outside = scenario.area.distance_to(mean.tolist()) > 0
        box = scenario.filters[target].space.area if is_outside else scenario.area.box
        if is_compact := suits_an_ellipse(points, mean, covariance, box):
            is_first = len(broad) == target
            axes.plot(
                *ellipse(mean, covariance).T, color='black', lw=1, label='95% ellipse' * is_first
            )
        else:
            broad.append(points)
        is_named = len(clouds) > 1 or scenario.targets[target].name
        name = plain_label(scenario.target_names[target]) if is_named else ''
        if not answer['consistent'][target]:  # warnings are placed first
            labels.insert(0, Label(f'{name}: do not trust'.lstrip(': '), mean, palette.TRUTH))
        elif name and is_compact:
            labels.append(Label(name, mean, 'black'))
    if broad:  # as one, or they would hide each other
        points, area = np.vstack(broad), scenario.area.box
        box = Box(
            np.minimum(area.low, points.min(axis=0)), np.maximum(area.high, points.max(axis=0))
        )
        draw_probability(axes, *probability_grid(points, box), palette.PROBABILITY)
        axes.fill([], [], color=palette.PROBABILITY, alpha=0.4, lw=0, label=REGIONS)
    return labels


def _draw_ground(axes: Axes, scenario: Scenario) -> None:
    if (terrain := scenario.ground.terrain) and np.ptp(terrain.limits) > _FLAT:
        shades = LinearSegmentedColormap.from_list('terrain', palette.TERRAIN)
        filled = axes.contourf(*terrain.resampled(_TERRAIN_NODES), cmap=shades, zorder=-2)
        lines = axes.contour(
            filled, colors=palette.HIGH_GROUND, linewidths=0.3, linestyles='-', zorder=-1
        )
        axes.clabel(lines, fmt='%g m', fontsize=6)
        for outside in parts(scenario.area.shape.envelope.difference(scenario.area.shape)):
            axes.add_patch(_patch(outside, color='white', alpha=0.7, lw=0))
    for index, (uav, shape) in enumerate(scenario.ground.high_ground.items()):
        patch = _patch(
            shape, fc=palette.HIGH_GROUND + '30', ec=palette.colour(uav), ls='--', lw=0.7
        )
        axes.add_patch(patch).set_label(
            '' if index else 'ground too high' + ' or too low' * bool(scenario.uavs.max_height)
        )
    for index, zone in enumerate(scenario.no_fly):
        axes.fill(*np.transpose(zone), color=palette.NO_FLY, lw=0, label='' if index else 'no-fly')
    for index, corners in enumerate(scenario.prior_outlines):
        axes.plot(
            *np.transpose(corners), ':', color=palette.PRIOR, lw=1, label='' if index else 'prior'
        )
    axes.plot(*np.transpose(scenario.area.outline), color='#777777', lw=1, zorder=1)
    low, high = scenario.area.box.low, scenario.area.box.high
    x_limits, y_limits = np.transpose([low - 0.02 * (high - low), high + 0.02 * (high - low)])
    x_title, y_title = axis_titles(scenario.datum)
    axes.set(xlim=x_limits, ylim=y_limits, xlabel=x_title, ylabel=y_title, aspect='equal')


def _widen(axes: Axes, scenario: Scenario, place: Sequence[float]) -> None:
    room = scenario.area.diagonal / 20
    x, y = (
        (min(low, at - room), max(high, at + room))
        for (low, high), at in zip((axes.get_xlim(), axes.get_ylim()), place, strict=True)
    )
    axes.set(xlim=x, ylim=y)


def _patch(shape: Shape, **style: Any) -> PathPatch:
    outlines = [
        Outline(np.array(ring.coords)) for part in parts(shape) for ring in rings(orient(part))
    ]
    return PathPatch(Outline.make_compound_path(*outlines), zorder=0, **style)


def _draw_spreads(axes: Axes, scenario: Scenario, run: Document) -> None:
    """Plot the spread of each of a mission's targets over time."""
    times, curves = [step['time'] for step in run['steps']], np.array([*map(spreads, run['steps'])])
    for target, result in enumerate(run['result']):
        label = plain_label(result['name']).lstrip('_') if len(run['result']) <= _MOST_NAMES else ''
        (line,) = axes.semilogy(times, curves[:, target], lw=1.2, label=label)
        if scenario.stop_within and result['found'] is not None:
            axes.plot(result['found'], scenario.stop_within, 'o', color=line.get_color(), ms=5)
    if scenario.stop_within:
        axes.axhline(scenario.stop_within, color='black', ls=':', lw=1, label='found')
    axes.set(xlabel='seconds from take-off', ylabel='metres', title='Spread of each target')
    _finish_chart(axes)


def _draw_errors(axes: Axes, runs: Sequence[Document], step_seconds: float | None) -> None:
    curves = [(spreads, 'spread of the belief', palette.BELIEF, '--')]
    if runs[0]['steps'][0]['truth'] is not None:
        curves.append((errors, 'error', palette.TRUTH, '-'))
    for measure, label, colour, style in curves:
        values: dict[int, list[float]] = {}
        for run in runs:
            for step in run['steps']:
                values.setdefault(step['step'], []).extend(measure(step))
        for last in (run['steps'][-1] for run in runs if run['steps']):
            ending = measure(last)  # a run that stopped early keeps its answer
            for number in (number for number in values if number > last['step']):
                values[number].extend(ending)
        numbers = sorted(values)
        typical = [np.sqrt(np.mean(np.square(values[number]))) for number in numbers]
        axes.semilogy(
            np.multiply(numbers, step_seconds or 1),
            typical,
            ls=style,
            marker='.',
            ms=3,
            color=colour,
            label=label,
        )
    several = len(runs) > 1 or len(runs[0]['steps'][0]['estimates']) > 1
    over = f'{len(runs)} runs' if len(runs) > 1 else 'the targets'
    axes.set(xlabel='seconds from take-off' if step_seconds else 'step', ylabel='metres')
    axes.set_title(f'Root mean square over {over}' if several else 'Error over time')
    _finish_chart(axes)


def _finish_chart(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FormatStrFormatter('%g'))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3, which='both')
    if axes.get_legend_handles_labels()[0]:
        axes.legend()
