"""A thousand random fault schedules, then accuracy and decision time against message loss."""

from collections import Counter

import numpy as np
from fault_schedules import violations
from matplotlib.figure import Figure
from support import ROOT, scenario

from sensor_game_planner.report.batch import in_parallel
from sensor_game_planner.report.statistics import mean_interval, rms_interval, table
from sensor_game_planner.simulation.flight import Flight
from sensor_game_planner.simulation.targets import true_paths

LOSSES = {0.0: 200, 0.1: 60, 0.3: 200, 0.5: 60, 0.7: 60, 0.9: 60}  # and the runs at each
STEPS = 15


def lossy_flight(job: tuple[float, int]) -> tuple[float, float, float]:
    settings = scenario(seed=job[1], steps=STEPS, network={'loss': job[0]})
    flight = Flight(settings)
    reports = [report for report in flight.run() if report.uav == 0]
    error = np.linalg.norm(reports[-1].estimates - true_paths(settings)[-1])
    return error, np.mean([r.decision.seconds for r in reports[1:]]), flight.bytes_sent / 3 / STEPS


def main() -> None:
    found = Counter(
        each for result in in_parallel(violations, range(1000), 'schedules') for each in result
    )
    print(f'violations in 1,000 schedules: {dict(found) or "none"}')
    rows, points = [['Loss', 'Runs', 'RMSE (m)', 'Decision (s)', 'Bytes per UAV and step']], []
    for loss, runs in LOSSES.items():
        jobs = [(loss, seed) for seed in range(runs)]
        errors, seconds, sent = np.array(list(in_parallel(lossy_flight, jobs, f'{loss:.0%}'))).T
        points.append([rms_interval(errors), mean_interval(seconds)])
        rows.append(
            [
                f'{loss:.0%}',
                runs,
                f'{points[-1][0]:.3f}',
                f'{points[-1][1]:.2f}',
                f'{sent.mean():,.0f}',
            ]
        )
    print(table(rows))

    figure = Figure(figsize=(8, 3), constrained_layout=True)
    labels = 'RMSE after 15 steps (m)', 'waiting per decision (s)'
    for axes, label, (mean, low, high) in zip(
        figure.subplots(1, 2), labels, np.transpose(points, (1, 2, 0)), strict=True
    ):
        axes.errorbar(
            [100 * loss for loss in LOSSES], mean, [mean - low, high - mean], fmt='o-', capsize=3
        )
        axes.set(xlabel='messages lost (%)', ylabel=label, ylim=(0, None))
    figure.savefig(ROOT / 'docs/images/loss.png', dpi=90)


if __name__ == '__main__':
    main()
