"""What the autopilot's own failsafes would do, and whether that is safe in this scenario."""

from collections.abc import Iterator
from typing import NamedTuple

from sensor_game_planner.autopilot.dialects import PX4, Dialect
from sensor_game_planner.autopilot.outbox import SYSTEM
from sensor_game_planner.autopilot.settings import Settings
from sensor_game_planner.flight.checks import Check, check_from
from sensor_game_planner.scenario.scenario import Scenario

# For each parameter, the values that return to launch, and those that land in place.
_PX4_ACTIONS = {
    'COM_OBL_RC_ACT': ({3}, {4}),
    'NAV_RCL_ACT': ({2}, {3}),
    'NAV_DLL_ACT': ({2}, {3}),
    'COM_LOW_BAT_ACT': ({1, 3, 4}, {2}),
}
_ARDUPILOT_ACTIONS = {
    'FS_GCS_ENABLE': ({1, 2, 3, 6}, {4, 5}),
    'BATT_FS_LOW_ACT': ({2, 3, 6}, {1, 4}),
    'BATT_FS_CRT_ACT': ({2, 3, 6}, {1, 4}),
}
_STICK_MODES, _HOLD, _MOTORS_OFF = {0, 1, 2}, 5, {6, 7}  # of COM_OBL_RC_ACT
_MAX_OFFBOARD_LOSS = 5.0  # seconds


class _Failsafes(NamedTuple):
    gaps: list[str]
    actions: dict[str, tuple[set[int], set[int]]]
    return_parameter: str
    return_height: float  # above its home


class FailsafeCheck:
    """Checks the autopilot's failsafes. It only warns, as they are the pilot's choice."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._uavs, self._uav = scenario.uavs, uav
        free = scenario.ground.open_ground_of(uav)
        self._has_obstacles = free.convex_hull.area > free.area * (1 + 1e-6)

    def check(self, dialect: Dialect, settings: Settings, home_z: float, is_shared: bool) -> Check:
        """Return the check. `is_shared` says that other vehicles are on the link."""
        if not settings.parameters:
            text = (
                'the autopilot does not say what they are; set them for a lost link and the battery'
            )
            return check_from('failsafes', [], [text], '')
        failsafes = (
            _px4_failsafes(settings)
            if dialect is PX4
            else _ardupilot_failsafes(settings, is_shared)
        )
        warnings = [*failsafes.gaps, *self._hazards(failsafes, settings, home_z)]
        return check_from('failsafes', [], warnings, 'they cover a lost link and a low battery')

    def _hazards(self, failsafes: _Failsafes, settings: Settings, home_z: float) -> Iterator[str]:
        uavs, altitude = self._uavs, self._uavs.start_of(self._uav)[2]
        returning, landing = (
            ', '.join(
                name
                for name, kinds in failsafes.actions.items()
                if settings.get(name) in kinds[kind]
            )
            for kind in (0, 1)
        )
        others = {uav: uavs.start_of(uav)[2] for uav in range(uavs.count) if uav != self._uav}
        top = max(altitude, home_z + failsafes.return_height) + uavs.separation
        crossed = [uav for uav, z in others.items() if altitude - uavs.separation < z < top]
        if returning and self._has_obstacles:
            yield (
                f'{returning} would fly straight home, through any zone, high ground or bay of the '
                'area on the way; choose to hold or land, or have the pilot take over'
            )
        if returning and crossed:
            remedy = 'choose to hold or land'
            if home_z + failsafes.return_height > altitude:
                remedy = f'lower {failsafes.return_parameter} to {max(altitude - home_z, 0):.0f} m'
            yield f'{returning} would fly home through the altitude of {uavs.listed(crossed)}; {remedy}'
        if landing and (
            below := [uav for uav, z in others.items() if z <= altitude - uavs.separation]
        ):
            yield f'{landing} would land through the altitude of {uavs.listed(below)}; keep its pilot ready'


def _px4_failsafes(settings: Settings) -> _Failsafes:
    action, gaps = settings.get('COM_OBL_RC_ACT'), []
    if action in _STICK_MODES or action == _HOLD:
        gaps.append(
            'if this node or its link is lost, it may hover until a pilot takes it; for it to come '
            'down by itself, set COM_OBL_RC_ACT to 3 (return) or 4 (land)'
        )
    elif action in _MOTORS_OFF:
        gaps.append(
            'COM_OBL_RC_ACT stops the motors if this node or its link is lost; set it to 3 or 4'
        )
    if settings.get('COM_OF_LOSS_T') > _MAX_OFFBOARD_LOSS:
        gaps.append('it is slow to notice that this node is lost; set COM_OF_LOSS_T to 1')
    if not settings.get('COM_LOW_BAT_ACT'):
        gaps.append('it has no battery failsafe; set COM_LOW_BAT_ACT')
    return _Failsafes(gaps, _PX4_ACTIONS, 'RTL_RETURN_ALT', settings.get('RTL_RETURN_ALT'))


def _ardupilot_failsafes(settings: Settings, is_shared: bool) -> _Failsafes:
    name = 'MAV_GCS_SYSID' if 'MAV_GCS_SYSID' in settings.parameters else 'SYSID_MYGCS'
    gaps = []
    if not settings.get('FS_GCS_ENABLE') or settings.get(name) != SYSTEM:
        gaps.append(
            'it has no failsafe for the loss of this node or its link, and would hover until the '
            f'battery is empty; set FS_GCS_ENABLE, and {name} to {SYSTEM}'
        )
    elif is_shared:
        gaps.append("on a shared link, FS_GCS_ENABLE acts only once every UAV's node is lost")
    if not (settings.get('BATT_FS_LOW_ACT') or settings.get('BATT_FS_CRT_ACT')):
        gaps.append('it has no battery failsafe; set BATT_FS_LOW_ACT and BATT_FS_CRT_ACT')
    if 'RTL_ALT_M' in settings.parameters:
        return _Failsafes(gaps, _ARDUPILOT_ACTIONS, 'RTL_ALT_M', settings.get('RTL_ALT_M'))
    height = settings.get('RTL_ALT') / 100
    return _Failsafes(gaps, _ARDUPILOT_ACTIONS, 'RTL_ALT (in centimetres)', height)
