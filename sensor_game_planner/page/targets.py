"""The page's text and shapes for each target."""

import base64
import math
from collections.abc import Callable, Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.fusion.coverage import SearchMap
from sensor_game_planner.page.field import outlines
from sensor_game_planner.report.belief_shape import blur_for, suits_an_ellipse
from sensor_game_planner.report.measures import ellipse, searched_part
from sensor_game_planner.report.output import Document
from sensor_game_planner.report.terminal import clock_time, verdict_on
from sensor_game_planner.scenario.scenario import Scenario

_COMPASS_POINTS = 'N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW'.split()
_ELLIPSE_CORNERS = 32
NO_ANSWER: Document = {'state': 'unheard', 'words': 'not heard', 'why': 'The search has not begun.'}


def target_card(
    scenario: Scenario, result: Document, cloud: Array, take_off: Sequence[float]
) -> Document:
    """Return a target's card. `result` is as in the record, and `cloud` holds (n, 2) particles."""
    card = _state(
        scenario, result, scenario.targets[scenario.target_names.index(result['name'])].is_still
    )
    mean, covariance = np.array(result['position']), np.array(result['covariance'])
    if result['searched'] is not None:  # its search map shows where it may be
        return card
    if result['heard'] and (
        result['silent'] or suits_an_ellipse(cloud, mean, covariance, scenario.area.box)
    ):
        card['ellipse'] = ellipse(mean, covariance, _ELLIPSE_CORNERS).round(2).tolist()
    else:
        card['cloud'] = {'points': cloud.round(1).tolist(), 'blur': round(blur_for(cloud), 1)}
    if not result['heard']:  # the mean of unsearched ground is not a useful position
        return card
    east, north = mean - take_off[:2]
    bearing = math.degrees(math.atan2(east, north)) % 360
    point = _COMPASS_POINTS[round(bearing / 22.5) % len(_COMPASS_POINTS)]
    direction = f'{round(bearing) % 360:03}\xb0 true ({point})'
    place = 'x {:.1f}, y {:.1f}'.format(*mean)
    if 'latitude' in result:
        place = f'{result["latitude"]:.6f}, {result["longitude"]:.6f}'
    return {
        **card,
        'position': mean.round(2).tolist(),
        'place': place,
        'radius': f'95% within {_metres(result["radius"], math.ceil)}',
        'walk': f'{_metres(math.hypot(east, north), round)} from take-off, {direction}',
    }


def search_document(scenario: Scenario, search: SearchMap) -> Document:
    """Return a search map: a byte per cell, in rows from the north, scaled to the highest."""
    grid = search.probability
    levels = np.round(255 * grid.values[::-1] / max(grid.values.max(), 1e-300)).astype(np.uint8)
    return {
        'targets': search.targets,
        'searched': outlines(searched_part(scenario, search.missed)),
        'corners': [
            grid.corner.tolist(),
            (grid.corner + grid.spacing * np.array(levels.shape[::-1])).tolist(),
        ],
        'columns': levels.shape[1],
        'levels': base64.b64encode(levels.tobytes()).decode(),
    }


def _state(scenario: Scenario, result: Document, is_still: bool) -> Document:
    verdict = verdict_on(result, scenario)
    if not result['consistent']:
        return {
            'state': 'doubtful',
            'words': 'not to be trusted',
            'why': _sentence(result['suspicion']),
        }
    if not result['heard']:
        share = result['searched']
        why = (
            '' if share is None else f'{math.floor(100 * share)}% of its likely ground is searched.'
        )
        return {**NO_ANSWER, 'why': why}
    step = result['step']
    since = clock_time(step * scenario.fusion_period) if scenario.minutes else f'step {step}'
    if result['silent']:
        return {
            'state': 'silent',
            'words': f'silent since {since}',
            'why': 'This is its last good fix.',
        }
    why = _sentence(verdict) if verdict.startswith(('OUTSIDE', 'TRUST')) else ''
    if not is_still:
        why = f'It moves, and this is where it was at {since}. {why}'.rstrip()
    state = 'heard' if result['found'] is None else 'found'
    return {'state': state, 'words': state, 'why': why}


def _sentence(text: str) -> str:
    return f'{text[:1].upper()}{text[1:]}.'


def _metres(metres: float, rounded: Callable[[float], int]) -> str:
    if metres >= 1000:
        return f'{rounded(metres / 10) / 100:.2f} km'
    return f'{rounded(metres)} m' if metres >= 10 else f'{rounded(10 * metres) / 10:.1f} m'
