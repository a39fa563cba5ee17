"""Leaderless planning of where a team of UAVs measures next.

The names exported here are the whole public Python interface.
"""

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
