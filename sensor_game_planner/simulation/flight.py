"""A whole team's flight in one process, on a simulated clock."""

import dataclasses
import itertools
from collections.abc import Iterator

from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.fusion.step_report import StepReport
from sensor_game_planner.protocol.messages import AT_REST, IN_GAME, Phase
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.attitude import level_attitude
from sensor_game_planner.simulation.host import Host
from sensor_game_planner.simulation.world import World

_PATIENCE = 60  # seconds for which a team that needs an operator or a pilot is waited for


class Flight:
    """Runs the UAVs against a simulated world, and passes their messages to each other."""

    def __init__(self, scenario: Scenario) -> None:
        scenario = dataclasses.replace(scenario, autostart=True)  # there is no operator to wait for
        self.world = World(scenario)
        lives = itertools.count()
        self.hosts = [Host(scenario, uav, lives.__next__) for uav in range(scenario.uavs.count)]
        self.clock_errors = [0.0] * len(self.hosts)
        self.bytes_sent = 0
        self._last_activity, self._patience = 0.0, _PATIENCE + timing_for(scenario).join

    @property
    def now(self) -> float:
        return self.world.time

    @property
    def uavs(self) -> list[Uav]:
        return [host.uav for host in self.hosts]

    def run(self) -> Iterator[StepReport]:
        return itertools.chain.from_iterable(self.ticks())

    def ticks(self) -> Iterator[list[StepReport]]:
        while not self._is_over():
            yield self.tick()

    def take_warnings(self) -> list[str]:
        """Return the UAVs' new warnings, with identical ones merged."""
        speakers: dict[str, list[str]] = {}
        for uav in self.uavs:
            for warning in uav.incidents.take_warnings():
                speakers.setdefault(warning, []).append(uav.scenario.uavs.names[uav.index])
        return [
            f'{"all UAVs" if len(names) == len(self.hosts) > 1 else ", ".join(names)}: {warning}'
            for warning, names in speakers.items()
        ]

    def tick(self) -> list[StepReport]:
        """Advance one period: feed each UAV its pose and readings, and deliver all their messages."""
        self.world.advance(self.world.period)
        timed = self._timed_hosts()
        poses = self.world.poses().tolist()
        heard = self.world.readings().tolist() if self.world.has_new_readings else [[]] * len(timed)
        attitudes = map(level_attitude, self.world.yaws.tolist())
        for (host, now), position, attitude, readings in zip(
            timed, poses, attitudes, heard, strict=True
        ):
            host.on_pose(Pose(tuple(position), attitude=attitude), now)
            for target, value in enumerate(readings):
                host.uav.on_reading(target, value, now)
        reports: list[StepReport] = []
        busy = True
        while busy:
            outputs = [host.advance(now) for host, now in timed]
            busy = any(output.busy or output.packets for output in outputs)
            for sender, output in zip(self.hosts, outputs, strict=True):
                reports += output.reports
                for packet in output.packets:
                    self.bytes_sent += 8 * len(packet)
                    for receiver, now in timed:
                        if receiver is not sender:
                            receiver.on_packet(packet, now)
        for report in reports:
            self.world.note_step(report.step)
        for index, host in enumerate(self.hosts):
            if host.waypoint:
                self.world.waypoints[index] = host.waypoint
                if host.uav.yaw is not None:
                    self.world.yaw_setpoints[index] = host.uav.yaw
        if any(_is_active(host, now) for host, now in timed):
            self._last_activity = self.now
        return reports

    def _timed_hosts(self) -> list[tuple[Host, float]]:
        return [
            (host, self.now + error)
            for host, error in zip(self.hosts, self.clock_errors, strict=True)
        ]

    def _is_over(self) -> bool:
        if live := [host.uav for host in self.hosts if host.is_up]:
            is_down = not live[0].scenario.minutes or self.world.is_still
            return (
                is_down and all(map(_is_at_rest, live))
            ) or self.now - self._last_activity > self._patience
        return all(host.has_crashed_permanently(now) for host, now in self._timed_hosts())


def _is_at_rest(uav: Uav) -> bool:
    """Return whether the UAV has finished. In a mission it must have landed and reported."""
    if uav.scenario.minutes:
        return uav.phase == Phase.HOME and uav.planner.phase == Phase.DONE
    return uav.phase in AT_REST


def _is_active(host: Host, now: float) -> bool:
    if not host.is_up:
        return not host.has_crashed_permanently(now)
    uav = host.uav
    is_moving = uav.phase == Phase.MANOEUVRING and uav.vehicle.leg.length > 0
    is_coming_down = uav.supervisor.mode == Mode.RETURN and uav.supervisor.homing.lands
    return uav.phase in IN_GAME or is_moving or (is_coming_down and not uav.supervisor.is_paused)
