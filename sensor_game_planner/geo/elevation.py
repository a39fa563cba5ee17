"""Reading the terrain from files of heights."""

import math
import zlib
from typing import Any

import numpy as np
from shapely.geometry import Polygon

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.geo.rasters import coverage_of, covers
from sensor_game_planner.geo.shapes import contains
from sensor_game_planner.geo.terrain import Terrain
from sensor_game_planner.geo.tiles import TerrainFiles, how_read, opened_tiles, read_heights
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.polygons import Corners
from sensor_game_planner.lazy import ndimage

_FEWEST_CELLS, _MOST_CELLS = 512, 2048  # along the area's longer side
_LATTICE = 65  # nodes a side that are converted exactly; the conversion is smooth between them
_SEA_BED = -5.0  # metres; little dry land is lower


def altitude_at(files: TerrainFiles, datum: Datum) -> float | None:
    """Return the ground's height above sea level at the datum, if a file has it."""
    with opened_tiles(files, datum, np.zeros((1, 1, 2))) as tiles:
        if not any(covers(tile.raster, tile.pixels).all() for tile in tiles):
            return None
        values, _, pixel, _ = read_heights(tiles, files.unit, datum, tiles[0].pixels)
        altitude = float(ndimage.map_coordinates(values, pixel, order=1, mode='nearest')[0, 0])
    return round(altitude, 2) if math.isfinite(altitude) else None


def read_terrain(files: TerrainFiles, datum: Datum, outline: Corners) -> Terrain:
    """Return the ground within the outline's bounds. Only what is within the outline must be known.

    It is resampled to between 512 and 2,048 cells along the longer side.
    """
    polygon = Polygon(outline)
    low, high = np.reshape(polygon.bounds, (2, 2))
    side = float((high - low).max())
    with opened_tiles(
        files, datum, _grid(low, side / (_LATTICE - 1), (_LATTICE, _LATTICE))
    ) as tiles:
        finest = tiles[0]
        coverage = coverage_of(finest.raster, datum)
        if finest.raster.name != str(files):  # there are several tiles
            coverage = f'{finest.raster.short_name}: {coverage}'
        if not finest.is_needed:
            raise InputError(f'{files}: it does not cover the area. {coverage}')
        pixels_across = finest.pixels_across
        cells = int(np.clip(pixels_across, _FEWEST_CELLS, _MOST_CELLS))
        spacing = side / cells
        nodes = _grid(low, spacing, np.ceil((high - low) / spacing - 1e-6).astype(int) + 1)
        on_lattice = np.indices(nodes.shape[:2]) * ((_LATTICE - 1) / cells)
        is_needed = contains(polygon, nodes.reshape(-1, 2)).reshape(nodes.shape[:2])
        missing = is_needed.copy()
        for tile in reversed(tiles):  # the finest comes last, and its `pixels` are used below
            pixels = np.array(
                [
                    ndimage.map_coordinates(a, on_lattice, order=1, mode='nearest')
                    for a in tile.pixels
                ]
            )
            missing &= ~covers(tile.raster, pixels)
        if missing.any():
            part = _share_and_place(missing, is_needed, nodes, datum)
            raise InputError(f'{files}: it does not cover {part}. {coverage}')
        values, peaks, pixels, doubts = read_heights(tiles, files.unit, datum, pixels)
        reading = ', and '.join(dict.fromkeys(how_read(tile.raster, files.unit) for tile in tiles))

    checksum, is_hole = zlib.crc32(np.nan_to_num(values).tobytes()), np.isnan(values)
    nearest = tuple(
        p.round().clip(0, n - 1).astype(np.intp) for p, n in zip(pixels, values.shape, strict=True)
    )
    reach = 1 + 2 * int(pixels_across / cells + 0.5)  # pixels that lie between the nodes count too
    if is_hole.any():
        if (missing := is_needed & ndimage.maximum_filter(is_hole, reach)[nearest]).any():
            part = _share_and_place(missing, is_needed, nodes, datum)
            raise InputError(
                f'{files}: it has holes, with no height for {part}. '
                'Heights below -500 m, and flat patches far below the ground round them, count too. '
                'Fill them, as with gdal_fillnodata, or draw the area round them'
            )
        filled = tuple(ndimage.distance_transform_edt(is_hole, None, False, True))
        values, peaks = values[filled], peaks[filled]
    heights = ndimage.map_coordinates(values, pixels, order=1, mode='nearest')
    # A pixel may be meant as its whole square, so a vehicle must clear both readings of the file.
    highest = np.maximum(heights, ndimage.maximum_filter(peaks, reach)[nearest])
    tops = ndimage.maximum_filter(highest, 2)[1:, 1:]
    note = (
        f'the terrain is read {reading}; the ground is {heights.min():,.0f} to '
        f'{heights.max():,.0f} m above sea level, and z = 0 is at {datum.altitude:,.1f} m'
    )
    if (lowest := heights[is_needed].min(initial=0)) < _SEA_BED:
        doubts.append(
            f'{finest.raster.short_name}: the ground goes down to {-lowest:,.0f} m below sea level. '
            'If that is the bed of the sea, uavs.clearance does not keep UAVs out of the water; '
            'use a file of its surface'
        )
    heights, tops = heights - datum.altitude, tops - datum.altitude
    return Terrain(low, spacing, heights, tops, checksum, note, tuple(doubts))


def _grid(corner: Array, spacing: float, counts: Any) -> Array:
    """Return (rows, columns, 2) places, for `counts` of them along x and along y."""
    return corner + spacing * np.stack(np.meshgrid(*map(np.arange, counts)), axis=-1)


def _share_and_place(missing: Array, is_needed: Array, nodes: Array, datum: Datum) -> str:
    latitude, longitude = datum.geographic(nodes[missing][missing.sum() // 2])
    share = 100 * missing.sum() / is_needed.sum()
    return f'{share:.3g}% of the area, as at latitude {latitude:.5f}, longitude {longitude:.5f}'
