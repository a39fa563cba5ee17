"""Our sites beside random ones, a greedy variance reduction and python-sensors', out of sample.

All choose as many sites from the same points, and one estimator turns their readings into an answer.
Errors are paired case by case, and intervals come from resampling whole runs or stretches of time.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from pysensors.basis import SVD
from pysensors.reconstruction import SSPOR
from support import DATA

from sensor_game_planner import select_sensors
from sensor_game_planner.inputs import schema
from sensor_game_planner.report.batch import in_parallel
from sensor_game_planner.report.statistics import Interval, table
from sensor_game_planner.reproduction.lorenz_case import LorenzCase
from sensor_game_planner.targeting.lorenz import model as lorenz
from sensor_game_planner.targeting.lorenz import weather
from sensor_game_planner.targeting.lorenz.square_root_filter import assimilate
from sensor_game_planner.targeting.problem import prepare
from sensor_game_planner.targeting.scenario import TargetingScenario
from sensor_game_planner.targeting.skill import Model, folds, random_sites
from sensor_game_planner.targeting.sources import load_source, lorenz_source

RUNS, CASES_PER_RUN, CYCLES_APART = 40, 5, 20
RANDOM_DRAWS, STRETCHES, RESAMPLES = 30, 20, 5000
RANDOM_FORECASTS = 5
LEAD, PLACES = weather.VERIFICATION_TIME - weather.CYCLE, (weather.LONGITUDES, weather.LATITUDES)
LORENZ_ROWS = ('forecast', 'regression', 'regression, sites anywhere')
RIVALS = ('no sites', 'random', 'greedy variance', 'python-sensors')
WIND_STATIONS = 'RPT VAL ROS KIL SHA BIR DUB CLA MUL CLO BEL MAL'.split()


def greedy_variance(model: Model, regions: list[np.ndarray], picks: int) -> list[int]:
    covariance, sites = model.covariance.copy(), []
    for _ in range(picks * len(regions)):
        variances = np.diag(covariance) + model.sigma**2
        removed = np.square(covariance[:, model.verified]).sum(axis=1) / variances
        unfilled = [region for region in regions if np.isin(region, sites).sum() < picks]
        free = np.setdiff1d(np.concatenate(unfilled), sites)
        sites.append(best := int(free[removed[free].argmax()]))
        covariance -= np.outer(covariance[best], covariance[best]) / variances[best]
    return sites


def python_sensors(model: Model, candidates: int, picks: int) -> np.ndarray:
    """Pivoted QR on the leading modes. It reconstructs the search field, and knows no target or region."""
    variances, modes = np.linalg.eigh(model.covariance[:candidates, :candidates])
    snapshots = (modes * np.sqrt(variances.clip(0))).T  # with just the training covariance
    placement = SSPOR(SVD(picks, random_state=0), n_sensors=picks).fit(
        snapshots, quiet=True, seed=0
    )
    return placement.get_selected_sensors()


def errors_of(
    model: Model,
    regions: list[np.ndarray],
    picks: int,
    score: Callable[[Any], Any],
    seed: int,
    draws: int = RANDOM_DRAWS,
) -> np.ndarray:
    """Return (samples, 5) squared errors: ours, and then each rival's."""
    plan = select_sensors(model.covariance, regions, model.verified, model.sigma**2, picks)
    rng = np.random.default_rng(seed)
    choices = [
        [np.concatenate(plan.actions)],
        [[]],
        [random_sites(regions, picks, rng) for _ in range(draws)],
        [greedy_variance(model, regions, picks)],
        [python_sensors(model, sum(map(len, regions)), picks * len(regions))],
    ]
    return np.transpose([np.mean(list(map(score, each)), axis=0) for each in choices])


def forecast_error(case: LorenzCase, later_truth: np.ndarray, sites: Any) -> list[float]:
    """Assimilate noisy readings of the truth, and run the model on from there."""
    state, sigma = case.weather, case.scenario.sensor.sigma
    points = np.flatnonzero(case.scenario.search.holds(*PLACES))[np.array(sites, int)]
    noise = np.random.default_rng(case.scenario.seed).normal(0, sigma, len(state.truth))
    readings = (state.truth[:, 0] + noise)[points]
    ensemble = (
        assimilate(state.ensemble, points, readings, sigma) if len(points) else state.ensemble
    )
    forecast = lorenz.forecast(ensemble, LEAD)[case.scenario.verification.holds(*PLACES)]
    return [np.square(forecast.mean(axis=1) - later_truth).sum()]


