"""The autopilot's part of the pre-flight check."""

from pymavlink.dialects.v20 import common as mavlink

from sensor_game_planner.autopilot.dialects import Dialect
from sensor_game_planner.autopilot.failsafes import FailsafeCheck
from sensor_game_planner.autopilot.fence import FenceCheck
from sensor_game_planner.autopilot.settings import Settings
from sensor_game_planner.autopilot.telemetry import NO_FIX, NO_POSITION, Telemetry
from sensor_game_planner.flight.checks import Check, Level, check_from
from sensor_game_planner.scenario.scenario import Scenario

_S_CURVES, _NO_POSITION_HOLD = 64, 16 | 32  # bits of ArduPilot's GUID_OPTIONS


def fault_check(fault: tuple[str, str]) -> Check:
    name = 'fix' if fault[0] in (NO_FIX, NO_POSITION) else 'link'
    return Check(name, Level.BLOCKED, ': '.join(filter(None, fault)))


def has_failing_checks(telemetry: Telemetry) -> bool:
    """Return whether the autopilot's own checks would keep it from arming."""
    status, bit = telemetry.latest.get('SYS_STATUS'), mavlink.MAV_SYS_STATUS_PREARM_CHECK
    is_failing = (
        status
        and status.onboard_control_sensors_enabled & ~status.onboard_control_sensors_health & bit
    )
    is_unready = telemetry.latest['HEARTBEAT'].system_status == mavlink.MAV_STATE_UNINIT
    return not telemetry.is_armed and bool(is_failing or is_unready)


class VehicleChecks:
    """Runs the pre-flight checks of one vehicle that has a link and a fix."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._uavs, self._is_on_mission = scenario.uavs, bool(scenario.minutes)
        self._fence, self._failsafes = FenceCheck(scenario, uav), FailsafeCheck(scenario, uav)
        self._cached: tuple[object, list[Check]] = None, []

    def checks(
        self,
        telemetry: Telemetry,
        dialect: Dialect,
        settings: Settings,
        is_shared: bool,
        now: float,
    ) -> tuple[Check, ...]:
        gps, home = telemetry.latest.get('GPS_RAW_INT'), telemetry.home
        link = Check('link', Level.READY, f'{dialect.name}, system {telemetry.system}')
        fix = Check(
            'fix', Level.READY, f'{gps.satellites_visible} satellites' if gps else 'it has one'
        )
        if settings.has_broken_fence:
            link = Check(
                'link', Level.BLOCKED, 'its fence could not be read to the end; check the link'
            )
        if not settings.was_read or telemetry.is_awaited('HOME_POSITION', now):
            return (
                link,
                fix,
                Check('fence', Level.WAITING, "it is reading the autopilot's settings"),
            )
        if (
            inputs := (settings, settings.changes, is_shared, telemetry.is_armed, *map(round, home))
        ) != self._cached[0]:
            self._cached = (
                inputs,
                [
                    self._fence.check(dialect, settings, home, telemetry.is_armed),
                    self._failsafes.check(dialect, settings, home[2], is_shared),
                ],
            )
        return (
            link,
            fix,
            *self._cached[1],
            self._battery(telemetry),
            self._autopilot(telemetry, settings, now),
        )

    def _battery(self, telemetry: Telemetry) -> Check:
        if telemetry.battery is None:
            text = 'it does not say what is left, so nothing turns it for home; set up its battery monitor'
            return Check('battery', Level.WARNING, text)
        if telemetry.has_low_battery:
            return Check(
                'battery', Level.BLOCKED, 'the battery is under uavs.low_battery; change it'
            )
        return Check('battery', Level.READY, f'{telemetry.battery:.0f}%')

    def _autopilot(self, telemetry: Telemetry, settings: Settings, now: float) -> Check:
        uavs, options, blocks, warnings = self._uavs, int(settings.get('GUID_OPTIONS')), [], []
        if wrong := options & (_S_CURVES | _NO_POSITION_HOLD):
            blocks.append(
                f'with GUID_OPTIONS {options} it would not follow a stream of positions; set it to '
                f'{options - wrong}'
            )
        if has_failing_checks(telemetry):
            reasons = telemetry.texts.quoted(now) or 'its ground station says why'
            warnings.append(f'its own checks fail, so it may refuse to arm: {reasons}')
        if (speed := settings.get('MPC_XY_VEL_MAX', default=uavs.speed)) < uavs.speed:
            warnings.append(
                f'MPC_XY_VEL_MAX holds it to {speed:g} m/s; raise that, or lower uavs.speed'
            )
        braking = settings.get('WPNAV_ACCEL', default=100 * uavs.deceleration) / 100
        if self._is_on_mission and braking < uavs.deceleration:
            warnings.append(
                f'WPNAV_ACCEL lets it brake at only {braking:g} m/s2, so it will fly slowly and turn '
                'wide; raise that, or lower uavs.acceleration'
            )
        return check_from('autopilot', blocks, warnings, 'it is ready to arm')
