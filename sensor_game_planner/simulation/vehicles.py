"""Simulated vehicles: points, or rotorpy's quadrotors."""

import math
from typing import Any, Protocol

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import import_extra
from sensor_game_planner.scenario.scenario import Scenario

_CONTROL_PERIOD = 0.01
_ACCELERATION = 4.0
_SETTLING, _SETTLED = 0.25, 0.002  # seconds, and metres
_INTEGRAL_GAIN, _MOST_INTEGRAL = 4.0, 8.0


class Vehicles(Protocol):
    """The dynamics of the whole team, which follows (N, 3) waypoints."""

    positions: Array  # (N, 3)

    def advance(self, waypoints: Array, seconds: float) -> None: ...


def make_vehicles(scenario: Scenario) -> Vehicles:
    starts = _starts(scenario)
    if scenario.simulation.vehicle == 'rotorpy':
        return Quadrotors(scenario, starts)
    has_limits = scenario.uavs.acceleration or scenario.uavs.climb_rate
    return (PointMasses if has_limits else Points)(scenario, starts)


def require_vehicles(scenario: Scenario) -> None:
    """Fail at once, rather than in a child process, if the extra is missing."""
    if scenario.simulation.vehicle == 'rotorpy':
        _rotorpy('vehicles.multirotor')


class Observed:
    """Vehicles that are flown externally. The caller sets `positions` from their poses."""

    def __init__(self, scenario: Scenario) -> None:
        self.positions = _starts(scenario)

    def advance(self, waypoints: Array, seconds: float) -> None:
        """Do nothing: external vehicles move by themselves."""


class Points:
    """Fly straight at constant speed, and settle on the waypoint once within tolerance."""

    def __init__(self, scenario: Scenario, starts: Array) -> None:
        self._uavs, self.positions = scenario.uavs, starts

    def advance(self, waypoints: Array, seconds: float) -> None:
        ahead = waypoints - self.positions
        remaining = np.sqrt(np.square(ahead).sum(axis=1, keepdims=True))
        stride = self._uavs.speed * seconds
        self.positions = np.where(
            remaining - stride <= self._uavs.arrival_tolerance + 1e-9,
            waypoints,
            self.positions + ahead * (stride / np.maximum(remaining, 1e-12)),
        )


class PointMasses:
    """Head for the waypoint and brake for it, within the speed, acceleration and climb rate."""

    def __init__(self, scenario: Scenario, starts: Array) -> None:
        self._uavs, self.positions, self._velocities = scenario.uavs, starts, np.zeros_like(starts)

    def advance(self, waypoints: Array, seconds: float) -> None:
        uavs, ahead, seconds = self._uavs, waypoints - self.positions, max(seconds, 1e-9)
        remaining = np.sqrt(np.square(ahead).sum(axis=1, keepdims=True)) + 1e-12
        speeds = np.minimum(
            np.sqrt(2 * uavs.deceleration * remaining), remaining / max(_SETTLING, seconds)
        )
        steepness = np.abs(ahead[:, 2:]) / remaining + 1e-12
        speeds = np.minimum(np.minimum(speeds, uavs.speed), uavs.max_climb_rate / steepness)
        change = ahead * (speeds / remaining) - self._velocities
        size = np.sqrt(np.square(change).sum(axis=1, keepdims=True)) + 1e-12
        self._velocities += change * np.minimum(uavs.max_acceleration * seconds / size, 1)
        moved = self.positions + seconds * self._velocities
        self.positions = np.where(remaining < _SETTLED, waypoints, moved)


class Quadrotors:
    """Hummingbirds under rotorpy's geometric controller, with what an autopilot would add.

    That is a setpoint that moves at a limited speed, and an integral term that cancels the wind.
    """

    def __init__(self, scenario: Scenario, starts: Array) -> None:
        parameters = _rotorpy('vehicles.hummingbird_params').quad_params
        self._model = _rotorpy('vehicles.multirotor').Multirotor(
            {**parameters, 'motor_noise_std': 0}
        )
        self._controller = _rotorpy('controllers.quadrotor_control').SE3Control(parameters)
        hover = math.sqrt(parameters['mass'] * 9.81 / 4 / parameters['k_eta'])
        at_rest = {'v': np.zeros(3), 'q': np.array([0.0, 0, 0, 1]), 'w': np.zeros(3)}
        at_rest.update(wind=np.array(scenario.simulation.wind), rotor_speeds=np.full(4, hover))
        self._states = [{'x': start.copy(), **at_rest} for start in starts]
        self._speed, self.positions = scenario.uavs.speed, starts
        self._setpoints, self._integrals = starts.copy(), np.zeros_like(starts)
        self._pending_seconds = 0.0

    def advance(self, waypoints: Array, seconds: float) -> None:
        self._pending_seconds += seconds
        while self._pending_seconds > _CONTROL_PERIOD - 1e-9:
            self._pending_seconds -= _CONTROL_PERIOD
            for uav, waypoint in enumerate(waypoints):
                self._control(uav, waypoint)
        self.positions = np.array([state['x'] for state in self._states])

    def _control(self, uav: int, waypoint: Array) -> None:
        state, ahead = self._states[uav], waypoint - self._setpoints[uav]
        remaining = float(np.linalg.norm(ahead))
        speed = min(self._speed, math.sqrt(_ACCELERATION * remaining), remaining / _CONTROL_PERIOD)
        velocity = ahead * (speed / max(remaining, 1e-12))
        self._setpoints[uav] += velocity * _CONTROL_PERIOD
        integral = self._integrals[uav] + _INTEGRAL_GAIN * _CONTROL_PERIOD * (
            self._setpoints[uav] - state['x']
        )
        self._integrals[uav] = integral.clip(-_MOST_INTEGRAL, _MOST_INTEGRAL)
        wanted = {'x': self._setpoints[uav], 'x_dot': velocity, 'x_ddot': self._integrals[uav]}
        command = self._controller.update(0, state, {**wanted, 'yaw': 0, 'yaw_dot': 0})
        self._states[uav] = self._model.step(state, command, _CONTROL_PERIOD)


def _starts(scenario: Scenario) -> Array:
    return np.array([scenario.ground.start_of(uav) for uav in range(scenario.uavs.count)])


def _rotorpy(module: str) -> Any:
    return import_extra(f'rotorpy.{module}', 'dynamics', 'simulation.vehicle: rotorpy')
