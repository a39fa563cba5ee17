"""A user's aerial picture of the field, as a web map wants it."""

from pathlib import Path
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum, unwrapped
from sensor_game_planner.geo.raster_files import opened, transformed
from sensor_game_planner.geo.rasters import coverage_of
from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.inputs.polygons import Corners

Bounds = list[list[float]]  # the latitude and longitude of the south-west and north-east corners
_FEWEST_PIXELS, _MOST_PIXELS = 500, 3000  # along the longer side
_BORDER = 0.15  # of the area's longer side, which is shown round it
_STRETCH = 1, 99  # the percentiles of deep pixels that become black and white
_MERCATOR = 'EPSG:3857'
_EQUATOR = 40_075_016.686  # metres


def check_aerial(path: Path, datum: Datum, outline: Corners) -> None:
    with opened(path) as raster:
        (south, west), (north, east) = aerial_bounds(datum, outline)
        x, y = transformed('EPSG:4326', raster.crs, [west, west, east, east], [south, north] * 2)
        left, bottom, right, top = raster.file.bounds
        x = unwrapped(x, (left + right) / 2) if raster.crs.is_geographic else x
        if not (
            x.min() < right
            and left < x.max()
            and y.min() < max(bottom, top)
            and min(bottom, top) < y.max()
        ):
            raise InputError(f'{path}: it does not cover the area. {coverage_of(raster, datum)}')


def aerial_bounds(datum: Datum, outline: Corners) -> Bounds:
    low, high = np.min(outline, axis=0), np.max(outline, axis=0)
    border = _BORDER * (high - low).max()
    latitudes, longitudes = datum.geographic([low - border, high + border])
    return np.column_stack([latitudes, unwrapped(longitudes, datum.longitude)]).tolist()


def read_aerial(path: Path, bounds: Bounds) -> Array:
    """Return (rows, columns, 4) bytes of red, green, blue and opacity, in Web Mercator from the north."""
    rasterio = import_extra('rasterio', 'terrain', 'Reading a GeoTIFF')
    vrt = import_extra('rasterio.vrt', 'terrain', 'Reading a GeoTIFF')
    (south, west), (north, east) = bounds
    bottom, top = transformed('EPSG:4326', _MERCATOR, [0, 0], [south, north])[1]
    left, right = west / 360 * _EQUATOR, east / 360 * _EQUATOR
    with opened(path) as raster:
        file = raster.file
        with vrt.WarpedVRT(file, src_crs=raster.crs, crs=_MERCATOR) as native:
            side = max(right - left, top - bottom)
            pixel = float(np.clip(native.res[0], side / _MOST_PIXELS, side / _FEWEST_PIXELS))
        kinds = [each.name for each in file.colorinterp]
        is_palette = kinds[0] == 'palette'
        with vrt.WarpedVRT(
            file,
            src_crs=raster.crs,
            crs=_MERCATOR,
            transform=rasterio.Affine(pixel, 0, left, 0, -pixel, top),
            width=round((right - left) / pixel),
            height=round((top - bottom) / pixel),
            resampling=rasterio.enums.Resampling['nearest' if is_palette else 'bilinear'],
            add_alpha='alpha' not in kinds and file.nodata is None,
        ) as warped:
            colours, opacity = warped.read(_bands(kinds)), warped.dataset_mask()
        if is_palette:
            colours = _looked_up(colours[0], file.colormap(1))
    if colours.dtype != np.uint8:
        shown = colours[:, ::8, ::8][:, opacity[::8, ::8] > 0]
        low, high = np.nanpercentile(shown, _STRETCH) if shown.size else (0, 1)
        colours = np.nan_to_num(
            255 * (colours.astype(np.float32) - low) / max(high - low, 1e-30)
        ).clip(0, 255)
    return np.dstack([*np.broadcast_to(colours, (3, *opacity.shape)), opacity]).astype(np.uint8)


def _bands(kinds: list[str]) -> list[int]:
    if {'red', 'green', 'blue'} <= set(kinds):
        return [kinds.index(name) + 1 for name in ('red', 'green', 'blue')]
    return [1, 2, 3] if len(kinds) >= 3 else [1]


def _looked_up(indices: Array, palette: dict[int, Any]) -> Array:
    table = np.zeros((max(*palette, int(indices.max())) + 1, 4), np.uint8)
    table[list(palette)] = list(palette.values())
    return table[indices, :3].transpose(2, 0, 1)
