"""One beacon's posterior under each of several antennas, and how well each explains the readings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from sensor_game_planner.arrays import Array
from sensor_game_planner.survey.ellipse import covariance_holding
from sensor_game_planner.survey.log import VALUE, YAW
from sensor_game_planner.survey.result import Beacon
from sensor_game_planner.survey.screening import extent_of, thinned
from sensor_game_planner.survey.strength.covariance import (
    Errors,
    fitted_errors,
    rough_errors,
    seen_from,
)
from sensor_game_planner.survey.strength.model import Beam, Model, Prediction
from sensor_game_planner.survey.strength.sampler import Posterior, sample_posterior

_MOST_ROWS = 20_000
# The most cells, and the log evidence by which an antenna may trail the best and be tried again.
_ROUNDS = ((120, 60.0), (180, 20.0), *((cells, 20.0) for cells in (200, 215, 230, 245)))
_SAMPLES = 256
_FREEDOM = 8  # of the Student law, since the errors' size is itself estimated
_TURN_WEIGHT = 2.0  # a cell is this many times narrower in yaw than in the beacon's direction
_LEAST_EXPLAINED, _BEYOND_CHANCE = 0.25, 12.0  # a share of the variance, and a log likelihood


class Fit(NamedTuple):
    model: Model
    posterior: Posterior
    log_evidence: float  # against the best of the antennas that were tried

    def predict(self, rows: Array) -> Prediction:
        """Return (readings,) arrays, for the likeliest parameters."""
        found = self.model.predict(rows, self.posterior.best)
        return Prediction(*(each[:, 0].astype(float) for each in found))

    def law(self) -> tuple[float, float]:
        """Return the power at 1 m and the exponent."""
        samples = self.posterior.samples
        return self.model.powers(samples).mean(), self.model.exponents(samples).mean()


def fit_each(rows: Array, beams: Sequence[Beam | None], noise: float | None) -> list[Fit]:
    """Search with rough errors. Then learn the errors at the best place, and sample again.

    That goes on until two rounds agree. They rest on different rows, so their samples are pooled.
    """
    rows, rng = thinned(rows, _MOST_ROWS), np.random.default_rng(0)
    models, running = [Model(rows, beam) for beam in beams], list(range(len(beams)))
    fits: dict[int, Fit] = {}
    features, residuals = rows[:, :3] * 3 / max(extent_of(rows), 1.0), rows[:, VALUE]
    turns = _TURN_WEIGHT * np.radians(rows[:, YAW] % 360) if any(beams) else np.zeros(len(rows))
    for cells, margin in _ROUNDS:
        chosen, counts = _cell_medians(np.column_stack([features, turns]), residuals, cells)
        found = {}
        for n in running:
            last = fits[n].posterior if n in fits else None
            model, errors = (
                (models[n], fitted_errors(models[n], rows[chosen], counts, last.best, noise))
                if last
                else (_search_model(rows, beams[n]), rough_errors(rows[chosen]))
            )
            found[n] = _posterior(model, rows[chosen], errors, last, rng)
        earlier, leader = dict(fits), max(found, key=lambda n: found[n].log_evidence)
        for n, posterior in found.items():
            fits[n] = Fit(models[n], posterior, posterior.log_evidence - found[leader].log_evidence)
        if cells > _ROUNDS[1][0] and _agree(earlier[leader], fits[leader]):
            break
        running = [n for n in running if fits[n].log_evidence > -margin]
        features = seen_from(models[leader].places(found[leader].best)[:, 0], rows)
        residuals = rows[:, VALUE] - fits[leader].predict(rows).readings
    return [_pooled(earlier[n], fit) if n in found else fit for n, fit in fits.items()]


def _search_model(rows: Array, beam: Beam | None) -> Model:
    """Return a model that allows any mounting angle, as a stated one may be wrong."""
    return Model(rows, beam._replace(mountings={0.0: 0.3}) if beam else None)


def _agree(first: Fit, second: Fit) -> bool:
    """Return whether the earlier place is within the bulk of the later samples."""
    before, after = (fit.model.places(fit.posterior.samples)[:2] for fit in (first, second))
    middle = np.median(after, axis=1, keepdims=True)
    reach = np.quantile(np.hypot(*(after - middle)), 0.8)
    return bool(np.median(np.hypot(*(before - middle))) < reach)


def _pooled(first: Fit, second: Fit) -> Fit:
    samples = np.hstack([first.posterior.samples, second.posterior.samples])
    log_evidence = (first.log_evidence + second.log_evidence) / 2
    return Fit(second.model, second.posterior._replace(samples=samples), log_evidence)


def beacon_of(name: str, rows: Array, fits: Sequence[Fit], chances: Array) -> Beacon:
    """Return the median of the fits' mixture, with an ellipse that holds 95% of it."""
    rng = np.random.default_rng(0)
    places = np.hstack(
        [
            rng.choice(fit.model.places(fit.posterior.samples)[:2], round(4000 * chance), axis=1)
            for fit, chance in zip(fits, chances, strict=True)
        ]
    )
    position = np.median(places, axis=1)
    covariance = covariance_holding(places.T - position, np.ones(places.shape[1]), 1e-4 * np.eye(2))
    found = fits[int(chances.argmax())].predict(rows)
    # Lobes that the beam lacks, such as a dipole's second one, are no fault of the place.
    lobes = np.cos(np.radians(found.angles)[:, None] * [0, 2, 3])
    residuals = rows[:, VALUE] - found.readings
    residuals -= lobes @ np.linalg.lstsq(lobes, residuals, rcond=None)[0]
    return Beacon(
        name, rows, residuals, position, covariance, is_explained=_explains(rows, residuals)
    )


