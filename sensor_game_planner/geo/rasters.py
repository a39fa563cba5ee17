"""Reading the pixels of a raster, in degrees or in any projection, at places in the team's frame."""

import math
from pathlib import Path

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum, unwrapped
from sensor_game_planner.geo.raster_files import Raster, opened, transformed
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.lazy import ndimage

MAX_PIXELS = 25_000_000  # under the area's bounds, or in one block of the file
_HUGE = 1e9  # larger values are codes for no data, and would overflow when scaled


def read_probability(path: Path, datum: Datum, places: Array) -> Array:
    """Return the file's mean round each of a grid's (rows, columns, 2) places; zero where it has none."""
    with opened(path) as raster:
        check_one_band(raster)
        pixels = pixels_of(raster, datum, places)
        if not np.isfinite(pixels).all() or not (is_covered := covers(raster, pixels)).any():
            raise InputError(f'{path}: it does not cover the area. {coverage_of(raster, datum)}')
        first, last = window_round(raster, pixels)
        values, pixels = read_window(raster, first, last), pixels - first[:, None, None]
    if (values := np.nan_to_num(values)).min() < 0:
        raise InputError(
            f'{path}: it has values down to {values.min():.3g}, and a probability is never negative; '
            'if that is a code for no data, declare it, as with gdal_edit -a_nodata'
        )
    pixels_per_cell = math.ceil(np.ptp(pixels, axis=(1, 2)).max() / max(places.shape))
    means = ndimage.maximum_filter(values, pixels_per_cell) > 0  # a running sum leaves dust
    means = means * ndimage.uniform_filter(values.astype(float), pixels_per_cell).clip(0)
    return is_covered * ndimage.map_coordinates(means, pixels, order=0, mode='nearest')


def check_one_band(raster: Raster) -> None:
    """A second band is taken as a mask, or as the first one's uncertainty."""
    if raster.file.colorinterp[0].name == 'palette' or raster.file.count in (3, 4):
        raise InputError(f'{raster.name}: it is a picture in colour, not one band of numbers')
    if raster.file.count > 2:
        raise InputError(
            f'{raster.name}: it has {raster.file.count} bands; save the one that is meant'
        )


def pixels_of(raster: Raster, datum: Datum, places: Array) -> Array:
    """Return the (2, ...) rows and columns of (..., 2) places; pixels' centres are whole numbers."""
    latitudes, longitudes = datum.geographic(places)
    x, y = transformed('EPSG:4326', raster.crs, longitudes.ravel(), latitudes.ravel())
    if raster.crs.is_geographic:
        x = unwrapped(x, (raster.file.bounds.left + raster.file.bounds.right) / 2)
    to_pixels = np.reshape(~raster.file.transform, (3, 3))
    with np.errstate(invalid='ignore'):
        columns, rows, _ = to_pixels @ [x, y, np.ones(len(x))]
    return np.reshape([rows, columns], (2, *latitudes.shape)) - 0.5


def covers(raster: Raster, pixels: Array) -> Array:
    (rows, columns), (height, width) = pixels + 0.5, raster.file.shape
    return (rows >= 0) & (rows <= height) & (columns >= 0) & (columns <= width)


def window_round(raster: Raster, pixels: Array) -> tuple[Array, Array]:
    """Return the first row and column round (2, rows, columns) pixels, and those after the last."""
    first = np.floor(pixels.min(axis=(1, 2))).clip(0).astype(int)
    last = np.minimum(np.floor(pixels.max(axis=(1, 2))) + 2, raster.file.shape).astype(int)
    block = math.prod(raster.file.block_shapes[0])
    check_pixel_count(max(math.prod((last - first).tolist()), block), raster)
    return first, last


def read_window(raster: Raster, first: Array, last: Array) -> Array:
    """Return the values from the row and column `first` up to `last`, with NaN for holes."""
    file, window = raster.file, tuple(zip(first, last, strict=True))
    try:
        stored = np.ma.filled(file.read(1, window=window, masked=True, out_dtype='float32'), np.nan)
    except OSError as error:
        raise InputError(
            f'{raster.name}: it is damaged or cut off: {error.__cause__ or error}'
        ) from None
    stored, codes = (np.clip(each, -_HUGE, _HUGE) for each in (stored, raster.nodata))
    stored[np.isin(stored, codes.astype(np.float32))] = np.nan
    return stored * file.scales[0] + file.offsets[0]


def check_pixel_count(count: int, raster: Raster) -> None:
    if count > MAX_PIXELS:
        raise InputError(
            f'{raster.name}: {count:,} pixels would have to be read, and the limit is '
            f'{MAX_PIXELS:,}; make it coarser, as with gdalwarp -r max'
        )


def coverage_of(raster: Raster, datum: Datum) -> str:
    """Return a sentence that says where the raster and the datum are."""
    west, south, east, north = raster.file.bounds
    longitudes, latitudes = transformed(raster.crs, 'EPSG:4326', [west, east], [south, north])
    if not np.isfinite(latitudes).all():
        return 'No way is known from its coordinate system to WGS 84'
    text = (
        f'It spans latitude {min(latitudes):.4f} to {max(latitudes):.4f} and longitude '
        f'{longitudes[0]:.4f} to {longitudes[1]:.4f}; the datum is at latitude '
        f'{datum.latitude:.4f}, longitude {datum.longitude:.4f}'
    )
    is_swapped = min(latitudes) <= datum.longitude <= max(latitudes) and (
        longitudes[0] <= datum.latitude <= longitudes[1]
    )
    return text + ', so its latitude and longitude are swapped' * bool(is_swapped)
