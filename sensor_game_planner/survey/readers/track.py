"""Where a vehicle was, at its own times, and so at those of the readings."""

from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array

NO_POSE = 'no pose at that time'
_LONGEST_GAP = 2.0  # seconds between poses that may be interpolated,
_MOST_PERIODS = 3  # or so many of their usual intervals, if that is longer
_SIMULTANEOUS = 0.01  # seconds; a pose this near needs no second one


class Track(NamedTuple):
    """Poses, in any order. A row with NaN is no pose."""

    times: Array
    places: Array  # (n, 3)
    yaws: Array  # degrees; NaN where not known
    in_degrees: bool  # places are latitude, longitude and altitude

    def at(self, times: Array) -> 'Track':
        """Interpolate. Where there is no pose, the place is NaN."""
        is_pose = np.isfinite(self.times) & np.isfinite(self.places).all(axis=1)
        order = np.flatnonzero(is_pose)[np.argsort(self.times[is_pose], kind='stable')]
        own, places, yaws = self.times[order], self.places[order], self.yaws[order]
        found = np.full((len(times), 4), np.nan)
        if len(own):
            periods = np.diff(np.unique(own))
            longest = max(
                _LONGEST_GAP, _MOST_PERIODS * np.median(periods) if len(periods) > 2 else 0
            )
            padded = np.concatenate([[-np.inf], own, [np.inf]])
            wanted = np.nan_to_num(times, nan=-1e300)
            before = padded[np.searchsorted(padded, wanted, 'right') - 1]
            after = padded[np.searchsorted(padded, wanted)]
            known = (after - before <= longest) | (
                np.minimum(wanted - before, after - wanted) < _SIMULTANEOUS
            )
            if self.in_degrees:
                places[:, 1] = np.unwrap(places[:, 1], period=360)
            turned = np.interp(times[known], own, np.exp(1j * np.radians(yaws)))
            found[known] = np.column_stack(
                [
                    *(np.interp(times[known], own, axis) for axis in places.T),
                    np.angle(turned, deg=True),
                ]
            )
        return Track(times, found[:, :3], found[:, 3], self.in_degrees)
