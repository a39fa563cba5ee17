"""Detecting that a vehicle no longer follows its waypoint, or that the waypoint is now unsafe."""

import math

from sensor_game_planner.flight.reservations import Reservations
from sensor_game_planner.flight.vehicle import Vehicle
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.scenario.scenario import Scenario

_STRAY_POSES = 3  # in a row, so that noise does not pass for a pilot
_STALL_SECONDS = 3.0  # without progress
_TAKE_OFF_TIMEOUT = 10.0  # seconds, after which a climb that has not begun is withdrawn
_ON_LEG_TOLERANCE = 1e-6  # metres
_BEGUN_FRACTION = 0.2  # of a leg


class TakeoverWatch:
    """Watches the vehicle, and moves the waypoint to it whenever the old one could be unsafe."""

    def __init__(
        self,
        scenario: Scenario,
        uav: int,
        vehicle: Vehicle,
        reservations: Reservations,
        incidents: Incidents,
    ) -> None:
        self._uavs, self._vehicle, self._reservations = scenario.uavs, vehicle, reservations
        self._airspace, self._incidents = scenario.ground.airspace_of(uav), incidents
        self._leg_seconds = timing_for(scenario).leg
        self._stray_poses, self._is_taken_over = 0, False

    def watch(self, is_waiting: bool, now: float) -> None:
        """Call this after each pose. `is_waiting` says that the vehicle has not been flown yet."""
        vehicle, uavs = self._vehicle, self._uavs
        off_leg = vehicle.leg.distance_from(vehicle.position)
        if vehicle.engaged is False:
            if (
                vehicle.leg.length
                or off_leg > uavs.arrival_tolerance
                or not self._is_clear(off_leg)
            ):
                vehicle.hold_at(vehicle.position, now)
            self._is_taken_over = self._is_taken_over or not is_waiting or not vehicle.is_grounded
            return
        slack = vehicle.holding_error
        if not self._is_taken_over and not is_waiting:  # it may overshoot, and cut corners
            slack = max(slack, uavs.step / 3, uavs.margin)
        slack += uavs.step if vehicle.engaged else 0
        self._stray_poses = self._stray_poses + 1 if off_leg > slack else 0
        if self._stray_poses >= _STRAY_POSES or off_leg > 2 * slack:
            if not self._is_taken_over and not is_waiting:
                detail = f'by {off_leg:.1f} m; if no pilot has it, raise uavs.margin'
                self._incidents.note(
                    'the vehicle has left its leg, so holding where it is', now, detail
                )
            self._is_taken_over, self._stray_poses = True, 0
            vehicle.hold_at(vehicle.position, now)
        elif not self._is_clear(off_leg):
            if not self._is_taken_over and not is_waiting:
                self._incidents.note('the way to the waypoint is no longer clear, so stopping', now)
            self._stop(now)

    def is_in_command(self, now: float) -> bool:
        """Return whether the vehicle follows its waypoints.

        If it stalls, its leg is kept, so that progress along it shows when it follows again.
        """
        vehicle, leg = self._vehicle, self._vehicle.leg
        if vehicle.engaged is False or (self._is_taken_over and not vehicle.is_at_rest(now)):
            return False
        self._is_taken_over = False
        if vehicle.is_stale(now) or vehicle.has_arrived(now):
            return True
        stalled = now - leg.progress_time
        if leg.end[2] > leg.origin[2] and (
            vehicle.is_grounded or (vehicle.has_autopilot and stalled < 2 * _TAKE_OFF_TIMEOUT)
        ):
            if stalled > _TAKE_OFF_TIMEOUT and not vehicle.has_autopilot:
                self._incidents.note(
                    'the vehicle did not climb', now, 'arm it, and call start again'
                )
                self._stop(now)
            return True
        is_overdue = (stalled if leg.is_vertical else now - leg.start_time) > self._leg_seconds
        if (
            is_overdue
            and leg.fraction_flown(vehicle.smoothed) > _BEGUN_FRACTION
            and (stalled > _STALL_SECONDS or not leg.is_vertical)
        ):
            self._incidents.note(
                'waypoint not reached in time', now, self._describe_error('timeouts.leg')
            )
            self._stop(now)
        elif leg.length and stalled > _STALL_SECONDS:
            self._incidents.note(
                'the vehicle is not following its waypoint', now, self._describe_error('')
            )
            if not vehicle.has_autopilot:
                return False
            self._stop(now)  # it is in offboard or guided mode, so nothing else will land it
        return True

    def note_arrival(self, now: float) -> None:
        vehicle, tolerance = self._vehicle, self._uavs.arrival_tolerance
        if math.dist(vehicle.position, vehicle.waypoint) > tolerance and (
            vehicle.is_at_rest(now) or abs(vehicle.smoothed[2] - vehicle.waypoint[2]) > tolerance
        ):
            self._incidents.note(
                'the vehicle stops short of its waypoints',
                now,
                self._describe_error('uavs.arrival_tolerance'),
            )

    def _describe_error(self, key: str) -> str:
        position, waypoint = self._vehicle.position, self._vehicle.waypoint
        across, up = math.dist(position[:2], waypoint[:2]), abs(position[2] - waypoint[2])
        return f'it is {across:.2f} m away and {up:.2f} m off in height{key and "; raise "}{key}'

    def _is_clear(self, off_leg: float) -> bool:
        """Return whether the way to the waypoint is clear from the vehicle's actual position."""
        position, waypoint = self._vehicle.position, self._vehicle.waypoint
        if position == waypoint:
            return True
        if (off_leg > _ON_LEG_TOLERANCE or self._vehicle.leg.swing) and not self._airspace.is_clear(
            position, waypoint
        ):
            return False
        is_piloted = self._is_taken_over or self._vehicle.engaged is False
        if not self._reservations.are_needed or not (is_piloted or self._vehicle.leg.length):
            return True
        return not self._reservations.is_cut_off(position, waypoint, is_piloted)

    def _stop(self, now: float) -> None:
        """Hold here. A level leg keeps its planned height, so that height errors do not add up."""
        vehicle = self._vehicle
        x, y, z = vehicle.position
        vehicle.hold_at(
            (x, y, z if vehicle.leg.is_vertical or self._is_taken_over else vehicle.waypoint[2]),
            now,
        )
