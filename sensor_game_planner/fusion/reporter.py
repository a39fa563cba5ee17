"""Each step's report: the estimates, their consistency, and whether to stop."""

from collections.abc import Sequence
from typing import NamedTuple

from sensor_game_planner.arrays import Point
from sensor_game_planner.estimation.belief import Audit, Belief
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.consistency import Verdict, check_residuals
from sensor_game_planner.fusion.answer import Answer, answer_for
from sensor_game_planner.fusion.coverage import Coverage, SearchMap
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.fusion.findings import FixKeeper
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.fusion.step_report import Decision, StepReport, clouds_to_draw
from sensor_game_planner.protocol.messages import Jump, Measurement
from sensor_game_planner.scenario.scenario import Scenario

_INCONSISTENT = 'readings contradict the assumed errors'
_STEPS_PER_MAP = 5


class Assessment(NamedTuple):
    """The beliefs and answers for all targets, given the measurements up to one step."""

    time: float  # on the team's clock
    beliefs: list[Belief]
    answers: Sequence[Answer]
    height_risks: list[float]  # metres by which an unnoticed slope could move each
    clouds: list[Cloud]  # where each may be: by its belief, or if it is unheard, by its coverage
    search_maps: tuple[SearchMap, ...]
    measurements: int


class Reporter:
    """Makes one UAV's reports."""

    def __init__(self, scenario: Scenario, estimator: Estimator, incidents: Incidents) -> None:
        self._scenario, self._estimator, self._incidents = scenario, estimator, incidents
        self.answers: list[Answer] = []
        self.beliefs: list[Belief] = []
        """Those of the latest report, as of the time at which it was made."""
        self._judgements: dict[int, tuple[Audit, Answer, Verdict]] = {}
        self._fix_keepers = [FixKeeper(scenario, target) for target in range(len(scenario.targets))]
        self._coverages = {
            first: Coverage(scenario, first)
            for first in set(scenario.first_searched_alike)
            if scenario.minutes
            and scenario.targets[first].is_still
            and not scenario.earlier[first].heard
        }

    def assess(self, step: int, time: float) -> Assessment:
        """Run the filters. This is the slow part, and touches nothing but the estimator."""
        estimator = self._estimator
        beliefs, answers, risks = estimator.later(step, time), [], []
        coverages = self._update_coverages(beliefs, step)
        for target, (belief, coverage) in enumerate(zip(beliefs, coverages, strict=True)):
            answer, verdict = self._judged(target, belief)
            answers.append(
                answer._replace(step=step, searched=coverage.searched if coverage else None)
            )
            risks.append(verdict.height_risk)
        size = estimator.ledger.size_through(step)
        sharers = {
            each: tuple(t for t, own in enumerate(coverages) if own is each)
            for each in coverages
            if each
        }
        unsearched = {each: each.cloud() for each in sharers}
        clouds = [
            unsearched[own] if own else belief.cloud
            for own, belief in zip(coverages, beliefs, strict=True)
        ]
        maps = tuple(each.as_map(targets) for each, targets in sharers.items())
        return Assessment(time, beliefs, answers, risks, clouds, maps, size)

    def report(
        self,
        assessment: Assessment,
        measurement: Measurement,
        waypoint: Point,
        decision: Decision,
        jump: Jump | None,
        is_last: bool,
        now: float,
    ) -> StepReport:
        scenario, step = self._scenario, measurement.step
        self.beliefs, self.answers = assessment.beliefs, []
        self._incidents.note_rejections(self.beliefs, scenario.reading_noun, now)
        misplaced = ''
        if jump:  # it is unknown whether the poses before or after the jump are the wrong ones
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
        is_done = not misplaced and all(answer.is_settled for answer in self.answers)
        is_final = is_last or is_done or step == scenario.last_step
        return StepReport(
            measurement.uav,
            step,
            measurement.position,
            waypoint,
            measurement.readings,
            decision,
            tuple(self.answers),
            clouds_to_draw(assessment.clouds),
            assessment.measurements,
            is_final,
            search_maps=assessment.search_maps if is_final or step % _STEPS_PER_MAP == 0 else None,
            yaw=measurement.track[0].yaw if measurement.track else 0.0,
        )

    def _judged(self, target: int, belief: Belief) -> tuple[Answer, Verdict]:
        """Return the answer and its residual test, cached while a static target gets no new readings."""
        known = self._judgements.get(target)
        if not known or known[0] is not belief.audit or not belief.space.is_still:
            verdict = check_residuals(self._estimator.filter_of(target, belief).model, belief)
            self._judgements[target] = (
                belief.audit,
                answer_for(self._scenario, target, belief, verdict),
                verdict,
            )
        return self._judgements[target][1:]

    def _update_coverages(self, beliefs: Sequence[Belief], step: int) -> list[Coverage | None]:
        """Update and return each target's coverage, or None. Identical undetected targets share one."""
        scenario, updated = self._scenario, dict[int, Coverage]()
        for target, first in enumerate(scenario.first_searched_alike):
            if (
                first in self._coverages
                and first not in updated
                and not beliefs[target].audit.heard
            ):
                updated[first] = self._coverages[first]
                updated[first].update(self._estimator.ledger, step, target)
        return [
            None if belief.audit.heard else updated.get(first)
            for belief, first in zip(beliefs, scenario.first_searched_alike, strict=True)
        ]
