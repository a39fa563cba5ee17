"""The antenna pattern that `locate` estimated, as scenario keys, a table and a figure."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from sensor_game_planner.report import palette
from sensor_game_planner.report.output import Document
from sensor_game_planner.survey.result import SeenAntenna
from sensor_game_planner.survey.screening import thinned

_FIGURE, _TABLE = 'antenna.png', 'pattern.csv'
_DOTS = 3000


def antenna_keys(antenna: SeenAntenna) -> Document:
    return {
        'beamwidth': antenna.beamwidth,
        'front_to_back': antenna.front_to_back,
        'heading': round(antenna.heading, 1) + 0,
    }


def antenna_document(antenna: SeenAntenna) -> Document:
    return {
        **antenna_keys(antenna),
        'heading_sigma': antenna.heading_sigma,
        'headings': antenna.convention,
        'pattern': antenna.table.round(2).tolist(),
    }


def antenna_line(antenna: SeenAntenna) -> str:
    keys = ', '.join(f'{key}: {value:g}' for key, value in antenna_keys(antenna).items())
    return (
        f'antenna: {{{keys}}}  # as the readings show it; the heading is anticlockwise from the '
        f'nose, within {min(2 * antenna.heading_sigma, 180):.0f} degrees'
    )


def save_antenna(folder: Path, antenna: SeenAntenna) -> dict[str, str]:
    """Write the table and the figure, and return their names by kind."""
    np.savetxt(folder / _TABLE, antenna.table, '%.2f', ',', header='angle,gain', comments='')
    _figure(antenna).savefig(folder / _FIGURE, dpi=110)
    return {'antenna figure': _FIGURE, 'antenna pattern': _TABLE}


def _figure(antenna: SeenAntenna) -> Figure:
    """Return a polar plot of the gain, seen from above with the nose at the top."""
    figure = Figure(figsize=(6.5, 7))
    figure.subplots_adjust(top=0.89, bottom=0.15)
    axes = figure.add_subplot(projection='polar', theta_offset=np.pi / 2)
    angles, gains = np.vstack([antenna.table, antenna.table[:1] + np.array([360, 0])]).T
    turned, (seen, measured) = angles + antenna.heading, thinned(antenna.readings, _DOTS).T
    low, high = 5 * np.floor(gains.min() / 5) - 10, max(np.quantile(measured, 0.99), 0) + 2
    dots = np.radians(seen + antenna.heading), measured.clip(low, high)
    axes.plot(*dots, '.', ms=4, mew=0, color='#999999', label='readings, less the distance loss')
    axes.plot(np.radians(turned), gains, color=palette.colour(0), lw=2, label='learned pattern')
    beam, label = antenna.declared, 'as declared'
    if not beam:
        beam, label = antenna.beam, 'nearest plain beam'
    axes.plot(np.radians(turned), beam.gain(turned), '--', color=palette.colour(1), label=label)
    axes.plot(np.radians([antenna.heading] * 2), [low, high], color='black', lw=1, label='axis')
    axes.set_xticks(np.radians(np.arange(0, 360, 45)))
    axes.set_xticklabels(
        ['nose', '45\xb0', 'left', '135\xb0', 'tail', '-135\xb0', 'right', '-45\xb0']
    )
    axes.set(
        ylim=(low, high),
        title=f'Gain (dB): a beam of {antenna.beamwidth:g}\xb0, {antenna.front_to_back:g} dB '
        f'front to back, mounted at {round(antenna.heading)}\xb0',
    )
    axes.legend(fontsize=8, loc='upper center', bbox_to_anchor=(0.5, -0.06), ncol=2)
    return figure
