"""The defaults of a mission, which suit a real field."""

import contextlib
from typing import Any

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.scenario.uavs import MARGIN_DEVIATIONS, Uavs

Keys = dict[str, Any]
_VEHICLE = {'speed': 8.0, 'acceleration': 3.0, 'climb_rate': 2.5, 'arrival_tolerance': 1.0}
_GPS = {'sigma': 1.5}
_RATE = 1.0  # readings a second
_PARTICLES = 600  # fewer than for steps, as they need not hold the detail of a search
_HEIGHT_SIGMA, _HEIGHT_SIGMA_ON_TERRAIN = 6.0, 2.0  # metres


def with_mission_defaults(given: Keys) -> Keys:
    """Fill in the defaults of a scenario with `minutes`. Malformed values are left to their readers."""
    if given.get('minutes') is None:
        return given
    height = {'height_sigma': _HEIGHT_SIGMA_ON_TERRAIN if given.get('terrain') else _HEIGHT_SIGMA}
    return {
        'steps': None,
        **given,
        'uavs': _with_vehicle_defaults(given.get('uavs')),
        'sensor': _with_defaults(given.get('sensor'), {'rate': _RATE}),
        'filter': _with_defaults(given.get('filter'), {'particles': _PARTICLES}),
        'targets': _with_defaults(given.get('targets', [{}]), height),
    }


def _with_defaults(section: Any, defaults: Keys) -> Any:
    if isinstance(section, list):
        return [_with_defaults(each, defaults) for each in section]
    if not isinstance(section, dict | None):
        return section
    stated = section or {}
    return {**stated, **{key: value for key, value in defaults.items() if stated.get(key) is None}}


def _with_vehicle_defaults(section: Any) -> Any:
    """Fill in `uavs`: the margin from the GPS error, and the step from the braking distance."""
    keys = _with_defaults(section, {**_VEHICLE, 'position_error': _GPS})
    if not isinstance(keys, dict):
        return keys
    with contextlib.suppress(InputError):
        limits = {key: keys[key] for key in (*_VEHICLE, 'position_error')}
        uavs = schema.section(Uavs)(
            {**limits, 'step': 1e3 * schema.positive(keys['speed'], '')}, 'uavs'
        )
        assert uavs.position_error
        step = round(max(uavs.braking_distance, uavs.speed, 4 * uavs.arrival_tolerance), 1)
        return {'step': step, 'margin': MARGIN_DEVIATIONS * uavs.position_error.sigma, **keys}
    return keys
