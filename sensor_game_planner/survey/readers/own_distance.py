"""Telling a vehicle's distance from home, or along its way, from a range to a beacon."""

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.columns import split_heading

_OWN_DISTANCE = "the vehicle's distance from home or along its way"
_PLAIN_DISTANCES = ('distance', 'customdistance', 'calcdistance', 'calcdistancerunningmax')
_MESHTASTIC_HEADINGS = {'senderlat', 'rxlat', 'rxsnr'}
_OWN_WORDS = (
    'home',
    'takeoff',
    'launch',
    'travel',
    'flown',
    'total',
    'waypoint',
    'wpdist',
    'distancehp',
)
_FLIGHT_RECORD_HEADINGS = {
    'osdlatitude',
    'mileage',
    'maxdistance',
    'homelatitude',
    'heightabovetakeoff',
}
_TOLERANCE = 0.03  # of the largest distance; home is set a few metres from the first fix
_FEWEST = 10  # rows


def distance_by_heading(heading: str, header: list[str]) -> str:
    """Return what a column is, if the headings show that it is a distance and not a range.

    In a drone's own record, a plain `distance` is from home. In Meshtastic's, it is computed.
    """
    name = split_heading(heading)[0]
    if name in _PLAIN_DISTANCES:
        others = {split_heading(each)[0] for each in header}
        if others >= _MESHTASTIC_HEADINGS:
            return "computed from the two radios' positions"
        return _OWN_DISTANCE * bool(others & _FLIGHT_RECORD_HEADINGS)
    is_length = 'dist' in name or 'range' in name
    return _OWN_DISTANCE * (is_length and any(word in name for word in _OWN_WORDS))


def distance_by_path(rows: Array) -> str:
    """Return what the ranges in a beacon's rows are, if the path alone gives them."""
    places, ranges = rows[:, :3] - rows[0, :3], rows[:, 3]
    if len(rows) < _FEWEST:
        return ''
    steps = np.linalg.norm(np.diff(places[:, :2], axis=0), axis=1)
    for words, distances, start in (
        ('from the first position', np.linalg.norm(places[:, :2], axis=1), 0),
        ('from the first position', np.linalg.norm(places, axis=1), 0),
        ('travelled', np.append(0, steps.cumsum()), ranges[0]),
    ):
        is_close = (
            np.quantile(np.abs(ranges - start - distances), 0.9) < _TOLERANCE * distances.max()
        )
        if is_close and (words != 'travelled' or (np.diff(ranges) >= 0).all()):
            return f'the distance {words}'
    return ''
