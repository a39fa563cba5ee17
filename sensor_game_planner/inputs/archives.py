"""Unpacking zip and gzip archives, within a limit of size."""

import contextlib
import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.signatures import GZIP, HEAD_BYTES, ZIP, binary_format

_MOST_FILES = 5000
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError


def format_of(path: Path) -> str | None:
    """Return the file's `binary_format`."""
    try:
        with path.open('rb') as stream:
            return binary_format(stream.read(HEAD_BYTES))
    except OSError as error:
        raise InputError(error.strerror) from None


@contextlib.contextmanager
def unpacked(path: Path, max_megabytes: int) -> Iterator[list[Path]]:
    """Yield an archive's files, in a temporary folder, or the file itself if it is no archive."""
    if (kind := format_of(path)) not in (ZIP, GZIP):
        yield [path]
        return
    with tempfile.TemporaryDirectory() as folder:
        try:
            files = (_unzip if kind == ZIP else _gunzip)(path, Path(folder), max_megabytes)
        except InputError:
            raise
        except (*_DAMAGE, ValueError) as error:
            raise InputError(f'not readable as {kind}: {error}') from None
        yield files


def _unzip(path: Path, folder: Path, max_megabytes: int) -> list[Path]:
    with zipfile.ZipFile(path) as archive:
        entries = [
            e for e in archive.infolist() if not e.is_dir() and '__MACOSX/' not in e.filename
        ]
        _check_size(sum(entry.file_size for entry in entries), max_megabytes)
        if len(entries) > _MOST_FILES:
            raise InputError(f'the archive holds more files than the limit of {_MOST_FILES:,}')
        if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
            raise InputError('the archive must be packed by the usual method of zip, deflate')
        files = [Path(archive.extract(entry, folder)) for entry in entries]
    if len(set(files)) < len(files):
        raise InputError('the archive holds two files of the same name')
    return files


def _gunzip(path: Path, folder: Path, max_megabytes: int) -> list[Path]:
    with gzip.open(path) as stream:
        data = stream.read(max_megabytes * 2**20 + 1)
    _check_size(len(data), max_megabytes)
    (file := folder / path.stem).write_bytes(data)
    return [file]


def _check_size(size: int, max_megabytes: int) -> None:
    if size > max_megabytes * 2**20:
        raise InputError(f'unpacked, it is larger than the limit of {max_megabytes} MB')
