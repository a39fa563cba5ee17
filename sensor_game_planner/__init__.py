"""Leaderless planning of where a team of UAVs measures next.

The names exported here are the whole public Python interface.
"""

from sensor_game_planner.planning.decision import plan_moves
from sensor_game_planner.sensors.range import RangeSensor
from sensor_game_planner.targeting.selection import select_sensors

__all__ = ['RangeSensor', 'plan_moves', 'select_sensors']
