"""Finding and opening the files of an ensemble."""

import glob
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sensor_game_planner.inputs.errors import InputError, import_extra
from sensor_game_planner.targeting.identities import Key
from sensor_game_planner.targeting.scenario import MAX_FILES

_SIGNATURE_BYTES = 1024  # a bulletin header may come before "GRIB"


def paths_of(names: str | Sequence[str]) -> list[Path]:
    """Expand file names and glob patterns. Each pattern's matches are in natural (numeric) order."""
    paths = []
    for name in [names] if isinstance(names, str) else names:
        # The scenario's own folder may have brackets in its name.
        base = next(folder for folder in (Path(name), *Path(name).parents) if folder.exists())
        pattern = str(Path(glob.escape(str(base))) / Path(name).relative_to(base))
        if not (found := glob.glob(pattern)):
            raise InputError(
                f'{name}: {"no file matches" if set("*?") & set(name) else "No such file or directory"}'
            )
        paths += sorted(
            found,
            key=lambda path: [word.zfill(20) if word.isdigit() else word for word in _words(path)],
        )
    if len(paths) > MAX_FILES:
        raise InputError(f'{name}: {len(paths):,} files, and the limit is {MAX_FILES:,}')
    return [Path(path) for path in dict.fromkeys(paths)]


def file_key(paths: Sequence[Path]) -> Key:
    """Label each file by what differs in its name, so that now_3.nc pairs with later_3.nc."""
    names = [_words(str(path)) for path in paths]
    common = {
        place for place, words in enumerate(zip(*names, strict=False)) if len(set(words)) == 1
    }
    labels = [
        ''.join(word for place, word in enumerate(name) if place not in common) for name in names
    ]
    is_numbered = all(label.isdecimal() and len(label) < 18 for label in labels)
    return Key('file', np.array(list(map(int, labels)) if is_numbered else labels), is_member=True)


def format_of(path: Path) -> str:
    """Return 'NetCDF', 'GRIB' or 'table'."""
    try:
        with path.open('rb') as stream:
            head = stream.read(_SIGNATURE_BYTES)
    except OSError as error:
        raise InputError(f'{path}: {error.strerror}') from None
    if head.startswith((b'CDF\x01', b'CDF\x02', b'CDF\x05', b'\x89HDF')):
        return 'NetCDF'
    return 'GRIB' if re.search(rb'GRIB...[\x01\x02]', head, re.DOTALL) else 'table'


def open_datasets(path: Path) -> list[Any]:
    """Return xarray's datasets, unread. A GRIB file gives one for each shape of field."""
    if (kind := format_of(path)) == 'table':
        raise InputError(
            f'{path}: neither NetCDF nor GRIB; for a table, give verification.stations'
        )
    xarray = import_extra('xarray', 'data', f'Reading {path}')
    reader = import_extra('netCDF4' if kind == 'NetCDF' else 'cfgrib', 'data', f'Reading {path}')
    import_extra('cf_xarray', 'data', f'Reading {path}')  # adds `.cf` to xarray's objects
    try:
        with warnings.catch_warnings():
            warnings.simplefilter('ignore')  # these are meant for developers, not users
            if kind == 'GRIB':  # no index file: the folder may be read-only
                return reader.open_datasets(
                    str(path), backend_kwargs={'indexpath': '', 'errors': 'raise'}
                )
            try:
                return [xarray.open_dataset(path, engine='netcdf4', decode_timedelta=True)]
            except ValueError:  # a calendar such as "months since"
                return [xarray.open_dataset(path, engine='netcdf4', decode_times=False)]
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f'{path}: cannot be read: {error}') from None


def _words(name: str) -> list[str]:
    return re.findall(r'\d+|\D+', name)
