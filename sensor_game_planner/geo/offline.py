"""Keeping GDAL and PROJ off the network, whatever a file asks of them.

Callers also name the drivers that may open a file, and leave out those that follow references.
"""

import contextlib
import os
import sqlite3
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError

_TIFF = b'II*\0', b'II+\0', b'MM\0'
_SIDE_FILES = {'.msk': _TIFF, '.ovr': _TIFF, '.aux': (b'EHFA_HEADER_TAG\0',)}


def offline_options() -> dict[str, str]:
    """Switch off PROJ's downloads of grids, and return the options that close GDAL's /vsicurl."""
    os.environ['PROJ_NETWORK'] = 'OFF'  # each library has a PROJ of its own, and all read this
    return {'CPL_VSIL_CURL_ALLOWED_FILENAME': 'none'}


def check_side_files(path: Path) -> None:
    """Refuse a mask or overview that is not in its usual format: GDAL opens those with any driver."""
    for file in path.parent.iterdir():
        starts = _SIDE_FILES.get(file.suffix.lower())
        if starts and file.name.lower().startswith(f'{path.stem.lower()}.') and file.is_file():
            with file.open('rb') as stream:
                if not stream.read(16).startswith(starts):
                    raise InputError(
                        f'{file.name}, beside it, may refer to other sources; remove it'
                    )


def geopackage_layers(path: Path) -> list[str]:
    """Return the layers of features, and refuse a virtual table, which could refer to a server."""
    try:
        uri = f'{path.absolute().as_uri()}?mode=ro'
        with contextlib.closing(sqlite3.connect(uri, uri=True)) as database:
            if database.execute(
                "SELECT 1 FROM sqlite_master WHERE sql LIKE '%VirtualOGR%'"
            ).fetchone():
                raise InputError(
                    'it has a table that refers to another source, which is not opened'
                )
            query = "SELECT table_name FROM gpkg_contents WHERE data_type = 'features'"
            return [str(name) for (name,) in database.execute(query)]
    except sqlite3.Error as error:
        raise InputError(f'not a readable GeoPackage: {error}') from None
