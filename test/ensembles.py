"""Small ensembles with a known answer."""

import numpy as np
import pytest
from support import write_yaml

from sensor_game_planner.inputs import schema
from sensor_game_planner.report.targeting_files import study_document
from sensor_game_planner.targeting.scenario import TargetingScenario
from sensor_game_planner.targeting.study import run_study

PLANTED = [(10, 340), (-10, 10)]
BOXES = {
    'search': {'latitude': [-15, 15], 'longitude': [-25, 25]},
    'verification': {'latitude': [25, 35], 'longitude': [85, 95]},
    'agents': [2, 1],
}


def places(result):
    return [(s['latitude'], s['longitude'] % 360) for s in study_document(result)['sites']]


def planted_field():
    """Noise, but for two sites that add up to the value at 30 N, 90 E."""
    xarray = pytest.importorskip('xarray')
    coords = {'member': range(300), 'lat': np.arange(-30.0, 31, 10), 'lon': np.arange(0.0, 360, 10)}
    data = xarray.DataArray(np.random.default_rng(0).normal(size=(300, 7, 36)), coords, name='t')
    data.loc[:, 30, 90] = data.loc[:, 10, 340] + data.loc[:, -10, 10]
    return data


def study(folder, **keys):
    return run_study(schema.load(TargetingScenario, write_yaml(folder, **keys)))
