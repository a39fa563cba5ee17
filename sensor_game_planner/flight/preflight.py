"""The pre-flight check of one UAV: its autopilot's part, and the team's."""

from sensor_game_planner.flight.checks import Check, Level
from sensor_game_planner.flight.uav import Uav


def checklist(uav: Uav, now: float) -> list[Check]:
    vehicle, teammates = uav.vehicle, uav.link.teammates(now)
    checks = list(vehicle.checks)
    if not vehicle.is_stale(now):
        take_off = uav.supervisor.take_off
        reason = take_off.position_blocker(teammates)
        place = '({:.1f}, {:.1f})'.format(*vehicle.position)
        level = Level.BLOCKED if reason else Level.READY
        text = f'at {place}, it is {reason}' if reason else f'it is at {place}'
        checks += [take_off.check_heights(teammates), Check('place', level, text)]
    elif not vehicle.has_autopilot:
        checks.append(Check('link', Level.BLOCKED, 'no pose comes; check the topic `pose`'))
    return [*checks, _radio(uav, now), _teammates(uav, now)]


def _radio(uav: Uav, now: float) -> Check:
    scenario, sensor = uav.scenario, uav.scenario.sensors[uav.index]
    if uav.receiver.lacks_attitude:
        return Check(
            'radio', Level.WARNING, 'the poses have no attitude, so the antenna is of no use'
        )
    if silent := [scenario.target_names[target] for target in uav.receiver.silent_targets(now)]:
        names, topic = ', '.join(silent), f'the topic `{sensor.kind}`'
        text = f'nothing comes for {names}; start a receiver, or a driver of {topic}'
        return Check('radio', Level.WARNING, text)
    return Check('radio', Level.READY, f'{sensor.noun} readings come')


def _teammates(uav: Uav, now: float) -> Check:
    uavs, heard = uav.scenario.uavs, uav.link.teammates(now)
    if missing := set(range(uavs.count)) - {uav.index, *heard}:
        text = (
            f'it does not hear {uavs.listed(missing)}; check that they have a fix, the same '
            'scenario and the same ROS_DOMAIN_ID'
        )
        return Check('teammates', Level.WARNING, text)
    return Check(
        'teammates', Level.READY, f'it hears all {len(heard)}' if heard else 'it flies alone'
    )
