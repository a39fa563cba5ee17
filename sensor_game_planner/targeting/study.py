"""A whole targeting run: the sites, and how far to trust their information."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.plan import Plan
from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.targeting.covariance import joined, shrinkage_for, shrunk_covariance
from sensor_game_planner.targeting.problem import Problem, prepare
from sensor_game_planner.targeting.samples import Samples
from sensor_game_planner.targeting.scenario import TargetingScenario
from sensor_game_planner.targeting.selection import check_size, select_sensors
from sensor_game_planner.targeting.sources import load_source, with_defaults

_SHUFFLES = 9
_FEW_MEMBERS = 30
_CLEAR_OF_FLOOR = 2  # times the noise floor
_ROUNDING = 1e-9  # nats
_HIGH_AUTOCORRELATION = 0.6  # from one sample to the next
_MOST_OF_VARIANCE = 0.5


@dataclass(frozen=True, eq=False)
class Study:
    """The result of a targeting run, with what is needed to judge and to draw it."""

    scenario: TargetingScenario
    problem: Problem
    plan: Plan[list[int]]
    shrinkage: float
    noise_floor: float
    """The information found when the verification samples are shuffled, and there is none."""
    warnings: list[str]


def run_study(scenario: TargetingScenario, progress: bool = True) -> Study:
    scenario = with_defaults(scenario)
    problem = prepare(scenario, load_source(scenario, progress))
    check_size([*map(len, problem.regions)], scenario.picks, scenario.planner)
    later = problem.source.verification.values
    shrinkage = shrinkage_for(joined(problem.source.search.values, later)[0])
    plan = choose(scenario, problem, later, shrinkage)

    rng = np.random.default_rng(scenario.seed)
    greedy = dataclasses.replace(scenario, planner=Planner('sequential-greedy'))
    by_chance = [
        choose(greedy, problem, rng.permutation(later), shrinkage).information
        for _ in range(_SHUFFLES)
    ]
    floor, warnings = float(np.mean(by_chance)), []
    if plan.information <= max(_CLEAR_OF_FLOOR * floor, *by_chance) + _ROUNDING:
        warnings.append(
            f'the information may be only sampling noise: with the verification samples shuffled, '
            f'sites still seem to give {floor:.3f} nats'
        )
    if len(later) < _FEW_MEMBERS:
        warnings.append(
            f'with only {len(later)} samples, sites and information carry much sampling noise'
        )
    warnings += _sample_warnings(problem.source.search, 'search') + _sample_warnings(
        problem.source.verification, 'verification'
    )
    if not plan.converged:
        warnings.append(
            f'{scenario.planner.strategy} ' + ('cycled' if plan.cycled else 'did not converge')
        )
    return Study(scenario, problem, plan, shrinkage, floor, warnings)


def _sample_warnings(samples: Samples, name: str) -> list[str]:
    scores = (samples.values - samples.values.mean(axis=0)) / samples.values.std(axis=0)
    found = []
    if (
        len(scores) >= _FEW_MEMBERS
        and np.median((scores[1:] * scores[:-1]).mean(axis=0)) > _HIGH_AUTOCORRELATION
    ):
        found.append(
            f'the {name} samples follow one another closely, so sampling noise is far above the floor given'
        )
    if (
        len(scores) >= _FEW_MEMBERS
        and (shares := scores**2 / len(scores)).max() > _MOST_OF_VARIANCE
    ):
        sample, point = np.unravel_index(shares.argmax(), shares.shape)
        found.append(
            f'one value, {samples.values[sample, point]:g}, holds most of the variance at '
            f'{samples.place(int(point))}; is it a fill value, or no sample?'
        )
    return found


def choose(
    scenario: TargetingScenario, problem: Problem, verification: Array, shrinkage: float
) -> Plan[list[int]]:
    values, verified = joined(problem.source.search.values, verification)
    return select_sensors(
        shrunk_covariance(values, shrinkage),
        problem.regions,
        verified,
        scenario.sensor.sigma**2,
        scenario.picks,
        scenario.planner.strategy,
        scenario.seed,
        switch_probability=scenario.planner.switch_probability,
    )
