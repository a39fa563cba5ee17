"""Scoring `locate` on the real logs."""

import csv

import numpy as np

from sensor_game_planner.survey.locate import locate
from sensor_game_planner.survey.readers.bag_log import read_bag_log
from sensor_game_planner.survey.readers.table_log import read_table_log
from sensor_game_planner.survey.result import Settings

# Each with the median error in metres of a reference fit; for the first five, of our first release.
RANGE_LOGS = {
    'plaza2': 0.060,
    'miluv_3uav': 0.125,
    'hanyang_nlos': 0.109,
    'labyrinth': 0.049,
    'tiers_bag': 0.298,
    'starloc_s5': 0.11,
    'rtt_corridor': 1.0,  # no fit to compare with: this is the usual error of one Wi-Fi range
    'range_obs_CC03': 0.53,
    'range_garpos_1903': 0.25,
}
OTHER_LOGS = {
    'rssi_afar_run1': 29,
    'rssi_lora_walk': 228,
    'rssi_ble_zigzag': 3.0,
    'rssi_powder_november': 183,
    'bearing_hare_2017': 116,
    'bearing_lenth1981': 0.42,
    'bearing_mrclam6_robot1': 0.043,
}
ANTENNA_LOGS = {'antenna_motus': 6, 'antenna_uavrt': 20}
# The tower's place, and the estimate of the flight's authors: their tag was not surveyed.
PLACES = {
    'antenna_motus': {'latitude': 38.2157, 'longitude': -122.9515},
    'antenna_uavrt': {'latitude': 34.905527, 'longitude': -111.434157},
}
COLUMNS = {
    'rssi_afar_run1': {'signal_strength': 'Channel'},
    'rssi_lora_walk': {'signal_strength': 'GW RSSI'},
}
TIERS_PAIRS = [
    f'/uwb/tof/n_{radio}/n_{{beacon}}/distance=/vrpn_client_node/turtlebot{radio}/pose'
    for radio in range(3, 8)
]


def surveyed(folder, name):
    if name == 'tiers_bag':
        return locate(read_bag_log(folder / name, TIERS_PAIRS), ['1', '2'])
    kind = 'bearing' if 'mrclam' in name else None  # it has ranges too
    poses = folder / f'{name}.poses.txt' if name == 'antenna_uavrt' else None
    log = read_table_log(folder / f'{name}.csv', COLUMNS.get(name), kind, poses)
    antenna = 'fit' if name in ANTENNA_LOGS else None
    return locate(log, (), Settings(sigma=19 if 'hare' in name else None, antenna=antenna))


def truth_of(folder, name):
    if name in PLACES:
        return {'1': PLACES[name]}
    with (folder / f'{name}.truth.csv').open() as stream:
        return {row['beacon']: row for row in csv.DictReader(stream)}


def scored(folder, name):
    """Return, per beacon: the horizontal error, whether its ellipse holds it, and the long axis."""
    survey, truth, scores = surveyed(folder, name), truth_of(folder, name), []
    assert len(survey.beacons) == len(truth)
    for beacon in survey.beacons:
        row = truth[beacon.name] if len(truth) > 1 else next(iter(truth.values()))
        if datum := survey.log.datum:
            height = datum.from_cartesian([*beacon.position, 0][:3])[2]
            place = datum.cartesian(
                *np.array([[row['latitude']], [row['longitude']], [height]], float)
            )[0]
        else:
            place = [
                float(row.get(a, row.get(b))) for a, b in (('x', 'Easting'), ('y', 'Northing'))
            ]
        error, covariance = beacon.position[:2] - place[:2], beacon.covariance[:2, :2]
        inside = error @ np.linalg.solve(covariance, error) <= 5.991
        scores.append(
            [np.hypot(*error), inside, np.sqrt(5.991 * np.linalg.eigvalsh(covariance)[1])]
        )
    return np.array(scores)
