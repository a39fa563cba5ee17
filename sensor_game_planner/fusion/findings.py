"""When a target counts as found, and keeping its last good fix if it falls silent."""

import math
from typing import NamedTuple

from sensor_game_planner.estimation.belief import Belief
from sensor_game_planner.fusion.answer import Answer
from sensor_game_planner.scenario.scenario import Scenario

# In radii: if misses widen or move a fix by more, the tag counts as silent.
_MAX_FIX_GROWTH = 2.0
_FEWEST_READINGS = 3  # of a fix; a faint tag is often heard once or twice, and then not for a while
_OUTSIDE_SECONDS = 90.0  # of trying to find a target from within the fence


class _Fix(NamedTuple):
    answer: Answer
    restarts: int  # of the filter, up to then


class FixKeeper:
    """Remembers whether one target was found, and its answer when it was last heard."""

    def __init__(self, scenario: Scenario, target: int) -> None:
        self._scenario, self._is_still = scenario, scenario.filters[target].space.is_still
        self._fix: _Fix | None = None  # the answer when it was last heard
        found_within = scenario.earlier[target].found_within or math.inf
        self._was_found = self._is_still and found_within <= (scenario.stop_within or 0)
        self._is_silent, self._outside_steps = False, 0

    def judged(self, answer: Answer, belief: Belief, height_risk: float) -> Answer:
        """Return the answer to report. A wrong height could shift it by `height_risk` metres unseen."""
        goal = self._scenario.stop_within
        if self._fix and answer.heard == self._fix.answer.heard:
            self._is_silent |= self._contradicts(self._fix, answer, belief)
            if self._is_silent or (
                self._was_found and not self._is_still and self._scenario.minutes
            ):
                return self._fix.answer._replace(is_silent=self._is_silent)
        else:
            self._is_silent = False
        # A mission estimates the height by default, so a height sigma of zero there is deliberate.
        risk = 0.0 if self._scenario.minutes else height_risk
        is_tight = bool(goal and answer.heard and max(belief.spread, risk) < goal)
        stays_found = self._was_found and (
            not self._is_still or belief.spread < _MAX_FIX_GROWTH * (goal or 0)
        )
        self._was_found = answer.is_consistent and (
            is_tight or bool(stays_found and self._scenario.minutes)
        )
        self._outside_steps = 0 if answer.outside is None else self._outside_steps + 1
        is_beyond_reach = self._outside_steps * self._scenario.fusion_period > _OUTSIDE_SECONDS
        answer = answer._replace(
            is_found=self._was_found, is_settled=self._was_found or is_beyond_reach
        )
        is_new = not self._fix or answer.heard != self._fix.answer.heard
        if is_tight or (is_new and answer.heard >= _FEWEST_READINGS):
            self._fix = _Fix(answer, belief.audit.restarts)
        return answer

    def _contradicts(self, fix: _Fix, answer: Answer, belief: Belief) -> bool:
        """Return whether the misses since a fix are more than the sensor model explains."""
        if belief.audit.restarts > fix.restarts or (
            fix.answer.is_consistent and not answer.is_consistent
        ):
            return True
        moved = math.dist(answer.position[:2], fix.answer.position[:2])
        return self._is_still and max(moved, answer.radius) > _MAX_FIX_GROWTH * fix.answer.radius
