"""The paper's three result figures, and the closed-loop comparison that it lacks."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sensor_game_planner.report import batch, palette
from sensor_game_planner.report.flight_figure import draw_flight
from sensor_game_planner.report.output import Document, strategy_label
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.report.statistics import rms_interval
from sensor_game_planner.reproduction.experiments import FLOWN, LORENZ_PLANNERS, PLANNERS
from sensor_game_planner.scenario.planner import FlightPlanner
from sensor_game_planner.scenario.scenario import Scenario

_COLOURS = {name: palette.colour(index) for index, name in enumerate(LORENZ_PLANNERS)}
_COLOURS.update(optimal='black', random=palette.BELIEF)
_BESIDE: dict[str, Any] = {'fontsize': 8, 'loc': 'center left', 'bbox_to_anchor': (1, 0.5)}


def save_figures(folder: Path, results: Document) -> list[Path]:
    figures = {
        'objective_by_stage.png': _objective_by_stage(results['lorenz'][0]),
        'paths.png': _paths(),
        'optimality_gaps.png': _gaps(results['random_flights']),
        'closed_loop.png': _closed_loop(results['closed_loop']),
    }
    for name, figure in figures.items():
        figure.savefig(folder / name, dpi=100)
    return [folder / name for name in figures]


def _objective_by_stage(ensemble: Document) -> Figure:
    figure = Figure(figsize=(12, 4.2), constrained_layout=True)
    for axes, (topology, plans) in zip(figure.subplots(1, 3), ensemble.items(), strict=True):
        for name, plan in plans.items():
            history = plan['history']
            # For sites, `jsfp` is the best of several games with pair moves, so it has no stages of JSFP.
            if name.startswith(('jsfp-paper', 'iterative')):
                axes.plot(history, '.-', color=_COLOURS[name], label=name, lw=1.2, ms=4)
            else:
                style = {'optimal': '--', 'jsfp': '-.'}.get(name, ':')
                axes.axhline(
                    plan['information'], color=_COLOURS[name], ls=style, label=strategy_label(name)
                )
        title = topology if 'optimal' in plans else f'{topology} (optimum not computed)'
        worth = [plan['information'] for plan in plans.values()]
        margin = 0.3 * np.ptp(worth) + 1e-3  # sequential openings start far below
        axes.set_ylim(min(worth) - margin, max(worth) + margin / 2)
        axes.set(title=title, xlabel='stage', ylabel='information (nats)')
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.axes[-1].legend(*figure.axes[0].get_legend_handles_labels(), **_BESIDE)
    return figure


def _paths() -> Figure:
    figure = Figure(figsize=(12, 4.2), constrained_layout=True)
    names = 'jsfp-paper', 'local-greedy', 'sequential-greedy'
    for axes, name in zip(figure.subplots(1, 3), names, strict=True):
        recorder = Recorder(Scenario(steps=5, planner=FlightPlanner(name)), simulated=True)
        steps = list(batch.record_flight(recorder))
        draw_flight(axes, recorder.scenario, steps, recorder.clouds())
        axes.set_title(name)
    figure.axes[-1].legend(**_BESIDE)
    return figure


def _gaps(flights: list[list[Document]]) -> Figure:
    figure = Figure(figsize=(10, 4), constrained_layout=True)
    panels = {'One random flight': flights[:1], f'Mean of {len(flights)}': flights}
    for axes, (title, shown) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for name in PLANNERS:
            gaps = np.mean([[step[name]['gap'] for step in steps] for steps in shown], axis=0)
            axes.plot(gaps, '.-', color=_COLOURS[name], label=strategy_label(name))
        axes.set_yscale('symlog', linthresh=1e-3)
        axes.set(title=title, xlabel='step', ylabel='optimality gap (nats)', ylim=(-1e-4, 2))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.axes[-1].legend(fontsize=8)
    return figure


def _closed_loop(runs: list[Document]) -> Figure:
    figure = Figure(figsize=(7, 4.2), constrained_layout=True)
    axes = figure.subplots()
    for name in FLOWN:
        by_step = np.array([run[name]['errors'] for run in runs]).T
        mean, low, high = np.array([rms_interval(errors) for errors in by_step]).T
        axes.semilogy(mean, color=_COLOURS[name], label=strategy_label(name))
        axes.fill_between(range(len(mean)), low, high, color=_COLOURS[name], alpha=0.12, lw=0)
    axes.set(
        xlabel='step', ylabel='RMSE (m)', title=f'{len(runs)} flights each, with 95% intervals'
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()
    return figure
