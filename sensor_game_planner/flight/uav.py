"""One UAV. It does no I/O: inputs and the time go in, and packets and a waypoint come out."""

import math
from typing import NamedTuple

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.homing import Goal
from sensor_game_planner.flight.link import Link
from sensor_game_planner.flight.memory import Memory
from sensor_game_planner.flight.mission_planner import MissionPlanner
from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.flight.planner import Planner
from sensor_game_planner.flight.step_planner import StepPlanner
from sensor_game_planner.flight.supervisor import LOW_BATTERY, FlightSupervisor
from sensor_game_planner.flight.vehicle import Vehicle
from sensor_game_planner.flight.worker import Submit, Worker, at_once
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.fusion.receiver import Receiver
from sensor_game_planner.fusion.step_report import StepReport
from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.protocol.messages import Jump, Phase, Status
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.protocol.wire import Packet
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.attitude import Quaternion

_AWAITED_PHASES = (Phase.GATHERING, Phase.PLAYING, Phase.CLAIMING, Phase.ASKING)  # by teammates
_PHASES = {Mode.GROUND: Phase.JOINING, Mode.MANUAL: Phase.PILOTED, Mode.LANDED: Phase.HOME}
_SLOW_JOB, _STUCK_JOB = 10.0, 120.0  # seconds


class Output(NamedTuple):
    """The packets and reports that `advance` produced."""

    packets: list[Packet]
    reports: list[StepReport]
    busy: bool = False
    """Call `advance` again at once: there may be more to do without any new input."""


