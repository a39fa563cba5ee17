"""Passing an autopilot's news to a UAV."""

from collections.abc import Iterable

from sensor_game_planner.autopilot.conversation import Battery, Event, Standing
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.fusion.poses import Pose


def deliver(events: Iterable[Event], uav: Uav, now: float) -> None:
    uav.vehicle.has_autopilot = True
    for event in events:
        if isinstance(event, Pose):
            uav.on_pose(event, now)
        elif isinstance(event, Standing):
            uav.vehicle.is_landing = event.is_landing
            uav.on_engaged(event.engaged, event.on_ground, now, event.is_lost)
            if event.has_low_battery and event.on_ground is False:
                uav.on_low_battery(now)
        elif isinstance(event, Battery):
            if not uav.vehicle.is_grounded:
                uav.supervisor.endurance.note_battery(event.percent, now)
        else:
            uav.incidents.note(event.kind, now, event.detail)
