"""A complete targeting run: site selection, skill, and checks against sampling noise."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.plan import Plan
from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.targeting.checks import sample_warnings
from sensor_game_planner.targeting.covariance import Completed, completed, shrinkage_for
from sensor_game_planner.targeting.problem import Problem, prepare
from sensor_game_planner.targeting.scenario import TargetingScenario
from sensor_game_planner.targeting.selection import check_size, select_sensors
from sensor_game_planner.targeting.skill import Model, folds, random_sites
from sensor_game_planner.targeting.sources import load_source, with_defaults

_SHUFFLES, _RANDOM_DRAWS = 9, 20
_CLEAR_OF_FLOOR = 2  # times the noise floor
_ROUNDING = 1e-9  # nats
_FEWEST_TO_HOLD_OUT = 15  # samples
_SHRINKAGE_FOR_COPIES = 0.1  # a site that duplicates a verification point would dominate


class HeldOut(NamedTuple):
    """The cross-validated fraction of verification variance removed, by chosen and by random sites."""

    chosen: float
    random: float


@dataclass(frozen=True, eq=False)
class Study:
    """The result of a targeting run, with what is needed to judge and to draw it."""

    scenario: TargetingScenario
    problem: Problem
    plan: Plan[list[int]]
    shrinkage: float
    noise_floor: float
    """The spurious information, in nats, that is found with the verification samples shuffled."""
    variance_removed: float
    held_out: HeldOut | None
    warnings: list[str]


def run_study(scenario: TargetingScenario, progress: bool = True) -> Study:
    scenario = with_defaults(scenario)
    problem = prepare(scenario, load_source(scenario, progress))
    check_size([*map(len, problem.regions)], scenario.picks, scenario.planner)
    filled, least = completed(problem.values), _SHRINKAGE_FOR_COPIES * problem.searches_copies
    shrinkage = max(shrinkage_for(filled.values), least)
    model = Model(
        filled.values.mean(axis=0),
        filled.covariance(shrinkage),
        problem.verified,
        scenario.sensor.sigma,
    )
    plan = choose(scenario, problem.regions, model.covariance, model.verified)
    by_chance = list(_shuffled_information(scenario, problem, filled, shrinkage))
    can_hold_out = scenario.ensemble and len(problem.values) >= _FEWEST_TO_HOLD_OUT
    held_out = _held_out(scenario, problem, least) if can_hold_out else None
    warnings = [
        *_result_warnings(scenario, plan, by_chance, held_out),
        *sample_warnings(problem, model.sigma),
    ]
    removed = model.share_removed(np.concatenate(plan.actions))
    return Study(
        scenario, problem, plan, shrinkage, float(np.mean(by_chance)), removed, held_out, warnings
    )


def choose(
    scenario: TargetingScenario, regions: list[Array], covariance: Array, verified: Array
) -> Plan[list[int]]:
    return select_sensors(
        covariance,
        regions,
        np.sort(verified),
        scenario.sensor.sigma**2,
        scenario.picks,
        scenario.planner.strategy,
        scenario.seed,
        switch_probability=scenario.planner.switch_probability,
    )


def _shuffled_information(
    scenario: TargetingScenario, problem: Problem, filled: Completed, shrinkage: float
) -> Iterator[float]:
    rng, sites = np.random.default_rng(scenario.seed), problem.source.search.values.shape[1]
    greedy = dataclasses.replace(scenario, planner=Planner('sequential-greedy'))
    columns = np.append(np.arange(sites), problem.verified)
    is_site, unexplained = np.arange(len(columns)) < sites, filled.unexplained
    if not isinstance(unexplained, float):
        unexplained = unexplained[np.ix_(columns, columns)] * (is_site == is_site[:, None])
    for _ in range(_SHUFFLES):
        values = np.hstack(
            [filled.values[:, :sites], rng.permutation(filled.values[:, problem.verified])]
        )
        covariance = Completed(values, unexplained).covariance(shrinkage)
        yield choose(greedy, problem.regions, covariance, np.flatnonzero(~is_site)).information


def _held_out(scenario: TargetingScenario, problem: Problem, least_shrinkage: float) -> HeldOut:
    """Cross-validate. Sites are chosen again in each fold, so this tests the method, not one choice."""
    if (
        scenario.planner.strategy == 'optimal'
    ):  # it can take minutes, and jsfp nearly always equals it
        scenario = dataclasses.replace(scenario, planner=Planner())
    rng, errors = np.random.default_rng(scenario.seed), []
    for model, values in folds(problem, scenario.sensor.sigma, least_shrinkage):
        chosen = np.concatenate(
            choose(scenario, problem.regions, model.covariance, model.verified).actions
        )
        drawn = [random_sites(problem.regions, scenario.picks, rng) for _ in range(_RANDOM_DRAWS)]
        errors.append(
            [model.squared_errors(sites, values).sum() for sites in (chosen[:0], chosen, *drawn)]
        )
    without, with_chosen, *with_drawn = np.sum(errors, axis=0)
    return HeldOut(float(1 - with_chosen / without), float(1 - np.mean(with_drawn) / without))


def _result_warnings(
    scenario: TargetingScenario,
    plan: Plan[list[int]],
    by_chance: list[float],
    held_out: HeldOut | None,
) -> Iterator[str]:
    floor = float(np.mean(by_chance))
    if plan.information <= max(_CLEAR_OF_FLOOR * floor, *by_chance) + _ROUNDING:
        yield (
            'the information may be only sampling noise: with the verification samples shuffled, '
            f'sites still seem to give {floor:.3f} nats'
        )
    if held_out and held_out.chosen < max(held_out.random, 0) - _ROUNDING:
        rival = 'random ones' if held_out.random > 0 else 'none'
        yield f'on held-out samples, sites chosen this way do worse than {rival}'
    if not plan.converged:
        yield f'{scenario.planner.strategy} ' + ('cycled' if plan.cycled else 'did not converge')
