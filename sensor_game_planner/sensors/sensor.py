"""The base class of sensor models. The filter, planner and simulator use only this interface."""

import dataclasses
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array, Point
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.sensors.encodings import Encoding, StampedEncoding
from sensor_game_planner.sensors.geometry import angles_from_nose, circle, slant_ranges
from sensor_game_planner.sensors.noise import Component, Noise, Prediction
from sensor_game_planner.sensors.persistent import LocalError, read_local_error
from sensor_game_planner.sensors.receiver_noise import ReceiverNoise

deviation = schema.number(1e-6, 1e6)
Unknowns = Mapping[str, Array]  # by name, a (T,) value per target, in prior deviations
_FAR = 1000.0  # metres, up to which false alarms mimic a target if the sensor has no reach
_SPOKES, _STATIONS = 48, 96  # of the polar grid on which a reading's contour is sought


class Unknown(NamedTuple):
    """A nuisance parameter that the filter estimates with the position. Its prior is N(0, 1).

    Each unit of it adds `constant + gain * h` to a reading whose prediction is h. A directional
    sensor's `gain_towards` method may depend on it too.
    """

    name: str
    constant: float
    gain: float
    of_target: bool
    """True for a target's property (simulated and planned for), False for a radio's calibration."""
    turn: float = 0.0  # degrees by which each unit turns a directional sensor

    def effect(self, predicted: Array) -> Any:
        return self.constant + self.gain * predicted if self.gain else self.constant


def _read_tails(value: Any, key: str) -> tuple[Component, ...]:
    def read_one(item: Any, key: str) -> Component:
        if isinstance(item, dict) and set(item) == set(Component._fields):
            item = [item[name] for name in Component._fields]
        if not isinstance(item, list | tuple) or len(item) != 3:
            raise schema.refuse(key, 'a probability, a mean and a sigma', item)
        return Component(
            schema.number(0, 1, above=True)(item[0], f'{key}.probability'),
            schema.number(-1e6, 1e6)(item[1], f'{key}.mean'),
            deviation(item[2], f'{key}.sigma'),
        )

    tails = schema.sequence(read_one, 0, 8)(value, key)
    if sum(tail.probability for tail in tails) >= 1:
        raise InputError(f'{key}: the probabilities must add up to less than 1')
    return tails


