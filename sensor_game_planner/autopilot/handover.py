"""Passing an autopilot's events to a UAV, and the UAV's commands back."""

from collections.abc import Iterable

from sensor_game_planner.autopilot.events import Battery, ControlState, Event, SlowState, Steering
from sensor_game_planner.flight.checks import Level
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.fusion.poses import Pose


def deliver(events: Iterable[Event], uav: Uav, now: float) -> None:
    uav.vehicle.has_autopilot = True
    for event in events:
        if isinstance(event, Pose):
            uav.on_pose(event, now)
        elif isinstance(event, ControlState):
            _deliver_state(event, uav, now)
        elif isinstance(event, SlowState):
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
        uav.planner.yaw_controller.yaw_rate,
    )


def _deliver_state(control_state: ControlState, uav: Uav, now: float) -> None:
    vehicle, supervisor = uav.vehicle, uav.supervisor
    vehicle.is_landing, vehicle.is_released = control_state.is_landing, control_state.is_released
    if control_state.can_take_back and not vehicle.can_take_back:
        vehicle.failsafe_time = now
    vehicle.can_take_back = control_state.can_take_back
    uav.on_engaged(control_state.engaged, control_state.on_ground, now, control_state.is_lost)
    if control_state.has_low_battery and control_state.on_ground is False:
        uav.on_low_battery(now)
    if control_state.has_landed and supervisor.has_started and not supervisor.reason_to_return:
        supervisor.return_home('a pilot or a failsafe has landed it')


def _deliver_slow_state(slow_state: SlowState, uav: Uav, now: float) -> None:
    vehicle, supervisor = uav.vehicle, uav.supervisor
    vehicle.checks, vehicle.last_status_text = slow_state.checks, slow_state.last_status_text
    if slow_state.system:
        vehicle.system, vehicle.correction = slow_state.system, slow_state.correction
    if slow_state.own_zero is not None:
        uav.link.heights.update(slow_state.own_zero, uav.link.teammates(now))
    if not supervisor.has_started or vehicle.is_grounded:
        return
    for name, level, text in slow_state.checks:
        if level == Level.BLOCKED and name in ('fence', 'autopilot'):
            uav.incidents.note("the autopilot's settings no longer allow this flight", now, text)
            if not supervisor.homing.is_emergency:
                supervisor.return_home("its autopilot's settings have changed", is_urgent=True)
