"""A vehicle's altitude, without the steps that its GPS or its estimator may take in flight."""

import math

_ESTIMATE_STEP = 1.5  # metres between two samples, beyond what the climb rate explains
_GPS_STEP = 2.5  # the same for GPS
_MAX_GAP = 1.2  # seconds between samples that are compared
_OFFSET_TIME_CONSTANT = 5.0  # seconds, for the offset from the barometer before a step
_BIAS_TIME_CONSTANT = 1.0  # seconds, for the bias after one


def pressure_altitude(hectopascals: float) -> float:
    """Return metres in the standard atmosphere."""
    return 44_330.8 * (1 - (hectopascals / 1013.25) ** 0.190263)


class _StepDetector:
    def __init__(self, threshold: float) -> None:
        self._threshold, self._last = threshold, (0.0, 0.0, -math.inf)
        self.total = 0.0

    def step(self, altitude: float, climb: float, time: float) -> float:
        """Return how far the altitude has stepped since the last sample, or zero."""
        (before, climb_before, then), self._last = self._last, (altitude, climb, time)
        if not 0 <= (seconds := time - then) < _MAX_GAP:
            return 0.0
        step = altitude - before - seconds * (climb + climb_before) / 2
        if abs(step) < self._threshold + seconds * (abs(climb - climb_before) + abs(climb) / 2):
            return 0.0
        return step


class Altimeter:
    """Gives the autopilot's estimate, less a bias that is zero until a step is seen.

    An estimator that trusts its GPS follows a step in it, at once or over many seconds, and the
    vehicle would climb or sink by as much. So after a step, the bias keeps the altitude in line
    with the barometer, but is never more than the steps could explain.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Clear the bias. Call this on the ground."""
        self._estimates, self._fixes = _StepDetector(_ESTIMATE_STEP), _StepDetector(_GPS_STEP)
        self._estimate = self._barometer = self._barometer_offset = self._gps_barometer_offset = (
            math.nan
        )
        self._pressure_time, self._gps_time, self._has_gap = -math.inf, math.inf, False
        self._bias = self._min_bias = self._max_bias = 0.0
        self.unreported_step = 0.0

    @property
    def correction(self) -> tuple[float, ...]:
        """The state that a restarted node needs to go on correcting; empty if there was no step."""
        state = self._bias, self._min_bias, self._max_bias, self._barometer_offset
        return () if self._min_bias == self._max_bias else state[: 3 + math.isfinite(state[3])]

    def restore(self, correction: tuple[float, ...]) -> None:
        if correction:
            state = (*correction, math.nan)[:4]
            self._bias, self._min_bias, self._max_bias, self._barometer_offset = state

    def corrected(self, estimate: float, climb: float, time: float) -> float:
        """Return the altitude less the bias, given the estimate in metres and the climb in m/s."""
        self._estimate = estimate
        self._bias += self._record_step(
            self._estimates, self._estimates.step(estimate, climb, time)
        )
        return estimate - self._bias

    def hear_gps(self, altitude: float, climb: float, time: float) -> None:
        """Look for a step in GPS altitude. Across a gap in the samples, only the barometer shows one."""
        self._has_gap |= time - self._gps_time >= _MAX_GAP
        self._gps_time = time
        self._record_step(self._fixes, self._fixes.step(altitude, climb, time))
        if time - self._pressure_time < _MAX_GAP / 2:
            step = altitude - self._barometer - self._gps_barometer_offset
            if self._has_gap and abs(step) > _GPS_STEP + abs(climb) / 2:
                self._record_step(self._fixes, step)
            self._gps_barometer_offset, self._has_gap = altitude - self._barometer, False

    def hear_pressure(self, hectopascals: float, has_estimate: bool, time: float) -> None:
        """Update the bias from the barometer. `has_estimate` says that the last estimate is fresh."""
        if not hectopascals > 0:
            return
        seconds = min(time - self._pressure_time, _MAX_GAP / 2)
        self._barometer, self._pressure_time = pressure_altitude(hectopascals), time
        if not has_estimate or math.isnan(over := self._estimate - self._barometer):
            return
        if math.isnan(self._barometer_offset):
            self._barometer_offset = over - self._bias
        elif self._min_bias != self._max_bias:
            wanted = min(max(over - self._barometer_offset, self._min_bias), self._max_bias)
            self._bias += (wanted - self._bias) * seconds / _BIAS_TIME_CONSTANT
        elif not self._has_gap:
            self._barometer_offset += (
                (over - self._barometer_offset) * seconds / _OFFSET_TIME_CONSTANT
            )

    def _record_step(self, detector: _StepDetector, step: float) -> float:
        if step:
            detector.total += step
            self._min_bias = min(self._min_bias, detector.total)
            self._max_bias = max(self._max_bias, detector.total)
            self.unreported_step = step
        return step
