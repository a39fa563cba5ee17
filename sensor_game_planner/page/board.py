"""The state of a flight, as the page shows it. The node writes to it, and the server reads."""

import math
import secrets
import threading
from collections import deque
from collections.abc import Sequence

from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.fusion.step_report import StepReport
from sensor_game_planner.page.orders import Orders
from sensor_game_planner.page.targets import NO_ANSWER, search_document, target_card
from sensor_game_planner.page.uavs import Health, UavState, Urgency
from sensor_game_planner.protocol.messages import Sample, Status
from sensor_game_planner.report.output import Document
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.report.terminal import clock_time
from sensor_game_planner.scenario.scenario import Scenario

_TRAIL_POINTS_ACROSS = 400  # the area's diagonal
_MAX_TRAIL_SPACING = 4.0  # metres between the points of a trail
_TRAIL_PERIOD = 0.9  # seconds between them
_READINGS_SHOWN = 4
_STALE_SECONDS = 12.0  # on top of three steps, after which an answer is out of date
_FIRST_STEPS = 3


class Board:
    """The flight's state for the page. Hold `lock` to use it. Times are on the node's steady clock."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.lock = scenario, threading.Lock()
        self.uavs = [UavState(scenario, uav) for uav in range(scenario.uavs.count)]
        self.orders, self.now, self.watched_time = Orders(), 0.0, -math.inf
        self.foreign_time = -math.inf
        """When a UAV with another scenario was last heard."""
        self._trail_spacing = min(scenario.area.diagonal / _TRAIL_POINTS_ACROSS, _MAX_TRAIL_SPACING)
        self._reset()

    def _reset(self) -> None:
        self._flight = secrets.token_hex(4)  # a browser that has another id starts afresh
        self.recorder = Recorder(self.scenario, simulated=False)
        self.report: StepReport | None = None
        self._report_time, self._clock = -math.inf, (0.0, 0.0)  # the team's time, and ours then
        self._trail: list[list[float]] = []  # rows of the UAV, x and y
        self._trail_ends: dict[int, tuple[float, Sequence[float]]] = {}
        self._cards: list[Document] | None = None
        self._searches: list[Document] | None = None
        self._answers_version = self._searches_version = 0

    def hear_health(self, uav: int, health: Health) -> None:
        self.uavs[uav].health = health
        # The last flight's answers stay through a change of batteries, until the next take-off.
        aloft = [each for each in self.uavs if each.is_heard(self.now) and each.is_aloft]
        is_new = all((each.health.number('step') or 0) <= _FIRST_STEPS for each in aloft)
        is_setting_off = any(each.mode in (Mode.TAKE_OFF, Mode.SEARCH) for each in aloft)
        if is_new and is_setting_off and self.report and self.report.step > 2 * _FIRST_STEPS:
            for each in self.uavs:
                each.readings.clear()
            self._reset()

    def hear_pose(self, uav: int, pose: Sequence[float]) -> None:
        state = self.uavs[uav]
        state.pose = tuple(pose)
        if state.mode and not state.has_started:
            state.home = state.pose
        time, end = self._trail_ends.get(uav, (-math.inf, (math.inf, math.inf)))
        if self.now - time >= _TRAIL_PERIOD and math.dist(end, pose[:2]) >= self._trail_spacing:
            self._trail_ends[uav] = self.now, pose[:2]
            self._trail.append([uav, round(pose[0], 1), round(pose[1], 1)])

    def hear_status(self, uav: int, status: Status) -> None:
        state, measurement = self.uavs[uav], status.measurement
        if status.time and state.mode != Mode.LANDED:
            self._clock = status.time, self.now
        samples = measurement.track or [
            Sample(target, measurement.step, measurement.position, value, 1)
            for target, value in enumerate(measurement.readings)
        ]
        for sample in samples:
            own = state.readings.setdefault(sample.target, deque(maxlen=_READINGS_SHOWN))
            if math.isfinite(sample.value) and (not own or sample.time > own[-1].time):
                own.append(sample)

    def wants(self, step: int, measurements: int) -> bool:
        """Return whether a report is more complete than the one that is shown."""
        return not self.report or (measurements, step) > (
            self.report.measurements,
            self.report.step,
        )

    def hear_report(self, report: StepReport) -> None:
        self.recorder.add(report, report.step * self.scenario.fusion_period)
        self.report, self._report_time, self._cards = report, self.now, None
        self._answers_version += 1
        if report.search_maps is not None:
            self._searches, self._searches_version = None, self._searches_version + 1

    @property
    def take_off(self) -> Sequence[float]:
        return self.uavs[0].home or self.scenario.ground.start_of(0)

    def changes(self, flight: str, trail: int, answers: int, searches: int) -> Document:
        """Return the state, without the large parts whose versions a browser already has."""
        if flight != self._flight:
            trail, answers, searches = 0, -1, -1
        now, self.watched_time = self.now, self.now
        live = [uav for uav in self.uavs if uav.is_heard(now)]
        state = {
            'now': now,
            'field': self.scenario.fingerprint,
            'known': [
                self._flight,
                len(self._trail),
                self._answers_version,
                self._searches_version,
            ],
            'trail': self._trail[trail:],
            'takeOff': list(self.take_off[:2]),
            'clock': self._clock_text(),
            'attention': self._alerts(),
            'uavs': [uav.card(now) for uav in self.uavs],
            'readings': [self._readings(target) for target in range(len(self.scenario.targets))],
            'answersAreStale': self._are_answers_stale,
            'orders': self.orders.documents(now),
            'canStart': any(uav.is_waiting for uav in live),
            'canPause': any(uav.is_aloft and not uav.is_held for uav in self.uavs)
            or self.orders.is_starting,
            'canResume': any(
                uav.is_aloft and (uav.is_held or uav.mode == Mode.MANUAL) for uav in live
            ),
            'canReturn': any(uav.is_aloft for uav in self.uavs) or self.orders.is_starting,
        }
        if answers != self._answers_version:
            state['targets'] = self._target_cards()
        if searches != self._searches_version:
            if self._searches is None:
                self._searches = [
                    search_document(self.scenario, each) for each in self.recorder.search_maps
                ]
            state['searches'] = self._searches
        return state

    def _target_cards(self) -> list[Document]:
        if not self.report:
            return [NO_ANSWER] * len(self.scenario.targets)
        if self._cards is None:
            pairs = zip(self.recorder.result(), self.report.clouds, strict=True)
            self._cards = [target_card(self.scenario, *pair, self.take_off) for pair in pairs]
        return self._cards

    @property
    def _are_answers_stale(self) -> bool:
        """Whether the answers are out of date. Final ones never are, nor those of a paused team."""
        if (
            not self.report
            or self.report.final
            or any(uav.is_heard(self.now) and uav.is_held for uav in self.uavs)
        ):
            return False
        step = self.scenario.fusion_period if self.scenario.minutes else self.scenario.uavs.leg_time
        return self.now - self._report_time > _STALE_SECONDS + 3 * step

    def _alerts(self) -> list[tuple[str, str]]:
        """Return the alerts, the most urgent first, with those of several UAVs merged."""
        names_by_concern: dict[tuple[Urgency, str], list[str]] = {}
        for uav in self.uavs:
            for concern in uav.concerns(self.now):
                names_by_concern.setdefault(concern, []).append(uav.name)
        lines = [
            (
                urgency,
                f'{"All UAVs" if len(names) == len(self.uavs) > 2 else ", ".join(names)}: {text}',
            )
            for (urgency, text), names in names_by_concern.items()
        ]
        if self.now - self.foreign_time < _STALE_SECONDS:
            lines.insert(
                0,
                (
                    Urgency.DANGER,
                    'A UAV flies another scenario than this page has. Do not trust the map',
                ),
            )
        if self._are_answers_stale:
            lines.append(
                (Urgency.WARNING, f'No new answers for {clock_time(self.now - self._report_time)}')
            )
        for name, card in zip(self.scenario.target_names, self._target_cards(), strict=True):
            if card['state'] in ('doubtful', 'silent'):
                lines.append((Urgency.WARNING, f'{name}: {card["words"]}'))
        lines.sort(key=lambda line: -line[0])
        return [(urgency.name.lower(), text) for urgency, text in lines]

    def _clock_text(self) -> str:
        minutes, (time, then) = self.scenario.minutes, self._clock
        if not minutes:
            return f'step {self.report.step if self.report else 0} of {self.scenario.steps}'
        if all(uav.mode == Mode.LANDED for uav in self.uavs):
            return f'all down after {clock_time(time)}' if time else 'all down'
        left = 60 * minutes - (time + self.now - then if time else 0)
        return f'{clock_time(left)} left' if left >= 0 else f'{clock_time(-left)} over time'

    def _readings(self, target: int) -> str:
        """Return a target's latest readings, from the UAV that heard it last."""
        heard = [uav for uav in self.uavs if uav.readings.get(target)]
        if not heard:
            return ''
        uav = max(heard, key=lambda each: each.readings[target][-1].time)
        samples, sensor = uav.readings[target], self.scenario.sensors[uav.index]
        values = ', '.join(f'{sample.value:.1f}'.replace('-', '\u2212') for sample in samples)
        when = (
            f'at {clock_time(samples[-1].time)}'
            if self.scenario.is_timed
            else f'at step {samples[-1].time:.0f}'
        )
        return f'{uav.name} {when}: {values} {sensor.reading_unit}'.rstrip()
