"""A flight as one self-contained page."""

import json
import math
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.shapes import rings
from sensor_game_planner.report import palette
from sensor_game_planner.report.belief_shape import blur_for, suits_an_ellipse
from sensor_game_planner.report.measures import errors, spreads
from sensor_game_planner.report.output import Document, axis_titles
from sensor_game_planner.scenario.scenario import Scenario

_CLOUD_POINTS = 160_000  # over the whole flight, at about a dozen bytes each
_TRACK_STRIDE = 8
_TERRAIN_NODES = 120


def save_replay(path: Path, scenario: Scenario, run: Document, clouds: Sequence[Array]) -> None:
    stride = math.ceil(sum(cloud.size // 2 for cloud in clouds) / _CLOUD_POINTS) or 1
    data = {
        'title': scenario.name or f'The flight with seed {run["seed"]}',
        'area': [scenario.area.x, scenario.area.y],
        'outline': scenario.area.outline,
        'terrain': _terrain(scenario),
        'highGround': [
            [palette.colour(uav), [np.round(ring.coords, 2).tolist() for ring in rings(shape)]]
            for uav, shape in scenario.ground.high_ground.items()
        ],
        'zones': scenario.no_fly,
        'priors': scenario.prior_outlines,
        'reach': [
            scenario.detection_range(uav, p) for uav, p in enumerate(run['steps'][0]['positions'])
        ],
        'isMission': bool(scenario.minutes),
        'axes': axis_titles(scenario.datum),
        'names': scenario.uavs.names,
        'targets': scenario.target_names,
        'colours': [palette.colour(uav) for uav in range(scenario.uavs.count)],
        'steps': [
            {
                'step': step['step'],
                'positions': np.round(step['positions'], 2)[:, :2].tolist(),
                'clouds': cloud[:, ::stride].round(2).tolist(),
                'blurs': _blurs(scenario, step, cloud),
                'spread': spreads(step).max(),
                'error': None if step['truth'] is None else errors(step).max(),
                **{
                    key: step[key]
                    for key in (
                        'time',
                        'truth',
                        'consistent',
                        'found',
                        'estimates',
                        'covariances',
                        'information',
                        'stages',
                    )
                },
            }
            for step, cloud in zip(run['steps'], clouds, strict=True)
        ],
    }
    data['wayHome'] = _way_home(run) if scenario.minutes else []
    # With no "<", nothing in the data can end its script element.
    payload = json.dumps(data, separators=(',', ':')).replace('<', '\\u003c')
    page, script = (
        files(__package__).joinpath(name).read_text('utf-8')
        for name in ('replay.html', 'replay.js')
    )
    path.write_text(page.replace('/*SCRIPT*/', script).replace('/*DATA*/', payload), 'utf-8')


def _way_home(run: Document) -> list[Document]:
    """Return positions about every two seconds after the last step, from the run's track."""
    samples = list(zip(run['track']['time'], run['track']['positions'], strict=True))
    later = [each for each in samples if each[0] > run['steps'][-1]['time']][::-_TRACK_STRIDE][::-1]
    return [
        {'time': time, 'positions': np.round(places, 2)[:, :2].tolist()} for time, places in later
    ]


def _blurs(scenario: Scenario, step: Document, clouds: Array) -> list[float]:
    """Return, per target, the metres by which to smooth its particles; zero for an ellipse."""
    moments = zip(clouds, np.array(step['estimates']), np.array(step['covariances']), strict=True)
    return [
        0 if suits_an_ellipse(*each, scenario.area.box) else round(blur_for(each[0]), 3)
        for each in moments
    ]


def _terrain(scenario: Scenario) -> Document | None:
    """Return rows of heights from the north, each as a percentage of the way from lowest to highest."""
    if not (terrain := scenario.ground.terrain):
        return None
    (low, high), heights = terrain.limits, terrain.resampled(_TERRAIN_NODES)[2]
    shares = np.round(100 * (heights[::-1] - low) / max(high - low, 1e-9)).astype(int)
    return {'low': low, 'high': high, 'rows': shares.tolist()}
