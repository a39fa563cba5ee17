"""Each strategy beside the exact optimum on Lorenz-95, and a twin experiment on the same cases."""

import numpy as np

from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.report.batch import in_parallel
from sensor_game_planner.report.statistics import mean_interval, rms_interval, table
from sensor_game_planner.reproduction.lorenz_case import LorenzCase
from sensor_game_planner.targeting.lorenz import model as lorenz
from sensor_game_planner.targeting.lorenz import weather
from sensor_game_planner.targeting.lorenz.square_root_filter import assimilate

CASES = 40
STRATEGIES = ('jsfp', 'jsfp-paper', 'sequential-greedy', 'local-greedy')


def forecast_error(case: LorenzCase, actions: list[list[int]]) -> float:
    """Assimilate readings of the truth at the sites, forecast, and compare with the truth."""
    places = weather.LONGITUDES, weather.LATITUDES
    sites = np.flatnonzero(case.scenario.search.holds(*places))[np.ravel(actions).astype(int)]
    ensemble, sigma = case.weather.ensemble, case.scenario.sensor.sigma
    if len(sites):
        readings = np.random.default_rng(case.scenario.seed).normal(
            case.weather.truth[sites, 0], sigma
        )
        ensemble = assimilate(ensemble, sites, readings, sigma)
    later = lorenz.forecast(
        np.hstack([case.weather.truth, ensemble]), weather.VERIFICATION_TIME - weather.CYCLE
    )
    verified = later[case.scenario.verification.holds(*places)]
    return float(np.sqrt(np.mean((verified[:, 1:].mean(axis=1) - verified[:, 0]) ** 2)))


def measure(seed: int) -> tuple[list[list[tuple[float, int]]], list[float]]:
    case, quality = LorenzCase(seed), []
    for topology in ('six in a row', '2 x 3'):
        best = case.plan(topology, Planner('optimal')).information
        plans = [case.plan(topology, Planner(strategy)) for strategy in STRATEGIES]
        quality.append([(plan.information / best, plan.stages) for plan in plans])
    choices = [case.plan('six in a row', Planner(name)).actions for name in ('jsfp', 'random')]
    return quality, [forecast_error(case, actions) for actions in (*choices, [])]


def main() -> None:
    results = list(in_parallel(measure, range(CASES), 'ensembles'))
    quality = np.concatenate([result[0] for result in results]).transpose(1, 2, 0)
    rows = [['Strategy', 'Mean share', 'Worst', 'Optimal in', 'Median stages', 'Most']]
    for name, (shares, stages) in zip(STRATEGIES, quality, strict=True):
        optimal = f'{(shares > 1 - 1e-9).sum()} of {len(shares)}'
        rows.append(
            [
                name,
                f'{shares.mean():.3%}',
                f'{shares.min():.2%}',
                optimal,
                f'{np.median(stages):.0f}',
                f'{stages.max():.0f}',
            ]
        )
    print(table(rows), end='\n\n')
    errors = np.array([result[1] for result in results]).T
    rows = [['Extra readings', 'Forecast RMSE', 'Mean gain over none']]
    for name, error in zip(('jsfp', 'random', 'none'), errors, strict=True):
        rows.append([name, f'{rms_interval(error):.3f}', f'{mean_interval(errors[2] - error):.3f}'])
    print(table(rows))


if __name__ == '__main__':
    main()
