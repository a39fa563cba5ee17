"""One UAV's behaviour. It does no I/O: inputs and the time go in, packets and a waypoint come out.

    JOINING -> FLYING -> SENSING -> GATHERING -> PLAYING -> CLAIMING -> FLYING -> ...
                                        `-> DONE

Each phase is left when its work is done or its time is up, whatever the teammates do. While the
`Captain` has the vehicle, the UAV measures whenever its teammates do, and skips the game.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.captain import UNSAFE_START, Captain
from sensor_game_planner.flight.link import Link
from sensor_game_planner.flight.navigator import Navigator
from sensor_game_planner.flight.networked_game import NO_PLAY, Decision, NetworkedGame
from sensor_game_planner.flight.separation import SeparationVote
from sensor_game_planner.flight.vehicle import NOWHERE, Vehicle
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.fusion.outlook import outlook
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.fusion.receiver import Receiver
from sensor_game_planner.fusion.reporter import Reporter
from sensor_game_planner.fusion.step_report import StepReport
from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.protocol.messages import IN_GAME, Grant, Jump, Measurement, Phase, Status
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.protocol.wire import Packet
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.encodings import Quaternion

Teammates = Mapping[int, Status]
_AWAITED = (Phase.GATHERING, Phase.PLAYING, Phase.CLAIMING, Phase.ASKING)
_LONGEST_CLIMB = 60.0  # seconds that the first step waits for teammates on their way up


class Output(NamedTuple):
    """What a UAV has to say after `advance`."""

    packets: list[Packet]
    reports: list[StepReport]
    busy: bool = False
    """Call `advance` again at once: there may be more to do without any new input."""


class Uav:
    """One member of the team: its filters, its player, and its side of the protocol."""

    def __init__(self, scenario: Scenario, index: int, life: int) -> None:
        self.scenario, self.index = scenario, index
        self.incidents = Incidents()
        self.estimator = Estimator(scenario)
        self._vote = SeparationVote(scenario, index)
        self.link = Link(scenario, index, life, self.estimator, self._vote, self.incidents)
        self.phase = Phase.JOINING
        self.decision = Decision()
        self._timing = timing_for(scenario)
        self.vehicle = Vehicle(scenario, index)
        self.receiver = Receiver(scenario, index, self.vehicle.poses, self.incidents)
        self.reporter = Reporter(scenario, self.estimator, self.incidents)
        self._navigator = Navigator(scenario, index, self._vote)
        self._measurement = Measurement(
            -1, index, life, NOWHERE, (math.nan,) * len(scenario.targets)
        )
        self.captain = Captain(scenario, index, self.vehicle, self.link, self._vote, self.incidents)
        self._game: NetworkedGame | None = None
        self._grants: tuple[Grant, ...] = ()
        self._phase_start, self._last_spoke = math.inf, -math.inf
        self._catching_up = False
        self._reports: list[StepReport] = []

    @property
    def step(self) -> int:
        return self._measurement.step

    @property
    def public_phase(self) -> Phase:
        """What teammates and the operator are told."""
        return self.phase if self.captain.phase is None else self.captain.phase

    @property
    def waypoint(self) -> Point | None:
        """Where the vehicle should be. There is none until it has said where it is."""
        return self.vehicle.waypoint if self.vehicle.is_known else None

    def on_pose(self, pose: Pose, now: float) -> None:
        position = pose.position
        if not all(abs(value) <= LARGEST for value in position):
            self.incidents.note('dropped pose: not finite', now)
            return
        vehicle, joining = self.vehicle, self.phase == Phase.JOINING
        jump = vehicle.observe(pose, now) * (not joining)
        if not vehicle.poses.add(pose, now) or jump:
            vehicle.poses.forget()
            self.receiver.forget()
        if jump:
            detail = f'by {jump:.1f} m, as when an estimator resets; check uavs.origin'
            self.incidents.note("the vehicle's position jumped", now, detail)
            self.link.jump = self.link.jump or Jump(self.index, min(jump, LARGEST))
        if joining:
            self._phase_start = min(self._phase_start, now)
        self.captain.on_pose(now)

    def on_engaged(self, engaged: bool, on_ground: bool | None, now: float) -> None:
        """Take the vehicle's own word on whether it follows its waypoints."""
        vehicle = self.vehicle
        if engaged and vehicle.engaged is False:  # from just where it is handed back
            vehicle.hold_at(vehicle.position, now)
        vehicle.engaged, vehicle.on_ground = engaged, on_ground
        if vehicle.is_known and not engaged:
            self.captain.on_pose(now)

    def attitude_at(self, stamp: float, now: float) -> Quaternion | None:
        """Return the vehicle's attitude when a reading with this stamp was made."""
        poses = self.vehicle.poses
        pose = poses.at(poses.moment(stamp, now)) if poses.newest else None
        return pose.attitude if pose else None

    def on_reading(
        self,
        target: int,
        value: float,
        now: float,
        limits: tuple[float, float] = (0, 0),
        stamp: float = 0.0,
    ) -> None:
        self.receiver.hear(target, value, limits, stamp, now)

    def on_packet(self, numbers: Packet, now: float) -> None:
        self.link.receive(numbers, now)

    def advance(self, now: float) -> Output:
        """Take one transition, if one is due. Call it after every input, and often besides."""
        if not self.vehicle.is_known:  # it has no status to give, but an order must get out
            is_due = self.link.order.number and now - self._last_spoke >= self._timing.heartbeat
            self._last_spoke = now if is_due else self._last_spoke
            return Output(self.link.send([self.link.order], now) if is_due else [], [])
        teammates, before = self.link.teammates(now), self._news()
        if self._vote.is_needed:
            self._grants = self._vote.cast(self._status())
        self.captain.advance(
            self._status, self.phase != Phase.JOINING, self.phase == Phase.DONE, now
        )
        if self.captain.phase is not None and self.phase in (Phase.PLAYING, Phase.CLAIMING):
            self.decision, self._game = Decision(), None
            self._enter(Phase.FLYING, now)
        if self._must_hold(now):
            self._phase_start = now if self.phase != Phase.JOINING else self._phase_start
            self.receiver.forget()
            self.receiver.listen()
        elif self.phase != Phase.DONE:
            _HANDLERS[self.phase](self, teammates, now)
        busy = before != self._news()

        messages = self.link.repairer.ask(teammates, self.step, now)
        pause = self._timing.resend if self.public_phase in _AWAITED else self._timing.heartbeat
        if (busy and self.public_phase != Phase.SENSING) or now - self._last_spoke >= pause:
            self._last_spoke = now
            messages.append(self._status(self.link.clock.time(now)))
        reports, self._reports = self._reports, []
        return Output(self.link.send(messages, now), reports, busy)

    def _must_hold(self, now: float) -> bool:
        """A game that has begun is finished, since teammates depend on it; its move waits."""
        if stale := self.vehicle.is_stale(now):
            self.incidents.note('stale pose, so holding', now)
        if self.phase == Phase.JOINING:
            position, teammates = self.vehicle.position, self.link.teammates(now)
            if objection := self._navigator.objection_to_start(position, teammates):
                self.incidents.note(UNSAFE_START, now, objection)
                return True
        return (stale or self.link.order.paused) and self.phase != Phase.PLAYING

    def _join(self, teammates: Teammates, now: float) -> None:
        everyone = len(teammates) == self.scenario.uavs.count - 1
        under_way = any(
            s.step > 0 or (s.play.stage >= 0 and s.phase in IN_GAME) for s in teammates.values()
        )
        if everyone or under_way or now - self._phase_start >= self._timing.join:
            self._vote.knows_the_past = not under_way and self.vehicle.is_at_scenario_start()
            self.link.clock.start(now)
            self.receiver.forget()
            self._enter(Phase.FLYING, now)

    def _fly(self, teammates: Teammates, now: float) -> None:
        if self.captain.phase is not None:
            self.decision = Decision()
            if all(status.step <= self.step for status in teammates.values()):
                return
        else:
            hovering = self.step >= 0 and self.decision.action == HOVER
            if hovering and now - self._phase_start < self.scenario.uavs.leg_time:
                return
            if not self.vehicle.has_arrived(now):
                return
            if (
                self.step < 0
                and now - self._phase_start < _LONGEST_CLIMB
                and _are_climbing(teammates)
            ):
                return
            self.captain.command.note_arrival(now)
        self.receiver.listen()
        self._enter(Phase.SENSING, now)

    def _sense(self, teammates: Teammates, now: float) -> None:
        patience = self._timing.range + self.receiver.lag
        if not self.receiver.complete and now - self._phase_start < patience:
            return
        step = max([self.step + 1, *(status.step for status in teammates.values())])
        self._catching_up = step > self.step + 1
        taken = self.receiver.take(now, self.link.clock.time)
        self._measurement = self._measurement._replace(step=step, **taken._asdict())
        self._game = None
        if self.captain.phase is None:
            self.vehicle.hold_at(self.vehicle.waypoint, now)
        self.estimator.forget_old(step)
        self.estimator.add(self._measurement)
        self._enter(Phase.GATHERING, now)

    def _gather(self, teammates: Teammates, now: float) -> None:
        if self._expects_more(teammates, now - self._phase_start):
            return
        time = self.link.clock.time(now)
        report = self.reporter.report(
            self._measurement, self.vehicle.waypoint, self.decision, self.link.jump, time, now
        )
        self._reports.append(report)
        if report.final:
            self._enter(Phase.DONE, now)
            return
        if self.captain.phase is not None:
            self._enter(Phase.FLYING, now)
            return
        origins = {
            uav: status.origin
            for uav, status in teammates.items()
            if status.step == self.step and status.phase in IN_GAME
        }
        origins[self.index] = self.vehicle.waypoint
        self._game = NetworkedGame(
            self.scenario,
            self.index,
            self.step,
            outlook(self.scenario, self.estimator, self.step, time),
            origins,
            self._navigator,
            self.vehicle.position,
        )
        self._enter(Phase.PLAYING, now)

    def _expects_more(self, teammates: Teammates, waited: float) -> bool:
        """A teammate that has fallen two steps behind has stalled, and is not waited for."""
        behind = {status.phase for status in teammates.values() if status.step == self.step - 1}
        if waited >= self._timing.gather:
            return False
        if behind & IN_GAME or (self.step == 0 and Phase.JOINING in behind):
            return True
        abreast = [status for status in teammates.values() if status.step >= self.step]
        return self._catching_up and not any(map(self.link.repairer.agrees_with, abreast))

    def _play(self, teammates: Teammates, now: float) -> None:
        assert self._game
        elapsed = now - self._phase_start
        out_of_time = elapsed >= self._timing.decision
        if decision := self._game.advance(teammates, out_of_time):
            if out_of_time:
                self.incidents.note('missed deadline', now)
            self.decision = decision._replace(seconds=elapsed)
            self._enter(Phase.CLAIMING, now)
            if not self._must_hold(now):
                self._claim(teammates, now)

    def _claim(self, teammates: Teammates, now: float) -> None:
        status = self._status()
        if self.decision.action == HOVER or self._vote.is_granted(status):
            self.vehicle.fly_to(status.waypoint, now)
            self._navigator.refused.clear()
        elif now - self._phase_start >= self._timing.decision:
            why = (
                ''
                if self._vote.may_vote
                else 'this UAV cannot vote until it has heard its whole layer'
            )
            self.incidents.note('move not granted, so hovering', now, why)
            self._navigator.refused.add(self.decision.action)
            self.decision = self.decision._replace(action=HOVER)
        else:
            return
        self._enter(Phase.FLYING, now)

    def _enter(self, phase: Phase, now: float) -> None:
        self.phase, self._phase_start = phase, now

    def _news(self) -> tuple[object, ...]:
        """What teammates should hear of at once when it changes."""
        return (
            self.phase,
            self.captain.phase,
            self.captain.manoeuvres,
            self._game and self._game.play,
            self._grants,
        )

    def _status(self, time: float = 0.0) -> Status:
        phase, leg = self.public_phase, self.vehicle.leg
        waypoint, play = leg.end, self._game.play if self._game else NO_PLAY
        if phase == Phase.CLAIMING:
            waypoint = self.scenario.uavs.moves.end(leg.origin, self.decision.action)
        elif phase == Phase.ASKING:
            waypoint, play = self.captain.wanted, NO_PLAY._replace(stage=self.captain.manoeuvres)
        return Status(
            phase,
            self.vehicle.position,
            leg.origin,
            waypoint,
            self.estimator.ledger.digest_before(self.step),
            self._measurement,
            play,
            self.link.order,
            self._grants,
            time,
        )


def _are_climbing(teammates: Teammates) -> bool:
    """Return whether some are on their way up, and none has begun the mission."""
    phases = {status.phase for status in teammates.values()}
    return all(s.step < 0 for s in teammates.values()) and bool(
        phases & {Phase.ASKING, Phase.MANOEUVRING}
    )


_HANDLERS = {
    Phase.JOINING: Uav._join,
    Phase.FLYING: Uav._fly,
    Phase.SENSING: Uav._sense,
    Phase.GATHERING: Uav._gather,
    Phase.PLAYING: Uav._play,
    Phase.CLAIMING: Uav._claim,
}