@dataclass(frozen=True)
class Sensor(ABC):
    """A scalar measurement model: z = `predict` + `gain_towards` + noise. Subclasses define `predict`.

    Args:
        sigma: The standard deviation of the Gaussian noise, in the reading's unit.
        tails: Up to 8 (probability, mean, sigma) Gaussians; each replaces it with that probability.
        max_range: The distance in metres beyond which nothing is detected. None is no limit.
        detection_probability: The probability of detecting a target that is within range.
        rate: Readings per second used in flight. None is one per waypoint, or 1 Hz in a mission.
        local_error: Spatially correlated error, {'sigma': reading's unit, 'metres': correlation length}.
        false_alarm_probability: The probability that a reading is clutter, at most 0.5.

    Out-of-range values raise `ValueError`. Methods other than `predict` and `gain_towards` are
    internal. Their `poses` are rows of x, y, z in metres and, if known, the yaw in degrees.
    """

    kind: str = dataclasses.field(default='', init=False, repr=False)  # scenario name and topic
    sigma: float = schema.setting(1.0, deviation)
    _: dataclasses.KW_ONLY
    tails: tuple[Component, ...] = schema.setting((), _read_tails)
    max_range: float | None = schema.setting(None, schema.optional(schema.number(1e-3)))
    detection_probability: float = schema.setting(1.0, schema.number(0, 1, above=True))
    rate: float | None = schema.setting(None, schema.optional(schema.number(1e-3, 1e4)))
    local_error: LocalError | None = schema.setting(None, read_local_error)
    false_alarm_probability: float = schema.setting(0.0, schema.number(0, 0.5))

    bias_keys: ClassVar[tuple[str, ...]] = ('targets[].height_sigma', "your sensor's own settings")
    """Scenario keys that model a bias of this kind's readings, besides those common to all kinds."""
    encoding: ClassVar[Encoding] = Encoding()
    contour_name: ClassVar[str] = 'contours'
    reading_unit: ClassVar[str] = ''

    def __init_subclass__(cls) -> None:
        if not cls.kind:  # SignalStrengthSensor becomes signal_strength
            words = re.findall(
                '[A-Z]?[^A-Z_]+|[A-Z]+(?![a-z])', cls.__name__.removesuffix('Sensor')
            )
            cls.kind = '_'.join(words).lower()

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            if reader := field.metadata.get('reader'):
                object.__setattr__(self, field.name, reader(getattr(self, field.name), field.name))

    @abstractmethod
    def predict(self, positions: Array, targets: Array) -> Array:
        """Return the (P, T) noise-free readings, in the reading's unit, of each target from each position.

        `positions` (P, 3) and `targets` (T, 3) are x, y, z in metres. The result must hold no NaN.
        """

    def gain_towards(self, angles: Array, unknowns: Unknowns) -> Array:
        """Return the (P, T) directional gain to add to `predict`, in the reading's unit. Zero by default.

        `angles` (P, T) are the targets' directions in degrees anticlockwise from the nose, not wrapped.
        `unknowns` has (T,) values of nuisance parameters by name, in prior sigmas. It may be empty.
        """
        return np.zeros_like(angles)

    # The model.

    @cached_property
    def is_directional(self) -> bool:
        return type(self).gain_towards is not Sensor.gain_towards

    @cached_property
    def noise(self) -> Noise:
        usual = Component(1 - sum(tail.probability for tail in self.tails), 0.0, self.sigma)
        law = (usual, *self.tails), self.detection_probability, self.max_range is not None
        if not self.false_alarm_probability and self.saturated_reading is None:
            return Noise(*law)
        places = np.pad(np.vstack([circle(8), (self.reach or _FAR) * circle(8)]), ((0, 0), (0, 1)))
        values = self._checked_prediction(np.zeros((1, 3)), places)
        return ReceiverNoise(
            *law,
            false_alarm_probability=self.false_alarm_probability,
            span=(float(values.min()), float(values.max())),
            sigma=self.sigma,
            ceiling=self.saturated_reading,
        )

    @property
    def saturated_reading(self) -> float | None:
        """The reading at which the receiver saturates, if it does."""
        return None

    @property
    def unknowns(self) -> tuple[Unknown, ...]:
        return ()

    def expect(
        self,
        poses: Array,
        targets: Array,
        unknowns: Unknowns | None = None,
        slack: Array | float = 0,
    ) -> Prediction:
        """Return `predict` with the gain and the unknowns' effects, and what is within `max_range`.

        `slack` is added to that range. Poses with no yaw get no gain.
        """
        positions = poses[:, :3]
        values = plain = self._checked_prediction(positions, targets)
        for unknown in self.unknowns:
            if unknowns and unknown.name in unknowns and (unknown.constant or unknown.gain):
                values = values + unknown.effect(plain) * unknowns[unknown.name]
        if self.is_directional and poses.shape[1] > 3:
            values = values + self.gain_towards(angles_from_nose(poses, targets), unknowns or {})
        if self.max_range is None:
            return Prediction(values, None)
        return Prediction(
            values, self._distances(positions, targets, plain) <= self.max_range + slack
        )

    def log_likelihood(
        self,
        readings: Array,
        poses: Array,
        targets: Array,
        unknowns: Unknowns | None = None,
        weights: Array | None = None,
    ) -> Array:
        """Return (P, T) log p(reading | target), for (P,) readings, each a mean of (P, 1) `weights`."""
        prediction = self.expect(poses, targets, unknowns)
        return self.noise.log_likelihood(readings[:, None], prediction, weights)

    def draw(
        self,
        poses: Array,
        targets: Array,
        unknowns: Unknowns,
        uniforms: Array,
        errors: Array | float = 0,
    ) -> Array:
        """Return (P, T) simulated readings with `errors` in them, one from each number in (0, 1)."""
        values, in_range = self.expect(poses, targets, unknowns)
        return self.noise.draw(Prediction(values + errors, in_range), uniforms)

    # What planning needs to know of it.

    @property
    def max_slope(self) -> float | None:
        """The most that a reading changes per metre that a target moves, if there is such a bound."""
        return None

    @property
    def reach(self) -> float | None:
        """The distance in metres beyond which a target is usually not detected."""
        return self.max_range

    @property
    def longest_reach(self) -> float | None:
        """`reach` for the strongest transmitter that the unknowns allow."""
        return self.reach

    @property
    def gains_from_nearness(self) -> bool:
        """Whether a closer reading is more informative. False if only the direction matters."""
        return True

    def slopes(self, poses: Array, targets: Array, metres: float) -> Array:
        """Return (3, P, T) changes per metre, as the targets move `metres` either way per axis."""
        shifts = metres * np.eye(3)[:, None]
        moved = np.concatenate([targets + shifts, targets - shifts]).reshape(-1, 3)
        values = self.expect(poses, moved).values.reshape(len(poses), 2, 3, -1)
        return self.noise.wrapped(values[:, 0] - values[:, 1]).transpose(1, 0, 2) / (2 * metres)

    # Screening and showing readings.

    @property
    def noun(self) -> str:
        """What messages call one of its readings."""
        return self.kind.replace('_', ' ')

    @property
    def stamped_topic(self) -> tuple[str, Encoding]:
        """The topic, and its encoding, on which a reading comes with its own time."""
        if type(self.encoding) is Encoding:
            return f'{self.kind}/stamped', StampedEncoding()
        return self.kind, self.encoding

    def plausible(self, nearest: float, farthest: float) -> tuple[float, float]:
        """Return the least and the most that a target between these distances can read."""
        return -LARGEST, LARGEST

    def implausibility(self, reading: float, plausible: tuple[float, float]) -> tuple[str, str]:
        """Return what is wrong with a reading outside `plausible`, and any hint at the cause."""
        return 'impossible', ''

    def metres(self, reading: float) -> float | None:
        """Return the reading if it is a distance."""
        return None

    def contour(self, position: Point, reading: float, radius: float, ground: float) -> Array:
        """Return (n, 2) ground points: on each ray, the first within `radius` that gives `reading`."""
        spokes, radii = circle(_SPOKES), radius * np.linspace(0, 1, _STATIONS) ** 2
        places = (position[:2] + spokes[:, None] * radii[:, None]).reshape(-1, 2)
        targets = np.column_stack([places, np.full(len(places), ground)])
        excess = (
            self.expect(np.array([position]), targets).values.reshape(len(spokes), -1) - reading
        )
        crossings = (excess[:, :-1] > 0) != (excess[:, 1:] > 0)
        found = np.flatnonzero(crossings.any(axis=1))
        first = crossings[found].argmax(axis=1)
        before, after = excess[found, first], excess[found, first + 1]
        along = radii[first] + np.diff(radii)[first] * before / (before - after)
        return position[:2] + spokes[found] * along[:, None]

    def _distances(self, positions: Array, targets: Array, predicted: Array) -> Array:
        """Return (P, T) distances. A sensor that predicts distances can return `predicted` instead."""
        return slant_ranges(positions, targets)

    def _checked_prediction(self, positions: Array, targets: Array) -> Array:
        """Call `predict` and validate the result, since a user's may divide by zero or be wrong."""
        if self.max_slope is not None:  # a built-in model, which needs no check
            return self.predict(positions, targets)
        with np.errstate(divide='ignore', over='ignore', invalid='ignore'):
            values = np.asarray(self.predict(positions, targets))
        name, shape = type(self).__name__, (len(positions), len(targets))
        if values.shape != shape:
            raise InputError(
                f'{name}.predict returned the shape {values.shape} for {shape[0]} positions and '
                f'{shape[1]} targets; it must be {shape}'
            )
        if math.isnan(values.max(initial=0)):
            row, column = np.argwhere(np.isnan(values))[0]
            raise InputError(
                f'{name}.predict returned NaN from {positions[row].tolist()} for a target at '
                f'{targets[column].tolist()}'
            )
        return values.astype(targets.dtype, copy=False).clip(-LARGEST, LARGEST)
