"""The operator's services, and true answers to them."""

from typing import NamedTuple

from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.protocol.messages import AT_REST, Phase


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
        phases[uav.index] = Phase.PILOTED if vehicle.engaged is False else uav.public_phase
    if piloted := [names[other] for other in sorted(phases) if phases[other] == Phase.PILOTED]:
        notes.append(f'not in command of {", ".join(piloted)}')
        notes += [trouble] if trouble and names[uav.index] in piloted else []

    if phases and not unheard and set(phases.values()) <= AT_REST:
        return Reply(False, 'this flight is over')
    if word != 'pause' and not set(phases.values()) - AT_REST - {Phase.PILOTED}:
        if word == 'start' or not uav.link.order.number or not phases:
            return Reply(False, '; '.join(['no vehicle can fly, so nothing was ordered', *notes]))
        notes.append('each will fly on once it is handed back')
    uav.link.give_order(word, now)
    if word == 'pause':
        return Reply(
            bool(phases),
            '; '.join(['pausing' if phases else 'nobody has heard the pause yet', *notes]),
        )
    if vehicle.engaged is None and vehicle.is_known:
        notes.append(f'{names[uav.index]} cannot tell whether its vehicle is armed')
    if word == 'resume' and uav.captain.phase == Phase.JOINING and uav.captain.has_autopilot:
        notes.append('only start makes a vehicle take off')
    return Reply(True, '; '.join(['starting' if word == 'start' else 'resuming', *notes]))


def return_home(uav: Uav, now: float) -> Reply:
    """Send this UAV home. Its teammates carry on."""
    vehicle, captain = uav.vehicle, uav.captain
    if captain.phase == Phase.HOME:
        return Reply(True, 'it is home already')
    if vehicle.is_stale(now):
        return Reply(False, 'it has no pose, so it cannot find its way')
    if vehicle.is_grounded:
        captain.return_home('the operator asked')
        return Reply(True, 'it is on the ground, and will stay there')
    if vehicle.engaged is False or (vehicle.engaged is None and captain.phase == Phase.PILOTED):
        return Reply(False, 'it is not in command of its vehicle; hand that back first')
    if not captain.has_flown:
        return Reply(False, 'it has not been started, and holds where it is')
    captain.return_home('the operator asked')
    return Reply(
        True,
        'returning, and will land' if captain.has_autopilot else 'returning to where it started',
    )
