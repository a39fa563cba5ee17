"""Opening one raster file with GDAL, and finding its coordinate system."""

import re
import warnings
from pathlib import Path
from typing import Any

from sensor_game_planner.geo.offline import check_side_files, geopackage_layers
from sensor_game_planner.inputs.archives import format_of
from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.inputs.signatures import GEOPACKAGE, TIFF

ARC_GRID_HEADER = 'hdr.adf'  # an ArcInfo grid is a folder
FOLDER_PRJ = 'default.prj'
# GDAL's formats that keep their own pixels. Those that can refer to other sources are left out.
_DRIVERS = (
    'GTiff SRTMHGT AAIGrid GRASSASCIIGrid DTED USGSDEM HFA BAG netCDF GPKG JP2OpenJPEG GSAG GSBG '
    'GS7BG SAGA RST BT HF2 SIGDEM GXF ZMap PCRaster RRASTER BYN JDEM PNG JPEG AIG SDTS ERS BLX RMF '
    'ACE2 ROI_PAC ISCE ENVI EHdr GenBin XYZ'
).split()
_HEIGHT_VARIABLE = r'(.*[_/])?(z|elev(ation)?|height|hgt|d[est]m|alt(itude)?|orog|topo(graphy)?)'
_LARGEST_PIXEL_IN_DEGREES = 0.1
_HEADER_BYTES = 2**20


def import_rasterio() -> Any:
    return import_extra('rasterio', 'terrain', 'Reading a GeoTIFF or other raster')


def open_file(path: Path) -> Any:
    """Return the rasterio dataset. Of several grids in a NetCDF file, it is the one of heights."""
    file = _open_with_safe_driver(path)
    if not file.count:
        with file:
            names = [name.rpartition(':')[2] for name in file.subdatasets]
            heights = [name for name in names if re.fullmatch(_HEIGHT_VARIABLE, name, re.I)]
            if file.driver != 'netCDF' or len(heights) != 1 or '"' in str(path):
                raise InputError(
                    f'it holds {len(names)} grids ({", ".join(names[:8])}); save the one that is meant'
                )
        file = _open(f'NETCDF:"{path.absolute()}":{heights[0]}', 'netCDF')
    if 'OVERVIEW_FILE' in map(str.upper, file.tags(ns='OVERVIEWS')):
        file.close()
        raise InputError('it refers to another source for its overviews; save it without')
    return file


def system_of(file: Any, path: Path, prj: str) -> tuple[Any, str]:
    """Return the file's coordinate system, and a remark if the file itself does not state it.

    ASCII grids, XYZ and NetCDF files often do not. `prj` is the text of a .prj file for it.
    """
    if file.transform.is_identity:
        raise InputError('it does not say where on Earth it is, itself or in a world file')
    if file.crs and (file.crs.is_geographic or file.crs.is_projected):
        return file.crs, ''
    if prj:
        return parse_system(prj), ''
    if file.driver != 'GTiff' and _looks_like_degrees(file):  # a GeoTIFF would have said so
        return parse_system('EPSG:4326'), 'in degrees on WGS 84 (the file states no system)'
    raise InputError(
        'it does not say where on Earth it is. Write the code of its coordinate system, such as '
        f'EPSG:25832, in {path.stem}.prj beside it, or in {FOLDER_PRJ} for the whole folder'
    )


def parse_system(text: str) -> Any:
    """Read an EPSG code or WKT. GDAL's general parser is avoided, since it follows addresses."""
    rasterio = import_rasterio()
    try:
        if codes := re.fullmatch(r'(?:EPSG:*\s*)?(\d{4,6}(\+\d{4,6})?)', text.strip(), re.I):
            return rasterio.crs.CRS.from_user_input(f'EPSG:{codes[1]}')
        return rasterio.crs.CRS.from_wkt(text)
    except ValueError:
        raise InputError(
            f'its coordinate system, {text[:60]!r}, is no known EPSG code or WKT'
        ) from None


def read_prj(*paths: Path) -> str:
    """Return the text of the first .prj file that there is for one of these files, or ''."""
    for path in paths:
        own = 'prj.adf' if path.suffix.lower() == '.adf' else f'{path.stem}.prj'
        for name in (own, f'{path.stem}.PRJ', FOLDER_PRJ):
            if (prj := path.parent / name).is_file():
                return _header(prj).decode('utf-8-sig', 'replace').strip()
    return ''


def _looks_like_degrees(file: Any) -> bool:
    west, south, east, north = map(abs, file.bounds)
    is_on_earth = max(south, north) < 91 and max(west, east) < 361
    return is_on_earth and max(file.res) <= _LARGEST_PIXEL_IN_DEGREES


def _header(path: Path) -> bytes:
    with path.open('rb') as stream:
        return stream.read(_HEADER_BYTES)


def _open(name: Path | str, driver: str) -> Any:
    rasterio = import_rasterio()
    with warnings.catch_warnings():
        warnings.simplefilter('ignore', rasterio.errors.NotGeoreferencedWarning)
        return rasterio.open(name, driver=driver)


def _open_with_safe_driver(path: Path) -> Any:
    rasterio, kind, suffix = import_rasterio(), format_of(path), path.suffix.lower()
    check_side_files(path)
    if suffix == '.adf':
        check_side_files(path.absolute().parent)
    if kind == GEOPACKAGE:
        geopackage_layers(path)
    header = _header(path)
    is_safe = {
        'GPKG': kind == GEOPACKAGE,
        'AIG': suffix == '.adf',
        # A header of the type 'Translated' stands for a file in any other format.
        'ERS': suffix == '.ers'
        and len(header) < _HEADER_BYTES
        and b'translated' not in header.lower(),
    }
    for driver in _DRIVERS:
        try:
            if is_safe.get(driver, True):
                return _open(path.absolute(), driver)
        except (rasterio.errors.RasterioIOError, rasterio.errors.DriverRegistrationError):
            if kind == TIFF:
                raise
    if header.lstrip().startswith(b'<'):
        raise InputError(
            'it is XML, such as a web service, and what that refers to is never opened; '
            'name the rasters themselves'
        )
    advice = {
        '.hgt': 'an SRTM tile must be whole, and keep its name, such as N47E008.hgt',
        '.hdr': 'it is only a header; name the .bil or .flt file beside it',
        '.xyz': 'its points must be on a regular grid, row by row; make one, as with gdal_grid',
    }
    raise InputError(
        advice.get(suffix)
        or f'it is {kind or "in an unknown format"}, and is not readable as a raster; '
        'save it as a GeoTIFF, as with gdal_translate'
    )
