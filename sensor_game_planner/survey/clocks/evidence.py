"""How well a log's readings fit the poses, if an offset is added to their times."""

import itertools
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.inputs.schema import LARGEST
from sensor_game_planner.survey.bearing_conventions import CONVENTIONS
from sensor_game_planner.survey.clocks.quick_fit import Fit, Trials, fit
from sensor_game_planner.survey.log import SurveyLog
from sensor_game_planner.survey.readers.track import Track, is_covered

FEWEST_READINGS = 20  # readings of a beacon; fewer fit at almost any offset
_MOST_BEACONS = 3
_ROWS_SCANNED, _ROWS_COMPARED = 60, 400  # of a beacon
_ROUNDS_SCANNED, _ROUNDS_COMPARED = 4, 8
_STEPS_ACROSS = 16  # the path, at the vehicle's usual speed
_YAW_STEP = 0.7  # radians of yaw in a step, at most


class AngleConvention(NamedTuple):
    """A bearing b is `zero + sign b + yaw_sign yaw` from east, and an antenna points to `yaw_sign yaw`."""

    zero: float = 0
    sign: float = 1
    yaw_sign: float = 0


class Comparison(NamedTuple):
    """How well several offsets fit the same readings. Each array has an entry per offset."""

    losses: Array  # minus the log likelihood per reading
    gains: Array  # per reading, over ignoring the poses
    independent: Array  # how many readings they count as, given their residuals' correlation
    moves: Array  # metres, of the beacon that moves most from its place at the first offset


