"""Selecting each step's readings from a sensor's streams, and pairing each with its pose."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.fusion.condensing import condense
from sensor_game_planner.fusion.incidents import Incidents
from sensor_game_planner.fusion.poses import PoseHistory
from sensor_game_planner.fusion.screening import PlausibilityCheck
from sensor_game_planner.protocol.messages import Sample
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.encodings import BadReading
from sensor_game_planner.sensors.persistent import PositionError

_MOST_PER_LEG = 4096  # readings of one target; older ones give way
_NOTABLE_LAG = 1.0  # seconds
_SILENT_RADIO = 5.0  # seconds, beside three of its periods
_ATTITUDE_WAIT = 10.0  # seconds
_ROUNDING = 1e-6  # seconds


class TimedReading(NamedTuple):
    """A reading that passed the plausibility check."""

    moment: float  # on the poses' clock
    value: float


class StepReadings(NamedTuple):
    """One step's readings, as a `Measurement` holds them."""

    position: Point
    readings: tuple[float, ...]
    track: tuple[Sample, ...]


class Receiver:
    """Holds each target's first reading at the waypoint and, with a `rate`, those made on the way."""

    def __init__(
        self, scenario: Scenario, uav: int, poses: PoseHistory, incidents: Incidents
    ) -> None:
        self._scenario, self._poses, self._incidents = scenario, poses, incidents
        self._sensor = scenario.sensors[uav]
        self._targets = range(len(scenario.targets))
        self._expected = set(self._targets)
        self._plausibility = PlausibilityCheck(
            scenario, self._sensor, scenario.ground.start_of(uav)
        )
        self._heard_times = [-math.inf] * len(self._targets)
        self._first_time = math.inf
        self.is_attitude_unset = False
        self.lag = 0.0
        """The seconds by which the latest reading lagged the newest pose."""
        self.forget()

    def forget(self) -> None:
        """Drop all that was heard so far."""
        self._at_waypoint: dict[int, TimedReading] = {}
        self._on_the_way = [deque[TimedReading](maxlen=_MOST_PER_LEG) for _ in self._targets]
        self._next_due = [-math.inf] * len(self._targets)
        self._since = -math.inf

    def listen(self) -> None:
        """Start accepting waypoint readings: the newest pose is at the waypoint."""
        assert self._poses.newest
        position, self._since = self._poses.newest[:2]
        self._at_waypoint, self._plausibility = (
            {},
            PlausibilityCheck(self._scenario, self._sensor, position),
        )

    def hear(
        self,
        target: int,
        value: float,
        limits: tuple[float, float],
        stamp: float,
        now: float,
        age: float | None,
    ) -> None:
        """Check and store a reading. `age` is its age in seconds on the node's clock, if known."""
        self._heard_times[target], self._first_time = now, min(self._first_time, now)
        try:
            value = self._plausibility.checked(value, limits)
        except BadReading as fault:
            self.drop(fault, now)
            return
        self._expected.add(target)
        if self.lacks_attitude:
            if self._first_time < now - _ATTITUDE_WAIT:  # an autopilot streams it only once asked
                self.drop(
                    BadReading(
                        'the pose has no attitude', 'an antenna needs its orientation filled in'
                    ),
                    now,
                )
            return
        pose_age = now - self._poses.arrival_time
        if not self._poses.newest or pose_age > self._scenario.timeouts.pose:
            return  # the vehicle may be anywhere by now
        moment = self._poses.moment(stamp, now - (age or 0))
        if age is not None:
            self.lag = max(self._poses.newest.stamp - moment, 0)
        elif stamp and pose_age < _NOTABLE_LAG / 2:
            self._check_stamp(stamp, self._poses.newest.stamp, now)
        if target not in self._at_waypoint and moment >= self._since - _ROUNDING:
            self._at_waypoint[target] = TimedReading(moment, value)
        if rate := self._sensor.rate:
            kept, due = self._on_the_way[target], self._next_due[target]
            if moment >= due - _ROUNDING and (not kept or moment > kept[-1].moment):
                kept.append(TimedReading(moment, value))
                # Half a period of credit lets a stream of just this rate through, despite jitter.
                self._next_due[target] = max(due, moment - 0.5 / rate) + 1 / rate

    def drop(self, fault: BadReading, now: float) -> None:
        self._incidents.note(f'dropped {self._sensor.noun}: {fault.reason}', now, fault.detail)

    @property
    def lacks_attitude(self) -> bool:
        pose = self._poses.newest
        is_unknown = pose is not None and (pose.yaw is None or self.is_attitude_unset)
        return self._sensor.is_directional and is_unknown

    def silent_targets(self, now: float) -> list[int]:
        """Return the targets with no recent message, not even a missed detection."""
        return [
            target
            for target, time in enumerate(self._heard_times)
            if now - time > self._silence_timeout
        ]

    def is_dead(self, now: float) -> bool:
        self._first_time = min(self._first_time, now)
        return now - max(self._first_time, *self._heard_times) > self._silence_timeout

    @property
    def _silence_timeout(self) -> float:
        return _SILENT_RADIO + 3 / (self._sensor.rate or 1) + self.lag

    @property
    def complete(self) -> bool:
        """Whether all readings are in. A stream that missed a step is not awaited until it resumes."""
        return self._expected <= self._at_waypoint.keys()

    def take(self, now: float, team_time: Callable[[float], float]) -> StepReadings:
        """Return what was heard since the last call. `team_time` converts from the node's time."""
        assert self._poses.newest
        paired = {
            target: (heard.value, pose.position)
            for target, heard in self._at_waypoint.items()
            if (pose := self._poses.at(heard.moment))
        }
        if (
            len(paired) < len(self._targets)
            and self._since > -math.inf
            and not self._scenario.minutes
        ):
            self._incidents.note(f'step without a {self._sensor.noun}', now)
        self._expected = set(paired)
        # The readings were made within the arrival tolerance of each other, so one place serves all.
        position = next((place for _, place in paired.values()), self._poses.newest.position)
        highest = self._scenario.target_heights[1]
        if (reach := self._sensor.reach) and position[2] - highest >= reach:
            detail = f'it is {reach:.3g} m, and the vehicle is at {position[2]:.3g} m'
            self._incidents.note("the sensor's reach does not get down to the targets", now, detail)
        readings = tuple(paired[t][0] if t in paired else math.nan for t in self._targets)
        is_timed = self._scenario.is_timed or self._poses.newest.stated_error > 0
        track = [
            Sample(target, max(team_time(self._poses.node_time(moment)), 0), (x, y, z), *rest)
            for target in (self._targets if is_timed else ())
            for moment, x, y, z, *rest in self._samples(target)
        ]
        if track and self._sensor.is_directional:  # one pose serves only the readings made from it
            position = track[0].position
            values = {each.target: each.value for each in track if each.time == track[0].time}
            readings = tuple(values.get(target, math.nan) for target in self._targets)
        return StepReadings(position, readings, tuple(track))

    def _samples(self, target: int) -> list[list[float]]:
        """Return rows of the moment, x, y, z, value, weight, stated error and yaw."""
        assert self._poses.newest
        waiting, heard = self._on_the_way[target], []
        while waiting and waiting[0].moment <= self._poses.newest.stamp:  # the rest await a pose
            heard.append(waiting.popleft())
        if not heard and (first := self._at_waypoint.get(target)):
            heard = [first]
            if first in waiting:
                waiting.remove(first)
        paired = [(pose, value) for moment, value in heard if (pose := self._poses.at(moment))]
        if self._sensor.is_directional:
            paired = [(pose, value) for pose, value in paired if pose.yaw is not None]
        if not paired:
            return []
        rows = np.array([(pose.stamp, *pose.position, value) for pose, value in paired])
        stated = max(pose.stated_error for pose, _ in paired)
        yaws = {pose.stamp: pose.yaw for pose, _ in paired if self._sensor.is_directional}
        drift = self._scenario.uavs.position_error or PositionError(0.0)
        share = min(2 * (rows[-1, 0] - rows[0, 0]) / drift.seconds, 1) ** 0.5
        speed = self._scenario.targets[target].speed
        samples = condense(rows, self._sensor, speed, share * max(drift.sigma, stated))
        return [[*sample, stated, yaws.get(sample[0]) or 0.0] for sample in samples.tolist()]

    def _check_stamp(self, stamp: float, newest_pose: float, now: float) -> None:
        noun, lag = self._sensor.noun, newest_pose - stamp
        shared = self._poses.shares_clock(stamp)
        self.lag = max(lag, 0) if shared else 0
        if not shared and self._sensor.rate:
            detail = 'each is paired with the pose at its arrival; stamp both by one clock'
            self._incidents.note(f"{noun}s are not on the poses' clock", now, detail)
        elif shared and abs(lag) > _NOTABLE_LAG:
            detail = (
                f'{abs(lag):.1f} s {"behind" if lag > 0 else "ahead of"} the poses; each is paired '
                'with the pose at its stamp, which is wrong if the clocks differ; '
                'in that case set the parameter use_stamps to false'
            )
            self._incidents.note(f'{noun}s are out of step', now, detail)
