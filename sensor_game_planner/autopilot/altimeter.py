"""A vehicle's altitude, without the steps that its GPS or its estimator may take in flight."""

import math

_ESTIMATE_STEP, _GPS_STEP = 1.5, 2.5  # metres between two samples, beyond what its climb explains
_LONGEST_GAP = 1.2  # seconds between samples that are compared
_BEFORE, _AFTER = 5.0, 1.0  # seconds, over which the barometer is smoothed before a step and after


def pressure_altitude(hectopascals: float) -> float:
    """Return metres in the standard atmosphere."""
    return 44_330.8 * (1 - (hectopascals / 1013.25) ** 0.190263)


class _StepDetector:
    def __init__(self, least: float) -> None:
        self._least, self._last = least, (0.0, 0.0, -math.inf)
        self.total = 0.0

    def step(self, altitude: float, climb: float, time: float) -> float:
        """Return how far the altitude has stepped since the last sample, or zero."""
        (before, climb_before, then), self._last = self._last, (altitude, climb, time)
        if not 0 <= (seconds := time - then) < _LONGEST_GAP:
            return 0.0
        step = altitude - before - seconds * (climb + climb_before) / 2
        if abs(step) < self._least + seconds * (abs(climb - climb_before) + abs(climb) / 2):
            return 0.0
        return step


class Altimeter:
    """Gives the autopilot's estimate, less a bias that is zero until a step is seen.

    An estimator that trusts its GPS follows a step there, at once or over many seconds, and the
    vehicle would climb or sink by as much. So after a step, the bias is whatever keeps the altitude
    with the barometer, but never more than the steps could explain.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Call this on the ground."""
        self._estimates, self._fixes = _StepDetector(_ESTIMATE_STEP), _StepDetector(_GPS_STEP)
        self._estimate = self._barometer = self._over_barometer = self._gps_over_barometer = (
            math.nan
        )
        self._pressure_time, self._gps_time, self._has_gap = -math.inf, math.inf, False
        self._bias = self._least_bias = self._most_bias = 0.0
        self.unreported_step = 0.0

    @property
    def correction(self) -> tuple[float, ...]:
        """What a restarted node needs, to go on correcting; nothing if there has been no step."""
        state = self._bias, self._least_bias, self._most_bias, self._over_barometer
        return () if self._least_bias == self._most_bias else state[: 3 + math.isfinite(state[3])]

    def recall(self, correction: tuple[float, ...]) -> None:
        if correction:
            state = (*correction, math.nan)[:4]
            self._bias, self._least_bias, self._most_bias, self._over_barometer = state

    def corrected(self, estimate: float, climb: float, time: float) -> float:
        """Take the autopilot's altitude in metres, and its climb in metres a second."""
        self._estimate = estimate
        self._bias += self._note(self._estimates, self._estimates.step(estimate, climb, time))
        return estimate - self._bias

    def hear_gps(self, altitude: float, climb: float, time: float) -> None:
        """Across a gap in the samples, only the barometer can show a step."""
        self._has_gap |= time - self._gps_time >= _LONGEST_GAP
        self._gps_time = time
        self._note(self._fixes, self._fixes.step(altitude, climb, time))
        if time - self._pressure_time < _LONGEST_GAP / 2:
            step = altitude - self._barometer - self._gps_over_barometer
            if self._has_gap and abs(step) > _GPS_STEP + abs(climb) / 2:
                self._note(self._fixes, step)
            self._gps_over_barometer, self._has_gap = altitude - self._barometer, False

    def hear_pressure(self, hectopascals: float, has_estimate: bool, time: float) -> None:
        """`has_estimate` says that the last one given to `corrected` is fresh."""
        if not hectopascals > 0:
            return
        seconds = min(time - self._pressure_time, _LONGEST_GAP / 2)
        self._barometer, self._pressure_time = pressure_altitude(hectopascals), time
        if not has_estimate or math.isnan(over := self._estimate - self._barometer):
            return
        if math.isnan(self._over_barometer):
            self._over_barometer = over - self._bias
        elif self._least_bias != self._most_bias:
            wanted = min(max(over - self._over_barometer, self._least_bias), self._most_bias)
            self._bias += (wanted - self._bias) * seconds / _AFTER
        elif not self._has_gap:
            self._over_barometer += (over - self._over_barometer) * seconds / _BEFORE

    def _note(self, detector: _StepDetector, step: float) -> float:
        if step:
            detector.total += step
            self._least_bias = min(self._least_bias, detector.total)
            self._most_bias = max(self._most_bias, detector.total)
            self.unreported_step = step
        return step
