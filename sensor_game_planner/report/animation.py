"""A flight as a GIF."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

from sensor_game_planner.arrays import Array
from sensor_game_planner.report.flight_figure import draw_flight
from sensor_game_planner.report.labels import place_labels
from sensor_game_planner.report.output import Document
from sensor_game_planner.scenario.scenario import Scenario

_MOST_FRAMES = 60


def save_animation(
    path: Path, scenario: Scenario, steps: Sequence[Document], clouds: Sequence[Array]
) -> None:
    figure, writer = Figure(figsize=(4.4, 4.4)), PillowWriter(fps=3)
    axes = figure.add_axes((0.14, 0.11, 0.82, 0.82))
    frames = (
        np.linspace(0, len(steps) - 1, min(len(steps), _MOST_FRAMES)).round().astype(int).tolist()
    )
    with writer.saving(figure, path, dpi=90):
        for last in [*frames, *frames[-1:] * 3]:
            axes.clear()
            place_labels(axes, draw_flight(axes, scenario, steps[: last + 1], clouds[: last + 1]))
            axes.set_title(f'step {steps[last]["step"]}, {steps[last]["time"]:.0f} s', fontsize=10)
            writer.grab_frame()
