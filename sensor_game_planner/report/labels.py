"""Placing labels on a figure without overlap."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg

_SIDES = [(1, 1), (-1, 1), (1, -1), (-1, -1)]
_DISTANCES = (4, 14)  # points


class Label(NamedTuple):
    """A text label for a point on a map."""

    text: str
    place: Any
    colour: str


def place_labels(axes: Axes, labels: Sequence[Label]) -> None:
    """Call this when the figure is otherwise done. A label that finds no room is left out."""
    if not labels:
        return
    figure: Any = axes.figure
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw_without_rendering()
    taken: list[Any] = []
    for text, place, colour in labels:
        for distance, (right, up) in ((d, side) for d in _DISTANCES for side in _SIDES):
            note = axes.annotate(
                text,
                tuple(place[:2]),
                (right * distance, up * distance),
                textcoords='offset points',
                ha='left' if right > 0 else 'right',
                va='bottom' if up > 0 else 'top',
                color=colour,
                fontsize=8,
                in_layout=False,
            )
            box = note.get_window_extent(renderer)
            if axes.bbox.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                taken.append(box)
                break
            note.remove()
