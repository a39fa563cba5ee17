"""Passing an autopilot's events to a UAV, and the UAV's commands back."""

from collections.abc import Iterable

from sensor_game_planner.autopilot.events import Battery, Event, Standing, Steering, Survey
from sensor_game_planner.flight.checks import Level
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.fusion.poses import Pose


def deliver(events: Iterable[Event], uav: Uav, now: float) -> None:
    uav.vehicle.has_autopilot = True
    for event in events:
        if isinstance(event, Pose):
            uav.on_pose(event, now)
        elif isinstance(event, Standing):
            _deliver_state(event, uav, now)
        elif isinstance(event, Survey):
            _deliver_slow_state(event, uav, now)
        elif isinstance(event, Battery):
            uav.vehicle.battery = event.percent
            if not uav.vehicle.is_grounded:
                uav.supervisor.endurance.note_battery(event.percent, now)
        else:
            uav.incidents.note(event.kind, now, event.detail, event.is_news)


def steering_of(uav: Uav, now: float) -> Steering:
    supervisor, heights = uav.supervisor, uav.link.heights.own
    return Steering(
        uav.waypoint,
        supervisor.intent,
        supervisor.takes_back(now),
        heights and heights.team_zero,
        uav.yaw,
        uav.planner.nose.yaw_rate,
    )


def _deliver_state(standing: Standing, uav: Uav, now: float) -> None:
    vehicle, supervisor = uav.vehicle, uav.supervisor
    vehicle.is_landing, vehicle.is_released = standing.is_landing, standing.is_released
    if standing.can_take_back and not vehicle.can_take_back:
        vehicle.failsafe_time = now
    vehicle.can_take_back = standing.can_take_back
    uav.on_engaged(standing.engaged, standing.on_ground, now, standing.is_lost)
    if standing.has_low_battery and standing.on_ground is False:
        uav.on_low_battery(now)
    if standing.has_landed and supervisor.has_started and not supervisor.reason_to_return:
        supervisor.return_home('a pilot or a failsafe has landed it')


def _deliver_slow_state(slow_state: Survey, uav: Uav, now: float) -> None:
    vehicle, supervisor = uav.vehicle, uav.supervisor
    vehicle.checks, vehicle.last_words = slow_state.checks, slow_state.last_words
    if slow_state.system:
        vehicle.system, vehicle.correction = slow_state.system, slow_state.correction
    if slow_state.own_zero is not None:
        uav.link.heights.update(slow_state.own_zero, uav.link.teammates(now))
    if not supervisor.has_started or vehicle.is_grounded:
        return
    for name, level, text in slow_state.checks:
        if level == Level.BLOCKED and name in ('fence', 'autopilot'):
            uav.incidents.note("the autopilot's settings no longer allow this flight", now, text)
            if not supervisor.homing.must_hurry:
                supervisor.return_home("its autopilot's settings have changed", is_urgent=True)
