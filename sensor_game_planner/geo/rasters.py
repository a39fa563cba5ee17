"""Opening a GeoTIFF or another raster, in degrees or in any projection, and reading its pixels."""

import contextlib
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum, unwrapped
from sensor_game_planner.geo.offline import check_side_files, geopackage_layers, offline_options
from sensor_game_planner.inputs.archives import format_of, unpacked
from sensor_game_planner.inputs.errors import InputError, import_extra, naming
from sensor_game_planner.inputs.signatures import GEOPACKAGE, TIFF
from sensor_game_planner.lazy import ndimage

MAX_PIXELS = 25_000_000  # under the area's bounds, or in one block of the file
MAX_UNPACKED_MEGABYTES = 1000
# GDAL's formats that keep their own pixels. Those that refer to other sources, as VRT does, are left out.
_DRIVERS = (
    'GTiff SRTMHGT AAIGrid GRASSASCIIGrid DTED USGSDEM HFA netCDF GPKG JP2OpenJPEG GSAG GSBG GS7BG '
    'SAGA RST BT HF2 SIGDEM GXF ZMap PCRaster RRASTER BYN JDEM PNG JPEG ENVI EHdr XYZ'
).split()
_PACKED = (
    '.tif .tiff .hgt .asc .dem .dt0 .dt1 .dt2 .img .bil .flt .xyz .nc .gpkg .jp2 .sdat'.split()
)


def read_probability(path: Path, datum: Datum, places: Array) -> Array:
    """Return the file's mean round each of a grid's (rows, columns, 2) places; zero where it has none."""
    with one_band(path) as file:
        pixels = pixels_of(file, datum, places)
        if not np.isfinite(pixels).all() or not (is_covered := covers(file, pixels)).any():
            raise InputError(f'{path}: it does not cover the area. {coverage_of(file, datum)}')
        values, pixels = read_window(file, path, pixels)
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
    """Yield the raster in a file, or in an archive of one."""
    rasterio = import_extra('rasterio', 'terrain', 'Reading a GeoTIFF or other raster')
    if not path.is_file():
        raise InputError(f'{path}: no such file')
    try:
        with contextlib.ExitStack() as stack:
            stack.enter_context(rasterio.Env(**offline_options(), GTIFF_REPORT_COMPD_CS='YES'))
            with naming(path):
                files = stack.enter_context(unpacked(path, MAX_UNPACKED_MEGABYTES))
                file = stack.enter_context(_open(rasterio, _only_raster(files)))
                if not file.count:
                    raise InputError('it holds several grids or none; save the one that is meant')
                if not file.crs or file.transform.is_identity:
                    raise InputError(
                        'it does not say where on Earth it is, itself or in a .prj file'
                    )
                if 'OVERVIEW_FILE' in map(str.upper, file.tags(ns='OVERVIEWS')):
                    raise InputError(
                        'it refers to another source for its overviews; save it without'
                    )
            yield file
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
        raise InputError(f'{path}: not a readable raster: {error}') from None


def _only_raster(files: list[Path]) -> Path:
    rasters = files if len(files) == 1 else [f for f in files if f.suffix.lower() in _PACKED]
    if len(rasters) != 1:
        raise InputError(f'the archive holds {len(rasters)} rasters; unpack it, and name the files')
    return rasters[0]


def _open(rasterio: Any, path: Path) -> Any:
    check_side_files(path)
    if (kind := format_of(path)) == GEOPACKAGE:
        geopackage_layers(path)
    for driver in _DRIVERS:
        if driver == 'GPKG' and kind != GEOPACKAGE:
            continue
        with warnings.catch_warnings():
            warnings.simplefilter('ignore', rasterio.errors.NotGeoreferencedWarning)
            try:
                return rasterio.open(path.absolute(), driver=driver)
            except rasterio.errors.RasterioIOError:
                if kind == TIFF:
                    raise
    with path.open('rb') as stream:
        if stream.read(100).lstrip().startswith(b'<'):
            raise InputError(
                'it is XML, such as a VRT or a web service, and what that refers to is never '
                'opened; name the rasters themselves'
            )
    if path.suffix.lower() == '.hgt':
        raise InputError('an SRTM tile must be whole, and keep its name, such as N47E008.hgt')
    raise InputError(f'it is {kind or "in an unknown format"}, and is not readable as a raster')


@contextlib.contextmanager
def one_band(path: Path) -> Iterator[Any]:
    with opened(path) as file:
        if file.count > 2 or file.colorinterp[0].name == 'palette':
            raise InputError(f'{path}: it is a picture in colour, not one band of numbers')
        yield file


def pixels_of(file: Any, datum: Datum, places: Array) -> Array:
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


def covers(file: Any, pixels: Array) -> Array:
    rows, columns = pixels + 0.5
    return (rows >= 0) & (rows <= file.height) & (columns >= 0) & (columns <= file.width)


def read_window(file: Any, path: Path, pixels: Array) -> tuple[Array, Array]:
    """Return the values round these pixels, with NaN for holes, and the pixels' places in them."""
    first = np.floor(pixels.min(axis=(1, 2))).clip(0).astype(int)
    last = np.minimum(np.floor(pixels.max(axis=(1, 2))) + 2, file.shape).astype(int)
    check_pixel_count(
        max(math.prod((last - first).tolist()), math.prod(file.block_shapes[0])), path
    )
    try:
        stored = file.read(
            1, window=tuple(zip(first, last, strict=True)), masked=True, out_dtype='float32'
        )
    except OSError as error:
        raise InputError(f'{path}: it is damaged or cut off: {error}') from None
    values = np.ma.filled(stored, np.nan).clip(-1e9, 1e9) * file.scales[0] + file.offsets[0]
    return values, pixels - first[:, None, None]


def check_pixel_count(count: int, path: Path) -> None:
    if count > MAX_PIXELS:
        raise InputError(
            f'{path}: {count:,} pixels would have to be read, and the limit is {MAX_PIXELS:,}; '
            'make it coarser, as with gdalwarp -r max'
        )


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
