"""Warnings for ensembles that break the method's assumptions."""

from collections.abc import Iterator

import numpy as np

from sensor_game_planner.targeting.covariance import standardised
from sensor_game_planner.targeting.problem import Problem
from sensor_game_planner.targeting.samples import Samples

_FEW_MEMBERS = 30
_HIGH_AUTOCORRELATION = 0.6  # from one sample to the next
_MOST_OF_VARIANCE = 0.5
_SWAMPED = 2  # times the spread of the more variable search points


def sample_warnings(problem: Problem, sigma: float) -> Iterator[str]:
    search, count = problem.source.search, len(problem.values)
    if sigma > _SWAMPED * (spread := np.quantile(search.spread, 0.9)):
        yield (
            f'the noise swamps the field: sensor.sigma is {sigma:g}, and the search points vary by '
            f"about {spread:.2g}. Give it in the field's unit"
        )
    if problem.copies:
        fate = (
            'Some had to be searched, so trust neither sites nor figures'
            if problem.searches_copies
            else 'They are not searched'
        )
        site, point = problem.copies[0]
        yield (
            f'{len(problem.copies)} search points merely copy a verification point, '
            f'as {site} does {point}. {fate}'
        )
    if count < _FEW_MEMBERS:
        yield f'with only {count} samples, sites and information carry much sampling noise'
    else:
        yield from _distribution_warnings(search, 'search')
        yield from _distribution_warnings(problem.source.verification, 'verification')


def _distribution_warnings(samples: Samples, name: str) -> Iterator[str]:
    scores = np.nan_to_num(standardised(samples.values))
    if np.median((scores[1:] * scores[:-1]).mean(axis=0)) > _HIGH_AUTOCORRELATION:
        yield (
            f'the {name} samples follow one another closely, '
            'so sampling noise is far above the floor given'
        )
    if (shares := scores**2 / np.square(scores).sum(axis=0)).max() > _MOST_OF_VARIANCE:
        sample, point = np.unravel_index(shares.argmax(), shares.shape)
        yield (
            f'one value, {samples.values[sample, point]:g}, holds most of the variance at '
            f'{samples.name_of(int(point))}; is it a fill value, or no sample?'
        )
