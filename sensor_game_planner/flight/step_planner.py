"""The paper's game as a planner: it gives routes of one leg, and synchronises the team's steps.

    FLYING -> SENSING -> GATHERING -> PLAYING -> CLAIMING -> FLYING -> ...
                             `-> DONE

Each phase is left when its work is done or its time is up, whatever the teammates do. Outside the
search mode, the UAV measures whenever its teammates do, and skips the game.
"""

from collections.abc import Mapping
from functools import partial

from sensor_game_planner.flight.navigator import Navigator
from sensor_game_planner.flight.networked_game import NO_PLAY, NetworkedGame
from sensor_game_planner.flight.planner import Planner
from sensor_game_planner.fusion.predicted_beliefs import predicted_beliefs
from sensor_game_planner.fusion.reporter import Assessment
from sensor_game_planner.fusion.step_report import Decision
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.protocol.messages import IN_GAME, Phase, Status

Teammates = Mapping[int, Status]
_LONGEST_CLIMB = 60.0  # seconds that the first step waits for teammates on their way up


class StepPlanner(Planner):
    """Measures at each waypoint, fuses the team's measurements, and plays for the next move."""

    def _begin(self) -> None:
        self.navigator = Navigator(self._scenario, self._uav, self._link.reservations)
        self._game: NetworkedGame | None = None
        self._phase_start, self._is_catching_up, self._has_asked = 0.0, False, False

    def advance(self, now: float) -> None:
        """Run the current phase. A game under way is finished even in a pause, as teammates need it."""
        if self._worker.is_busy or self.phase == Phase.DONE:
            return
        if not self._is_searching and self.phase in (Phase.PLAYING, Phase.CLAIMING):
            self.decision, self.play = Decision(), NO_PLAY
            self._enter(Phase.FLYING, now)
        if self._must_hold(now) and self.phase != Phase.PLAYING:
            self._phase_start = now
            self._receiver.forget()
            self._receiver.listen()
        else:
            _HANDLERS[self.phase](self, self._link.teammates(now), now)

    def _must_hold(self, now: float) -> bool:
        return self._link.order.paused or self._vehicle.is_stale(now)

    def _join(self, _: Teammates, now: float) -> None:
        if self._supervisor.take_off.has_joined:
            self._link.clock.start(now)
            self._receiver.forget()
            self._enter(Phase.FLYING, now)

    def _fly(self, teammates: Teammates, now: float) -> None:
        waited = now - self._phase_start
        if not self._is_searching:
            self.decision = Decision()
            if all(status.step <= self.step for status in teammates.values()):
                return
        elif (
            not self._vehicle.has_arrived(now)
            or (
                self.step >= 0
                and self.decision.action == HOVER
                and waited < self._scenario.uavs.leg_time
            )
            or (self.step < 0 and waited < _LONGEST_CLIMB and _are_climbing(teammates))
        ):
            return
        else:
            self._supervisor.takeover.note_arrival(now)
        self._receiver.listen()
        self._enter(Phase.SENSING, now)

    def _sense(self, teammates: Teammates, now: float) -> None:
        receiver = self._receiver
        if not receiver.complete and now - self._phase_start < self._timing.range + receiver.lag:
            return
        last = self.measurements[-1].step if self.measurements else self.step
        step = max(
            [
                min(last + 1, self._scenario.last_step),
                *(status.step for status in teammates.values()),
            ]
        )
        self._is_catching_up = step > self.step + 1
        self.play = NO_PLAY
        if self._is_searching:
            self._supervisor.follower.hold_at(self._vehicle.waypoint, now)
        self._enter(Phase.GATHERING, now)
        self._measure(step, now)

    def _gather(self, teammates: Teammates, now: float) -> None:
        if not self._expects_more(teammates, now - self._phase_start):
            job = partial(self.reporter.assess, self.step, self._link.clock.time(now))
            self._worker.start(job, self._report, now)

    def _expects_more(self, teammates: Teammates, waited: float) -> bool:
        """Return whether to wait for more measurements. A teammate two steps behind has stalled."""
        behind = {status.phase for status in teammates.values() if status.step == self.step - 1}
        if waited >= self._timing.gather:
            return False
        if behind & IN_GAME or (self.step == 0 and Phase.JOINING in behind):
            return True
        up_to_date = [status for status in teammates.values() if status.step >= self.step]
        return self._is_catching_up and not any(map(self._link.repairer.agrees_with, up_to_date))

    def _report(self, assessment: Assessment, now: float) -> None:
        report = self._make_report(assessment, now)
        if report.final or not self._is_searching:
            self._enter(Phase.DONE if report.final else Phase.FLYING, now)
            return
        origins = {
            uav: status.origin
            for uav, status in self._link.teammates(now).items()
            if status.step == self.step and status.phase in IN_GAME
        }
        origins[self._uav] = self._vehicle.waypoint
        moves = self.navigator.safe_moves(self._vehicle.position, origins)

        def open_game() -> NetworkedGame:
            scenario, step = self._scenario, self.step
            expected = predicted_beliefs(scenario, self._estimator, step, assessment.time)
            return NetworkedGame(
                scenario, self._uav, step, expected, origins, self.navigator, moves
            )

        self._worker.start(open_game, self._begin_game, now)

    def _begin_game(self, game: NetworkedGame, now: float) -> None:
        self._game, self.play = game, game.play
        self._enter(Phase.PLAYING, now)

    def _play(self, teammates: Teammates, now: float) -> None:
        assert self._game
        out_of_time = now - self._phase_start >= self._timing.decision
        if out_of_time:
            self._incidents.note('missed deadline', now)
        if out_of_time or self._game.has_all_turns(teammates):
            self._worker.start(
                partial(self._game.advance, teammates, out_of_time), self._played, now
            )

    def _played(self, decision: Decision | None, now: float) -> None:
        assert self._game
        self.play = self._game.play
        if decision:
            self.decision, self._has_asked = (
                decision._replace(seconds=now - self._phase_start),
                False,
            )
            self._enter(Phase.CLAIMING, now)
            if self._is_searching and not self._must_hold(now):
                self._claim({}, now)

    def _claim(self, _: Teammates, now: float) -> None:
        follower, action = self._supervisor.follower, self.decision.action
        if not self._has_asked:
            self._has_asked, end = (
                True,
                self._scenario.uavs.moves.end(self._vehicle.waypoint, action),
            )
            follower.follow([end], now)
        if follower.has_route:
            return
        if follower.refused:
            self._incidents.note('move not granted, so hovering', now, self._why_refused(now))
            self.navigator.refused.add(action)
            self.decision = self.decision._replace(action=HOVER)
        else:
            self.navigator.refused.clear()
        self._enter(Phase.FLYING, now)

    def _why_refused(self, now: float) -> str:
        reservations, listed = self._link.reservations, self._scenario.uavs.listed
        if awaited := reservations.vote.awaited_after_restart():
            return (
                f'after a restart, this UAV votes only once it is in touch with {listed(awaited)}'
            )
        missing = reservations.missing_voters(now)
        return f'it is out of touch with {listed(missing)}' if missing else ''

    def _enter(self, phase: Phase, now: float) -> None:
        self.phase, self._phase_start = phase, now


def _are_climbing(teammates: Teammates) -> bool:
    """Return whether some are on their way up, and none has begun the mission."""
    phases = {status.phase for status in teammates.values()}
    has_begun = any(status.step >= 0 for status in teammates.values())
    return not has_begun and bool(phases & {Phase.ASKING, Phase.MANOEUVRING})


_HANDLERS = {
    Phase.JOINING: StepPlanner._join,
    Phase.FLYING: StepPlanner._fly,
    Phase.SENSING: StepPlanner._sense,
    Phase.GATHERING: StepPlanner._gather,
    Phase.PLAYING: StepPlanner._play,
    Phase.CLAIMING: StepPlanner._claim,
}
