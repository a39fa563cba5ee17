"""Noticing that readings contradict a belief, and starting again when they keep doing so."""

from dataclasses import replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.filter import Belief, ParticleFilter
from sensor_game_planner.sensors.noise import blurred

# All in nats, of how much better "the target could be anywhere" explains a reading.
_IMPOSSIBLE = 14.0  # about six deviations
_MOST_PER_STEP = 6.0  # so that no single bad step can cause a restart
_RESTART = 15.0


def guarded_update(
    particle_filter: ParticleFilter, belief: Belief, readings: Array, rng: np.random.Generator
) -> Belief:
    """Update, leaving out readings that no particle can explain. Doubt is a CUSUM of surprise."""
    readings = _relevant(particle_filter, belief, readings)
    if not len(readings):
        return belief
    fits = particle_filter.log_likelihood(belief.particles, readings)
    anywhere = _log_chance_anywhere(particle_filter, readings)
    surprise = anywhere - _log_chance(belief, fits)
    if surprise.max() > 1:  # perhaps the particles are only sparse beside the noise
        gap = belief.spread / 10
        lenient = replace(particle_filter, sensor=blurred(particle_filter.sensor, gap))
        second = anywhere - _log_chance(belief, lenient.log_likelihood(belief.particles, readings))
        surprise = np.minimum(surprise, second)
    doubt = max(0.0, belief.doubt + min(surprise.clip(max=_MOST_PER_STEP).sum(), _MOST_PER_STEP))
    if doubt > _RESTART:
        fresh = replace(
            replace(particle_filter, prior=None).start(rng),
            rejected=belief.rejected,
            restarts=belief.restarts + 1,
        )
        return particle_filter.update(fresh, readings, rng)
    possible = surprise < _IMPOSSIBLE
    belief = replace(belief, doubt=doubt, rejected=belief.rejected + int((~possible).sum()))
    return particle_filter.update(belief, readings[possible], rng, fits[possible])


def _relevant(particle_filter: ParticleFilter, belief: Belief, readings: Array) -> Array:
    """Hearing nothing, far from every particle, says nothing."""
    reach = particle_filter.sensor.max_range
    if reach is None:
        return readings
    low, high = np.transpose([(axis.min(), axis.max()) for axis in belief.particles.T[:2]])
    outside = np.linalg.norm(readings[:, :2] - readings[:, :2].clip(low, high), axis=1)
    return readings[np.isfinite(readings[:, 3]) | (outside < 1.2 * reach)]


def _log_chance_anywhere(particle_filter: ParticleFilter, readings: Array) -> Array:
    sides, sensor = particle_filter.area.high - particle_filter.area.low, particle_filter.sensor
    reach = min(sensor.max_range or np.inf, float(np.linalg.norm(sides)))
    heard = sensor.detection_probability * min(1, np.pi * reach**2 / sides.prod())
    return np.where(np.isfinite(readings[:, 3]), np.log(heard / (reach + 6 * sensor.sigma)), 0)


def _log_chance(belief: Belief, fits: Array) -> Array:
    return np.log(np.exp(np.maximum(fits, -60)) @ belief.weights.astype(fits.dtype).clip(1e-11))
