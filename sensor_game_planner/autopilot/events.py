"""What passes between a UAV and the conversation with its autopilot."""

from typing import NamedTuple

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.checks import Check
from sensor_game_planner.flight.supervisor import Intent
from sensor_game_planner.fusion.poses import Pose


class Steering(NamedTuple):
    """The UAV's command to its vehicle."""

    waypoint: Point | None = None
    intent: Intent = Intent.FOLLOW
    takes_back: bool = False  # an operator has just asked for a failsafe's hold to end
    team_zero: float | None = None  # the altitude of z = 0
    yaw: float | None = None  # degrees from east towards north; None keeps the current yaw
    yaw_rate: float = 0.0  # degrees a second


class ControlState(NamedTuple):
    """Who controls the vehicle, and its state."""

    engaged: bool = False
    on_ground: bool | None = None
    has_low_battery: bool = False
    trouble: str = ''  # why it is not engaged
    is_lost: bool = False  # it reports no position
    is_landing: bool = False  # by its own Land mode, whoever chose that
    is_released: bool = False  # it is armed, and a pilot or a failsafe has it
    can_take_back: bool = False
    has_landed: bool = False  # it has flown, and is disarmed


class SlowState(NamedTuple):
    """The pre-flight checks, and the other state of the vehicle that changes slowly."""

    checks: tuple[Check, ...]
    system: int | None = None
    own_zero: float | None = None  # its altitude on the ground, less the scenario's z there
    last_status_text: str = ''
    correction: tuple[float, ...] = ()  # the altimeter's


class Notice(NamedTuple):
    """Something to tell the operator."""

    kind: str  # from a fixed set
    detail: str = ''
    is_news: bool = False  # report it even if one of its kind was just reported


class Battery(NamedTuple):
    """The remaining charge, as the autopilot reports it."""

    percent: float


Event = Pose | ControlState | SlowState | Notice | Battery
