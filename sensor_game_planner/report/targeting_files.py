"""What a targeting run leaves: lines, a record and a figure."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sensor_game_planner.report import palette
from sensor_game_planner.report.output import RECORD, Document, plain_label, write_record
from sensor_game_planner.report.targeting_map import TargetingMap, lay_out, outline
from sensor_game_planner.targeting.study import Study


def study_document(study: Study) -> Document:
    plan, search = study.plan, study.problem.source.search
    return {
        'format': 1,
        'kind': 'targeting',
        'scenario': dataclasses.asdict(study.scenario),
        'information': plan.information,
        'sites': [
            {'agent': agent, **search.place(site)}
            for agent, sites in enumerate(plan.actions)
            for site in sites
        ],
        'stages': plan.stages,
        'converged': plan.converged,
        'history': plan.history,
        'members': len(search.values),
        'shrinkage': study.shrinkage,
        'noise_floor': study.noise_floor,
        'notes': study.problem.notes,
        'warnings': study.warnings,
    }


def save_study(folder: Path, study: Study) -> list[str]:
    """Write the files, and return the lines that tell the result."""
    document = study_document(study)
    write_record(folder, document)
    _save_figure(folder / 'figure.png', study)
    lines = [f'note: {note}' for note in study.problem.notes]
    if study.shrinkage:
        lines.append(
            f'note: {document["members"]} samples are too few for so many points, so the covariance '
            f'is regularised by shrinking correlations {study.shrinkage:.0%} towards zero'
        )
    for site in document['sites']:
        lines.append('  '.join(f'{name} {value}' for name, value in site.items()))
    lines.append(
        f'{study.plan.information:.3f} nats in {study.plan.stages} stages '
        f'(chance alone gives {study.noise_floor:.3f})'
    )
    lines += [f'warning: {warning}' for warning in study.warnings]
    return [*lines, f'record: {folder / RECORD}', f'figure: {folder / "figure.png"}']


def _save_figure(path: Path, study: Study) -> None:
    figure = Figure(figsize=(10, 7), constrained_layout=True)
    axes, history = figure.subplots(2, 1, gridspec_kw={'height_ratios': [2.2, 1]})
    chart, source = lay_out(study), study.problem.source
    if source.backdrop:
        _draw_field(figure, axes, chart)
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
        label=study.scenario.planner.strategy,
    )
    history.axhline(study.noise_floor, color=palette.BELIEF, ls=':', label='chance alone')
    history.set(xlabel='stage', ylabel='information (nats)')
    history.xaxis.set_major_locator(MaxNLocator(integer=True))
    history.legend()
    figure.savefig(path, dpi=110)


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