def _explains(rows: Array, residuals: Array) -> bool:
    """Return whether the fit leaves clearly less than a constant does. Outliers count for little."""
    left, whole = (
        np.square(np.abs(each - np.median(each)).mean()) + 1e-9
        for each in (residuals, rows[:, VALUE])
    )
    is_clear = len(rows) / 2 * np.log(whole / left) > _BEYOND_CHANCE
    return bool(is_clear and left < (1 - _LEAST_EXPLAINED) * whole)


def _cell_medians(features: Array, residuals: Array, most: int) -> tuple[Array, Array]:
    """Group the rows into at most so many cells. Return each cell's median row, and its size."""
    side = 0.02
    while True:
        keys = np.rint((features - features[0]) / side) @ np.pi ** np.arange(features.shape[1])
        _, cells, counts = np.unique(keys, return_inverse=True, return_counts=True)
        if len(counts) <= most:
            break
        side *= 1.1
    # Of two middle rows, the upper and the lower take turns.
    middles = counts.cumsum() - counts + (counts - np.arange(len(counts)) % 2) // 2
    return np.lexsort([residuals, cells])[middles], counts


def _posterior(
    model: Model, rows: Array, errors: Errors, last: Posterior | None, rng: np.random.Generator
) -> Posterior:
    root = cholesky(errors.covariance, lower=True)
    inverse = solve_triangular(root, np.eye(len(rows)), lower=True)
    # Subnormal numbers would slow the products down many times.
    whitening = np.where(np.abs(inverse) > 1e-12, inverse, 0).astype(np.float32)
    values = rows[:, VALUE, None].astype(np.float32)
    constant = errors.log_prior - np.log(np.diag(root)).sum()

    def log_likelihood(samples: Array) -> Array:
        misses = whitening @ (values - model.predict(rows, samples).readings)
        misfit = np.einsum('ij,ij->j', misses, misses).astype(float)
        return constant - (_FREEDOM + len(rows)) / 2 * np.log1p(misfit / _FREEDOM)

    draws, earlier = model.draw(_SAMPLES, rng), last.samples if last else None
    return sample_posterior(draws, model.log_prior, log_likelihood, earlier, rng)
