"""Judging the beliefs after each step: what they say, whether to trust it, and whether to stop."""

from typing import NamedTuple

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.estimation.consistency import check_residuals
from sensor_game_planner.fusion.answer import Answer, answer_for
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.fusion.step_report import Decision, StepReport, clouds_to_draw
from sensor_game_planner.protocol.messages import Jump, Measurement
from sensor_game_planner.scenario.scenario import Scenario

_INCONSISTENT = 'readings contradict the assumed errors'


class Assessment(NamedTuple):
    """What the measurements up to one step say of every target."""

    time: float  # on the team's clock
    beliefs: list[Belief]
    answers: list[Answer]
    clouds: Array  # (targets, points, 2)
    measurements: int


class Reporter:
    """Makes one UAV's reports."""

    def __init__(self, scenario: Scenario, estimator: Estimator, incidents: Incidents) -> None:
        self._scenario, self._estimator, self._incidents = scenario, estimator, incidents
        self.answers: list[Answer] = []
        self.beliefs: list[Belief] = []
        """Those of the latest report, as of the time at which it was made."""

    def assess(self, step: int, time: float) -> Assessment:
        """Run the filters. This is the slow part, and touches nothing but the estimator."""
        scenario, estimator = self._scenario, self._estimator
        beliefs, answers = estimator.later(step, time), []
        for target, belief in enumerate(beliefs):
            verdict = check_residuals(estimator.filter_of(target, belief).model, belief)
            answers.append(answer_for(scenario, target, belief, verdict))
        size = estimator.ledger.size_through(step)
        return Assessment(time, beliefs, answers, clouds_to_draw(beliefs), size)

    def report(
        self,
        assessment: Assessment,
        measurement: Measurement,
        waypoint: Point,
        decision: Decision,
        jump: Jump | None,
        now: float,
    ) -> StepReport:
        scenario, step = self._scenario, measurement.step
        self.beliefs, self.answers = assessment.beliefs, []
        self._incidents.note_rejections(self.beliefs, scenario.reading_noun, now)
        misplaced = ''
        if jump:  # there is no telling whether its poses were right before it or are right after it
            name = scenario.uavs.names[jump.uav]
            misplaced = (
                f"{name}'s position jumped by {jump.metres:.1f} m, so some readings are misplaced"
            )
        for target, answer in enumerate(assessment.answers):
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
            assessment.clouds,
            assessment.measurements,
            final=is_found or step == scenario.steps,
        )
