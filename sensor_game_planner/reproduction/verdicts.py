"""The paper's claims beside our measurements. Intervals are 95%, over independent seeds."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from sensor_game_planner.report.output import Document, strategy_label
from sensor_game_planner.report.statistics import (
    Interval,
    mean_interval,
    positive_mean_interval,
    rms_interval,
    share_interval,
)
from sensor_game_planner.reproduction.experiments import FLOWN, NO_INERTIA

JUDGED = ('jsfp-paper', 'jsfp')
_SHOWN_STEPS = (2, 5, 10)
_SIMILAR = 60  # degrees
Bounds = tuple[float, float]


class Claim(NamedTuple):
    """One of the paper's claims, how we measure it, and whether it holds."""

    claim: str
    measure: str
    results: dict[str, str]  # by strategy; the first is the one judged
    holds_if: str
    holds: bool
    verdict: str  # 'holds', 'does not hold' or 'inconclusive'


def verdict_on(found: Interval, bounds: Bounds) -> str:
    """Return 'holds' if the interval is within the bounds, 'does not hold' if wholly outside them."""
    if bounds[0] <= found.low and found.high <= bounds[1]:
        return 'holds'
    return 'does not hold' if found.high < bounds[0] or found.low > bounds[1] else 'inconclusive'


def judge(results: Document) -> list[Claim]:
    return [
        *_lorenz_claims(results['lorenz']),
        *_flight_claims(results['random_flights']),
        *_first_move_claims(results['closed_loop']),
    ]


def closed_loop_rows(runs: list[Document]) -> list[list[str]]:
    last = len(runs[0]['jsfp']['errors']) - 1
    shown = sorted({*_SHOWN_STEPS, last})
    rows = [['Strategy', 'Steps to a spread under 1 m', *(f'RMSE (m), step {k}' for k in shown)]]
    for name in FLOWN:
        steps = positive_mean_interval([run[name]['steps_to_localise'] for run in runs])
        errors = [rms_interval([run[name]['errors'][k] for run in runs]) for k in shown]
        rows.append([strategy_label(name), f'{steps:.1f}', *(f'{error:.2f}' for error in errors)])
    return rows


def _claim(
    texts: tuple[str, str, str],
    bounds: Bounds,
    style: str,
    measure: Callable[[str], Interval],
    names: tuple[str, ...] = JUDGED,
) -> Claim:
    """`texts` are the claim, its measure, and its `bounds` in words. The first of `names` is judged."""
    shown = {name: format(measure(name), style) for name in names}
    claim, measured, holds_if = texts
    verdict = verdict_on(measure(names[0]), bounds)
    return Claim(claim, measured, shown, holds_if, verdict == 'holds', verdict)


def _lorenz_claims(ensembles: list[Document]) -> Iterator[Claim]:
    def measured_by(
        value: Callable[[Document, str], Any], six_only: bool = False
    ) -> Callable[[str], Interval]:
        """The topologies of one ensemble are not independent, so they are averaged first."""

        def measure(name: str) -> Interval:
            cases = [list(ensemble.values())[: 2 if six_only else 3] for ensemble in ensembles]
            values = np.array([[value(case, name) for case in group] for group in cases])
            return (share_interval if values.dtype == bool else mean_interval)(values.mean(axis=1))

        return measure

    def ratio(base: str) -> Callable[[Document, str], float]:
        return lambda case, name: case[name]['information'] / case[base]['information']

    yield _claim(
        ('JSFP converges within 20 stages', 'share of Lorenz-95 games that do', 'at least 95%'),
        (0.95, np.inf),
        '.0%',
        measured_by(lambda case, name: case[name]['converged'] and case[name]['stages'] - 1 < 20),
    )
    yield _claim(
        ('JSFP is at or near the optimum', 'share of the optimum, six agents', 'at least 98%'),
        (0.98, np.inf),
        '.2%',
        measured_by(ratio('optimal'), six_only=True),
    )
    yield _claim(
        (
            'JSFP is above sequential greedy',
            "share of sequential greedy's information",
            'above 100%',
        ),
        (np.nextafter(1, 2), np.inf),
        '.1%',
        measured_by(ratio('sequential-greedy')),
    )
    yield _claim(
        ('Inertia hardly matters', 'share of the information with inertia', 'within 1% of 100%'),
        (0.99, 1.01),
        '.1%',
        measured_by(ratio('jsfp-paper')),
        (NO_INERTIA,),
    )
    yield _claim(
        ('Iterative greedy cycles', 'share of Lorenz-95 games in which it does', 'more than half'),
        (0.5, np.inf),
        '.0%',
        measured_by(lambda case, name: case[name]['cycled']),
        ('iterative-greedy',),
    )


def _flight_claims(flights: list[list[Document]]) -> Iterator[Claim]:
    def measured_by(key: str) -> Callable[[str], Interval]:
        return lambda name: positive_mean_interval(
            [np.mean([s[name][key] for s in steps]) for steps in flights]
        )

    yield _claim(
        ('JSFP is very close to the optimum in flight', 'share of the optimum', 'at least 99.5%'),
        (0.995, np.inf),
        '.2%',
        measured_by('share'),
        (*JUDGED, 'sequential-greedy', 'local-greedy'),
    )
    yield _claim(
        ('5.7 stages on average', 'stages after the opening', 'within 25% of 5.7'),
        (0.75 * 5.7, 1.25 * 5.7),
        '.1f',
        measured_by('stages'),
    )
    yield _claim(
        (
            '7.1 information evaluations on average',
            'evaluations after the opening',
            'within 25% of 7.1',
        ),
        (0.75 * 7.1, 1.25 * 7.1),
        '.1f',
        measured_by('evaluations'),
    )


def _first_move_claims(runs: list[Document]) -> Iterator[Claim]:
    def measured_by(test: Callable[[list[float]], bool]) -> Callable[[str], Interval]:
        return lambda name: share_interval(
            [test(r[name]['first_headings']) for r in runs if r[name]['whole_ring']]
        )

    yield _claim(
        ('UAVs leave 120 degrees apart', 'share of flights with a whole ring', 'at least 80%'),
        (0.8, np.inf),
        '.0%',
        measured_by(lambda headings: np.diff(sorted(headings)).tolist() == [120, 120]),
    )
    yield _claim(
        (
            "Sequential greedy's first two UAVs move oppositely",
            'share of flights with a whole ring',
            'at least 80%',
        ),
        (0.8, np.inf),
        '.0%',
        measured_by(lambda headings: abs(headings[0] - headings[1]) == 180),
        ('sequential-greedy',),
    )
    yield _claim(
        (
            # Our filters share their random numbers, so local greedy UAVs at one place take
            # exactly the same heading. The paper's draw their own particles.
            'Local greedy flies in similar directions',
            f'share of flights with a whole ring whose first moves lie within {_SIMILAR} degrees',
            'at least 80%',
        ),
        (0.8, np.inf),
        '.0%',
        measured_by(lambda headings: _fan(headings) <= _SIMILAR),
        ('local-greedy',),
    )


def _fan(headings: list[float]) -> float:
    """Return the narrowest sector, in degrees, that contains all the headings."""
    ordered = sorted(headings)
    return float(360 - np.diff([*ordered, ordered[0] + 360]).max())
