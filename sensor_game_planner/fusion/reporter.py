"""Judging the beliefs after each step: what they say, whether to trust it, and whether to stop."""

from collections.abc import Sequence
from typing import NamedTuple

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.estimation.consistency import check_residuals
from sensor_game_planner.fusion.answer import Answer, answer_for
from sensor_game_planner.fusion.coverage import Coverage
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.fusion.findings import FixKeeper
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.fusion.step_report import Decision, StepReport, clouds_to_draw
from sensor_game_planner.protocol.messages import Jump, Measurement
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import Stream, generator

_INCONSISTENT = 'readings contradict the assumed errors'


class Assessment(NamedTuple):
    """What the measurements up to one step say of every target."""

    time: float  # on the team's clock
    beliefs: list[Belief]
    answers: Sequence[Answer]
    height_risks: list[float]  # metres by which an unnoticed slope could move each
    coverages: list[Coverage | None]  # of those that a mission has not heard yet
    clouds: Array  # (targets, points, 2)
    measurements: int


class Reporter:
    """Makes one UAV's reports."""

    def __init__(self, scenario: Scenario, estimator: Estimator, incidents: Incidents) -> None:
        self._scenario, self._estimator, self._incidents = scenario, estimator, incidents
        self.answers: list[Answer] = []
        self.beliefs: list[Belief] = []
        """Those of the latest report, as of the time at which it was made."""
        self._fix_keepers = [FixKeeper(scenario, target) for target in range(len(scenario.targets))]
        self._coverages = {
            first: Coverage(
                scenario.filters[first], generator(scenario.seed, Stream.COVERAGE, first)
            )
            for first in set(scenario.first_alike)
            if scenario.minutes and scenario.filters[first].space.is_still
        }

    def assess(self, step: int, time: float) -> Assessment:
        """Run the filters. This is the slow part, and touches nothing but the estimator."""
        scenario, estimator = self._scenario, self._estimator
        beliefs, answers, risks = estimator.later(step, time), [], []
        coverages = self._update_coverages(beliefs, step)
        for target, (belief, coverage) in enumerate(zip(beliefs, coverages, strict=True)):
            verdict = check_residuals(estimator.filter_of(target, belief).model, belief)
            answer = answer_for(scenario, target, belief, verdict)
            answers.append(
                answer._replace(step=step, searched=coverage.searched if coverage else None)
            )
            risks.append(verdict.height_risk)
        size = estimator.ledger.size_through(step)
        return Assessment(time, beliefs, answers, risks, coverages, clouds_to_draw(beliefs), size)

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
        for target, keeper in enumerate(self._fix_keepers):
            answer, name = assessment.answers[target], scenario.target_names[target]
            answer = keeper.judged(
                answer._replace(suspicion=misplaced or answer.suspicion),
                self.beliefs[target],
                assessment.height_risks[target],
            )
            if answer.is_silent:
                self._incidents.note('a target has gone silent, so its last fix is kept', now, name)
            elif suspicion := assessment.answers[target].suspicion:
                self._incidents.note(_INCONSISTENT, now, f'{name}: {suspicion}')
            self.answers.append(answer._replace(suspicion=misplaced or answer.suspicion))
        is_found = all(answer.is_found and answer.is_consistent for answer in self.answers)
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
            final=is_found or step == scenario.last_step,
        )

    def _update_coverages(self, beliefs: Sequence[Belief], step: int) -> list[Coverage | None]:
        """Unheard targets that are alike have had the same silences, and share one coverage."""
        scenario, updated = self._scenario, dict[int, Coverage]()
        for target, first in enumerate(scenario.first_alike):
            if (
                first in self._coverages
                and first not in updated
                and not beliefs[target].audit.heard
            ):
                updated[first] = self._coverages[first]
                updated[first].update(self._estimator.ledger, step, target)
        return [
            None if belief.audit.heard else updated.get(first)
            for belief, first in zip(beliefs, scenario.first_alike, strict=True)
        ]
