"""A UAV's health, as a diagnostics message for the operator."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.flight.operator import trouble_returning
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.ros.runtime import BaseNode


def diagnostics_message(
    node: BaseNode, uav: Uav, trouble: str, is_rehearsal: bool
) -> DiagnosticArray:
    """Return the UAV's diagnostics. `trouble` is why the vehicle cannot be flown, if known."""
    now, names, counts = node.seconds(), uav.scenario.uavs.names, uav.incidents.counts
    heard, supervisor, decision = uav.link.teammates(now), uav.supervisor, uav.planner.decision
    troubles = [*node.topic_watch.complaints(), *uav.incidents.recent(now)]
    if uav.waypoint is None:
        troubles.append('no pose yet')
    in_command = uav.waypoint is not None and supervisor.mode != Mode.MANUAL and not trouble
    if not in_command and supervisor.mode != Mode.LANDED:
        troubles.append(f'not in command{trouble and ": "}{trouble}')
    if off_course := trouble_returning(uav, now):
        troubles.append(off_course)
    is_returning = supervisor.mode in (Mode.RETURN, Mode.LAND)
    is_down_elsewhere = supervisor.mode == Mode.LANDED and supervisor.distance_from_home
    if missing := [
        name for other, name in enumerate(names) if other not in heard and other != uav.index
    ]:
        troubles.append(f'not hearing {", ".join(missing)}')
    answers, vehicle = uav.planner.reporter.answers, uav.vehicle
    troubles += dict.fromkeys(answer.suspicion for answer in answers if answer.suspicion)
    values = {
        'mode': supervisor.mode.value,
        'phase': 'landed' if is_down_elsewhere else uav.phase.name.lower(),
        'rehearsal': is_rehearsal,
        'in command': in_command,
        'returning': is_returning and supervisor.reason_to_return,
        'paused': uav.link.order.paused,
        'held by a pause': supervisor.is_paused,
        'started': supervisor.has_started,
        'airborne': vehicle.is_known and not vehicle.is_grounded,
        'pose is fresh': not vehicle.is_stale(now),
        'readings come': len(uav.receiver.silent_targets(now)) < len(uav.scenario.targets),
        **({} if vehicle.battery is None else {'battery': f'{vehicle.battery:.0f}'}),
        'step': uav.step,
        'team size': len(names),
        'teammates heard': len(heard),
        **({'autopilot says': vehicle.last_status_text} if vehicle.has_autopilot else {}),
        'measurements': len(uav.estimator.ledger),
        'consistent': all(answer.is_consistent for answer in answers),
        'stages': decision.stages,
        'decision time': f'{decision.seconds:.4f}',
        'missed deadlines': counts['missed deadline'],
        **{
            f'dropped {noun}s': sum(
                n for k, n in counts.items() if k.startswith(f'dropped {noun}:')
            )
            for noun in ('message', uav.scenario.sensors[uav.index].noun)
        },
        **counts,
    }
    status = DiagnosticStatus(
        level=DiagnosticStatus.WARN if troubles else DiagnosticStatus.OK,
        name=node.get_fully_qualified_name(),
        hardware_id=names[uav.index],
        message='; '.join(troubles) or 'OK',
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )
    return DiagnosticArray(header=node.header(), status=[status])
