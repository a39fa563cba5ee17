"""Leaderless planning of where a team of UAVs measures next.

The names exported here are the whole public Python interface. Each is loaded on first use, so that
commands and nodes start quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sensor_game_planner.planning.decision import plan_moves
    from sensor_game_planner.sensors.bearing import BearingSensor
    from sensor_game_planner.sensors.range import RangeSensor
    from sensor_game_planner.sensors.sensor import Sensor
    from sensor_game_planner.sensors.signal_strength import SignalStrengthSensor
    from sensor_game_planner.targeting.selection import select_sensors

__all__ = [
    'BearingSensor',
    'RangeSensor',
    'Sensor',
    'SignalStrengthSensor',
    'plan_moves',
    'select_sensors',
]
__version__ = '0.2.0'
_MODULES = {
    'BearingSensor': 'sensors.bearing',
    'RangeSensor': 'sensors.range',
    'Sensor': 'sensors.sensor',
    'SignalStrengthSensor': 'sensors.signal_strength',
    'plan_moves': 'planning.decision',
    'select_sensors': 'targeting.selection',
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f'module {__name__!r} has no attribute {name!r}')
    return getattr(importlib.import_module(f'{__name__}.{_MODULES[name]}'), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
