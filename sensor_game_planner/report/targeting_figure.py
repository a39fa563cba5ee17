"""The figure of a targeting run: the sites on a map, and the information by stage."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sensor_game_planner.report import palette
from sensor_game_planner.report.labels import Label, place_labels
from sensor_game_planner.report.output import plain_label, strategy_label
from sensor_game_planner.report.targeting_map import TargetingMap, lay_out, outline
from sensor_game_planner.targeting.study import Study

_MOST_NAMED = 30  # stations on a map, beyond which only the chosen and the verified are


def save_targeting_figure(path: Path, study: Study) -> None:
    figure = Figure(figsize=(10, 7), constrained_layout=True)
    axes, history = figure.subplots(2, 1, gridspec_kw={'height_ratios': [2.2, 1]})
    chart, source = lay_out(study), study.problem.source
    if source.backdrop:
        _draw_field(figure, axes, chart)
    elif chart.is_map:
        _draw_stations(axes, chart)
    else:
        names = [*source.search.coordinates['station'], *source.verification.coordinates['station']]
        for agent, region in enumerate(chart.regions):
            axes.bar(*region.T, color=palette.colour(agent), alpha=0.4)
        axes.bar(*chart.verification.T, color=palette.TRUTH, label='verification')
        ticks = range(0, len(names), 1 + len(names) // 60)
        axes.set_xticks(ticks, [plain_label(names[tick]) for tick in ticks], rotation=90)
        axes.set_ylabel('spread')
    for agent, sites in enumerate(chart.sites):
        label = '' if agent else 'chosen sites'
        axes.plot(
            *sites.T, '*', ms=15, color=palette.colour(agent), mec='black', mew=0.7, label=label
        )
    axes.legend(loc='lower center', bbox_to_anchor=(0.5, 1), ncol=4, frameon=False)
    history.plot(
        np.arange(study.plan.stages) + 1,
        study.plan.history,
        '.-',
        label=strategy_label(study.scenario.planner.strategy),
    )
    history.axhline(study.noise_floor, color=palette.BELIEF, ls=':', label='chance alone')
    history.set(xlabel='stage', ylabel='information (nats)')
    history.xaxis.set_major_locator(MaxNLocator(integer=True))
    history.legend()
    if chart.is_map and not source.backdrop:
        place_labels(axes, _station_labels(study, chart))
    figure.savefig(path, dpi=110)


def _draw_stations(axes: Axes, chart: TargetingMap) -> None:
    for agent, region in enumerate(chart.regions):
        axes.plot(
            *region.T,
            'o',
            ms=5,
            color=palette.colour(agent),
            label='' if agent else 'stations, by agent',
        )
    axes.plot(
        *chart.verification.T,
        's',
        ms=8,
        mfc='none',
        mew=2,
        color=palette.TRUTH,
        label='verification',
    )
    axes.set_aspect(
        1 / max(np.cos(np.radians(chart.field[:, 1].mean())), 0.1), adjustable='datalim'
    )
    axes.set(xlabel='longitude (degrees east)', ylabel='latitude (degrees north)')
    axes.margins(0.08)


def _station_labels(study: Study, chart: TargetingMap) -> list[Label]:
    source = study.problem.source
    groups = [(source.verification.coordinates['station'], chart.verification, palette.TRUTH)]
    names = source.search.coordinates['station']
    chosen = np.concatenate(study.plan.actions)
    groups.append((names[chosen], chart.field[chosen], 'black'))
    if len(names) <= _MOST_NAMED:
        groups.append(
            (np.delete(names, chosen), np.delete(chart.field, chosen, axis=0), palette.BELIEF)
        )
    return [
        Label(plain_label(name), place, colour)
        for own, places, colour in groups
        for name, place in zip(own, places, strict=True)
    ]


def _draw_field(figure: Figure, axes: Axes, chart: TargetingMap) -> None:
    (x, column), (y, row) = (np.unique(axis, return_inverse=True) for axis in chart.field.T)
    style: dict[str, Any] = {
        'cmap': 'Greys',
        'vmin': 0,
        'vmax': 1.4 * chart.spread.max(initial=1e-30),
    }
    if min(len(x), len(y)) > 1 and len(x) * len(y) <= 10 * len(chart.field):
        grid = np.full((len(y), len(x)), np.nan)
        grid[row, column] = chart.spread
        shading: Any = axes.pcolormesh(x, y, grid, shading='nearest', **style)
    else:
        shading = axes.scatter(chart.field[:, 0], chart.field[:, 1], c=chart.spread, s=12, **style)
    axes.set_facecolor('#f3ecd9')  # shows through where there is no data
    figure.colorbar(shading, ax=axes, label='spread of the ensemble')
    if len(chart.routine):
        axes.plot(*chart.routine.T, 'k.', ms=4, label='routine sensors')
    for agent, region in enumerate(chart.regions):
        label = '' if agent else 'search regions'
        axes.plot(*outline(region, chart.cell).T, color=palette.colour(agent), label=label)
    axes.plot(
        *outline(chart.verification, chart.cell).T, '--', color=palette.TRUTH, label='verification'
    )
    axes.set(xlabel='longitude (degrees east)', ylabel='latitude (degrees north)')
