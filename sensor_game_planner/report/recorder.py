"""Gathering the UAVs' reports into the record of one flight."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.fusion.answer import Answer
from sensor_game_planner.fusion.coverage import SearchMap
from sensor_game_planner.fusion.step_report import StepReport
from sensor_game_planner.report.output import Document
from sensor_game_planner.report.track import Track
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.targets import Truth

_NO_CLOUDS = np.empty((0, 0, 2))


class Recorder:
    """Takes the UAVs' reports in any order, and gives the flight step by step."""

    def __init__(self, scenario: Scenario, simulated: bool) -> None:
        self.scenario = scenario
        self.truth = Truth(scenario) if simulated else None
        self.last_seen = [scenario.ground.start_of(uav) for uav in range(scenario.uavs.count)]
        self.listeners: list[Callable[[StepReport, float], None]] = []
        self.track, self.track_zero = Track(scenario.uavs.count), 0.0
        """`track_zero` is the time on the track's clock from which the record counts."""
        self.finishers: set[int] = set()
        self._reports: dict[int, dict[int, StepReport]] = {}
        self._stand_ins: dict[int, list[Point]] = {}  # for UAVs that never report on a step
        self._times: dict[tuple[int, int], float] = {}  # by step and UAV
        self._latest: dict[int, tuple[StepReport, float]] = {}  # by UAV, with its time
        self._found_times: dict[tuple[int, int], float] = {}  # by UAV and target
        self.search_maps: Sequence[SearchMap] = ()  # from the report with the most measurements
        self._search_rank = -1, 0
        self._announced = self.newest = -1

    def add(self, report: StepReport, time: float, stamp: float | None = None) -> None:
        """`time` is in seconds since the start, on the simulator's clock if there is one."""
        for listener in self.listeners:
            listener(report, time if stamp is None else stamp)
        if report.search_maps is not None:
            if _rank(report) >= self._search_rank:
                self._search_rank, self.search_maps = _rank(report), report.search_maps
            report = report._replace(search_maps=None)
        if report.uav not in self._latest or _rank(report) >= _rank(self._latest[report.uav][0]):
            self._latest[report.uav] = report, time
        self._times.setdefault((report.step, report.uav), time)
        for target, answer in enumerate(report.answers):
            if answer.is_found:
                self._found_times.setdefault((report.uav, target), time)
            else:
                self._found_times.pop((report.uav, target), None)
        if report.final:
            self.finishers.add(report.uav)
        self.last_seen[report.uav] = report.position
        self.newest = max(self.newest, report.step)
        self._stand_ins.setdefault(report.step, list(self.last_seen))
        reports = self._reports.setdefault(report.step, {})
        reports.setdefault(report.uav, report)
        for other in self.reports(report.step)[1:]:  # only the first one's particles are ever drawn
            if other.clouds.size:
                reports[other.uav] = other._replace(clouds=_NO_CLOUDS)

    def reports(self, step: int) -> list[StepReport]:
        """Return the reports on a step, the one based on the most measurements first."""
        return sorted(self._reports.get(step, {}).values(), key=_rank, reverse=True)

    def is_complete(self, step: int) -> bool:
        return len(self._reports.get(step, ())) == self.scenario.uavs.count

    def take_finished_steps(self, left_behind: int) -> list[Document]:
        """Return new steps in order: those that all UAVs have reported, or that precede `left_behind`."""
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
        time = self._times[step, reports[0].uav]
        return {
            'step': step,
            'time': round(time, 3),
            'positions': positions,
            'readings': readings,
            'ranges': ranges,
            'truth': None if self.truth is None else self.truth.at(step, time)[:, :2].tolist(),
            'estimates': reports[0].estimates.tolist(),
            'covariances': reports[0].covariances.tolist(),
            'consistent': [answer.is_consistent for answer in reports[0].answers],
            'heard': [bool(answer.heard) for answer in reports[0].answers],
            'found': [answer.is_found for answer in reports[0].answers],
            'information': sum(report.decision.information for report in reports),
            'stages': max(report.decision.stages for report in reports),
            'converged': all(report.decision.converged for report in reports),
            'decision_seconds': max(report.decision.seconds for report in reports),
        }

    def run(self) -> Document:
        steps = [self.step(step) for step in sorted(self._reports)]
        track = self.track.document(self.track_zero)
        run = {'seed': self.scenario.seed, 'finished': bool(self.finishers)}
        maps = [each.document() for each in self.search_maps]
        return {**run, 'result': self.result(), 'steps': steps, 'track': track, 'search_maps': maps}

    def result(self) -> list[Document]:
        """Return each target's answer, from the UAV that ended with the most measurements."""
        if not self._latest:
            return []
        report, time = max(self._latest.values(), key=lambda entry: _rank(entry[0]))
        results = []
        for target, answer in enumerate(report.answers):
            then = (
                time
                if answer.step == report.step
                else self._times.get((answer.step, report.uav), time)
            )
            truth = self.truth.at(answer.step, then)[target].tolist() if self.truth else None
            found = [each for (_, own), each in self._found_times.items() if own == target]
            results.append(
                {
                    'name': self.scenario.target_names[target],
                    'found': round(min(found), 3) if answer.is_found else None,
                    **_answer_document(answer),
                    **_on_earth(self.scenario, answer),
                    'uav': self.scenario.uavs.names[report.uav],
                    'step': answer.step,
                    'time': round(then, 3),
                    'truth': truth and truth[:2],
                    'true_height': truth and truth[2],
                }
            )
        return results

    def clouds(self) -> list[Array]:
        """Return (targets, points, 2) particles for each step of `run`."""
        return [self.reports(step)[0].clouds for step in sorted(self._reports)]


def _rank(report: StepReport) -> tuple[int, int]:
    return report.measurements, -report.uav


def _answer_document(answer: Answer) -> Document:
    moves = answer.velocity_covariance.any()
    return {
        'position': answer.position[:2].tolist(),
        'covariance': answer.covariance[:2, :2].tolist(),
        'radius': answer.radius,
        'height': round(float(answer.position[2]), 9),
        'height_sigma': round(abs(float(answer.covariance[2, 2])) ** 0.5, 9),
        'velocity': answer.velocity.tolist() if moves else None,
        'velocity_covariance': answer.velocity_covariance.tolist() if moves else None,
        'heard': answer.heard,
        'consistent': answer.is_consistent,
        'suspicion': answer.suspicion or None,
        'hidden_shift': answer.hidden_shift,
        'silent': answer.is_silent,
        'searched': answer.searched,
        'outside': answer.outside,
    }


def _on_earth(scenario: Scenario, answer: Answer) -> Document:
    if not (datum := scenario.datum):
        return {}
    latitude, longitude = datum.geographic(answer.position)
    altitude = datum.altitude + float(answer.position[2]) if scenario.knows_sea_level else None
    return {'latitude': float(latitude), 'longitude': float(longitude), 'altitude': altitude}


def flight_document(scenario: Scenario, runs: list[Document]) -> Document:
    return {'format': 1, 'kind': 'tracking', 'scenario': dataclasses.asdict(scenario), 'runs': runs}
