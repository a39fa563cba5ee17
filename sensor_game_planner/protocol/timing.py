"""Message periods and timeouts, in seconds of the UAV's own clock."""

from dataclasses import dataclass

from sensor_game_planner.scenario.scenario import Scenario


@dataclass(frozen=True)
class Timing:
    """The scenario's timeouts with their defaults filled in, and the status periods."""

    heartbeat: float
    resend: float  # the heartbeat while teammates may be waiting for this UAV
    join: float
    teammate: float
    decision: float
    leg: float
    range: float
    gather: float


def timing_for(scenario: Scenario) -> Timing:
    given, leg_time = scenario.timeouts, scenario.uavs.leg_time
    crowd = max(1.0, scenario.uavs.count / 6)  # keeps the rate of received messages constant
    teammate = given.teammate or 2 * crowd
    heartbeat = min(0.2 * crowd, teammate / 5)
    return Timing(
        heartbeat=heartbeat,
        resend=heartbeat / 4,
        join=10 * crowd if given.join is None else given.join,
        teammate=teammate,
        decision=given.decision or 2 * crowd,
        leg=given.leg or 10 + 3 * leg_time,
        range=given.range,
        gather=2 * leg_time + given.range + crowd,
    )
