"""The planners' base class, which measures, fuses, reports and gives the supervisor a route."""

import math
from abc import ABC, abstractmethod
from functools import partial

from sensor_game_planner.flight.link import Link
from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.flight.networked_game import NO_PLAY
from sensor_game_planner.flight.supervisor import FlightSupervisor
from sensor_game_planner.flight.vehicle import NOWHERE, Vehicle
from sensor_game_planner.flight.yaw_control import YawController
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.fusion.receiver import Receiver
from sensor_game_planner.fusion.reporter import Assessment, Reporter
from sensor_game_planner.fusion.step_report import Decision, StepReport
from sensor_game_planner.protocol.messages import Measurement, Message, Phase
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.scenario.scenario import Scenario


class Planner(ABC):
    """The base of the step planner and the mission planner. Slow work goes to the link's worker."""

    def __init__(
        self,
        scenario: Scenario,
        uav: int,
        vehicle: Vehicle,
        link: Link,
        receiver: Receiver,
        supervisor: FlightSupervisor,
        incidents: Incidents,
    ) -> None:
        self._scenario, self._uav, self._vehicle, self._link = scenario, uav, vehicle, link
        self._receiver, self._supervisor, self._incidents = receiver, supervisor, incidents
        self._estimator, self._worker = link.estimator, link.worker
        self._timing = timing_for(scenario)
        self.reporter = Reporter(scenario, self._estimator, incidents)
        self.yaw_controller = YawController(scenario.uavs.yaw_rate, vehicle.poses, incidents)
        self.phase, self.decision, self.play = Phase.JOINING, Decision(), NO_PLAY
        no_readings = (math.nan,) * len(scenario.targets)
        self.measurement = Measurement(-1, uav, link.life, NOWHERE, no_readings)
        self.reports: list[StepReport] = []  # not yet taken by the UAV
        # All of its own, kept only if a restarted node could use them.
        self.measurements: tuple[Measurement, ...] = ()
        self._begin()

    @property
    def step(self) -> int:
        return self.measurement.step

    @abstractmethod
    def advance(self, now: float) -> None:
        """Do what is due."""

    def restore(self, measurements: tuple[Measurement, ...], now: float) -> None:
        """Fuse this UAV's measurements from before a restart. Teammates send theirs again."""
        self.measurements = measurements
        self._worker.start(
            lambda: [*map(self._estimator.add_own, measurements)], lambda *_: None, now
        )

    def messages(self, now: float) -> list[Message]:
        """Return the messages to send in addition to the status."""
        return []

    @abstractmethod
    def _begin(self) -> None:
        """Initialise the subclass's own state."""

    @property
    def _is_searching(self) -> bool:
        return self._supervisor.mode == Mode.SEARCH

    def _measure(self, step: int, now: float) -> None:
        taken = self._receiver.take(now, self._link.clock.time)
        self.measurement = self.measurement._replace(step=step, **taken._asdict())
        if self._vehicle.has_autopilot:
            self.measurements += (self.measurement,)
        self._worker.start(partial(self._estimator.add_own, self.measurement), lambda *_: None, now)

    def _make_report(self, assessment: Assessment, now: float, is_last: bool = False) -> StepReport:
        report = self.reporter.report(
            assessment,
            self.measurement,
            self._scenario.ground.from_level(self._vehicle.waypoint),
            self.decision,
            self._link.jump,
            is_last,
            now,
        )
        self.reports.append(report)
        return report