class Evidence:
    """The readings of the three most heard beacons, and the track in metres.

    Readings whose errors are correlated count as fewer, so that shadowing is not taken for an offset.
    """

    def __init__(
        self, log: SurveyLog, track: Track, times: Array, values: Array, groups: Array
    ) -> None:
        """`track` is in order. `groups` numbers the beacon of each of the `values`."""
        self._kind, self._times, places = log.kind, track.times, track.places
        if track.in_degrees:
            latitudes = places[:, 0].clip(-90, 90)
            datum = Datum(float(np.median(latitudes)), float(np.median(places[:, 1])))
            places = datum.cartesian(latitudes, places[:, 1], places[:, 2])
        self._places = (places - np.median(places, axis=0)).clip(-LARGEST, LARGEST)
        has_yaw = np.isfinite(track.yaws)
        self._yaws = np.zeros(len(places))
        if has_yaw.any():
            unwrapped = np.unwrap(np.radians(track.yaws[has_yaw]))
            self._yaws = np.interp(track.times, track.times[has_yaw], unwrapped)
        self._conventions = _conventions(
            log, bool(np.ptp(self._yaws) > _YAW_STEP), bool(has_yaw.any())
        )
        self._best_convention = self._conventions[0]
        usable = np.flatnonzero(np.isfinite(times) & (np.abs(values) < LARGEST))
        usable = usable[np.argsort(times[usable], kind='stable')]
        counts = np.bincount(groups[usable])
        most_heard = np.argsort(-counts, kind='stable')[:_MOST_BEACONS]
        rows = [usable[groups[usable] == n] for n in most_heard if counts[n] >= FEWEST_READINGS]
        values = np.radians(values) if log.kind == 'bearing' else values
        self.series = [(times[own], values[own]) for own in rows if np.ptp(values[own])]

    def step(self) -> float:
        """Return the seconds in which the pose changes noticeably; infinity if it never does."""
        picks = np.unique(np.linspace(0, len(self._times) - 1, 1000).astype(int))
        places, yaws = self._places[picks], self._yaws[picks]
        extent = np.linalg.norm(np.diff(np.quantile(places, [0.01, 0.99], axis=0), axis=0))
        moves = np.linalg.norm(np.diff(places, axis=0), axis=1) * _STEPS_ACROSS / (extent + 1e-9)
        turns = (
            np.abs(np.diff(yaws))
            / _YAW_STEP
            * any(convention.yaw_sign for convention in self._conventions)
        )
        steps = np.maximum(moves, turns).clip(0, 1e3)
        if not extent:
            return np.inf
        # The median by distance, so that neither waiting on the ground nor a jump counts.
        periods = np.diff(self._times[picks]).clip(1e-3) / steps.clip(1e-9)
        order = np.argsort(periods)
        shares = steps.clip(0, 1)[order].cumsum()
        return float(periods[order][np.searchsorted(shares, shares[-1] / 2)])

    def scan(self, offsets: Array) -> Array:
        """Return the gain over ignoring the poses at each offset, times the share that has poses."""
        totals = np.zeros((len(self._conventions), len(offsets)))
        for times, values in self.series:
            first, last = (np.searchsorted(times, end - offsets) for end in self._times[[0, -1]])
            along = (np.arange(_ROWS_SCANNED) + 0.5) / _ROWS_SCANNED
            rows = (first[:, None] + (last - first)[:, None] * along).astype(int)
            rows = rows.clip(0, len(times) - 1)
            moved = times[rows] + offsets[:, None]
            is_used = is_covered(moved, self._times)
            count = (last - first) * is_used.mean(axis=1)
            for total, convention in zip(totals, self._conventions, strict=True):
                gain = fit(
                    self._trials(moved, values[rows], is_used, convention), _ROUNDS_SCANNED
                ).gain
                total += gain * count * (count >= FEWEST_READINGS) * (is_used.mean(axis=1) > 0.3)
        self._best_convention = self._conventions[int(totals.max(axis=1).argmax())]
        return totals.max(axis=0) / sum(len(times) for times, _ in self.series)

    def count(self, *offsets: float) -> int:
        """Return how many readings have poses at every one of these offsets."""
        return sum(len(self._rows_with_poses(times, np.array(offsets))) for times, _ in self.series)

    def compare(
        self, offsets: Array, is_quick: bool = False, most: int = _ROWS_COMPARED
    ) -> Comparison | None:
        """Return None if too few readings have poses at every offset.

        A quick comparison tries one start, and only the convention that the scan found best. `most`
        limits the readings of each beacon.
        """
        chosen = []
        for times, values in self.series:
            if len(rows := self._rows_with_poses(times, offsets)) >= FEWEST_READINGS:
                picks = np.linspace(0, len(rows) - 1, min(len(rows), most)).astype(int)
                chosen.append((times[rows[picks]] + offsets[:, None], values[rows[picks]]))
        if not chosen:
            return None
        counts = [len(values) for _, values in chosen]
        conventions = [
            [self._fit(*each, convention, is_quick) for each in chosen]
            for convention in ([self._best_convention] if is_quick else self._conventions)
        ]
        losses = np.array([np.average([f.loss for f in fits], 0, counts) for fits in conventions])
        fits = conventions[int(losses.min(axis=1).argmin())]
        return Comparison(
            losses.min(axis=0),
            np.average([each.gain for each in fits], 0, counts),
            np.sum([_independent_count(each.residuals) for each in fits], axis=0),
            np.max([np.hypot(*(f.beacons - f.beacons[0])[:, :2].T) for f in fits], axis=0),
        )

    def _rows_with_poses(self, times: Array, offsets: Array) -> Array:
        ends = np.array([offsets.min(), offsets.max()])
        return np.flatnonzero(is_covered(times + ends[:, None], self._times).all(axis=0))

    def _fit(self, times: Array, values: Array, convention: AngleConvention, is_quick: bool) -> Fit:
        """Fit each offset, and again from the best one's beacon, so none loses by a local minimum."""
        trials = self._trials(times, values + 0 * times, np.ones(times.shape, bool), convention)
        own = fit(trials, _ROUNDS_COMPARED)
        if is_quick or len(times) == 1:
            return own
        other = fit(trials, _ROUNDS_COMPARED, own.beacons[[own.loss.argmin()] * len(times)])
        is_own = own.loss < other.loss
        return Fit(*(np.where(is_own, a.T, b.T).T for a, b in zip(own, other, strict=True)))

    def _poses(self, times: Array) -> tuple[Array, Array]:
        axes = [np.interp(times, self._times, axis) for axis in (*self._places.T, self._yaws)]
        return np.stack(axes[:3], -1), axes[3]

    def _trials(
        self, times: Array, values: Array, is_used: Array, convention: AngleConvention
    ) -> Trials:
        places, yaws = self._poses(times)
        steps = np.diff(np.unique(values))
        resolution = max(steps.min() / 2 if len(steps) else 0, 1e-4)
        if self._kind == 'bearing':
            values = (
                np.radians(convention.zero) + convention.sign * values + convention.yaw_sign * yaws
            )
        turned = convention.yaw_sign * yaws if convention.yaw_sign else None
        return Trials(self._kind, places, turned, values, is_used, resolution)


def _conventions(log: SurveyLog, turns: bool, has_yaw: bool) -> list[AngleConvention]:
    """Return the conventions in which the readings may depend on the yaw."""
    if log.kind == 'bearing':
        conventions = {name: AngleConvention(*each[1:]) for name, each in CONVENTIONS.items()}
        if log.bearings:
            return [conventions[log.bearings]]
        return [
            convention for convention in conventions.values() if has_yaw or not convention.yaw_sign
        ]
    if log.kind == 'signal_strength' and turns:
        return [
            AngleConvention(yaw_sign=sign)
            for sign in ([-1] if log.headings == 'compass' else [-1, 1])
        ]
    return [AngleConvention()]


def _independent_count(residuals: Array) -> Array:
    """Return n / (1 + 2 sum of autocorrelations), summed until the first that is negative."""
    counts = []
    for series in residuals.clip(-3, 3):
        series = series - series.mean()
        products = np.correlate(series, series, 'full')[len(series) :] / (series @ series + 1e-12)
        counts.append(len(series) / (1 + 2 * sum(itertools.takewhile(lambda r: r > 0, products))))
    return np.array(counts)
