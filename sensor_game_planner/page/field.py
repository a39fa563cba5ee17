"""The page's static content: the field, its zones and the ground under them."""

import io
from pathlib import Path

import numpy as np
from PIL import Image
from shapely.geometry import Polygon

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.aerial import aerial_bounds, read_aerial
from sensor_game_planner.geo.datum import Datum, unwrapped
from sensor_game_planner.geo.shapes import Shape, rings
from sensor_game_planner.geo.terrain import Terrain
from sensor_game_planner.lazy import ndimage
from sensor_game_planner.page.settings import PageSettings
from sensor_game_planner.report.output import Document
from sensor_game_planner.scenario.scenario import Scenario

_DEFAULT_DATUM = Datum(0, 0)  # a map needs a place on Earth, and here its metres are square
_SHADED_NODES, _SMOOTHING = 700, 3
# Dark enough for thin lines in sunlight. Each UAV also shows its number.
_COLOURS = '#0050a0', '#b35900', '#007a5a', '#a0306e', '#333333', '#7a6a00'
_SUN = np.array([-0.5, 0.5, 0.707])  # from the north-west, as on printed maps
_DARKEST = 0.6  # so that lines stay readable on a slope in shadow


def field_document(scenario: Scenario, settings: PageSettings, caveat: str) -> Document:
    """Return the field, in x and y. `caveat` is the label of a flight that is not real."""
    ground, datum = scenario.ground, scenario.datum
    return {
        'title': scenario.name or 'Flight',
        'caveat': caveat,
        'isOnEarth': bool(datum),
        'projection': _projection(
            datum or _DEFAULT_DATUM, scenario.area.diagonal + np.abs(scenario.area.outline).max()
        ),
        'outline': scenario.area.outline,
        'zones': [
            {'name': name, 'rings': outlines(Polygon(corners))} for name, corners in ground.zones
        ],
        'highGround': [outlines(shape) for shape in ground.high_ground.values()],
        'terrain': ground.terrain
        and np.transpose([axis[[0, -1]] for axis in ground.terrain.axes]).tolist(),
        'aerial': settings.aerial and datum and aerial_bounds(datum, scenario.area.outline),
        'tiles': settings.tiles,
        'uavs': [
            {'name': name, 'colour': _COLOURS[n % len(_COLOURS)]}
            for n, name in enumerate(scenario.uavs.names)
        ],
        'targets': scenario.target_names,
    }


def outlines(shape: Shape) -> list[list[list[float]]]:
    return [np.round(ring.coords, 1).tolist() for ring in rings(shape)]


def shaded_terrain(terrain: Terrain) -> bytes:
    x, _, heights = terrain.resampled(_SHADED_NODES)
    # Bilinear heights have a slope that jumps at each of the file's pixels.
    north, east = np.gradient(
        ndimage.gaussian_filter(heights, _SMOOTHING, mode='nearest'), x[1] - x[0]
    )
    light = np.dstack([-east, -north, np.ones_like(east)]) @ _SUN / np.sqrt(1 + east**2 + north**2)
    # In grey, so that colours keep their meanings.
    shade = _DARKEST + (1 - _DARKEST) * light.clip(0)
    return _encoded((255 * shade).clip(0, 255)[::-1].astype(np.uint8))


def aerial_picture(path: Path, scenario: Scenario) -> bytes:
    assert scenario.datum
    return _encoded(read_aerial(path, aerial_bounds(scenario.datum, scenario.area.outline)))


def _encoded(pixels: Array) -> bytes:
    Image.fromarray(pixels).save(file := io.BytesIO(), 'WEBP', quality=85, method=0)
    return file.getvalue()


def _projection(datum: Datum, reach: float) -> list[list[float]]:
    """Return the coefficients of 1, x, y, xx, xy and yy that give latitude and longitude."""
    u, v = np.mgrid[-1:1:5j, -1:1:5j].reshape(2, -1)
    latitudes, longitudes = datum.geographic(reach * np.column_stack([u, v]))
    terms = np.column_stack([u**0, u, v, u * u, u * v, v * v])
    degrees = np.column_stack([latitudes, unwrapped(longitudes, datum.longitude)])
    return (
        np.linalg.lstsq(terms, degrees, rcond=None)[0].T / reach ** np.array([0, 1, 1, 2, 2, 2])
    ).tolist()
