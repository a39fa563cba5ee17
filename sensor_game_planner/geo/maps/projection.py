"""From a map's stated coordinate system to WGS 84."""

import re

import numpy as np

from sensor_game_planner.geo.maps.feature import ToDegrees
from sensor_game_planner.geo.offline import offline_options
from sensor_game_planner.inputs.errors import InputError, import_extra


def to_degrees_from(system: str) -> ToDegrees | None:
    """Return the conversion from an EPSG code, URN or WKT; None if it is WGS 84 already."""
    if re.search(r'(CRS:?84h?|\b4326|\b4979)$', system):
        return None
    offline_options()
    pyproj = import_extra('pyproj', 'maps', f'A map in the coordinate system {system[:40]!r}')
    pyproj.network.set_network_enabled(False)
    try:
        source = pyproj.CRS.from_user_input(system)
        # A ballpark conversion leaves out the shift between datums, which may be hundreds of metres.
        transformer = pyproj.Transformer.from_crs(
            source,
            'EPSG:4326',
            always_xy=True,
            allow_ballpark=_is_like_wgs84(source.ellipsoid),
        )
    except pyproj.exceptions.ProjError:
        raise InputError(
            f'no way is known from its coordinate system, {system[:60]!r}, to WGS 84; '
            'export it in WGS 84 (EPSG:4326)'
        ) from None
    return lambda places: np.column_stack(transformer.transform(*places.T.tolist()))


def _is_like_wgs84(ellipsoid: object) -> bool:
    """Datums on GRS 80 are, with few exceptions, within two metres of WGS 84."""
    return getattr(ellipsoid, 'semi_major_metre', None) == 6_378_137
