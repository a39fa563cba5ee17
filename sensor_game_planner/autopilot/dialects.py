"""Where PX4 and ArduPilot differ."""

import math
from dataclasses import dataclass

from pymavlink.dialects.v20 import common as mavlink


@dataclass(frozen=True)
class Dialect:
    """One firmware's flight modes, as in the heartbeat's `custom_mode`, and its quirks."""

    name: str
    follow: int  # the mode in which it obeys setpoints
    land: int
    arming: tuple[int, ...]  # the modes to arm in, the best first
    taking_off: int  # the mode of its own take-off
    after_take_off: int
    failsafe_holds: frozenset[int]
    """Failsafe modes that end once setpoints resume, and are not flown with the sticks."""
    streams_always: bool
    """PX4 enters offboard only while setpoints come. ArduPilot's take-off is cancelled by one."""
    packs_modes: bool
    packs_integers: bool  # an integer parameter is sent bytewise in the float, not cast
    texts_need_ground_station: bool  # it sends them only after a ground station's heartbeat
    takes_off_to_altitude: bool  # above sea level, and not above home
    brakes_for_setpoints: bool
    """ArduPilot plans to stop at one. PX4's speed grows with distance, so it overshoots a far one."""
    system_parameter: str
    parameters: tuple[str, ...]  # those that are read before take-off

    def mode_parameters(self, mode: int) -> tuple[float, ...]:
        """Return the parameters of MAV_CMD_DO_SET_MODE."""
        custom = (mode >> 16 & 0xFF, mode >> 24) if self.packs_modes else (mode,)
        return (mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *custom)

    def take_off_parameters(self, height: float, altitude: float) -> tuple[float, ...]:
        """Return the parameters of a vertical MAV_CMD_NAV_TAKEOFF. PX4 reads zero as a latitude."""
        if self.takes_off_to_altitude:
            return (0, 0, 0, math.nan, math.nan, math.nan, altitude + height)
        return (0, 0, 0, 0, 0, 0, height)


def _px4_mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


_POSITION, _AUTO, _OFFBOARD = 3, 4, 6
_TAKEOFF, _LOITER, _RETURN, _LAND = 2, 3, 5, 6
DIALECTS = {
    mavlink.MAV_AUTOPILOT_PX4: Dialect(
        'PX4',
        follow=_px4_mode(_OFFBOARD),
        land=_px4_mode(_AUTO, _LAND),
        # Firmament has no Hold on the ground, and if armed in offboard, ignores the take-off.
        arming=(_px4_mode(_AUTO, _LOITER), _px4_mode(_POSITION)),
        taking_off=_px4_mode(_AUTO, _TAKEOFF),
        after_take_off=_px4_mode(_AUTO, _LOITER),
        failsafe_holds=frozenset({_px4_mode(_AUTO, _LOITER), _px4_mode(_AUTO, _RETURN)}),
        streams_always=True,
        packs_modes=True,
        packs_integers=True,
        texts_need_ground_station=True,
        takes_off_to_altitude=True,
        brakes_for_setpoints=False,
        system_parameter='MAV_SYS_ID',
        parameters=(
            *'GF_ACTION GF_MAX_HOR_DIST GF_MAX_VER_DIST COM_OBL_RC_ACT COM_OF_LOSS_T COM_DL_LOSS_T'.split(),
            *'NAV_RCL_ACT NAV_DLL_ACT COM_LOW_BAT_ACT RTL_RETURN_ALT MPC_XY_P MPC_XY_VEL_MAX'.split(),
        ),
    ),
    mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: Dialect(
        'ArduPilot',
        follow=4,  # GUIDED
        land=9,
        arming=(4,),
        taking_off=4,
        after_take_off=4,
        failsafe_holds=frozenset(),
        streams_always=False,
        packs_modes=False,
        packs_integers=False,
        texts_need_ground_station=False,
        takes_off_to_altitude=False,
        brakes_for_setpoints=True,
        system_parameter='SYSID_THISMAV',
        parameters=(
            *'FENCE_ENABLE FENCE_TYPE FENCE_RADIUS FENCE_ALT_MAX FENCE_ALT_MIN FENCE_MARGIN'.split(),
            *'FS_GCS_ENABLE SYSID_MYGCS BATT_FS_LOW_ACT BATT_FS_CRT_ACT RTL_ALT'.split(),
            *'GUID_OPTIONS WPNAV_ACCEL MAV_GCS_SYSID RTL_ALT_M'.split(),
        ),
    ),
}
PX4 = DIALECTS[mavlink.MAV_AUTOPILOT_PX4]
# The modes' numbers mean other things to a plane or a rover.
MULTIROTORS = frozenset(
    getattr(mavlink, f'MAV_TYPE_{kind}')
    for kind in (
        'QUADROTOR',
        'HEXAROTOR',
        'OCTOROTOR',
        'TRICOPTER',
        'COAXIAL',
        'DODECAROTOR',
        'DECAROTOR',
    )
)
