"""Reading terrain or probability from a GeoTIFF, in degrees or in any projection."""

import contextlib
import math
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry import Polygon

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum, unwrapped
from sensor_game_planner.geo.shapes import contains
from sensor_game_planner.geo.terrain import Terrain
from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.inputs.polygons import Corners
from sensor_game_planner.lazy import ndimage

MAX_PIXELS = 25_000_000  # under the area's bounds, or in one block of the file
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
    with _one_band(path) as file:
        pixel = _pixels(file, datum, np.zeros((1, 1, 2)))
        if not _is_covered(file, pixel).all():
            return None
        values, pixel = _heights(file, path, pixel)
        altitude = float(ndimage.map_coordinates(values, pixel, order=1, mode='nearest')[0, 0])
    return round(altitude, 2) if math.isfinite(altitude) else None


def read_terrain(path: Path, datum: Datum, outline: Corners) -> Terrain:
    """Return the ground within the outline's bounds. Only what is within the outline must be known."""
    polygon = Polygon(outline)
    low, high = np.reshape(polygon.bounds, (2, 2))
    side = float((high - low).max())
    with _one_band(path) as file:
        lattice = _pixels(file, datum, _grid(low, side / (_LATTICE - 1), (_LATTICE, _LATTICE)))
        if not np.isfinite(lattice).all() or not _is_covered(file, lattice).any():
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
        if (missing := is_needed & ~_is_covered(file, pixels)).any():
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


def read_probability(path: Path, datum: Datum, places: Array) -> Array:
    """Return the file's mean round each of a grid's (rows, columns, 2) places; zero where it has none."""
    with _one_band(path) as file:
        pixels = _pixels(file, datum, places)
        if not np.isfinite(pixels).all() or not (is_covered := _is_covered(file, pixels)).any():
            raise InputError(f'{path}: it does not cover the area. {coverage_of(file, datum)}')
        values, pixels = _window(file, path, pixels)
    if (values := np.nan_to_num(values)).min() < 0:
        raise InputError(
            f'{path}: it has values down to {values.min():.3g}, and a probability is never negative; '
            'if that is a code for no data, declare it, as with gdal_edit -a_nodata'
        )
    pixels_per_cell = math.ceil(np.ptp(pixels, axis=(1, 2)).max() / max(places.shape))
    means = ndimage.maximum_filter(values, pixels_per_cell) > 0  # a running sum leaves dust
    means = means * ndimage.uniform_filter(values.astype(float), pixels_per_cell).clip(0)
    return is_covered * ndimage.map_coordinates(means, pixels, order=0, mode='nearest')


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Any]:
    rasterio = import_extra('rasterio', 'terrain', 'Reading a GeoTIFF')
    if not path.is_file():
        raise InputError(f'{path}: no such file')
    try:
        with warnings.catch_warnings():
            warnings.simplefilter('ignore', rasterio.errors.NotGeoreferencedWarning)
            file = rasterio.open(path, driver='GTiff')  # other drivers may open further files
        with file:
            if not file.crs or file.transform.is_identity:
                raise InputError(f'{path}: it does not say where on Earth it is')
            yield file
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
        raise InputError(f'{path}: not a readable GeoTIFF: {error}') from None


@contextlib.contextmanager
def _one_band(path: Path) -> Iterator[Any]:
    with opened(path) as file:
        if file.count > 2 or file.colorinterp[0].name == 'palette':
            raise InputError(f'{path}: it is a picture in colour, not one band of numbers')
        yield file


def _grid(corner: Array, spacing: float, counts: Any) -> Array:
    """Return (rows, columns, 2) places, for `counts` of them along x and along y."""
    return corner + spacing * np.stack(np.meshgrid(*map(np.arange, counts)), axis=-1)


def _pixels(file: Any, datum: Datum, places: Array) -> Array:
    """Return the (2, ...) rows and columns of (..., 2) places; pixels' centres are whole numbers."""
    latitudes, longitudes = datum.geographic(places)
    x, y = transformed('EPSG:4326', file.crs, longitudes.ravel(), latitudes.ravel())
    if file.crs.is_geographic:
        x = unwrapped(x, (file.bounds.left + file.bounds.right) / 2)
    to_pixels = np.reshape(~file.transform, (3, 3))
    with np.errstate(invalid='ignore'):
        columns, rows, _ = to_pixels @ [x, y, np.ones(len(x))]
    return np.reshape([rows, columns], (2, *latitudes.shape)) - 0.5


def transformed(source: Any, target: Any, x: Any, y: Any) -> Array:
    warp = import_extra('rasterio.warp', 'terrain', 'Reading a GeoTIFF')
    try:
        return np.array(warp.transform(source, target, list(x), list(y)))
    except Exception:  # GDAL's errors have no public class; this one is a place off the projection
        return np.full((2, len(x)), np.nan)


def _is_covered(file: Any, pixels: Array) -> Array:
    rows, columns = pixels + 0.5
    return (rows >= 0) & (rows <= file.height) & (columns >= 0) & (columns <= file.width)


def _heights(file: Any, path: Path, pixels: Array) -> tuple[Array, Array]:
    """Return the `_window` in metres."""
    unit = (file.units[0] or file.crs.to_dict().get('vunits', '')).lower()
    if unit not in _METRES_PER_UNIT:
        raise InputError(f'{path}: its values are in {unit!r}, and heights need metres or feet')
    values, pixels = _window(file, path, pixels)
    values *= _METRES_PER_UNIT[unit]
    values[(values < _LOWEST) | (values > _HIGHEST)] = np.nan
    return values, pixels


def _window(file: Any, path: Path, pixels: Array) -> tuple[Array, Array]:
    """Return the values round these pixels, with NaN for holes, and the pixels' places in them."""
    first = np.floor(pixels.min(axis=(1, 2))).clip(0).astype(int)
    last = np.minimum(np.floor(pixels.max(axis=(1, 2))) + 2, file.shape).astype(int)
    if (
        count := max(math.prod((last - first).tolist()), math.prod(file.block_shapes[0]))
    ) > MAX_PIXELS:
        raise InputError(
            f'{path}: {count:,} pixels would have to be read, and the limit is {MAX_PIXELS:,}; '
            'make it coarser, as with gdalwarp -r max'
        )
    stored = file.read(
        1, window=tuple(zip(first, last, strict=True)), masked=True, out_dtype='float32'
    )
    values = np.ma.filled(stored, np.nan).clip(-1e9, 1e9) * file.scales[0] + file.offsets[0]
    return values, pixels - first[:, None, None]


def _part(missing: Array, is_needed: Array, nodes: Array, datum: Datum) -> str:
    latitude, longitude = datum.geographic(nodes[missing][missing.sum() // 2])
    share = 100 * missing.sum() / is_needed.sum()
    return f'{share:.3g}% of the area, as at latitude {latitude:.5f}, longitude {longitude:.5f}'


def coverage_of(file: Any, datum: Datum) -> str:
    west, south, east, north = file.bounds
    longitudes, latitudes = transformed(file.crs, 'EPSG:4326', [west, east], [south, north])
    text = (
        f'It spans latitude {min(latitudes):.4f} to {max(latitudes):.4f} and longitude '
        f'{longitudes[0]:.4f} to {longitudes[1]:.4f}; the datum is at latitude '
        f'{datum.latitude:.4f}, longitude {datum.longitude:.4f}'
    )
    is_swapped = min(latitudes) <= datum.longitude <= max(latitudes) and (
        longitudes[0] <= datum.latitude <= longitudes[1]
    )
    return text + ', so its latitude and longitude are swapped' * bool(is_swapped)
