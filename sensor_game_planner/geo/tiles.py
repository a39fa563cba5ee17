"""One or more terrain files, read as one grid of heights."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.geo.heights import above_sea_level, ellipsoid_evidence, stated_unit
from sensor_game_planner.geo.raster_files import Raster, opened_near
from sensor_game_planner.geo.rasters import (
    check_one_band,
    check_pixel_count,
    pixels_of,
    read_window,
    window_round,
)
from sensor_game_planner.inputs.errors import import_extra, naming

_SURROUNDINGS = 200  # pixels round the area that are read too, to find where zeros end


class TerrainFiles(NamedTuple):
    paths: tuple[Path, ...]
    unit: str | None  # of the heights, where a file does not say

    def __str__(self) -> str:
        return str(self.paths[0]) + f' (with {len(self.paths) - 1} more)' * (len(self.paths) > 1)


class Tile(NamedTuple):
    raster: Raster
    pixels: Array  # (2, rows, columns): where a lattice over the area is in it

    @property
    def is_needed(self) -> bool:
        first, last = self.pixels.min(axis=(1, 2)), self.pixels.max(axis=(1, 2))
        return bool(
            np.isfinite(self.pixels).all()
            and (last > -1).all()
            and (first < self.raster.file.shape).all()
        )

    @property
    def pixels_across(self) -> float:
        return float(np.ptp(self.pixels, axis=(1, 2)).max())


@contextlib.contextmanager
def opened_tiles(files: TerrainFiles, datum: Datum, lattice: Array) -> Iterator[list[Tile]]:
    """Yield the tiles under (rows, columns, 2) places, the finest first; if none is, the first file."""
    with contextlib.ExitStack() as stack:
        places, tiles = datum.geographic(lattice[::8, ::8]), []
        for path in files.paths:
            for raster in stack.enter_context(opened_near(path, places)):
                check_one_band(raster)
                tiles.append(Tile(raster, pixels_of(raster, datum, lattice)))
        needed = [tile for tile in tiles if tile.is_needed]
        yield sorted(needed, key=lambda tile: -round(tile.pixels_across, 3)) or tiles[:1]


class HeightGrid(NamedTuple):
    """Metres above sea level, in a window of the finest tile's pixels."""

    values: Array  # NaN for holes
    highest: Array  # the same, but no lower than the pixel of a coarser tile that each is in
    pixels: Array  # where the wanted places are in the window
    doubts: list[str]


def read_heights(tiles: list[Tile], unit: str | None, datum: Datum, pixels: Array) -> HeightGrid:
    """Return the heights round these pixels of the first tile. Where tiles overlap, the higher counts."""
    pieces, doubts = [], []
    for raster, lattice in tiles:
        first, last = window_round(raster, lattice if tiles[1:] else pixels)
        start = (first - _SURROUNDINGS).clip(0)
        values = read_window(raster, start, np.minimum(last + _SURROUNDINGS, raster.file.shape))
        needed = tuple(map(slice, first - start, last - start))
        with naming(raster.name):
            heights = above_sea_level(values, needed, raster, unit, datum)
        if heights.has_doubtful_sea:
            doubts.append(
                f'{raster.short_name}: heights of exactly 0, with no shore that comes down to them, '
                'are taken as the sea; if they stand for no data, declare that, as with '
                'gdal_edit -a_nodata 0'
            )
        pieces.append(_Window(raster, first, heights.metres))
    if not tiles[1:]:
        return HeightGrid(heights.metres, heights.metres, pixels - first[:, None, None], doubts)
    first = np.floor(pixels.min(axis=(1, 2)))
    shape = (np.floor(pixels.max(axis=(1, 2))) + 2 - first).astype(int).tolist()
    check_pixel_count(math.prod(shape), tiles[0].raster)
    finest = _Window(tiles[0].raster, first, np.full(shape, np.nan, np.float32))
    merged = highest = finest.values
    for piece in pieces:
        blocks = smooth = _resampled(piece, finest, 'nearest')
        if not np.allclose(piece.raster.file.res, finest.raster.file.res, atol=0):
            smooth = np.where(np.isnan(blocks), np.nan, _resampled(piece, finest, 'bilinear'))
        merged, highest = np.fmax(merged, smooth), np.fmax(highest, blocks)
    return HeightGrid(merged, np.fmax(merged, highest), pixels - first[:, None, None], doubts)


def how_read(raster: Raster, unit: str | None) -> str:
    """Return the unit and the zero that its heights are taken in, and what else was assumed."""
    zero = 'the ellipsoid, less datum.geoid' if ellipsoid_evidence(raster) else 'sea level'
    text = f'as metres above {zero} (the file states no unit; see terrain_unit)'
    if known := stated_unit(raster) or unit:
        text = f'in {known!r} above {zero}'
    return f'{text}, {raster.remark}' if raster.remark else text


class _Window(NamedTuple):
    raster: Raster
    corner: Array  # its first row and column in the raster
    values: Array

    @property
    def transform(self) -> Any:
        a, b, c, d, e, f = (whole := self.raster.file.transform)[:6]
        row, column = self.corner
        return type(whole)(a, b, c + a * column + b * row, d, e, f + d * column + e * row)


def _resampled(source: _Window, target: _Window, method: str) -> Array:
    """Return the source's values at the target's pixels, with NaN where it has none."""
    warp = import_extra('rasterio.warp', 'terrain', 'Reading terrain')
    warp.reproject(
        np.ascontiguousarray(source.values),
        placed := np.full_like(target.values, np.nan),
        src_transform=source.transform,
        src_crs=source.raster.crs,
        src_nodata=np.nan,
        dst_transform=target.transform,
        dst_crs=target.raster.crs,
        dst_nodata=np.nan,
        resampling=warp.Resampling[method],
    )
    return placed
