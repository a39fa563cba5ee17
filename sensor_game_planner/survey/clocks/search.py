"""Searching for the offset between two clocks at which the readings fit the poses best."""

from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.survey.clocks.evidence import Evidence

CLEAR_LEAD = 6.0  # the log likelihood by which one offset must lead another
_MOST_SCANNED = 1500  # offsets
_MOST_PEAKS, _RIVAL_SCORE = (
    3,
    0.5,
)  # how many are looked at, and the share of the best's score that they need
_ZOOMS, _POINTS = 3, 9
_ROWS_OF_BEST, _ROWS_OF_RIVAL = 2000, 200
_PEAK_WIDTH = 3  # steps, within which offsets belong to one peak
_NEARLY_ALL = 0.85  # of the readings
_LEAD_AT_95 = 2.0  # log likelihood


class BestOffset(NamedTuple):
    """The best offset, in seconds."""

    offset: float
    spread: float  # at 95%; infinite if offsets some way off fit as well
    slack: float  # metres by which the spread moves a beacon
    support: float  # the log likelihood over ignoring the poses
    rival: float | None  # a separate offset that fits about as well, as on a path that repeats
    is_tied: bool  # the rival also gives about as many readings a pose


def search(evidence: Evidence, least: float, most: float, likely: Array) -> BestOffset | None:
    """Scan from `least` to `most`, and the `likely` offsets. Return None if nothing can be fitted."""
    if not evidence.series or not np.isfinite(step := evidence.step()):
        return None
    count = int(min((most - least) / step + 2, _MOST_SCANNED))
    grid, spacing = np.linspace(least, most, count, retstep=True)
    offsets = np.union1d(grid, likely)
    if spacing > step:  # the logs are too long to scan finely, except round the likely offsets
        reach = _MOST_SCANNED // (2 * len(likely) + 1)
        offsets = np.union1d(offsets, likely[:, None] + step * np.arange(-reach, reach + 1))
    scores = evidence.scan(offsets)
    peaks: list[float] = []
    needed = max(_RIVAL_SCORE * scores.max(), 0)
    while len(peaks) < _MOST_PEAKS and scores.max() > needed:
        peak = offsets[scores.argmax()]
        # Clear the peak's slopes too, or they would outscore the next peak.
        for side in (np.flatnonzero(offsets > peak), np.flatnonzero(offsets < peak)[::-1]):
            is_rising = np.diff(scores[side], append=np.inf) > 0
            is_foot = is_rising & (np.abs(offsets[side] - peak) >= _PEAK_WIDTH * step)
            scores[side[: is_foot.argmax() + 1 if is_foot.any() else None]] = -1
        scores[offsets == peak] = -1
        peaks.append(peak)
    if not peaks:
        return None
    best = _refined(evidence, peaks[0], step, _ROWS_OF_BEST)
    others = [_refined(evidence, peak, step, _ROWS_OF_RIVAL) for peak in peaks[1:]]
    leads = [lead(evidence, best, other) for other in others]
    if (own := evidence.compare(np.array([best]))) is None:
        return None
    rivals = [
        other
        for other, ahead in zip(others, leads, strict=True)
        if ahead < CLEAR_LEAD and abs(other - best) > _PEAK_WIDTH * step
    ]
    support = float(own.gains[0] * own.independent[0])
    rival = max(rivals, key=evidence.count, default=None)
    is_tied = rival is not None and evidence.count(rival) > _NEARLY_ALL * evidence.count(best)
    return BestOffset(best, *_spread(evidence, best, step), support, rival, is_tied)


def lead(evidence: Evidence, best: float, other: float) -> float:
    """Return the log likelihood by which the readings prefer the offset `best` to `other`."""
    is_shared = evidence.count(best, other) > _NEARLY_ALL * evidence.count(best)
    if is_shared and (both := evidence.compare(np.array([best, other]))):
        return float(both.independent[0] * (both.losses[1] - both.losses[0]))
    first, second = (evidence.compare(np.array([each])) for each in (best, other))
    if not first or not second:
        return np.inf if first else 0.0
    # On other readings, a small loss may only mean that the vehicle stood still.
    stood_still = second.gains[0] < first.gains[0] / 10
    ahead = first.gains - second.gains if stood_still else second.losses - first.losses
    return float(first.independent[0] * ahead[0])


def _refined(evidence: Evidence, offset: float, width: float, rows: int) -> float:
    """Return the best offset near `offset`, from ever finer grids."""
    for zoom in range(_ZOOMS):
        offsets = offset + np.linspace(-1, 1, _POINTS) * 1.5 * width / 4**zoom
        if comparison := evidence.compare(offsets, is_quick=True, most=rows):
            offset = float(offsets[comparison.losses.argmin()])
    return offset


def _spread(evidence: Evidence, best: float, step: float) -> tuple[float, float]:
    """Return the seconds beyond which offsets fit clearly worse, and how far those move a beacon."""
    distances = _PEAK_WIDTH * step / 2.0 ** np.arange(7)
    comparison = evidence.compare(best + np.concatenate([[0], distances, -distances]))
    if not comparison:
        return np.inf, np.inf
    behind = comparison.independent[0] * (comparison.losses[1:] - comparison.losses[0])
    is_ruled_out = np.minimum.accumulate(behind.reshape(2, -1).min(axis=0)) > _LEAD_AT_95
    if not is_ruled_out[0]:
        return np.inf, np.inf
    last = is_ruled_out.sum() - 1
    return float(distances[last]), float(comparison.moves[1:].reshape(2, -1)[:, last].mean())
