"""How well sites chosen on some winters predict the verification region in the others."""

import dataclasses

import numpy as np
from support import DATA

from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.inputs import schema
from sensor_game_planner.report.statistics import mean_interval, table
from sensor_game_planner.targeting.covariance import shrinkage_for, shrunk_covariance
from sensor_game_planner.targeting.problem import Problem, prepare
from sensor_game_planner.targeting.scenario import TargetingScenario
from sensor_game_planner.targeting.sources import load_source
from sensor_game_planner.targeting.study import choose

SETTINGS = {
    'ensemble': {'file': str(DATA / 'sst_ndjfm_anom.nc'), 'variable': 'sst', 'members': 'time'},
    'search': {'latitude': [-20, 20], 'longitude': [150, -120]},
    'verification': {'latitude': [30, 50], 'longitude': [-150, -125]},
    'agents': [3, 2],
    'sensor': {'sigma': 0.1},
}
FOLDS, RANDOM_DRAWS = 10, 30


def held_out_error(scenario: TargetingScenario, problem: Problem, held: np.ndarray) -> float:
    """Return the mean squared error. With no planner's sites (`picks` 0), climatology's."""
    search, later = problem.source.search, problem.source.verification.values
    training = np.hstack([search.values, later])[~held]
    anomalies = np.hstack([search.values, later])[held] - training.mean(axis=0)
    verified = slice(search.values.shape[1], None)
    if scenario.picks:
        shrinkage = shrinkage_for(training)
        source = dataclasses.replace(
            problem.source, search=dataclasses.replace(search, values=search.values[~held])
        )
        sites = np.ravel(
            choose(
                scenario, dataclasses.replace(problem, source=source), later[~held], shrinkage
            ).actions
        )
        covariance = shrunk_covariance(training, shrinkage)
        readings = covariance[np.ix_(sites, sites)] + scenario.sensor.sigma**2 * np.eye(len(sites))
        anomalies -= anomalies[:, sites] @ np.linalg.solve(readings, covariance[sites])
    return float(np.mean(anomalies[:, verified] ** 2))


def main() -> None:
    scenario = schema.section(TargetingScenario)(SETTINGS, '')
    problem = prepare(scenario, load_source(scenario, progress=False))
    folds = [np.arange(50) // (50 // FOLDS) == fold for fold in range(FOLDS)]
    variants = {
        'jsfp': [scenario],
        'random': [
            dataclasses.replace(scenario, seed=seed, planner=Planner('random'))
            for seed in range(RANDOM_DRAWS)
        ],
        'none': [dataclasses.replace(scenario, picks=0)],
    }
    errors = {
        name: np.mean(
            [[held_out_error(each, problem, held) for held in folds] for each in group], axis=0
        )
        for name, group in variants.items()
    }
    rows = [['Sites', 'RMSE (K)', 'Variance explained', "Squared error less random's, by fold"]]
    for name, error in errors.items():
        explained = 1 - error.mean() / errors['none'].mean()
        rows.append(
            [
                name,
                f'{error.mean() ** 0.5:.3f}',
                f'{explained:.0%}',
                f'{mean_interval(error - errors["random"]):.3f}',
            ]
        )
    print(table(rows))


if __name__ == '__main__':
    main()
