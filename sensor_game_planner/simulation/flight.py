"""A whole team's flight in one process, on a simulated clock."""

from collections.abc import Iterator

from sensor_game_planner.simulation.world import World
from sensor_game_planner.team.messages import Phase
from sensor_game_planner.team.scenario import Scenario
from sensor_game_planner.team.step_report import StepReport
from sensor_game_planner.team.uav import Uav

TICK = 0.05


class Flight:
    def __init__(self, scenario: Scenario) -> None:
        self.world = World(scenario)
        self.uavs = [Uav(scenario, index, life=index) for index in range(scenario.uavs.count)]
        self.now = 0.0

    def run(self) -> Iterator[StepReport]:
        while any(uav.phase != Phase.DONE for uav in self.uavs):
            yield from self.tick()

    def tick(self) -> list[StepReport]:
        """Stream a pose and ranges to each UAV, and let the team talk until it falls quiet."""
        self.now += TICK
        self.world.advance(TICK)
        streams = zip(
            self.uavs, self.world.positions.tolist(), self.world.ranges().tolist(), strict=True
        )
        for uav, position, ranges in streams:
            uav.on_pose(tuple(position), self.now)
            for target, value in enumerate(ranges):
                uav.on_range(target, value, self.now)
        reports: list[StepReport] = []
        busy = True
        while busy:
            outputs = [uav.advance(self.now) for uav in self.uavs]
            busy = any(output.busy or output.packets for output in outputs)
            for sender, output in zip(self.uavs, outputs, strict=True):
                reports += output.reports
                for packet in output.packets:
                    for receiver in self.uavs:
                        if receiver is not sender:
                            receiver.on_packet(packet, self.now)
        for uav in self.uavs:
            if uav.waypoint:
                self.world.waypoints[uav.index] = uav.waypoint
        return reports
