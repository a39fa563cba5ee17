"""Scoring `locate` on the real logs."""

import numpy as np

from sensor_game_planner.survey.ranges.solver import locate
from sensor_game_planner.survey.readers.bag_log import read_bag_log
from sensor_game_planner.survey.readers.table_log import read_table_log

LOGS = ('plaza2', 'miluv_3uav', 'hanyang_nlos', 'labyrinth', 'tiers_bag')
TIERS_PAIRS = [
    f'/uwb/tof/n_{radio}/n_{{beacon}}/distance=/vrpn_client_node/turtlebot{radio}/pose'
    for radio in range(3, 8)
]


def scored(folder, name):
    """Return, per beacon: the horizontal error, whether its ellipse holds it, and the long axis."""
    if name == 'tiers_bag':
        survey = locate(read_bag_log(folder / name, TIERS_PAIRS), ['1', '2'])
    else:
        survey = locate(read_table_log(folder / f'{name}.csv'))
    truth = {
        f'{row[0]:.0f}': row[1:3]
        for row in np.loadtxt(folder / f'{name}.truth.csv', delimiter=',', skiprows=1)
    }
    assert {beacon.name for beacon in survey.beacons} == set(truth)
    scores = []
    for beacon in survey.beacons:
        error, covariance = beacon.position[:2] - truth[beacon.name], beacon.covariance[:2, :2]
        inside = error @ np.linalg.solve(covariance, error) <= 5.991
        scores.append(
            [np.hypot(*error), inside, np.sqrt(5.991 * np.linalg.eigvalsh(covariance)[1])]
        )
    return np.array(scores)
