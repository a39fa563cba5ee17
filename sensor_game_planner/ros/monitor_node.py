"""Listens to a flight, prints it, draws it for RViz and saves it. The UAVs do not need it."""

import contextlib
import math
from collections import deque

import numpy as np
from std_msgs.msg import Empty, Float64, Float64MultiArray, String
from visualization_msgs.msg import MarkerArray

from sensor_game_planner.fusion.step_report import parse_report
from sensor_game_planner.protocol import wire
from sensor_game_planner.protocol.messages import AT_REST, Phase, Route, Status
from sensor_game_planner.protocol.roster import Roster
from sensor_game_planner.protocol.timing import timing_for
from sensor_game_planner.report.flight_files import FlightFiles
from sensor_game_planner.report.output import output_folder
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.report.terminal import Progress, result_lines
from sensor_game_planner.ros import topics, track_feed
from sensor_game_planner.ros.flight_view import draw_flight, draw_routes
from sensor_game_planner.ros.markers import Drawing
from sensor_game_planner.ros.runtime import BaseNode, spin
from sensor_game_planner.ros.transforms import broadcast_origins
from sensor_game_planner.scenario.scenario import Scenario

_PERIOD = 0.2
_LONGEST_SIMULATION = 1e6  # seconds
_REHEARSAL = 'This was a rehearsal: the targets and their readings were made up.'
_CATCH_UP_SECONDS = 0.6  # for statuses to arrive after slow work
_WATCH_TIMEOUT = 2.0  # seconds since the page was last open


