"""Gathering the UAVs' reports into the record of one flight."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.report.output import Document
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.targets import true_paths
from sensor_game_planner.team.step_report import StepReport

_NO_CLOUDS = np.empty((0, 0, 2))


class Recorder:
    """Takes the UAVs' reports in any order, and gives the flight step by step."""

    def __init__(self, scenario: Scenario, simulated: bool) -> None:
        self.scenario = scenario
        self.truth = true_paths(scenario) if simulated else None
        self.last_seen = [scenario.uavs.start_of(uav) for uav in range(scenario.uavs.count)]
        self.listeners: list[Callable[[StepReport, float], None]] = []
        self.finishers: set[int] = set()
        self._reports: dict[int, dict[int, StepReport]] = {}
        self._stand_ins: dict[int, list[Point]] = {}  # for UAVs that never report on a step
        self._announced = self.newest = -1

    def add(self, report: StepReport, seconds: float) -> None:
        for listener in self.listeners:
            listener(report, seconds)
        if report.final:
            self.finishers.add(report.uav)
        self.last_seen[report.uav] = report.position
        self.newest = max(self.newest, report.step)
        self._stand_ins.setdefault(report.step, list(self.last_seen))
        reports = self._reports.setdefault(report.step, {})
        reports.setdefault(report.uav, report)
        for uav in sorted(reports)[1:]:  # only the first live UAV's particles are ever drawn
            if reports[uav].clouds.size:
                reports[uav] = reports[uav]._replace(clouds=_NO_CLOUDS)

    def reports(self, step: int) -> list[StepReport]:
        """Return the reports on a step, the first live UAV's first."""
        return [report for _, report in sorted(self._reports.get(step, {}).items())]

    def is_complete(self, step: int) -> bool:
        return len(self._reports.get(step, ())) == self.scenario.uavs.count

    def take_finished_steps(self, left_behind: int) -> list[Document]:
        """Return each step once, in order: once complete, or if it is before `left_behind`."""
        steps = []
        while self.is_complete(self._announced + 1) or self._announced + 1 < left_behind:
            self._announced += 1
            if self._announced in self._reports:
                steps.append(self.step(self._announced))
        return steps

    def step(self, step: int) -> Document:
        reports = self.reports(step)
        positions = [list(position) for position in self._stand_ins[step]]
        readings: list[Any] = [None] * len(positions)
        ranges = readings.copy()
        for report in reports:
            positions[report.uav] = list(report.position)
            sensor = self.scenario.sensors[report.uav]
            heard = [value if math.isfinite(value) else None for value in report.readings]
            readings[report.uav] = heard
            ranges[report.uav] = [
                None if value is None else sensor.metres(value) for value in heard
            ]
        return {
            'step': step,
            'positions': positions,
            'readings': readings,
            'ranges': ranges,
            'truth': None if self.truth is None else self.truth[step].tolist(),
            'estimates': reports[0].estimates.tolist(),
            'covariances': reports[0].covariances.tolist(),
            'information': sum(report.decision.information for report in reports),
            'stages': max(report.decision.stages for report in reports),
            'converged': all(report.decision.converged for report in reports),
            'decision_seconds': max(report.decision.seconds for report in reports),
        }

    def run(self) -> Document:
        steps = [self.step(step) for step in sorted(self._reports)]
        return {'seed': self.scenario.seed, 'finished': bool(self.finishers), 'steps': steps}

    def clouds(self) -> list[Array]:
        """Return (targets, points, 2) particles for each step of `run`."""
        return [self.reports(step)[0].clouds for step in sorted(self._reports)]


def flight_document(scenario: Scenario, runs: list[Document]) -> Document:
    return {'format': 1, 'kind': 'tracking', 'scenario': dataclasses.asdict(scenario), 'runs': runs}
