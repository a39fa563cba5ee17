"""Shapefiles, GeoPackages and the like, through Fiona."""

from pathlib import Path
from typing import Any

from sensor_game_planner.geo.maps.feature import Feature, within
from sensor_game_planner.geo.maps.geojson import read_feature
from sensor_game_planner.geo.maps.projection import to_degrees_from
from sensor_game_planner.geo.offline import geopackage_layers, offline_options
from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.inputs.signatures import FLATGEOBUF, GEOPACKAGE, SHAPEFILE

ESRI_JSON = 'an ArcGIS JSON file'
DRIVERS = {
    SHAPEFILE: 'ESRI Shapefile',
    GEOPACKAGE: 'GPKG',
    FLATGEOBUF: 'FlatGeobuf',
    ESRI_JSON: 'ESRIJSON',
}
_ARC_STEP = '0.2'  # degrees; the chords of a curve with a radius of 5 km are then within 1 cm of it


def read_gis(path: Path, kind: str) -> list[Feature]:
    """Read every layer of a file whose format is one of `DRIVERS`."""
    fiona = import_extra('fiona', 'maps', f'Reading {kind}')
    if kind == SHAPEFILE:
        _check_companions(path)
    layers: list[Any] = geopackage_layers(path) if kind == GEOPACKAGE else [None]
    features = []
    for name in layers:
        try:
            with (
                fiona.Env(**offline_options(), OGR_ARC_STEPSIZE=_ARC_STEP),
                fiona.open(path, layer=name, enabled_drivers=[DRIVERS[kind]]) as layer,
            ):
                system, stated = layer.crs_wkt, len(layer)
                items = [getattr(item, '__geo_interface__', item) for item in layer]
        except Exception as error:  # GDAL's errors have no public class
            raise InputError(f'not readable as {kind}: {error}') from None
        # GDAL gives what it cannot read of a shapefile as if it were empty.
        if len(items) < stated or (kind == SHAPEFILE and _is_cut_off(path)):
            raise InputError('it is damaged or cut off, so zones may be missing')
        if not system:
            raise InputError(
                "it does not state its coordinate system; a shapefile's is in the .prj file beside "
                'it. Export it again with one, as from QGIS'
            )
        to_degrees, title = to_degrees_from(system), name or path.stem
        features += within(
            title,
            [
                read_feature({**item, 'id': None}, f'{title} {n}', to_degrees)
                for n, item in enumerate(items, 1)
            ],
        )
    return features


def _check_companions(path: Path) -> None:
    for suffix in ('.shp', '.shx', '.dbf'):
        if not any(path.with_suffix(each).exists() for each in (suffix, suffix.upper())):
            raise InputError(f'it is a shapefile, and needs {path.stem}{suffix} beside it')


def _is_cut_off(path: Path) -> bool:
    with path.open('rb') as stream:
        words = int.from_bytes(stream.read(28)[24:], 'big')
    return path.stat().st_size < 2 * words
