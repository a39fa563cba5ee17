"""What a receiver reads of one beacon, and the priors of the unknowns.

    signal = power - 10 exponent log10(distance) + gain(direction - nose - mounting)
    reading = min(10 log10(10^(signal / 10) + 10^(floor / 10)), ceiling)

A receiver that reports only what is above a threshold reads, on average, much as one with a floor.
Parameters are (PARAMETERS, samples). All but the mounting angle have standard normal priors.
"""

import math
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.sensors.antenna import BACK_LOBE, BEAMWIDTH, Antenna
from sensor_game_planner.survey.log import VALUE, YAW
from sensor_game_planner.survey.screening import extent_of

PARAMETERS = 10
EAST, NORTH, DEPTH, LEVEL, EXPONENT, FLOOR, CEILING, WIDTH, BACK, MOUNTING = range(PARAMETERS)
MOUNTING_SIGMA = 4.0  # degrees, with the compass's own error
_DB = 10 / math.log(10)
_USUAL_REACH, _FARTHEST = 5000.0, 30_000.0  # metres beyond the path
_WIDEST = 6.0  # deviations; further out the exponentials would overflow


class Beam(NamedTuple):
    """An antenna's prior. Its mounting is near one of some angles, or else anywhere."""

    antenna: Antenna
    mountings: dict[float, float]  # the chance of each, by degrees from the antenna's own heading
    convention: str  # of the yaw: `compass` or `east`


class Prediction(NamedTuple):
    """Each is (readings, samples)."""

    readings: Array
    signals: Array  # before the floor and the ceiling
    gains: Array
    angles: Array  # degrees anticlockwise from the antenna's axis to the beacon; not wrapped


class Model:
    """The model of one beacon's rows. With no beam, the antenna hears alike all round."""

    def __init__(self, rows: Array, beam: Beam | None) -> None:
        self.beam, extent = beam, max(extent_of(rows), 1.0)
        self._middle = np.append(rows[:, :2].mean(axis=0), rows[:, 2].min())
        # The distance is sampled on an asinh scale, which covers both near and far places.
        self._scale = extent / 2
        self._spread = math.asinh((extent + _USUAL_REACH * bool(beam)) / self._scale) / 2
        self._limit = math.asinh((extent + _FARTHEST) / self._scale) / self._spread
        self._depth = float(np.clip(extent / 25, 1, 30))
        self._weakest, self._typical, self._strongest = np.quantile(
            rows[:, VALUE], [0.05, 0.5, 0.99]
        ).tolist()
        self._anchors = rows[np.linspace(0, len(rows) - 1, 16).astype(int)]

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        samples = rng.normal(size=(PARAMETERS, count))
        samples[:2] *= np.minimum(1, 0.99 * self._limit / np.hypot(*samples[:2]))
        angles, chances = self._mountings()
        near = rng.choice(angles, count, p=chances / chances.sum())
        samples[MOUNTING] = np.where(
            rng.random(count) < chances.sum(),
            near + MOUNTING_SIGMA * samples[MOUNTING],
            rng.uniform(-135, 225, count),
        )
        return samples

    def log_prior(self, samples: Array) -> Array:
        angles, chances = self._mountings()
        apart = wrapped(samples[MOUNTING] - angles[:, None]) / MOUNTING_SIGMA
        near = chances @ np.exp(-np.minimum(apart**2, 200) / 2)
        mounting = near / (MOUNTING_SIGMA * math.sqrt(2 * math.pi)) + (1 - chances.sum()) / 360
        logs = np.log(mounting) - (samples[:MOUNTING] ** 2 + math.log(2 * math.pi)).sum(axis=0) / 2
        # One turn of the mounting angle, cut where no antenna is likely to point.
        is_inside = (np.hypot(*samples[:2]) < self._limit) & (np.abs(samples[MOUNTING] - 45) < 180)
        return np.where(is_inside, logs, -1e6)

    def places(self, samples: Array) -> Array:
        """Return (3, samples) metres."""
        length = np.hypot(*samples[:2]) + 1e-9
        reach = self._scale * np.sinh(self._spread * np.minimum(length, self._limit))
        depth = self._depth * np.exp(samples[DEPTH].clip(-_WIDEST, _WIDEST))
        return self._middle[:, None] + np.vstack([samples[:2] * reach / length, -depth])

    def exponents(self, samples: Array) -> Array:
        return 2.3 * np.exp(0.25 * samples[EXPONENT].clip(-_WIDEST, _WIDEST))

    def floors(self, samples: Array) -> Array:
        return self._weakest - 5 + 8 * samples[FLOOR].clip(-_WIDEST, _WIDEST)

    def powers(self, samples: Array) -> Array:
        """Return dBm at 1 m. What is sampled is the level along the path, which is far better known."""
        logs = np.log(self._offsets(self._anchors, samples)[2]).mean(axis=0)
        level = self._typical + 5 * bool(self.beam) + 10 * samples[LEVEL].clip(-_WIDEST, _WIDEST)
        return level + _DB * self.exponents(samples) * logs

    def gains(self, angles: Array, samples: Array) -> Array:
        """Return dB for (readings, samples) degrees from the antenna's axis."""
        if not self.beam:
            return np.zeros_like(angles)
        width, back = samples[[WIDTH, BACK]].clip(-_WIDEST, _WIDEST).astype(angles.dtype)
        antenna = self.beam.antenna
        return antenna.gain(angles + antenna.heading, {BEAMWIDTH: width, BACK_LOBE: back})

    def predict(self, rows: Array, samples: Array) -> Prediction:
        """Apply the module's formula to each row and sample, in single precision for speed."""
        east, north, distances = self._offsets(rows, samples)
        ceilings = self._strongest + 8 + 6 * samples[CEILING]
        power, exponent, floor, ceiling, mounting = np.array(
            [
                self.powers(samples),
                self.exponents(samples),
                self.floors(samples),
                ceilings,
                samples[MOUNTING],
            ],
            np.float32,
        )
        angles = np.zeros_like(east)
        if self.beam:
            noses = 90 - rows[:, YAW] if self.beam.convention == 'compass' else rows[:, YAW]
            axes = wrapped(noses + self.beam.antenna.heading).astype(np.float32)
            angles = np.arctan2(north, east) * (180 / math.pi) - axes[:, None] - mounting
        gains = self.gains(angles, samples)
        signals = power - _DB * exponent * np.log(distances) + gains
        readings = floor + _DB * np.log(1 + np.exp(((signals - floor) / _DB).clip(-30, 80)))
        return Prediction(np.minimum(readings, ceiling), signals, gains, angles)

    def _offsets(self, rows: Array, samples: Array) -> tuple[Array, Array, Array]:
        """Return (readings, samples) metres from each reading to each beacon: east, north and in all."""
        beacons = (self.places(samples) - self._middle[:, None]).astype(np.float32)
        places = (rows[:, :3] - self._middle).astype(np.float32)
        east, north, up = (beacons[axis] - places[:, axis, None] for axis in range(3))
        return east, north, np.sqrt(east * east + north * north + up * up)

    def _mountings(self) -> Array:
        return np.transpose(list((self.beam.mountings if self.beam else {0: 0.5}).items()))


def wrapped(degrees: Array) -> Array:
    return (degrees + 180) % 360 - 180
