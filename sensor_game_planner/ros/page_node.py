"""The operator's page as a node. It only listens and calls services, so the team does not need it."""

import re
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Empty, Float64MultiArray, String
from std_srvs.srv import Trigger

from sensor_game_planner.flight.operator import Reply
from sensor_game_planner.fusion.step_report import claimed_progress, parse_report
from sensor_game_planner.page.board import Board
from sensor_game_planner.page.orders import ANSWER_SECONDS, KINDS, Call
from sensor_game_planner.page.settings import PageSettings
from sensor_game_planner.page.uavs import Health, UavState
from sensor_game_planner.protocol import wire
from sensor_game_planner.protocol.messages import Route, Status
from sensor_game_planner.ros import topics, track_feed
from sensor_game_planner.ros.checklist import read_checks
from sensor_game_planner.ros.runtime import BaseNode, spin
from sensor_game_planner.scenario.scenario import Scenario

_PERIOD = 0.25  # seconds
_WATCH_TIMEOUT = 10.0  # seconds since a browser's last request


class PageNode(BaseNode):
    """Carries the team's topics to a `Board`, and the operator's orders to the team's services."""

    def __init__(self) -> None:
        super().__init__('page')
        self._scenario = scenario = self.load_scenario(Scenario)
        settings = PageSettings(
            str(
                self.untyped_setting(
                    'address', '', '[HOST:]PORT to listen on; the host is loopback by default'
                )
            ),
            self.path_setting('aerial', 'a GeoTIFF to show under the map'),
            self.setting('tiles', '', 'online tiles to show, as https://HOST/{z}/{x}/{y}.png'),
        ).checked(scenario)
        is_simulated = self.setting('sim', False, 'the flight is simulated, so say that')
        is_rehearsal = self.setting('rehearse', False, 'the readings are made up, so say that')
        self._board, self._decoder = Board(scenario), wire.Decoder(scenario)
        count, names = scenario.uavs.count, scenario.uavs.names
        self._node_name = re.compile(
            re.escape(self.get_namespace().rstrip('/')) + r'/(uav\d+)/[^/]+'
        )
        channel = topics.team_channel(count)
        self._healths = self.subscribe_to_poll(DiagnosticArray, '/diagnostics', channel)
        self._packets = self.subscribe_to_poll(Float64MultiArray, topics.MESSAGES, channel)
        self._reports = self.subscribe_to_poll(
            String, topics.REPORTS, topics.latched(5 * count + 20)
        )
        self._poses = [
            self.subscribe_to_poll(Float64MultiArray, topics.POSES, channel),
            self.subscribe_to_poll(Float64MultiArray, topics.TRUE_POSES, topics.STREAM),
        ]
        self._checks = [
            self.subscribe_to_poll(DiagnosticArray, f'{name}/{topics.PREFLIGHT}', topics.latched(1))
            for name in names
        ]
        self._service_clients = {
            (uav, kind.service): self._new_client(uav, kind.service)
            for uav in range(count)
            for kind in KINDS.values()
        }
        self._calls: list[tuple[Call, Any, float]] = []  # with the future and the deadline
        self._watched = self.create_publisher(Empty, topics.PAGE_WATCHED, topics.STREAM)
        from sensor_game_planner.page.server import PageServer  # it needs the extra

        caveat = 'Simulation' if is_simulated else 'Rehearsal: readings are made up' * is_rehearsal
        self._server = PageServer(self._board, settings, caveat)
        print(f'page: {self._server.url}', flush=True)
        self.every_wall_time(_PERIOD, self._tick)

    def close(self) -> None:
        self._server.close()

    def _tick(self) -> None:
        board = self._board
        with board.lock:
            board.now = self.wall_seconds()
            self._hear_healths()
            self._hear_packets()
            self._hear_reports()
            for message in (message for take in self._poses for message in take()):
                for uav, pose in track_feed.read_poses(message, len(board.uavs)):
                    board.hear_pose(uav, pose.tolist())
            for state, take in zip(board.uavs, self._checks, strict=True):
                for message in take() if state.is_waiting else ():
                    state.checks = read_checks(message)
            self._forward_orders()
            if board.now - board.watched_time < _WATCH_TIMEOUT:
                self._watched.publish(Empty())

    def _hear_healths(self) -> None:
        board, names = self._board, self._scenario.uavs.names
        for status in (status for message in self._healths() for status in message.status):
            if (match := self._node_name.fullmatch(status.name)) and match[1] in names:
                values, uav = (
                    {pair.key: pair.value for pair in status.values},
                    names.index(match[1]),
                )
                health = Health(board.now, status.message.removeprefix('OK'), values)
                if 'team size' in values:
                    board.hear_health(uav, health)
                elif 'evidence' in values:
                    board.uavs[uav].receiver = health

    def _hear_packets(self) -> None:
        """Decode only the newest status and route of each UAV, as they replace the earlier ones."""
        newest = {
            (wire.claimed_sender(message.data), kind): message.data
            for message in self._packets()
            if (kind := wire.claimed_kind(message.data)) in (Status, Route)
        }
        for numbers in newest.values():
            try:
                header, message = self._decoder.decode(numbers)
            except wire.BadMessage as fault:
                if str(fault) == 'another scenario':
                    self._board.foreign_time = self._board.now
                continue
            if isinstance(message, Status):
                self._board.hear_status(header.sender, message)
            elif isinstance(message, Route):
                route = [[round(x, 1), round(y, 1)] for x, y, _ in message.places]
                self._board.uavs[header.sender].route = route

    def _hear_reports(self) -> None:
        for message in self._reports():
            is_wanted = self._board.wants(*claimed_progress(message.data))
            if is_wanted and (report := parse_report(message.data, self._scenario)):
                self._board.hear_report(report)

    def _new_client(self, uav: int, service: str) -> Any:
        return self.create_client(Trigger, f'{self._scenario.uavs.names[uav]}/{service}')

    def _forward_orders(self) -> None:
        now, waiting = self._board.now, []
        for call, future, deadline in self._calls:
            if future.done():
                call.answer(Reply(future.result().success, future.result().message))
            elif now < deadline:
                waiting.append((call, future, deadline))
            else:  # or DDS would deliver the call whenever the link came back
                call.answer(None)
                self.destroy_client(self._service_clients[call[:2]])
                self._service_clients[call[:2]] = self._new_client(*call[:2])

        def is_reachable(uav: UavState, service: str) -> bool:
            return (
                uav.is_heard(now) and self._service_clients[uav.index, service].service_is_ready()
            )

        self._calls = waiting + [
            (
                call,
                self._service_clients[call[:2]].call_async(Trigger.Request()),
                now + ANSWER_SECONDS,
            )
            for call in self._board.orders.calls(is_reachable, now)
        ]


def main() -> None:
    spin(lambda: [PageNode()])


if __name__ == '__main__':
    main()
