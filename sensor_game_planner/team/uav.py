"""One UAV's behaviour. It does no I/O: inputs and the time go in, packets and a waypoint come out.

    JOINING -> SENSING -> GATHERING -> PLAYING -> FLYING -> SENSING -> ... -> GATHERING -> DONE

Each phase is left when its work is done or its time is up, whatever the teammates do.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sensor_game_planner.arrays import Point
from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.team.estimator import Estimator
from sensor_game_planner.team.incidents import Incidents
from sensor_game_planner.team.link import Link
from sensor_game_planner.team.match import NO_PLAY, Decision, Match
from sensor_game_planner.team.messages import Measurement, Phase, Status
from sensor_game_planner.team.radio import Radio
from sensor_game_planner.team.scenario import Scenario
from sensor_game_planner.team.step_report import StepReport, report_on
from sensor_game_planner.team.timing import timing_for
from sensor_game_planner.tracking.filter import Belief
from sensor_game_planner.tracking.moves import HOVER

Teammates = Mapping[int, Status]
_NOWHERE = (0.0, 0.0, 0.0)


class Output(NamedTuple):
    packets: list[list[float]]
    reports: list[StepReport]
    busy: bool = False
    """Call `advance` again at once: there may be more to do without any new input."""


class Uav:
    def __init__(self, scenario: Scenario, index: int, life: int) -> None:
        self.scenario, self.index = scenario, index
        self.incidents = Incidents()
        self.estimator = Estimator(scenario)
        self.link = Link(scenario, index, life, self.estimator, self.incidents)
        self.phase = Phase.JOINING
        self.decision = Decision()
        self._timing = timing_for(scenario)
        self._radio = Radio(scenario, self.incidents)
        self._position = self._origin = self._waypoint = _NOWHERE
        self._pose_time: float | None = None
        self._measurement = Measurement(
            -1, index, life, _NOWHERE, (math.nan,) * len(scenario.targets)
        )
        self._match: Match | None = None
        self._phase_start, self._last_spoke = 0.0, -math.inf
        self._catching_up = False
        self._reports: list[StepReport] = []

    @property
    def step(self) -> int:
        return self._measurement.step

    @property
    def waypoint(self) -> Point | None:
        """Where the vehicle should be. There is none until it has said where it is."""
        return None if self._pose_time is None else self._waypoint

    def on_pose(self, position: Point, now: float) -> None:
        if not all(abs(value) <= LARGEST for value in position):
            self.incidents.note('unusable pose', now)
            return
        if self._pose_time is None:
            altitude = self.scenario.uavs.altitude_of(self.index)
            self._origin = self._waypoint = (
                *position[:2],
                position[2] if altitude is None else altitude,
            )
            self._phase_start = now
            self._radio.listen(position)
        self._position, self._pose_time = position, now

    def on_range(
        self, target: int, value: float, now: float, limits: tuple[float, float] = (0, 0)
    ) -> None:
        self._radio.hear(target, value, limits, now)

    def on_packet(self, numbers: Sequence[float], now: float) -> None:
        self.link.receive(numbers, now)

    def advance(self, now: float) -> Output:
        """Take one transition, if one is due. Call it after every input, and often besides."""
        if self._pose_time is None:
            return Output([], [])
        teammates = self.link.teammates(now)
        before = self.phase, self._match and self._match.play
        if self.phase != Phase.DONE:
            handlers = self._join, self._gather, self._play, self._fly, self._sense
            handlers[self.phase](teammates, now)
        busy = before != (self.phase, self._match and self._match.play)

        messages = self.link.repairer.ask(teammates, self.step, now)
        awaited = self.phase in (Phase.GATHERING, Phase.PLAYING)
        pause = self._timing.resend if awaited else self._timing.heartbeat
        if (busy and self.phase != Phase.SENSING) or now - self._last_spoke >= pause:
            self._last_spoke = now
            messages.append(self._status())
        reports, self._reports = self._reports, []
        return Output(self.link.send(messages, now), reports, busy)

    def _join(self, teammates: Teammates, now: float) -> None:
        everyone = len(teammates) == self.scenario.uavs.count - 1
        under_way = any(
            status.phase >= Phase.PLAYING and status.step >= 0 for status in teammates.values()
        )
        if everyone or under_way or now - self._phase_start >= self._timing.join:
            self._enter(Phase.FLYING, now)  # to the starting altitude

    def _fly(self, teammates: Teammates, now: float) -> None:
        elapsed = now - self._phase_start
        hovering = self.step >= 0 and self.decision.action == HOVER
        if hovering and elapsed < self.scenario.uavs.leg_time:
            return
        if math.dist(self._position, self._waypoint) > self.scenario.uavs.arrival_tolerance:
            if elapsed < self._timing.leg:
                return
            self.incidents.note('waypoint not reached in time', now)
            self._waypoint = (*self._position[:2], self._waypoint[2])
        self._radio.listen(self._position)
        self._enter(Phase.SENSING, now)

    def _sense(self, teammates: Teammates, now: float) -> None:
        if not self._radio.complete and now - self._phase_start < self._timing.range:
            return
        step = max([self.step + 1, *(status.step for status in teammates.values())])
        self._catching_up = step > self.step + 1
        self._measurement = self._measurement._replace(
            step=step, position=self._position, ranges=self._radio.take(now)
        )
        self._origin, self._match = self._waypoint, None
        self.estimator.forget_old(step)
        self.estimator.add(self._measurement)
        self._enter(Phase.GATHERING, now)

    def _gather(self, teammates: Teammates, now: float) -> None:
        if now - self._phase_start < self._timing.gather and self._expects_more(teammates):
            return
        beliefs = self.estimator.beliefs(self.step)
        self._note_doubts(beliefs, now)
        self._reports.append(report_on(self._measurement, self._origin, self.decision, beliefs))
        if self.step == self.scenario.steps:
            self._enter(Phase.DONE, now)
            return
        origins = {
            uav: status.origin for uav, status in teammates.items() if status.step == self.step
        }
        origins[self.index] = self._origin
        options = {uav: self._options(origin) for uav, origin in origins.items()}
        self._match = Match(self.scenario, self.index, self.step, beliefs, origins, options)
        self._enter(Phase.PLAYING, now)

    def _note_doubts(self, beliefs: Sequence[Belief], now: float) -> None:
        tallies = {
            'range contradicts the belief': sum(belief.rejected for belief in beliefs),
            'filter restarted, as ranges kept contradicting it': sum(b.restarts for b in beliefs),
        }
        for kind, tally in tallies.items():
            for _ in range(tally - self.incidents.counts[kind]):
                self.incidents.note(kind, now)

    def _expects_more(self, teammates: Teammates) -> bool:
        """A teammate that has fallen two steps behind has stalled, and is not waited for."""
        if any(s.step == self.step - 1 and s.phase != Phase.DONE for s in teammates.values()):
            return True
        abreast = [status for status in teammates.values() if status.step >= self.step]
        return self._catching_up and not any(map(self.link.repairer.agrees_with, abreast))

    def _options(self, origin: Point) -> list[int]:
        moves = self.scenario.uavs.moves
        inside = [k for k in range(moves.count) if self.scenario.area.holds(moves.end(origin, k))]
        return inside or [HOVER]

    def _play(self, teammates: Teammates, now: float) -> None:
        assert self._match
        elapsed = now - self._phase_start
        out_of_time = elapsed >= self._timing.decision
        if decision := self._match.advance(teammates, out_of_time):
            if out_of_time:
                self.incidents.note('missed deadline', now)
            self.decision = decision._replace(seconds=elapsed)
            self._waypoint = self.scenario.uavs.moves.end(self._origin, decision.action)
            self._enter(Phase.FLYING, now)

    def _enter(self, phase: Phase, now: float) -> None:
        self.phase, self._phase_start = phase, now

    def _status(self) -> Status:
        return Status(
            self.phase,
            self._position,
            self._origin,
            self._waypoint,
            self.estimator.ledger.digest_before(self.step),
            self._measurement,
            self._match.play if self._match else NO_PLAY,
        )
