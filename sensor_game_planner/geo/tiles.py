"""One or more terrain files, read as one grid of heights."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.geo.heights import above_sea_level, is_ellipsoidal, stated_unit
from sensor_game_planner.geo.rasters import check_pixel_count, one_band, pixels_of, read_window
from sensor_game_planner.inputs.errors import import_extra, naming


class TerrainFiles(NamedTuple):
    paths: tuple[Path, ...]
    unit: str | None  # of the heights, where a file does not say

    def __str__(self) -> str:
        return str(self.paths[0]) + f' (with {len(self.paths) - 1} more)' * (len(self.paths) > 1)


class Tile(NamedTuple):
    path: Path
    file: Any
    pixels: Array  # (2, rows, columns): where a lattice over the area is in it

    @property
    def is_needed(self) -> bool:
        first, last = self.pixels.min(axis=(1, 2)), self.pixels.max(axis=(1, 2))
        return bool(
            np.isfinite(self.pixels).all() and (last > -1).all() and (first < self.file.shape).all()
        )

    @property
    def pixels_across(self) -> float:
        return float(np.ptp(self.pixels, axis=(1, 2)).max())


@contextlib.contextmanager
def opened_tiles(files: TerrainFiles, datum: Datum, lattice: Array) -> Iterator[list[Tile]]:
    """Yield the tiles under (rows, columns, 2) places, the finest first; if none is, the first file."""
    with contextlib.ExitStack() as stack:
        opened = [(path, stack.enter_context(one_band(path))) for path in files.paths]
        tiles = [Tile(path, file, pixels_of(file, datum, lattice)) for path, file in opened]
        needed = [tile for tile in tiles if tile.is_needed]
        yield sorted(needed, key=lambda tile: -round(tile.pixels_across, 3)) or tiles[:1]


def read_heights(
    tiles: list[Tile], unit: str | None, datum: Datum, pixels: Array
) -> tuple[Array, Array, list[str]]:
    """Return metres above sea level round these pixels of the first tile, their places there, and doubts.

    Where tiles overlap, the higher counts.
    """
    pieces, doubts = [], []
    for tile in tiles:
        wanted = tile.pixels if tiles[1:] else pixels
        values, moved = read_window(tile.file, tile.path, wanted)
        with naming(tile.path):
            values, is_doubtful = above_sea_level(values, tile.file, unit, datum)
        doubts += [
            f'{tile.path.name}: heights of exactly 0, with no shore that comes down to them, are '
            'taken as the sea; if they stand for no data, declare that, as with gdal_edit -a_nodata 0'
        ] * is_doubtful
        pieces.append((values, (wanted - moved)[:, 0, 0].round()))
    if not tiles[1:]:
        return values, moved, doubts
    first = np.floor(pixels.min(axis=(1, 2)))
    shape = (np.floor(pixels.max(axis=(1, 2))) + 2 - first).astype(int).tolist()
    check_pixel_count(math.prod(shape), tiles[0].path)
    warp = import_extra('rasterio.warp', 'terrain', 'Reading terrain')
    merged = np.full(shape, np.nan, np.float32)
    for tile, (values, corner) in zip(tiles, pieces, strict=True):
        warp.reproject(
            values,
            placed := np.full_like(merged, np.nan),
            src_transform=_from_pixel(tile.file, corner),
            src_crs=tile.file.crs,
            src_nodata=np.nan,
            dst_transform=_from_pixel(tiles[0].file, first),
            dst_crs=tiles[0].file.crs,
            dst_nodata=np.nan,
        )
        merged = np.fmax(merged, placed)
    return merged, pixels - first[:, None, None], doubts


def how_read(tile: Tile, unit: str | None) -> str:
    """Return the unit and the zero that its heights are taken in."""
    zero = 'the ellipsoid, less datum.geoid' if is_ellipsoidal(tile.file) else 'sea level'
    if known := stated_unit(tile.file) or unit:
        return f'in {known!r} above {zero}'
    return f'as metres above {zero} (the file states no unit; see terrain_unit)'


def _from_pixel(file: Any, corner: Array) -> Any:
    a, b, c, d, e, f = file.transform[:6]
    row, column = corner
    return type(file.transform)(a, b, c + a * column + b * row, d, e, f + d * column + e * row)
