"""Reading the terrain from files of heights."""

import math
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry import Polygon

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.geo.geotiff import coverage_of, covers, one_band, pixels_of, read_window
from sensor_game_planner.geo.shapes import contains
from sensor_game_planner.geo.terrain import Terrain
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.polygons import Corners
from sensor_game_planner.lazy import ndimage

_FEWEST_CELLS, _MOST_CELLS = 512, 2048  # along the area's longer side
_LATTICE = 65  # nodes a side that are converted exactly; the conversion is smooth between them
_LOWEST, _HIGHEST = -500, 9000  # metres; other values are codes for a hole
_METRES_PER_UNIT = {
    **dict.fromkeys(['', 'm', 'metre', 'meter', 'metres', 'meters'], 1.0),
    **dict.fromkeys(['ft', 'foot', 'feet', 'international foot'], 0.3048),
    **dict.fromkeys(['us survey foot', 'us-ft', 'ftus', 'foot_us'], 1200 / 3937),
}


def altitude_at(path: Path, datum: Datum) -> float | None:
    """Return the ground's height above sea level at the datum, if the file has it."""
    with one_band(path) as file:
        pixel = pixels_of(file, datum, np.zeros((1, 1, 2)))
        if not covers(file, pixel).all():
            return None
        values, pixel = _heights(file, path, pixel)
        altitude = float(ndimage.map_coordinates(values, pixel, order=1, mode='nearest')[0, 0])
    return round(altitude, 2) if math.isfinite(altitude) else None


def read_terrain(path: Path, datum: Datum, outline: Corners) -> Terrain:
    """Return the ground within the outline's bounds. Only what is within the outline must be known."""
    polygon = Polygon(outline)
    low, high = np.reshape(polygon.bounds, (2, 2))
    side = float((high - low).max())
    with one_band(path) as file:
        lattice = pixels_of(file, datum, _grid(low, side / (_LATTICE - 1), (_LATTICE, _LATTICE)))
        if not np.isfinite(lattice).all() or not covers(file, lattice).any():
            raise InputError(f'{path}: it does not cover the area. {coverage_of(file, datum)}')
        pixels_across = float(np.ptp(lattice, axis=(1, 2)).max())
        cells = int(np.clip(pixels_across, _FEWEST_CELLS, _MOST_CELLS))
        spacing = side / cells
        nodes = _grid(low, spacing, np.ceil((high - low) / spacing - 1e-6).astype(int) + 1)
        on_lattice = np.indices(nodes.shape[:2]) * ((_LATTICE - 1) / cells)
        pixels = np.array(
            [ndimage.map_coordinates(axis, on_lattice, order=1, mode='nearest') for axis in lattice]
        )
        is_needed = contains(polygon, nodes.reshape(-1, 2)).reshape(nodes.shape[:2])
        if (missing := is_needed & ~covers(file, pixels)).any():
            raise InputError(
                f'{path}: it does not cover {_part(missing, is_needed, nodes, datum)}. '
                f'{coverage_of(file, datum)}'
            )
        values, pixels = _heights(file, path, pixels)

    checksum, is_hole = zlib.crc32(np.nan_to_num(values).tobytes()), np.isnan(values)
    nearest = tuple(
        p.round().clip(0, n - 1).astype(np.intp) for p, n in zip(pixels, values.shape, strict=True)
    )
    reach = 1 + 2 * int(pixels_across / cells + 0.5)  # pixels that lie between the nodes count too
    if is_hole.any():
        if (missing := is_needed & ndimage.maximum_filter(is_hole, reach)[nearest]).any():
            raise InputError(
                f'{path}: it has holes, with no height for {_part(missing, is_needed, nodes, datum)}. '
                'Fill them, as with gdal_fillnodata, or draw the area round them'
            )
        values = values[tuple(ndimage.distance_transform_edt(is_hole, None, False, True))]
    heights = ndimage.map_coordinates(values, pixels, order=1, mode='nearest')
    # A pixel may be meant as its whole square, so a vehicle must clear both readings of the file.
    highest = np.maximum(heights, ndimage.maximum_filter(values, reach)[nearest])
    tops = ndimage.maximum_filter(highest, 2)[1:, 1:]
    return Terrain(low, spacing, heights - datum.altitude, tops - datum.altitude, checksum)


def _grid(corner: Array, spacing: float, counts: Any) -> Array:
    """Return (rows, columns, 2) places, for `counts` of them along x and along y."""
    return corner + spacing * np.stack(np.meshgrid(*map(np.arange, counts)), axis=-1)


def _heights(file: Any, path: Path, pixels: Array) -> tuple[Array, Array]:
    """Return the `read_window` in metres."""
    unit = (file.units[0] or file.crs.to_dict().get('vunits', '')).lower()
    if unit not in _METRES_PER_UNIT:
        raise InputError(f'{path}: its values are in {unit!r}, and heights need metres or feet')
    values, pixels = read_window(file, path, pixels)
    values *= _METRES_PER_UNIT[unit]
    values[(values < _LOWEST) | (values > _HIGHEST)] = np.nan
    return values, pixels


def _part(missing: Array, is_needed: Array, nodes: Array, datum: Datum) -> str:
    latitude, longitude = datum.geographic(nodes[missing][missing.sum() // 2])
    share = 100 * missing.sum() / is_needed.sum()
    return f'{share:.3g}% of the area, as at latitude {latitude:.5f}, longitude {longitude:.5f}'
