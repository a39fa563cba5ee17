"""Passing an autopilot's news to a UAV."""

from collections.abc import Iterable

from sensor_game_planner.autopilot.conversation import Event, Standing
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.fusion.poses import Pose

LOW_BATTERY = 'the battery is low'


def deliver(events: Iterable[Event], uav: Uav, now: float) -> None:
    uav.captain.has_autopilot = True
    for event in events:
        if isinstance(event, Pose):
            uav.on_pose(event, now)
        elif isinstance(event, Standing):
            uav.on_engaged(event.engaged, event.on_ground, now)
            if (
                event.has_low_battery
                and event.on_ground is False
                and uav.captain.reason_to_return != LOW_BATTERY
            ):
                uav.incidents.note(f'{LOW_BATTERY}, so returning home', now, 'see uavs.low_battery')
                uav.captain.return_home(LOW_BATTERY, despite_pauses=True)
        else:
            uav.incidents.note(event.kind, now, event.detail)
