"""Drawing the highest-density regions of a probability grid."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from sensor_game_planner.arrays import Array

REGIONS = '50, 80 and 95% regions'
_SHADES = {
    0.95: 0.12,
    0.8: 0.28,
    0.5: 0.5,
}  # the opacity of the smallest region that holds each share


def draw_probability(axes: Axes, x: Array, y: Array, probability: Array, colour: str) -> None:
    """Shade the likeliest regions of a (y, x) grid."""
    ordered = np.sort(probability.ravel())[::-1]
    levels = ordered[np.searchsorted(ordered.cumsum() / ordered.sum(), list(_SHADES))]
    # contourf needs strictly increasing levels, even on a plateau.
    levels = levels * (1 - 1e-6 * np.arange(len(levels), 0, -1))
    colours = [to_rgba(colour, opacity) for opacity in _SHADES.values()]
    axes.contourf(x, y, probability, [*levels, 2 * ordered[0]], colors=colours, zorder=0.5)
