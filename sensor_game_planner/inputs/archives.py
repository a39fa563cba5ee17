"""Unpacking zip, gzip and tar archives, within a limit of size."""

import contextlib
import gzip
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.signatures import GZIP, HEAD_BYTES, TAR, ZIP, binary_format

_MOST_FILES = 5000
_DAMAGE = zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, RuntimeError, OSError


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
    if (kind := format_of(path)) not in (ZIP, GZIP, TAR):
        yield [path]
        return
    with tempfile.TemporaryDirectory() as folder:
        try:
            unpack = {ZIP: _unzip, GZIP: _gunzip, TAR: _untar}[kind]
            files = unpack(path, Path(folder), max_megabytes)
        except InputError:
            raise
        except (*_DAMAGE, ValueError) as error:
            raise InputError(f'not readable as {kind}: {error}') from None
        if len(set(files)) < len(files):
            raise InputError('the archive holds two files of the same name')
        yield files


def _unzip(path: Path, folder: Path, max_megabytes: int) -> list[Path]:
    with zipfile.ZipFile(path) as archive:
        entries = [
            e for e in archive.infolist() if not e.is_dir() and '__MACOSX/' not in e.filename
        ]
        check_size(sum(entry.file_size for entry in entries), max_megabytes)
        _check_count(len(entries))
        if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
            raise InputError('the archive must be packed by the usual method of zip, deflate')
        return [Path(archive.extract(entry, folder)) for entry in entries]


def _gunzip(path: Path, folder: Path, max_megabytes: int) -> list[Path]:
    with gzip.open(path) as stream:
        data = stream.read(max_megabytes * 2**20 + 1)
    check_size(len(data), max_megabytes)
    if binary_format(data) == TAR:
        return _untar(path, folder, max_megabytes)
    (file := folder / path.stem).write_bytes(data)
    return [file]


def _untar(path: Path, folder: Path, max_megabytes: int) -> list[Path]:
    """Only plain files are unpacked, and never outside the folder."""
    files, size = [], 0
    with tarfile.open(path) as archive:
        for count, entry in enumerate(archive, 1):
            _check_count(count)
            check_size(size := size + entry.size, max_megabytes)
            names = [name for name in entry.name.split('/') if name.strip('.')]
            is_mac_metadata = Path(entry.name).name.startswith('._')
            if entry.isfile() and not is_mac_metadata and (stream := archive.extractfile(entry)):
                files.append(file := folder.joinpath(*names))
                file.parent.mkdir(parents=True, exist_ok=True)
                with file.open('wb') as copy:
                    shutil.copyfileobj(stream, copy)
    return files


def _check_count(count: int) -> None:
    if count > _MOST_FILES:
        raise InputError(f'the archive holds more files than the limit of {_MOST_FILES:,}')


def check_size(size: int, max_megabytes: int) -> None:
    if size > max_megabytes * 2**20:
        raise InputError(f'unpacked, it is larger than the limit of {max_megabytes} MB')
