"""What the readers of flight logs return, and the steps that they share."""

import contextlib
import io
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import percentile_filter

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.readers.track import Track, yaws_at

CUT_SHORT = 'it is cut short or damaged, and is read as far as it goes'
NO_UTC = 'it has no GPS time, so its times count from when the autopilot started'
NO_FIX = 'it holds no position with a GPS fix'
LEAST_FIX = 3  # ArduPilot, PX4 and MAVLink all give this number to a fix in 3-D
_SMOOTHING_WINDOW = 101  # stamps
_HEIGHT_JUMP = 15.0  # metres from one position to the next


class Flight(NamedTuple):
    """A track in degrees and UTC, with yaws clockwise from north."""

    track: Track
    columns: dict[str, str]  # what was read for `position`, `z`, `yaw` and `time`
    notes: list[str]


def track_of(positions: Array, attitudes: Array) -> Track:
    """Join (n, 4) times, latitudes, longitudes and heights to (m, 2) times and yaws."""
    positions = positions[np.isfinite(positions).all(axis=1) & positions[:, 1:3].any(axis=1)]
    if not len(positions):
        raise InputError(NO_FIX)
    times = positions[:, 0]
    return Track(times, positions[:, 1:], yaws_at(times, *attitudes.T), True)


def without_height_jumps(positions: Array, gps: Array) -> tuple[Array, list[str]]:
    """Return the filter's positions that share the GPS's zero of height, and a note of any others.

    Until it has a home, ArduPilot sends a good latitude and longitude with a height near zero, and
    then jumps to sea level. Both arrays are (n, 4): times, latitudes, longitudes and heights.
    """
    if not len(gps) or not len(positions):
        return positions, []
    gps = gps[np.argsort(gps[:, 0])]
    errors = positions[:, 3] - np.interp(positions[:, 0], gps[:, 0], gps[:, 3])
    is_jump = (np.abs(np.diff([positions[:, 3], errors])) > _HEIGHT_JUMP).all(axis=0)
    stretches = np.split(errors, 1 + np.flatnonzero(is_jump))
    offsets = np.repeat([abs(np.median(each)) for each in stretches], list(map(len, stretches)))
    is_off = offsets > offsets.min() + _HEIGHT_JUMP
    note = f"{is_off.sum()} positions are left out, as their heights jump away from the GPS's"
    return positions[~is_off], [note] * bool(is_off.any())


def in_utc(times: Array, own: Array, stamps: Array, percentile: float = 50) -> Array:
    """Convert `times` from the autopilot's clock to UTC. That clock read `own` at the UTC `stamps`.

    Stamps jitter and clocks drift, so the difference is a running percentile. A low one suits
    stamps of arrival, which are only ever late.
    """
    order = np.argsort(own)
    ahead = percentile_filter((stamps - own)[order], percentile, min(_SMOOTHING_WINDOW, len(own)))
    return times + np.interp(times, own[order], ahead)


@contextlib.contextmanager
def parsing(name: str) -> Iterator[None]:
    """Keep a library's remarks out of the results, and turn its errors into ours."""
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged log raises every kind
        raise InputError(f'cannot be read as {name}: {error!r}') from None
