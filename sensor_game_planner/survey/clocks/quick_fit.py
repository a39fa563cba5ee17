"""A rough fit of one beacon, for many trial offsets between the clocks at once.

It is freer than the final fit, with a scale, a bias and a beam of any size, so that a fault of the
sensor is not taken for one of the clock. Arrays are (trials, rows) unless stated.
"""

from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array

_NUDGE = 1e-4  # of the path's extent, for derivatives
_NEAREST = 1.0  # metres, within which strength no longer grows


class Trials(NamedTuple):
    """Readings with the poses that each trial gives them."""

    kind: str
    places: Array  # (trials, rows, 3), about zero
    yaws: Array | None  # radians anticlockwise from east; for bearings, already in the values
    values: Array  # metres, dB, or radians anticlockwise from east
    is_used: Array
    resolution: float  # the least noise that is believed


class Fit(NamedTuple):
    """Losses are Cauchy's minus log likelihoods, per row; all but `residuals` are per trial."""

    loss: Array
    gain: Array  # over readings that do not depend on the pose
    beacons: Array  # (trials, 3)
    residuals: Array  # in units of their scale


def fit(trials: Trials, rounds: int, start: Array | None = None) -> Fit:
    """Levenberg-Marquardt on the place, with reweighted least squares for the linear terms."""
    extent = float(np.ptp(trials.places, axis=1).max()) + 1e-3
    centred = _centred(trials)
    null, scale = _loss(trials, centred)
    weights = trials.is_used / (1 + (centred / (8 * scale)) ** 2)  # drops codes for no reply
    beacons = _start(trials, weights, extent) if start is None else start
    damping = np.full(len(beacons), 1e-3)
    for _ in range(rounds):
        target, design = _terms(trials, beacons)
        linear = _solve(design, target, weights)
        residuals = target - _predicted(design, linear)
        slopes = []
        for nudge in np.eye(3) * _NUDGE * extent:
            moved, other = _terms(trials, beacons + nudge)
            slopes.append((residuals - moved + _predicted(other, linear)) / _NUDGE)
        jacobian = np.concatenate([np.stack(slopes, -1), design], -1)
        step = _solve(jacobian, residuals, weights, damping)[:, :3].clip(-1, 1) * extent
        target, design = _terms(trials, beacons + step)
        after = target - _predicted(design, _solve(design, target, weights))
        is_better = (weights * (after**2 - residuals**2)).sum(axis=1) < 0
        beacons = beacons + step * is_better[:, None]
        residuals = np.where(is_better[:, None], after, residuals)
        damping *= np.where(is_better, 0.2, 20)
        loss, scale = _loss(trials, residuals)
        weights = trials.is_used / (1 + (residuals / (2 * scale)) ** 2)
    return Fit(loss, null - loss, beacons, residuals / scale * trials.is_used)


def _terms(trials: Trials, beacons: Array) -> tuple[Array, Array]:
    """Return what is to be explained, and the (trials, rows, k) terms that it is linear in."""
    x, y, z = (beacons[:, None, axis] - trials.places[..., axis] for axis in range(3))
    ones = np.ones_like(x)
    if trials.kind == 'bearing':
        return _wrapped(trials.values - np.arctan2(y, x)), ones[..., None]
    squares = x * x + y * y + z * z
    if trials.kind == 'range':
        return trials.values, np.stack([ones, np.sqrt(squares)], -1)
    terms = [ones, np.log(squares + _NEAREST**2)]
    if trials.yaws is not None:
        off_axis = np.arctan2(y, x) - trials.yaws
        terms += [np.cos(off_axis), np.sin(off_axis)]
    return trials.values, np.stack(terms, -1)


def _start(trials: Trials, weights: Array, extent: float) -> Array:
    """Return (trials, 3) places from each kind's linear form, a little under the path."""
    x, y, z = np.moveaxis(trials.places, -1, 0)
    values = trials.values
    if trials.kind == 'range':  # r^2 - |p|^2 = -2 b . p + c
        design = np.stack([-2 * x, -2 * y, np.ones_like(x)], -1)
        level = _solve(design, values**2 - x * x - y * y - z * z, weights, 1e-4)[:, :2]
    elif trials.kind == 'bearing':  # n . b = n . p, for each line's normal n
        normals = np.stack([-np.sin(values), np.cos(values)], -1)
        level = _solve(normals, normals[..., 0] * x + normals[..., 1] * y, weights, 1e-4)
    else:  # where it is strongest
        shares = weights * np.exp(_centred(trials).clip(-60, 20) / 3) + 1e-30
        level = np.stack([np.average(axis, 1, shares) for axis in (x, y)], -1)
    return np.column_stack([level.clip(-20 * extent, 20 * extent), z.min(axis=1) - extent / 50])


def _solve(design: Array, target: Array, weights: Array, damping: Array | float = 1e-9) -> Array:
    """Return (trials, k) weighted least-squares solutions."""
    weighted = np.swapaxes(design * weights[..., None], 1, 2)
    normal, diagonal = weighted @ design, np.arange(design.shape[-1])
    normal[:, diagonal, diagonal] *= 1 + np.reshape(damping, (-1, 1))
    normal[:, diagonal, diagonal] += 1e-9
    return np.linalg.solve(normal, weighted @ target[..., None])[..., 0]


def _predicted(design: Array, linear: Array) -> Array:
    return (design @ linear[..., None])[..., 0]


def _centred(trials: Trials) -> Array:
    if trials.kind == 'bearing':
        mean = np.angle((np.exp(1j * trials.values) * trials.is_used).sum(axis=1))
        return _wrapped(trials.values - mean[:, None])
    return trials.values - _median(trials.values, trials.is_used)


def _loss(trials: Trials, residuals: Array) -> tuple[Array, Array]:
    """Return the mean of log(c + r^2 / c), and the (trials, 1) scales c."""
    scale = np.maximum(_median(np.abs(residuals), trials.is_used), trials.resolution)
    losses = np.log(scale + residuals**2 / scale) * trials.is_used
    return losses.sum(axis=1) / trials.is_used.sum(axis=1).clip(1), scale


def _median(values: Array, is_used: Array) -> Array:
    ordered = np.sort(np.where(is_used, values, values.max()), axis=1)
    return np.take_along_axis(ordered, is_used.sum(axis=1, keepdims=True) // 2, axis=1)


def _wrapped(radians: Array) -> Array:
    return (radians + np.pi) % (2 * np.pi) - np.pi
