"""Where a vehicle was, at its own times, and so at those of the readings."""

from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array

NO_POSE = 'no pose at that time'
NO_TIMES = 'none of its times can be read; write them as seconds, or as ISO dates'
_LONGEST_GAP = 2.0  # seconds between poses that may be interpolated,
_MOST_INTERVALS = 3  # or so many of their usual intervals, if that is longer
_LONGEST_COMMON_GAP = 30.0  # seconds
_SIMULTANEOUS = 0.01  # seconds; a pose this near needs no second one


class Track(NamedTuple):
    """Poses, in any order. A row with NaN is no pose."""

    times: Array
    places: Array  # (n, 3)
    yaws: Array  # degrees; NaN where not known
    in_degrees: bool  # places are latitude, longitude and altitude

    def in_order(self) -> 'Track':
        """Return just the poses, by time, with no jump in longitude at 180 degrees."""
        is_pose = np.isfinite(self.times) & np.isfinite(self.places).all(axis=1)
        order = np.flatnonzero(is_pose)[np.argsort(self.times[is_pose], kind='stable')]
        places = self.places[order]
        if self.in_degrees:
            places[:, 1] = np.unwrap(places[:, 1], period=360)
        return Track(self.times[order], places, self.yaws[order], self.in_degrees)

    def at(self, times: Array) -> 'Track':
        """Interpolate. Where there is no pose, the place is NaN."""
        own, places, yaws, _ = self.in_order()
        found = np.full((len(times), 3), np.nan)
        if (known := is_covered(times, own)).any():
            found[known] = np.column_stack([np.interp(times[known], own, a) for a in places.T])
        return Track(times, found, yaws_at(times, own, yaws), self.in_degrees)


def is_covered(times: Array, own: Array) -> Array:
    """Return which `times` lie in no long gap of the sorted times `own`."""
    longest = _longest_gap(own)
    padded = np.concatenate([[-np.inf], own, [np.inf]])
    wanted = np.nan_to_num(times, nan=-1e300, posinf=1e300, neginf=-1e300)
    before = padded[np.searchsorted(padded, wanted, 'right') - 1]
    after = padded[np.searchsorted(padded, wanted)]
    return (after - before <= longest) | (
        np.minimum(wanted - before, after - wanted) < _SIMULTANEOUS
    )


def _longest_gap(times: Array) -> float:
    """Return the seconds between poses that may be interpolated.

    A watch or a phone logs at uneven intervals, which are longest where it moves steadily. So an
    interval that is common is no loss of the fix, even if it is far longer than the median.
    """
    periods = np.sort(np.diff(np.unique(times)))
    if len(periods) <= 2:
        return _LONGEST_GAP
    common = min(2 * periods[int(0.9 * (len(periods) - 1))], _LONGEST_COMMON_GAP)
    return float(max(_LONGEST_GAP, _MOST_INTERVALS * np.median(periods), common))


def yaws_at(times: Array, own: Array, yaws: Array) -> Array:
    """Interpolate degrees the short way round. In a long gap, they are NaN."""
    order, found = np.argsort(own, kind='stable'), np.full(len(times), np.nan)
    order = order[np.isfinite(own + yaws)[order]]
    if (known := is_covered(times, own[order])).any():
        turned = np.interp(times[known], own[order], np.exp(1j * np.radians(yaws[order])))
        found[known] = np.angle(turned, deg=True)
    return found
