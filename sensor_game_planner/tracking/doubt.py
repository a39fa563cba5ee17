"""Noticing that readings contradict a belief, and starting again when they keep doing so."""

from dataclasses import replace

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.tracking.filter import Belief, ParticleFilter
from sensor_game_planner.tracking.likelihood import blurred

# All in nats, of how much better "the target could be anywhere" explains a reading.
_IMPOSSIBLE = 14.0  # about six deviations
_MOST_PER_STEP = 6.0  # so that no single bad step can cause a restart
_RESTART = 15.0


def guarded_update(
    particle_filter: ParticleFilter, belief: Belief, readings: Array, rng: np.random.Generator
) -> Belief:
    """Update, leaving out readings that no particle can explain. Doubt is a CUSUM of surprise."""
    if not len(readings):
        return belief
    fits = particle_filter.log_likelihood(belief.particles, readings)
    surprise = _surprise(particle_filter, belief, fits)
    if surprise.max() > 0:  # perhaps the particles are only sparse beside the noise
        gap = belief.spread / 10
        lenient = replace(particle_filter, sensor=blurred(particle_filter.sensor, gap))
        second = _surprise(
            particle_filter, belief, lenient.log_likelihood(belief.particles, readings)
        )
        surprise = np.minimum(surprise, second)
    doubt = max(0.0, belief.doubt + min(surprise.clip(max=_MOST_PER_STEP).sum(), _MOST_PER_STEP))
    if doubt > _RESTART:
        fresh = replace(
            particle_filter.start(rng), rejected=belief.rejected, restarts=belief.restarts + 1
        )
        return particle_filter.update(fresh, readings, rng)
    possible = surprise < _IMPOSSIBLE
    belief = replace(belief, doubt=doubt, rejected=belief.rejected + int((~possible).sum()))
    return particle_filter.update(belief, readings[possible], rng, fits[possible])


def _surprise(particle_filter: ParticleFilter, belief: Belief, fits: Array) -> Array:
    area, sensor = particle_filter.area, particle_filter.sensor
    anywhere = -np.log(np.linalg.norm(area.high - area.low) + 6 * sensor.sigma)
    return anywhere - np.log(np.exp(np.maximum(fits, -200)) @ belief.weights)
