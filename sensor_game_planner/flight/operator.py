"""The operator's commands, and replies that say what will really happen."""

from typing import NamedTuple

from sensor_game_planner.flight.homing import Goal
from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.flight.supervisor import Intent
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.protocol.messages import AT_REST, Phase
from sensor_game_planner.scenario.cautions import risky_descents


class Reply(NamedTuple):
    """As in std_srvs/Trigger."""

    success: bool
    message: str


def give_order(uav: Uav, word: str, trouble: str, now: float) -> Reply:
    """Tell the team to start, pause or resume. `trouble` is why this vehicle cannot fly, if known."""
    names, vehicle = uav.scenario.uavs.names, uav.vehicle
    phases = {other: status.phase for other, status in uav.link.teammates(now).items()}
    unheard = [
        name for other, name in enumerate(names) if other != uav.index and other not in phases
    ]
    notes = [f'{len(phases)} teammates in touch']
    if unheard:
        notes.append(f'{", ".join(unheard)} cannot be reached now')
    if vehicle.is_stale(now):
        notes.append(f'{names[uav.index]} has no pose' + (trouble and f': {trouble}'))
    else:
        phases[uav.index] = Phase.PILOTED if vehicle.engaged is False else uav.phase
    if piloted := [names[other] for other in sorted(phases) if phases[other] == Phase.PILOTED]:
        notes.append(f'not in command of {", ".join(piloted)}')
        notes += [trouble] if trouble and names[uav.index] in piloted else []

    is_waiting = word != 'pause' and uav.supervisor.mode == Mode.GROUND and uav.index in phases
    if phases and not unheard and set(phases.values()) <= AT_REST:
        return Reply(False, 'this flight is over')
    if is_waiting and (reason := uav.supervisor.take_off.start_blocker(uav.link.teammates(now))):
        notes.append(f'{names[uav.index]} cannot start, as {reason}')
        del phases[uav.index]
    if word != 'pause' and not set(phases.values()) - AT_REST - {Phase.PILOTED}:
        if word == 'start' or not uav.link.order.number or not phases:
            return Reply(False, '; '.join(['no vehicle can fly, so nothing was ordered', *notes]))
        if not (word == 'resume' and vehicle.can_take_back):
            notes.append('each will fly on once it is handed back')
    if word == 'resume' and vehicle.can_take_back:
        notes.append(f"asking {names[uav.index]}'s autopilot to end its hold")
    uav.link.give_order(word, now)
    if word == 'pause':
        return Reply(
            bool(phases),
            '; '.join(['pausing' if phases else 'nobody has heard the pause yet', *notes]),
        )
    if vehicle.engaged is None and vehicle.is_known:
        notes.append(f'{names[uav.index]} cannot tell whether its vehicle is armed')
    if word == 'resume' and uav.supervisor.mode == Mode.GROUND and vehicle.has_autopilot:
        notes.append('only start makes a vehicle take off')
    if word == 'start':
        notes += risky_descents(uav.scenario)
    return Reply(True, '; '.join(['starting' if word == 'start' else 'resuming', *notes]))


def return_home(uav: Uav, now: float) -> Reply:
    """Send this UAV home. Its teammates carry on."""
    vehicle, supervisor = uav.vehicle, uav.supervisor
    if supervisor.mode == Mode.LANDED:
        away = supervisor.distance_from_home
        return Reply(
            not away, f'it has landed {away:.0f} m from home' if away else 'it is home already'
        )
    if vehicle.is_stale(now):
        return Reply(False, 'it has no pose, so it cannot find its way')
    if vehicle.is_grounded:
        is_launching = vehicle.has_autopilot and supervisor.intent == Intent.TAKE_OFF
        supervisor.recall(now)
        if is_launching:
            return Reply(True, 'it is taking off; if it has armed, it may lift off before it lands')
        return Reply(True, 'it is on the ground, and will stay there')
    if vehicle.can_take_back and supervisor.has_started:
        supervisor.recall(now)
        return Reply(True, 'it returns as soon as its autopilot ends its hold')
    if vehicle.engaged is False or supervisor.mode == Mode.MANUAL:
        return Reply(False, 'it is not in command of its vehicle; hand that back first')
    if not supervisor.has_started:
        return Reply(False, 'it has not been started, and holds where it is')
    supervisor.recall(now)
    if trouble := trouble_returning(uav, now):
        return Reply(True, trouble)
    return Reply(
        True,
        'returning, and will land' if vehicle.has_autopilot else 'returning to where it started',
    )


def return_notice(uav: Uav) -> str:
    """Return the log line that says why a UAV is coming home, or an empty string if it is not."""
    reason = uav.supervisor.reason_to_return
    return reason and f'coming home, as {reason}'


def trouble_returning(uav: Uav, now: float) -> str:
    """Return why a UAV that was sent home is not getting there, and what it does instead."""
    supervisor, homing = uav.supervisor, uav.supervisor.homing
    if supervisor.mode in (Mode.LAND, Mode.LANDED):
        away, doing = (
            supervisor.distance_from_home,
            'landing' if supervisor.mode == Mode.LAND else 'landed',
        )
        return f'{doing} {away:.0f} m from home' if away else ''
    if not supervisor.reason_to_return or supervisor.mode == Mode.MANUAL:
        return ''
    if homing.goal >= Goal.NEARBY:
        return 'it cannot get home, and is coming down where it can'
    if missing := uav.link.reservations.missing_voters(now):
        if not homing.lands:
            outcome = 'it holds until that changes'
        elif uav.link.reservations.vote.layer is uav.scenario.uavs.layers[0]:
            outcome = (
                f'unless that changes within {homing.timeout_left:.0f} s, it will land where it is'
            )
        else:
            outcome = 'if that lasts, it will ask the UAVs below, and land where it is'
        names = uav.scenario.uavs.listed(missing)
        return f'it cannot fly home while it is out of touch with {names}; {outcome}'
    if homing.is_blocked:
        outcome = '. If that lasts, it lands nearby' * homing.lands
        return f'its way home is blocked: {homing.why_blocked(now)}{outcome}'
    return 'its way down is not granted, so it lands at uavs.start' * (homing.goal == Goal.COLUMN)
