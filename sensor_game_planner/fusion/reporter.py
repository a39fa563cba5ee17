"""Judging the beliefs after each step: what they say, whether to trust it, and whether to stop."""

from sensor_game_planner.arrays import Point
from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.estimation.consistency import check_residuals
from sensor_game_planner.fusion.answer import Answer, answer_for
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.fusion.step_report import Decision, StepReport, clouds_to_draw
from sensor_game_planner.protocol.messages import Jump, Measurement
from sensor_game_planner.scenario.scenario import Scenario

_INCONSISTENT = 'readings contradict the assumed errors'


class Reporter:
    """Makes one UAV's reports."""

    def __init__(self, scenario: Scenario, estimator: Estimator, incidents: Incidents) -> None:
        self._scenario, self._estimator, self._incidents = scenario, estimator, incidents
        self.answers: list[Answer] = []
        self.beliefs: list[Belief] = []
        """Those of the latest report, as of the time at which it was made."""

    def report(
        self,
        measurement: Measurement,
        waypoint: Point,
        decision: Decision,
        jump: Jump | None,
        time: float,
        now: float,
    ) -> StepReport:
        """`time` is on the team's clock, and `now` on the node's."""
        scenario, estimator, step = self._scenario, self._estimator, measurement.step
        self.beliefs, self.answers = estimator.later(step, time), []
        self._incidents.note_rejections(self.beliefs, scenario.reading_noun, now)
        misplaced = ''
        if jump:  # there is no telling whether its poses were right before it or are right after it
            name = scenario.uavs.names[jump.uav]
            misplaced = (
                f"{name}'s position jumped by {jump.metres:.1f} m, so some readings are misplaced"
            )
        for target, belief in enumerate(self.beliefs):
            verdict = check_residuals(estimator.filter_of(target, belief).model, belief)
            answer = answer_for(scenario, target, belief, verdict)
            if answer.suspicion:
                self._incidents.note(_INCONSISTENT, now, f'target {target + 1}: {answer.suspicion}')
            self.answers.append(answer._replace(suspicion=misplaced or answer.suspicion))
        is_found = scenario.stop_within is not None and all(
            belief.spread < scenario.stop_within and answer.heard and answer.is_consistent
            for belief, answer in zip(self.beliefs, self.answers, strict=True)
        )
        return StepReport(
            measurement.uav,
            step,
            measurement.position,
            waypoint,
            measurement.readings,
            decision,
            tuple(self.answers),
            clouds_to_draw(self.beliefs),
            estimator.ledger.size_through(step),
            final=is_found or step == scenario.steps,
        )
