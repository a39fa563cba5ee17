"""Shrinking a particle cloud to the few hypotheses that the sensors can tell apart."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import ndtri

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.resampling import stratified
from sensor_game_planner.planning.sobol import sobol_points

_MOST_HYPOTHESES = 8192
_MOST_CELLS = 1e12  # along one axis, so that their numbers fit an integer
_CURVE_BITS = 8


def merge(cloud: Cloud, cell: float, unknown_cells: dict[str, float] | None = None) -> Cloud:
    """Replace the particles in each cell of a grid by their centre of mass.

    A cell is `cell` metres wide, and `unknown_cells` wide along those unknowns; others are left
    out. The result lies along a Hilbert curve, so stratified draws from it spread evenly in space.
    """
    unknown_cells = unknown_cells or {}
    columns = [*cloud.places.T, *(cloud.unknowns[name] for name in unknown_cells)]
    groups = _cell_numbers(columns, [cell] * 3 + list(unknown_cells.values()))
    mass = np.bincount(groups, cloud.weights)
    centres = np.array([np.bincount(groups, cloud.weights * column) for column in columns]) / mass
    offsets = centres[:2] - centres[:2].min(axis=1, keepdims=True)
    column, row = (offsets * ((2**_CURVE_BITS - 1) / max(offsets.max(), 1e-30))).astype(np.intp)
    order = np.argsort(_hilbert_ranks()[column, row], kind='stable')
    centres = centres[:, order]
    merged = Cloud(centres[:3].T, mass[order], dict(zip(unknown_cells, centres[3:], strict=True)))
    if cloud.states is not None:
        sums = [np.bincount(groups, cloud.weights * column) for column in cloud.states.T]
        merged = replace(merged, states=(sums / mass).T[order])
    return merged.thinned(_MOST_HYPOTHESES) if len(merged) > _MOST_HYPOTHESES else merged


def with_unknowns(cloud: Cloud, names: Sequence[str]) -> Cloud:
    """Return joint quasi-Monte Carlo samples of the cloud's places and the named unknowns' priors."""
    if not names:
        return cloud
    ordered = merge(cloud, max(cloud.spread / 100, 1e-9))
    uniforms = sobol_points(_MOST_HYPOTHESES, 1 + len(names))
    return Cloud(
        ordered.places[stratified(ordered.weights, uniforms[0])],
        np.full(_MOST_HYPOTHESES, 1 / _MOST_HYPOTHESES),
        dict(zip(names, ndtri(uniforms[1:]), strict=True)),
    )


def numbered(keys: Array) -> Array:
    """Return each key's rank among the distinct keys. Dense keys are ranked without sorting."""
    if keys.max() > 16 * len(keys):
        return np.unique(keys, return_inverse=True)[1]
    present = np.flatnonzero(np.bincount(keys) > 0)
    numbers = np.empty(present[-1] + 1, np.intp)
    numbers[present] = np.arange(len(present))
    return numbers[keys]


def _cell_numbers(columns: Sequence[Array], widths: Sequence[float]) -> Array:
    keys, count = np.zeros(len(columns[0]), np.int64), 1
    for column, width in zip(columns, widths, strict=True):
        low = column.min()
        if (extent := column.max() - low) >= width:
            width = max(width, extent / _MOST_CELLS)
            cells = int(extent / width) + 1
            if count * cells >= 2**62:
                keys, count = numbered(keys), len(keys)
            keys, count = keys * cells + ((column - low) / width).astype(np.int64), count * cells
    return numbered(keys)


@cache
def _hilbert_ranks() -> Array:
    """Return each cell's place along a Hilbert curve through a square grid."""
    ranks = np.zeros((1, 1), np.uint16)
    for _ in range(_CURVE_BITS):
        size = ranks.size
        ranks = np.block(
            [[ranks.T, ranks + size], [ranks[::-1, ::-1].T + 3 * size, ranks + 2 * size]]
        ).astype(np.uint16)
    return ranks