class MonitorNode(BaseNode):
    """The operator's view of the team."""

    def __init__(self) -> None:
        super().__init__('monitor')
        self._scenario = scenario = self.load_scenario(Scenario)
        self._sim = self.setting('sim', False, 'the flight is simulated: show the truth, then exit')
        folder = output_folder(self.path_setting('out', 'the folder for results'), 'fly')
        is_rehearsal = self.setting('rehearse', False, 'the readings are made up: show the truth')
        self._recorder = Recorder(scenario, self._sim or is_rehearsal)
        self._caveat = [_REHEARSAL] * is_rehearsal
        self._files = FlightFiles(
            folder, self._recorder, self.setting('record', False, 'write a bag')
        )
        self._terminal, self._routes = Progress(scenario), dict[int, Route]()
        self._timing = timing_for(scenario)
        # A mission is done when its targets are found, but over only when its vehicles are down.
        self._resting_phases = {Phase.HOME} if scenario.minutes else AT_REST
        self._decoder = wire.Decoder(scenario)
        self._roster = Roster(self._timing.teammate)
        self._last_activity = -math.inf
        self._has_reported_result = self._saved = self._is_at_rest = False
        self._busy_time = -math.inf  # when slow work last blocked the callbacks
        # A step's line waits a little for UAVs whose reports are still being discovered.
        self._progress = deque([-1], maxlen=10)
        self._markers = self.create_publisher(MarkerArray, topics.MARKERS, topics.RELIABLE)
        count = scenario.uavs.count
        self.create_subscription(
            String, topics.REPORTS, self._on_report, topics.latched(50 * count)
        )
        channel = topics.team_channel(count)
        self.subscribe_in_batches(Float64MultiArray, topics.MESSAGES, self._on_packets, channel)
        self._start: float | None = None
        self._poses = np.array([(*scenario.ground.start_of(uav), 0) for uav in range(count)])
        self._is_tracking = False
        poses = topics.TRUE_POSES if self._sim else topics.POSES
        self.subscribe_in_batches(Float64MultiArray, poses, self._on_poses, channel)
        if self._sim:
            self.create_subscription(
                Float64, topics.SIMULATOR_TIME, self._on_simulator_time, topics.STREAM
            )
        self._watched_time = -math.inf
        self.create_subscription(Empty, topics.PAGE_WATCHED, self._on_watched, topics.STREAM)
        origins = dict(
            zip(scenario.uavs.names, map(scenario.uavs.origin_of, range(count)), strict=True)
        )
        self._transforms = broadcast_origins(self, origins)
        self.every(_PERIOD, self._tick)

    def close(self) -> None:
        if not self._saved:
            self._save()
        elif not self._is_at_rest:
            self._files.write()

    def _on_report(self, message: String) -> None:
        report = parse_report(message.data, self._scenario)
        if report is None:
            self.get_logger().warning('dropped a malformed report', throttle_duration_sec=10)
            return
        if self._start is None:
            self._start = self.seconds() - report.age
            self._recorder.track_zero = 0.0 if self._sim else self._start
        stamp = self.get_clock().now().nanoseconds * 1e-9 - report.age
        self._recorder.add(report, max(self._time() - report.age, 0), max(stamp, 0))
        self._last_activity = self.seconds()
        self._has_reported_result = self._saved = self._is_at_rest = False

    def _on_watched(self, _: Empty) -> None:
        self._watched_time = self.seconds()

    def _on_simulator_time(self, message: Float64) -> None:
        if 0 <= message.data <= _LONGEST_SIMULATION:
            self._start = self.seconds() - message.data

    def _on_poses(self, messages: list[Float64MultiArray]) -> None:
        """Record the poses: from the simulator's start, or from the first real take-off."""
        for message in messages:
            for uav, pose in track_feed.read_poses(message, len(self._poses)):
                self._poses[uav] = pose
        now, track = self.seconds(), self._recorder.track
        phases = {status.phase for status in self._roster.live(now).values()}
        self._is_tracking |= self._start is not None or bool(
            phases - {Phase.JOINING, Phase.PILOTED}
        )
        if self._is_tracking and not self._is_at_rest and not (self._sim and self._start is None):
            track.add(self._time() if self._sim else now, self._poses[:, :3], self._poses[:, 3])

    def _time(self) -> float:
        """Return the seconds since the simulator started, or else since the first report."""
        return 0.0 if self._start is None else self.seconds() - self._start

    def _on_packets(self, messages: list[Float64MultiArray]) -> None:
        for message in messages:
            self._on_packet(message)

    def _on_packet(self, message: Float64MultiArray) -> None:
        with contextlib.suppress(wire.BadMessage):  # the UAVs report these
            header, status = self._decoder.decode(message.data)
            if isinstance(status, Route):
                self._routes[header.sender] = status
            elif isinstance(status, Status):
                self._roster.hear(header, status, self.seconds())
                self._recorder.last_seen[header.sender] = status.position
                if status.phase not in AT_REST:
                    self._last_activity = self.seconds()

    def _tick(self) -> None:
        self._progress.append(self._recorder.newest)
        if steps := self._recorder.take_finished_steps(self._progress[0]):
            self._files.keep()
            _print_lines(*self._terminal.lines(steps))
        if self._markers.get_subscription_count():
            drawing = Drawing(self.header())
            live, silent = self._roster.live(self.seconds()), self._roster.silent(self.seconds())
            draw_flight(drawing, self._recorder, live, silent, self._time())
            draw_routes(drawing, self._scenario, live, self._routes)
            self._markers.publish(drawing.message)
        if self._is_over():
            self._finish()

    def _finish(self) -> None:
        """Print the result at once. Figures wait for the landings, as drawing would block the track."""
        if not self._has_reported_result:
            self._report_result()
        now = self.seconds()
        phases = {status.phase for status in self._roster.live(now).values()}
        if now - self._busy_time < _CATCH_UP_SECONDS:  # the statuses may have gone stale meanwhile
            return
        was_at_rest, self._is_at_rest = self._is_at_rest, phases <= self._resting_phases
        is_returning = phases & {Phase.ASKING, Phase.MANOEUVRING}
        if not self._saved and (self._is_at_rest or not (is_returning or self._scenario.minutes)):
            self._save()
        elif self._is_at_rest and not was_at_rest:
            self._files.write()
        elif not self._is_at_rest:
            self._files.keep()
        is_watched = now - self._watched_time < _WATCH_TIMEOUT
        if self._sim and self._is_at_rest and is_watched and not was_at_rest:
            _print_lines('the flight is over; the page stays until it is closed, or until Ctrl-C')
        self.finished = self._sim and self._is_at_rest and not is_watched

    def _is_over(self) -> bool:
        scripted = self._scenario.faults if self._sim else ()
        outage = max(
            (fault.until - fault.at for fault in scripted if fault.crash and fault.until), default=0
        )
        quiet = self.seconds() - self._last_activity > 2 * self._timing.teammate + outage
        # With crashes scripted, the team may never take a step at all.
        begun = self._recorder.newest >= 0 or (
            bool(scripted) and self.seconds() > 3 * self._timing.join + outage
        )
        return len(self._recorder.finishers) == self._scenario.uavs.count or (quiet and begun)

    def _report_result(self) -> None:
        lines = self._terminal.lines(self._recorder.take_finished_steps(self._recorder.newest + 1))
        _print_lines(*lines, *result_lines(self._recorder.run(), self._scenario), *self._caveat)
        self._files.write()
        self._files.write_maps()
        self._has_reported_result, self._busy_time = True, self.seconds()

    def _save(self) -> None:
        if not self._has_reported_result:
            self._report_result()
        _print_lines(*self._files.finish())
        self._saved, self._busy_time = True, self.seconds()


def _print_lines(*lines: str) -> None:
    with contextlib.suppress(OSError):  # a closed terminal must not prevent the saving
        print(''.join(f'{line}\n' for line in lines), end='', flush=True)


def main() -> None:
    spin(lambda: [MonitorNode()])


if __name__ == '__main__':
    main()