def lorenz_run(seed: int) -> np.ndarray:
    """The model is the ensemble's, and the sample is the true weather. Return a row per `LORENZ_ROWS`."""
    case, total = LorenzCase(seed), 0
    scenario, state = case.scenario, case.weather
    for number in range(CASES_PER_RUN):
        state.run(CYCLES_APART * bool(number))
        problem = prepare(scenario, lorenz_source(scenario, state))
        draw = CASES_PER_RUN * seed + number
        now = state.truth[scenario.search.holds(*PLACES), 0]
        later = lorenz.forecast(state.truth, LEAD)[scenario.verification.holds(*PLACES), 0]
        model = Model(
            problem.values.mean(axis=0),
            np.cov(problem.values.T),
            problem.verified,
            scenario.sensor.sigma,
        )
        regression = partial(model.squared_errors, values=np.append(now, later)[None])
        total += np.vstack(
            [
                errors_of(
                    model,
                    problem.regions,
                    1,
                    partial(forecast_error, case, later),
                    draw,
                    RANDOM_FORECASTS,
                ),
                errors_of(model, problem.regions, 1, regression, draw),
                errors_of(model, [np.arange(len(now))], len(problem.regions), regression, draw),
            ]
        )
    return total


def real_case(settings: dict) -> np.ndarray:
    scenario = schema.section(TargetingScenario)(settings, '')
    problem = prepare(scenario, load_source(scenario, progress=False))
    fitted = enumerate(folds(problem, scenario.sensor.sigma))
    errors = np.vstack(
        [
            errors_of(
                model,
                problem.regions,
                scenario.picks,
                partial(model.squared_errors, values=values),
                fold,
            )
            for fold, (model, values) in fitted
        ]
    )
    return np.array([part.sum(axis=0) for part in np.array_split(errors, STRETCHES)])


def real_cases() -> Iterator[tuple[str, list[dict]]]:
    def case(file: str, sigma: float, picks: int, **regions: dict) -> dict:
        return {
            'ensemble': {'file': str(DATA / file)},
            'sensor': {'sigma': sigma},
            'picks': picks,
            **regions,
        }

    yield (
        'Irish wind',
        [
            case('irish_wind.csv', 0.5, 2, verification={'stations': [name]})
            for name in WIND_STATIONS
        ],
    )
    temperatures = np.genfromtxt(DATA / 'noaa_tmax.csv', delimiter=',', names=True)
    whole = [
        name for name in temperatures.dtype.names[1:] if np.isnan(temperatures[name]).mean() < 0.01
    ]
    yield (
        'US temperatures',
        [case('noaa_tmax.csv', 1, 3, verification={'stations': [name]}) for name in whole[::10]],
    )
    for name, lag in {'ERA5': 0, 'ERA5, six hours ahead': 6}.items():
        east = [
            {'latitude': [south, south + 1.5], 'longitude': [-2, 0], 'lag': lag}
            for south in (51, 53, 55)
        ]
        yield (
            name,
            [
                case('era5_uk_t2m.nc', 0.2, 4, search={'longitude': [-10, -3]}, verification=box)
                for box in east
            ],
        )


def row(name: str, errors: np.ndarray) -> list[str]:
    """`errors` is (independent blocks, methods). Give the share of each rival's error that ours lacks."""
    drawn = errors[
        np.random.default_rng(0).integers(len(errors), size=(RESAMPLES, len(errors)))
    ].sum(axis=1)
    low, high = np.quantile(1 - drawn[:, :1] / drawn[:, 1:], [0.025, 0.975], axis=0)
    cuts = 1 - errors[:, 0].sum() / errors[:, 1:].sum(axis=0)
    return [name, *(f'{Interval(*each):.1%}' for each in zip(cuts, low, high, strict=True))]


def main() -> None:
    rows = [['Squared error cut, beside', *RIVALS]]
    for name, cases in real_cases():
        rows.append(row(f'{name}, {len(cases)} targets', sum(in_parallel(real_case, cases, name))))
    runs = np.array(list(in_parallel(lorenz_run, range(RUNS), 'Lorenz-95')))
    for index, division in enumerate(LORENZ_ROWS):
        rows.append(row(f'Lorenz-95, {RUNS * CASES_PER_RUN} cases, {division}', runs[:, index]))
    print(table(rows))


if __name__ == '__main__':
    main()
