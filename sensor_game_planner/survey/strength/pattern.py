"""The antenna that the fits of a log's beacons show."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sensor_game_planner.arrays import Array
from sensor_game_planner.survey.log import VALUE
from sensor_game_planner.survey.result import SeenAntenna
from sensor_game_planner.survey.screening import thinned
from sensor_game_planner.survey.strength.fit import Fit
from sensor_game_planner.survey.strength.model import MOUNTING, wrapped

_ANGLES = np.arange(-180.0, 180, 5)
_WINDOW = 8.0  # degrees each side of a row of the table
_BEAM_WORTH = 3  # readings; where there are few, the table follows the fitted beam
_CLEAR = 15.0  # dB over the noise floor; a weaker beam hides its back lobe in the noise
_MOST_READINGS = 5000


def seen_antenna(fits: Sequence[Fit], logs: Sequence[Array], is_learned: bool) -> SeenAntenna:
    """Pool the beacons. Each counts by how well it fixes the mounting angle."""
    beam = fits[0].model.beam
    assert beam
    mountings, sigmas = np.transpose([_mounting(fit) for fit in fits])
    weights = sigmas**-2 / np.sum(sigmas**-2)
    mounting = np.angle(weights @ np.exp(1j * np.radians(mountings)), deg=True)
    beams = [fit.model.gains(_ANGLES[:, None].copy(), fit.posterior.best)[:, 0] for fit in fits]
    angles, gains = np.hstack(
        [
            _measured_gains(fit, thinned(rows, _MOST_READINGS))
            for fit, rows in zip(fits, logs, strict=True)
        ]
    )
    table = weights @ beams
    misses = gains - np.interp(angles, _ANGLES, table, period=360)
    table += np.median(misses)
    misses -= np.median(misses)
    is_near = np.abs(wrapped(angles - _ANGLES[:, None])) <= _WINDOW
    counts = is_near.sum(axis=1)
    medians = [np.median(misses[near]) if near.any() else 0 for near in is_near]
    table += gaussian_filter1d(counts / (counts + _BEAM_WORTH) * medians, 1.5, mode='wrap')
    beamwidth, front_to_back = _nearest_beam(table)
    return SeenAntenna(
        beamwidth,
        front_to_back,
        float(wrapped(mounting + beam.antenna.heading)),
        float(sigmas.min()),
        beam.convention,
        np.column_stack([_ANGLES, table - table.max()]),
        np.column_stack([angles, gains - table.max()]),
        None if is_learned else beam.antenna,
    )


def _mounting(fit: Fit) -> tuple[float, float]:
    """Return the median angle, and the deviation that its 90% interval implies."""
    best = fit.posterior.best[MOUNTING, 0]
    low, middle, high = np.quantile(
        wrapped(fit.posterior.samples[MOUNTING] - best), [0.05, 0.5, 0.95]
    )
    return best + middle, max((high - low) / 3.29, 0.1)


def _measured_gains(fit: Fit, rows: Array) -> Array:
    """Return (2, readings): the angle from the axis, and the gain that the reading implies."""
    found = fit.predict(rows)
    peaks = found.signals - found.gains
    is_clear = peaks >= min(fit.model.floors(fit.posterior.best)[0] + _CLEAR, np.median(peaks))
    return np.array([wrapped(found.angles), rows[:, VALUE] - peaks])[:, is_clear]


def _nearest_beam(table: Array) -> tuple[float, float]:
    """Return the beamwidth and the front-to-back ratio that fit the table by least squares."""
    widths, depths = np.meshgrid(np.arange(10.0, 240), np.arange(0.5, 45, 0.5))
    beams = -np.minimum(12 * np.square(_ANGLES / widths[..., None]), depths[..., None])
    best = np.argmin((table - beams).var(axis=-1))
    return float(widths.flat[best]), float(depths.flat[best])
