"""`select_sensors`: choosing measurement sites from a covariance matrix."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.exhaustive import check_joint_action_count
from sensor_game_planner.game.pairs import solve_in_pairs
from sensor_game_planner.game.plan import Plan
from sensor_game_planner.game.solver import Solution, solve
from sensor_game_planner.game.strategy import Planner, read_planner
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.numeric import finite_array
from sensor_game_planner.targeting import enumeration
from sensor_game_planner.targeting.conditioning import LEAST_VARIANCE, SitePrior, both_covariances
from sensor_game_planner.targeting.site_game import SiteGame

MAX_READINGS = 500
# An agent with more sets of sites than this is split into a player per pick. The limit is low for
# jsfp, whose pair moves cost its square.
_MAX_LISTED = {'jsfp': 100, 'optimal': math.inf}
_USUALLY_LISTED = 5000
_FLOAT32_ROUNDING = 2e-7  # relative, in one entry
_CORRELATION_SLACK = 1e-5  # how far from symmetric and semi-definite correlations may be


def select_sensors(
    covariance: Any,
    regions: Any,
    verification: Any,
    noise_variance: Any = 0.0004,
    picks: int = 1,
    strategy: str = 'jsfp',
    seed: int = 0,
    *,
    switch_probability: float | None = None,
) -> Plan[list[int]]:
    """Choose sites in each region, to maximise the information about the verification variables.

    Args:
        covariance: (n, n) symmetric, positive semi-definite covariance of all variables, which are
            taken to be jointly Gaussian. No shrinkage is applied.
        regions: For each agent, a list of its candidate sites, as indices into `covariance`.
            They may overlap: two agents on one site take two independent readings.
        verification: The indices of the variables to be estimated.
        noise_variance: The positive variance of a reading's noise, in the units of `covariance`:
            one number, or (n,) with one per variable.
        picks: The number of sites that each agent chooses. Agents times picks is at most 500.
        strategy: 'jsfp' (joint strategy fictitious play), 'jsfp-paper', 'local-greedy',
            'sequential-greedy', 'iterative-greedy', 'random' or 'optimal' (exhaustive search).
        seed: Seeds the strategy's random choices.
        switch_probability: The probability, in (0, 1], that an agent takes its preferred action at a
            stage. The default is 0.5 for 'jsfp' and 0.3 for 'jsfp-paper'; the others ignore it.

    Returns:
        A `Plan` whose `actions` have, for each agent, a sorted list of `picks` indices into
        `covariance`. Its `information` is the mutual information between the verification
        variables and one reading at each chosen site, in nats.

    Raises:
        ValueError: An argument is invalid, or 'optimal' has too many joint choices to try.
    """
    planner = read_planner(strategy, switch_probability)
    matrix = finite_array(covariance, 'covariance')
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1]:
        raise schema.refuse('covariance', 'a square matrix', matrix.shape)
    if getattr(covariance, 'dtype', None) == np.float32:  # rounding can make it indefinite
        matrix[np.diag_indices_from(matrix)] *= 1 + _FLOAT32_ROUNDING * math.sqrt(len(matrix))
    if not hasattr(regions, '__len__') or not len(regions):
        raise schema.refuse('regions', 'a list of indices per agent', regions)
    lists = [_indices(region, len(matrix), f'regions[{i}]') for i, region in enumerate(regions)]
    verified = _indices(verification, len(matrix), 'verification')
    picks = schema.integer(1)(picks, 'picks')
    check_size([len(region) for region in lists], picks, planner)
    noise = finite_array(noise_variance, 'noise_variance')
    if noise.shape not in ((), (len(matrix),)) or noise.min() <= 0:
        raise InputError('noise_variance: expected a positive number, or one per row')

    sites = np.unique(np.concatenate(lists))
    _check_covariance(matrix, np.union1d(sites, verified))
    prior = SitePrior(
        both_covariances(matrix, sites, verified), np.broadcast_to(noise, len(matrix))[sites]
    )
    local = [np.searchsorted(sites, region) for region in lists]
    sets = max(math.comb(len(region), picks) for region in lists)
    listed = sets <= _MAX_LISTED.get(planner.strategy, _USUALLY_LISTED)
    game = SiteGame(prior, local, picks, listed)
    if planner.strategy == 'optimal' and picks == 1 and len(local) > 1:
        readings = prior.readings(np.concatenate(local))
        best = enumeration.best_sites(readings, [len(region) for region in local])
        solution = Solution([dict(enumerate(best))], converged=True)
    else:
        solution = _play(game, planner, schema.seed_number(seed, 'seed'))
    actions: list[list[int]] = [[] for _ in lists]
    for player, action in solution.actions.items():
        actions[game.owners[player]] += sites[list(game.sites(player, action))].tolist()
    return Plan([sorted(chosen) for chosen in actions], solution, game)


def check_size(region_sizes: Sequence[int], picks: int, planner: Planner) -> None:
    if picks > min(region_sizes):
        raise InputError(f'picks: {picks} is more than the {min(region_sizes)} sites of a region')
    if (readings := picks * len(region_sizes)) > MAX_READINGS:
        raise InputError(f'agents x picks is {readings:,}, and the limit is {MAX_READINGS}')
    if planner.strategy == 'optimal':
        count = math.prod(math.comb(size, picks) for size in region_sizes)
        check_joint_action_count(count, *([enumeration.MAX_CHOICES] if picks == 1 else []))


def _play(game: SiteGame, planner: Planner, seed: int) -> Solution:
    if planner.strategy == 'jsfp':
        solution = solve_in_pairs(game, planner.switch_probability, seed)
    else:
        solution = solve(game, planner, seed)
    profiles = [*solution.profiles[:-1], game.without_repeats(solution.actions)]
    return dataclasses.replace(solution, profiles=profiles)


def _indices(values: Any, size: int, name: str) -> Array:
    array = finite_array(values, name)
    if array.ndim != 1 or not len(array) or np.asarray(values).dtype == bool or (array % 1).any():
        raise schema.refuse(name, 'a list of one or more indices', values)
    if array.min() < 0 or array.max() >= size:
        raise InputError(f'{name}: indices must be from 0 to {size - 1}')
    if len(np.unique(array)) < len(array):
        raise InputError(f'{name}: an index is given twice')
    return array.astype(int)


def _check_covariance(matrix: Array, used: Array) -> None:
    """Allow for the rounding of float32, in which many covariances are computed."""
    block = matrix[np.ix_(used, used)]
    scale = np.sqrt(np.abs(np.diag(block)).clip(LEAST_VARIANCE))
    block /= scale
    block /= scale[:, None]
    if np.abs(block - block.T).max() > _CORRELATION_SLACK:
        raise InputError('covariance: not symmetric')
    block[np.diag_indices_from(block)] += _CORRELATION_SLACK
    try:
        np.linalg.cholesky(block)
    except np.linalg.LinAlgError:
        raise InputError('covariance: not positive semi-definite') from None