class Uav:
    """One member of the team: a supervisor that flies the vehicle, and a planner that advises it.

    `life` identifies this run of the node, and `memory` comes from an earlier run that may have
    taken part in this flight. `submit` runs the filter's and the planner's slow jobs.
    """

    def __init__(
        self,
        scenario: Scenario,
        index: int,
        life: int,
        memory: Memory | None = None,
        submit: Submit = at_once,
    ) -> None:
        self.scenario, self.index, self._timing = scenario, index, timing_for(scenario)
        self.incidents, self.estimator = Incidents(), Estimator(scenario)
        self.worker = Worker(submit)
        self.link = Link(scenario, index, life, self.estimator, self.worker, self.incidents)
        self.vehicle = vehicle = Vehicle(scenario, index, is_restart=memory is not None)
        self.receiver = Receiver(scenario, index, vehicle.poses, self.incidents)
        self.supervisor = FlightSupervisor(scenario, index, vehicle, self.link, self.incidents)
        self.planner: Planner = (MissionPlanner if scenario.minutes else StepPlanner)(
            scenario, index, vehicle, self.link, self.receiver, self.supervisor, self.incidents
        )
        self._last_sent_time, self._has_advanced = -math.inf, False
        self._memory, self._first_time = memory or Memory(), math.inf
        self.link.reservations.restore(self._memory.reservations)
        self.link.heights.own, vehicle.system = self._memory.heights, self._memory.system
        vehicle.correction = self._memory.correction

    @property
    def step(self) -> int:
        return self.planner.step

    @property
    def phase(self) -> Phase:
        """The phase sent to teammates: from the mode, or in a search, from the planner."""
        mode, is_done = self.supervisor.mode, self.planner.phase == Phase.DONE
        is_idle = mode in (Mode.GROUND, Mode.TAKE_OFF) and not self.vehicle.leg.length
        if mode == Mode.SEARCH or (is_done and is_idle):
            return self.planner.phase
        is_asking = bool(self.link.reservations.own.claim)
        return _PHASES.get(mode, Phase.ASKING if is_asking else Phase.MANOEUVRING)

    @property
    def waypoint(self) -> Point | None:
        """Where the vehicle should be; None before its first pose."""
        return (
            self.scenario.ground.from_level(self.vehicle.waypoint)
            if self.vehicle.is_known
            else None
        )

    @property
    def yaw(self) -> float | None:
        """Where the vehicle should point, in degrees. With None it keeps the yaw that it has."""
        return self.planner.yaw_controller.yaw

    def memory(self, now: float) -> Memory | None:
        """Return the state that a restarted node would need; None until this one has flown or voted."""
        link, supervisor = self.link, self.supervisor
        if not (
            self._has_advanced and (supervisor.has_started or link.reservations.vote.has_voted)
        ):
            return None
        is_flying = supervisor.has_started and supervisor.mode != Mode.LANDED
        home = supervisor.homing.home if is_flying else None
        return Memory(
            link.reservations.to_save(),
            home,
            link.order,
            supervisor.reason_to_return,
            link.clock.time(now),
            self.planner.measurements,
            link.heights.own if is_flying else None,
            self.vehicle.system if is_flying else None,
            self.vehicle.correction,
        )

    def on_pose(self, pose: Pose, now: float) -> None:
        if not all(abs(value) <= LARGEST for value in pose.position):
            self.incidents.note('dropped pose: not finite', now)
            return
        vehicle = self.vehicle
        # An autopilot often resets its estimate on the ground, where a jump does little harm.
        is_in_use = self.supervisor.take_off.has_joined
        if vehicle.has_autopilot:
            is_in_use = self.supervisor.has_started and not vehicle.is_grounded
        jump = vehicle.observe(pose, now) * is_in_use
        if not vehicle.poses.add(pose, now) or jump:
            vehicle.poses.forget()
            self.receiver.forget()
        if jump:
            detail = f'by {jump:.1f} m, as when an estimator resets; check uavs.origin'
            self.incidents.note("the vehicle's position jumped", now, detail)
            self.link.jump = self.link.jump or Jump(self.index, min(jump, LARGEST))
        self.supervisor.on_pose(now)

    def on_engaged(
        self, engaged: bool, on_ground: bool | None, now: float, is_lost: bool = False
    ) -> None:
        """Take the vehicle's own report of whether it follows its waypoints.

        One that `is_lost` gives no poses, and may fly on to its waypoint, so its corridor stays.
        """
        vehicle = self.vehicle
        if engaged and vehicle.engaged is False:  # resume from where it is handed back
            vehicle.hold_at(vehicle.position, now)
        vehicle.engaged, vehicle.on_ground = engaged, on_ground
        if vehicle.is_known and not (engaged or is_lost):
            self.supervisor.on_pose(now)

    def on_low_battery(self, now: float) -> None:
        if not self.vehicle.has_low_battery:
            self.vehicle.has_low_battery = True
            self.incidents.note(f'{LOW_BATTERY}, so coming down', now, 'see uavs.low_battery')
            self.supervisor.return_home(LOW_BATTERY, is_urgent=True)
            if not self.vehicle.lands_by_itself:  # it may have been on its way to a hover
                self.supervisor.follower.follow([], now)
                self.supervisor.homing.aim_for(Goal.HOME, now)

    def attitude_at(self, stamp: float, now: float) -> Quaternion | None:
        """Return the vehicle's attitude when a reading with this stamp was made."""
        poses = self.vehicle.poses
        pose = poses.at(poses.moment(stamp, now)) if poses.newest else None
        return pose.attitude if pose else None

    def on_reading(
        self,
        target: int,
        value: float,
        now: float,
        limits: tuple[float, float] = (0, 0),
        stamp: float = 0.0,
        age: float | None = None,
    ) -> None:
        self.receiver.hear(target, value, limits, stamp, now, age)

    def on_packet(self, numbers: Packet, now: float) -> None:
        self.link.receive(numbers, now)

    def advance(self, now: float) -> Output:
        """Take one transition, if one is due. Call it after every input, and often besides."""
        link, planner, before = self.link, self.planner, self._announced_state()
        self._first_time = min(self._first_time, now)
        self.worker.poll(now)
        link.fuse(now)
        if not self.vehicle.is_known:  # it has no status to give, but an order must get out
            is_due = link.order.number and now - self._last_sent_time >= self._timing.heartbeat
            self._last_sent_time = now if is_due else self._last_sent_time
            return Output(link.send([link.order], now) if is_due else [], [])
        if not self._has_advanced:
            link.reservations.vote.may_have_voted |= self.vehicle.may_have_flown
            self._has_advanced = True
            if self._memory.home and self.vehicle.has_autopilot and not self.vehicle.is_grounded:
                self._resume_flight(self._memory, now)
        self._check_health(now)
        self.supervisor.advance(planner.phase == Phase.DONE, now)
        if self.scenario.sensors[self.index].is_directional:
            planner.yaw_controller.advance(self._is_listening(now), now)
            self.receiver.is_attitude_unset = planner.yaw_controller.is_attitude_unset
        planner.advance(now)
        busy, phase = before != self._announced_state(), self.phase

        messages = (
            [] if self.worker.is_busy else link.repairer.ask(link.teammates(now), self.step, now)
        )
        pause = self._timing.resend if phase in _AWAITED_PHASES else self._timing.heartbeat
        if (busy and phase != Phase.SENSING) or now - self._last_sent_time >= pause:
            self._last_sent_time = now
            messages.append(self.status(link.clock.time(now)))
        messages += [*planner.messages(now), *link.heights.messages(now)]
        if link.reservations.is_due(now):
            messages.append(link.reservations.message(now))
        reports, planner.reports = planner.reports, []
        return Output(link.send(messages, now), reports, busy)

    def status(self, time: float = 0.0) -> Status:
        phase, leg, planner = self.phase, self.vehicle.leg, self.planner
        waypoint = leg.end
        if phase == Phase.CLAIMING:
            waypoint = self.scenario.uavs.moves.end(leg.origin, planner.decision.action)
        elif phase == Phase.ASKING:
            waypoint = self.link.reservations.own.claim[-1]
        digest = self.estimator.ledger.digest_before(self.step)
        position, origin, waypoint = map(
            self.scenario.ground.from_level, (self.vehicle.position, leg.origin, waypoint)
        )
        return Status(
            phase,
            position,
            origin,
            waypoint,
            digest,
            planner.measurement,
            planner.play,
            self.link.order,
            (),
            time,
        )

    def _resume_flight(self, memory: Memory, now: float) -> None:
        """Resume the flight from before a restart, as the vehicle is still in the air."""
        assert memory.home
        self.link.order = max(self.link.order, memory.order)
        self.link.clock.hear(memory.time + now - self._first_time, now)
        self.supervisor.homing.home, self.supervisor.has_started = memory.home, True
        if memory.reason_to_return:
            self.supervisor.return_home(memory.reason_to_return)
        self.planner.restore(memory.measurements, now)

    def _is_listening(self, now: float) -> bool:
        is_held = self.link.order.paused or self.vehicle.is_stale(now) or self.phase == Phase.DONE
        return self.supervisor.mode == Mode.SEARCH and not is_held

    def _check_health(self, now: float) -> None:
        """Handle a stale pose, a dead receiver, and a planner that is slow, stuck or has failed."""
        if self.scenario.minutes and self.receiver.is_dead(now) and self._is_listening(now):
            self.incidents.note(
                'no readings come, so nothing is being searched', now, 'check the receiver'
            )
        if self.vehicle.is_stale(now):
            self.incidents.note('stale pose, so holding', now)
        seconds, failure = now - self.worker.start_time, self.worker.failure
        if failure and not self.vehicle.has_autopilot:
            raise failure  # nobody here can land the vehicle, so its own failsafe must
        if failure:
            self.incidents.note('the planner has failed', now, repr(failure))
        elif seconds > _SLOW_JOB:
            self.incidents.note('the planner is busy', now, f'for {seconds:.0f} s so far')
        is_lost = self.vehicle.has_autopilot and (failure or seconds > _STUCK_JOB)
        if is_lost and not self.supervisor.reason_to_return:
            self.supervisor.return_home('the planner has stopped')

    def _announced_state(self) -> tuple[object, ...]:
        """Return the state whose changes must be sent to teammates at once."""
        return self.supervisor.mode, self.phase, self.planner.phase, self.planner.play, self.step
