"""One UAV's state, and its card on the page."""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from sensor_game_planner.flight.checks import Check, Level
from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.protocol.messages import Sample
from sensor_game_planner.report.output import Document
from sensor_game_planner.report.terminal import clock_time
from sensor_game_planner.scenario.scenario import Scenario

STALE = 3.5  # seconds without a node's health, which it gives every second
_BATTERY_WARNING = 10.0  # percent above `uavs.low_battery`
_NOT_HEARD = Check('node', Level.BLOCKED, 'it is not heard')
_MODES = {
    Mode.GROUND: 'waiting for the start',
    Mode.TAKE_OFF: 'taking off',
    Mode.SEARCH: 'searching',
    Mode.RETURN: 'returning',
    Mode.LAND: 'landing',
    Mode.LANDED: 'landed',
    Mode.MANUAL: 'not in our command',
}


class Urgency(IntEnum):
    """How soon the operator should look."""

    NOTE = 0
    WARNING = 1
    DANGER = 2


class Health(NamedTuple):
    """A node's diagnostics, and when they came."""

    time: float = -math.inf
    troubles: str = ''
    values: Mapping[str, str] = {}

    def says(self, key: str) -> bool:
        return self.values.get(key, 'False') not in ('False', '')

    def number(self, key: str) -> float | None:
        try:
            value = float(self.values.get(key, ''))
        except ValueError:
            return None
        return value if math.isfinite(value) else None


@dataclass
class UavState:
    """The latest known state of one UAV."""

    scenario: Scenario
    index: int
    health: Health = field(default_factory=Health)
    receiver: Health = field(default_factory=Health)
    pose: tuple[float, ...] | None = None  # x, y, z and yaw
    home: tuple[float, ...] | None = None  # where it was before it started
    route: Sequence[Sequence[float]] = ()
    checks: Sequence[Check] = ()
    readings: dict[int, deque[Sample]] = field(default_factory=dict)  # the latest heard, by target

    @property
    def name(self) -> str:
        return self.scenario.uavs.names[self.index]

    @property
    def mode(self) -> Mode | None:
        return {each.value: each for each in Mode}.get(self.health.values.get('mode', ''))

    @property
    def has_started(self) -> bool:
        return self.health.says('started')

    @property
    def is_waiting(self) -> bool:
        """Whether a start would launch it. After a failed take-off it is waiting again."""
        return self.mode != Mode.LANDED and (self.mode == Mode.GROUND or not self.has_started)

    @property
    def is_aloft(self) -> bool:
        """Whether it was flying when last heard, however long ago that was."""
        return self.mode != Mode.LANDED and not self.is_waiting

    @property
    def is_held(self) -> bool:
        return self.health.says('held by a pause')

    @property
    def is_coming_home(self) -> bool:
        return self.mode in (Mode.RETURN, Mode.LAND, Mode.LANDED)

    def is_heard(self, now: float) -> bool:
        return now - self.health.time < STALE

    def card(self, now: float) -> Document:
        is_heard, health, pose = self.is_heard(now), self.health, self.pose
        is_lost = not is_heard or not health.says('pose is fresh')
        battery = health.number('battery')
        return {
            'pose': pose and [round(pose[0], 1), round(pose[1], 1), round(pose[3])],
            'route': self.route if is_heard and self.mode == Mode.SEARCH else [],
            'isStale': is_lost,
            'mode': self._mode_text(now),
            'facts': {
                'Battery': 'not known' if battery is None else f'{battery:.0f}%',
                'Height': f'{round(pose[2] - float(self.scenario.ground.at(*pose[:2])))} m'
                if pose
                else 'not known',
                'Link': self._link_text(now),
                'Receiver': self._receiver_text(now),
            },
            'lastWords': health.values.get('autopilot says', ''),
            'canReturn': self.is_aloft and self.mode != Mode.LAND,
            'checks': [
                [each.level.name.lower(), each.name, each.text]
                for each in (self.checks if is_heard else [_NOT_HEARD])
                if self.is_waiting
            ],
        }

    def concerns(self, now: float) -> Iterator[tuple[Urgency, str]]:
        health, is_aloft = self.health, self.is_aloft
        if not health.values:
            yield Urgency.WARNING, 'not heard yet. Is its node running?'
            return
        if health.says('rehearsal'):
            yield Urgency.NOTE, 'this is a rehearsal, and the targets are made up'
        if not self.is_heard(now):
            urgency = Urgency.DANGER if is_aloft else Urgency.WARNING
            yield (
                urgency,
                f'not heard for {clock_time(now - health.time)}. What is shown of it is old',
            )
            return
        if is_aloft and not health.says('pose is fresh'):
            yield Urgency.DANGER, 'its vehicle is not heard, or does not know where it is'
        elif is_aloft and self.mode == Mode.MANUAL:
            yield Urgency.DANGER, 'a pilot or a failsafe has the vehicle, or it does not follow'
        if (battery := health.number('battery')) is not None and self.mode != Mode.LANDED:
            spare = battery - self.scenario.uavs.low_battery
            if spare < _BATTERY_WARNING:
                yield Urgency.DANGER if spare < 0 else Urgency.WARNING, f'battery at {battery:.0f}%'
        if health.says('returning'):
            yield Urgency.NOTE, f'coming home, as {health.values["returning"]}'
        if self.is_waiting and (blocks := [c for c in self.checks if c.level == Level.BLOCKED]):
            yield Urgency.WARNING, f'cannot take off: {blocks[0].text}'
        elif health.troubles:
            yield Urgency.WARNING, health.troubles
        elif self.is_waiting and (
            names := [c.name for c in self.checks if c.level == Level.WARNING]
        ):
            yield Urgency.NOTE, f'the pre-flight check warns of: {", ".join(names)}'
        if self.receiver.values and self.mode != Mode.LANDED:
            is_dead = self.receiver.values.get('state') == 'dead'
            if now - self.receiver.time > STALE:
                yield Urgency.DANGER, "its receiver's node is not heard"
            elif self.receiver.troubles:
                yield (
                    Urgency.DANGER if is_dead else Urgency.NOTE,
                    f'receiver: {self.receiver.troubles}',
                )

    def _mode_text(self, now: float) -> str:
        if not (mode := self.mode):
            return 'not heard yet'
        words = 'holding at the end' if self.health.values.get('phase') == 'done' else _MODES[mode]
        if self.is_held and self.has_started and mode in (Mode.TAKE_OFF, Mode.SEARCH, Mode.RETURN):
            words = 'paused'
        return words if self.is_heard(now) else f'was {words}'

    def _link_text(self, now: float) -> str:
        if not self.is_heard(now):
            return (
                f'LOST for {clock_time(now - self.health.time)}' if self.health.values else 'none'
            )
        if not self.health.says('pose is fresh'):
            return 'NO POSITION'
        heard, others = self.health.number('teammates heard') or 0, self.scenario.uavs.count - 1
        return 'good' if heard == others else f'hears {heard:.0f} of {others} teammates'

    def _receiver_text(self, now: float) -> str:
        if self.receiver.values and now - self.receiver.time < STALE:
            state = self.receiver.values.get('state', 'unknown')
            return state.upper() if state == 'dead' else state
        if not self.health.values:
            return 'not known'
        return 'readings come' if self.health.says('readings come') else 'NO READINGS'
