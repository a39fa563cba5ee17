"""Small missions, which fly in a second or two."""

import numpy as np
from support import scenario

from sensor_game_planner.report.batch import record_flight
from sensor_game_planner.report.recorder import Recorder

RANGES = {'kind': 'range', 'sigma': 0.5, 'max_range': 70}
ROW = [[15, 15, 20], [30, 15, 28], [45, 15, 36]]
COLLAR = {
    'kind': 'signal_strength',
    'power_sigma': 10,
    'antenna': {'beamwidth': 80, 'front_to_back': 10},
}


def collar_strength(place, yaw, target, beamwidth=80, front_to_back=10):
    """What `COLLAR` reads without noise, by the formula in the manual."""
    east, north, up = np.moveaxis(np.subtract(target, place), -1, 0)
    aside = (np.degrees(np.arctan2(north, east)) - yaw + 180) % 360 - 180
    gain = -np.minimum(12 * (aside / beamwidth) ** 2, front_to_back)
    return -40 - 10 * np.log10(east**2 + north**2 + up**2) + gain


def mission_keys(count=1, side=300, uavs=(), at=((220, 240),), target=(), **keys):
    limits = {'speed': 10, 'acceleration': 4, 'position_error': {'sigma': 0}}
    return {
        'minutes': 6,
        'stop_within': 2,
        'area': {'x': [0, side], 'y': [0, side]},
        'uavs': {'count': count, 'start': ROW[:count], **limits, **dict(uavs)},
        'sensor': RANGES,
        'filter': {'particles': 400},
        'targets': [{'position': place, 'height_sigma': 0, **dict(target)} for place in at],
        **keys,
    }


def mission(*arguments, **keys):
    return scenario(**mission_keys(*arguments, **keys))


def flown(settings, until=lambda step: False):
    """Return the run, with its warnings beside it."""
    recorder, warnings = Recorder(settings, simulated=True), []
    for step in record_flight(recorder, warnings.append):
        if until(step):
            break
    return {**recorder.run(), 'warnings': '\n'.join(warnings)}


def until_found(settings):
    return flown(settings, lambda step: all(step['found']))


def track_of(run):
    return np.array(run['track']['time']), np.array(run['track']['positions'])


def misses(run):
    return [np.hypot(*np.subtract(each['position'], each['truth'])) for each in run['result']]
