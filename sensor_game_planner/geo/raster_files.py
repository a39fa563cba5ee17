"""The rasters that one path stands for: a file, an archive of tiles, or a mosaic of them."""

import contextlib
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import box

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import unwrapped
from sensor_game_planner.geo.mosaic import Source, is_mosaic, read_sources
from sensor_game_planner.geo.offline import offline_options
from sensor_game_planner.geo.raster_formats import (
    ARC_GRID_HEADER,
    import_rasterio,
    open_file,
    parse_system,
    read_prj,
    system_of,
)
from sensor_game_planner.inputs.archives import unpacked
from sensor_game_planner.inputs.errors import InputError, import_extra, naming

Degrees = tuple[Array, Array]  # latitudes and longitudes
MAX_UNPACKED_MEGABYTES = 1000
_MOST_OPEN = 400  # tiles; a process may often have only 1,024 files open
_PACKED_RASTER = (
    r'.*\.(tiff?|hgt|asc|dem|dt[012]|img|bil|flt|xyz|nc|gpkg|jp2|sdat|grd|ers|bag)'
    rf'|.*catd\.ddf|{ARC_GRID_HEADER}'
)


class Raster(NamedTuple):
    """An open grid, with what is said of it outside its own file."""

    name: str  # the path that the user gave, and then that of a tile within it
    file: Any  # a rasterio dataset, whose own `crs` may be missing
    crs: Any
    unit: str = ''
    nodata: tuple[float, ...] = ()
    remark: str = ''  # what was assumed of its system

    @property
    def short_name(self) -> str:
        return Path(self.name).name


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Raster]:
    """Yield the one raster in a file or an archive."""
    with opened_near(path, None) as rasters:
        if len(rasters) > 1:
            raise InputError(f'{path}: it holds {len(rasters)} rasters; merge them, or name one')
        yield rasters[0]


@contextlib.contextmanager
def opened_near(path: Path, places: Degrees | None) -> Iterator[list[Raster]]:
    """Yield the tiles that may be under these places, or the first if none is. None asks for all."""
    rasterio = import_rasterio()
    start = path / ARC_GRID_HEADER if path.is_dir() else path
    if not start.is_file():
        problem = 'it is a folder; list its files' if path.is_dir() else 'no such file'
        raise InputError(f'{path}: {problem}')
    try:
        with contextlib.ExitStack() as stack:
            stack.enter_context(rasterio.Env(**offline_options(), GTIFF_REPORT_COMPD_CS='YES'))
            with naming(path):
                files = _rasters_among(stack.enter_context(unpacked(start, MAX_UNPACKED_MEGABYTES)))
                if len(files) > 1:
                    rasters = _open_packed(stack, path, files, places)
                elif is_mosaic(files[0]):
                    rasters = _open_mosaic(stack, path, files[0], places)
                else:
                    rasters = [_open_tile(stack, str(path), files[0], start)]
            yield rasters
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
        raise InputError(f'{path}: not a readable raster: {error}') from None


def transformed(source: Any, target: Any, x: Any, y: Any) -> Array:
    """Return (2, n) coordinates in the target system, or NaN if there are none."""
    warp = import_extra('rasterio.warp', 'terrain', 'Reading a GeoTIFF')
    try:
        return np.array(warp.transform(source, target, list(x), list(y)))
    except Exception:  # GDAL's errors have no public class; this one is a place off the projection
        return np.full((2, len(x)), np.nan)


def _rasters_among(files: list[Path]) -> list[Path]:
    if len(files) == 1:
        return files
    if not (rasters := [file for file in files if re.fullmatch(_PACKED_RASTER, file.name, re.I)]):
        raise InputError(
            'no file in the archive is named as a raster; unpack it, and name the file'
        )
    return rasters


def _open_tile(stack: contextlib.ExitStack, name: str, path: Path, container: Path) -> Raster:
    file = stack.enter_context(open_file(path))
    prj = read_prj(path, container)
    crs, remark = system_of(file, container, prj)
    unit = re.search(r'^Zunits\s+(feet|meters)', prj, re.I | re.M)  # ArcInfo's; GDAL drops it
    return Raster(name, file, crs, unit[1] if unit else '', remark=remark)


def _open_packed(
    stack: contextlib.ExitStack, archive: Path, paths: list[Path], places: Degrees | None
) -> list[Raster]:
    near: list[Raster] = []
    for path in paths:
        with naming(repr(path.name)):
            tile = _open_tile(stack, f'{archive}: {path.name}', path, archive)
        if _is_near(tile.crs, np.reshape(tile.file.bounds, (2, 2)), places):
            near.append(tile)
            _check_count(len(near))
        else:
            tile.file.close()
    # Heights are often packed with grids of their quality, which must not be taken for tiles.
    outlines = [(tile.short_name.rpartition(': ')[2], box(*tile.file.bounds)) for tile in near]
    for (first, a), (second, b) in itertools.combinations(outlines, 2):
        if a.intersection(b).area > min(a.area, b.area) / 2:
            raise InputError(
                f'{first!r} and {second!r} cover the same ground; unpack it, and name the one that is meant'
            )
    return near or [_open_tile(stack, f'{archive}: {paths[0].name}', paths[0], archive)]


def _open_mosaic(
    stack: contextlib.ExitStack, given: Path, path: Path, places: Degrees | None
) -> list[Raster]:
    sources = read_sources(path)
    crs = parse_system(sources[0].system) if sources[0].system else None

    def open_source(source: Source) -> Raster:
        name, tile_path = f'{given}: {Path(source.name).name}', source.local_path(path.parent)
        with naming(repr(source.name)):
            if crs:
                tile = Raster(name, stack.enter_context(open_file(tile_path)), crs)
            else:
                tile = _open_tile(stack, name, tile_path, path)
        source.check_unaltered(tile.file)
        return tile._replace(unit=source.unit or tile.unit, nodata=source.nodata)

    near = [s for s in sources if not crs or s.places is None or _is_near(crs, s.places, places)]
    _check_count(len(near))
    return [open_source(source) for source in near or sources[:1]]


def _is_near(crs: Any, corners: Array, places: Degrees | None) -> bool:
    """Return whether the places' bounds come near a tile, given by (2, 2) opposite corners."""
    if places is None:
        return True
    latitudes, longitudes = (axis.ravel() for axis in places)
    x, y = transformed('EPSG:4326', crs, longitudes, latitudes)
    if crs.is_geographic:
        x = unwrapped(x, corners[:, 0].mean())
    spare = 0.1 * np.ptp(corners, axis=0)
    low, high = corners.min(axis=0) - spare, corners.max(axis=0) + spare
    return bool((low < [x.max(), y.max()]).all() and (high > [x.min(), y.min()]).all())


def _check_count(count: int) -> None:
    if count > _MOST_OPEN:
        raise InputError(f'over {_MOST_OPEN} of its tiles are needed; merge them, as with gdalwarp')
