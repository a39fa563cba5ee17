"""Following files as they grow, are rotated, or are written over."""

import contextlib
import fcntl
import glob
import math
import os
import re
import signal
import stat
from collections.abc import Iterator
from pathlib import Path

from sensor_game_planner.receivers.lines import MAX_LINE_BYTES, Chunk
from sensor_game_planner.receivers.links import READ_BYTES, Source

_MAX_FILES = 8  # the newest are followed
_RESCAN_SECONDS = 0.5  # seconds
_COMPARED_BYTES = 256  # at each end of what was read, to detect an overwrite
_Inode = tuple[int, int]


class GrowingFiles(Source):
    """Follows one file, a glob pattern or a folder. Files are identified by inode."""

    def __init__(self, path: str) -> None:
        super().__init__()
        self._path = path
        self._files: dict[_Inode, _File] = {}
        self._sizes: dict[_Inode, int] | None = None  # at the last scan
        self._next_scan = -math.inf

    def _read(self, now: float) -> Iterator[Chunk]:
        for file in self._files.values():  # first, to finish one that has been rotated away
            yield from file.read()
        if now >= self._next_scan:
            self._next_scan = now + _RESCAN_SECONDS
            yield from self._scan()
            is_written = any(file.has_writer() for file in self._files.values())
            self.connected_at = now if is_written else -math.inf

    def _scan(self) -> Iterator[Chunk]:
        found = dict(self._matches())
        sizes = {inode: status.st_size for inode, (_, status) in found.items()}
        before, self._sizes = sizes if self._sizes is None else self._sizes, sizes
        newest = sorted(found, key=lambda inode: found[inode][1].st_mtime)[-_MAX_FILES:]
        for inode in self._files.keys() - newest:
            yield self._files.pop(inode).close()
        self.error = 'there is no such file'
        for inode in [inode for inode in newest if inode not in self._files]:
            try:
                self._files[inode] = file = _File(found[inode][0], inode)
            except OSError as error:
                self.error = error.strerror or str(error)
            else:
                yield from file.skip(before.get(inode, 0))
                yield from file.read()
        self.error *= not self._files

    def _matches(self) -> Iterator[tuple[_Inode, tuple[Path, os.stat_result]]]:
        path = Path(self._path)
        if path.is_dir():
            paths = list(path.glob('*.csv')) + list(path.glob('*.jsonl'))
        else:
            paths = [path] if path.exists() else list(map(Path, glob.glob(self._path)))
        for path in paths:
            with contextlib.suppress(OSError):  # it has just gone
                if stat.S_ISREG((status := path.stat()).st_mode):
                    yield (status.st_dev, status.st_ino), (path, status)

    def close(self) -> list[Chunk]:
        files, self._files = self._files, {}
        return [file.close() for file in files.values()]


class _File:
    def __init__(self, path: Path, inode: _Inode) -> None:
        self._inode, self._handle = inode, os.open(path, os.O_RDONLY)
        self._offset, self._head, self._tail = 0, b'', b''
        self._is_local = _is_local(inode[0])

    def skip(self, size: int) -> Iterator[Chunk]:
        """Skip old content, except the top, which has the headings, and an unfinished last line."""
        top = os.pread(self._handle, min(size, MAX_LINE_BYTES), 0)
        self._offset, self._head = size, top[:_COMPARED_BYTES]
        self._tail = os.pread(
            self._handle, min(size, _COMPARED_BYTES), max(size - _COMPARED_BYTES, 0)
        )
        if size > len(top):
            top = top[: top.rfind(b'\n') + 1] + self._tail[self._tail.rfind(b'\n') + 1 :]
        yield Chunk(self._inode, top, is_old=True)

    def read(self) -> Iterator[Chunk]:
        tail = self._tail
        data = os.pread(self._handle, len(tail) + READ_BYTES, self._offset - len(tail))
        if data.startswith(tail) and os.pread(self._handle, len(self._head), 0) == self._head:
            data = data[len(tail) :]
        else:
            yield Chunk(self._inode, None)
            self._offset, self._head, self._tail = 0, b'', b''
            data = os.pread(self._handle, READ_BYTES, 0)
        if data:
            self._offset += len(data)
            self._head = (self._head + data)[:_COMPARED_BYTES]
            self._tail = (self._tail + data)[-_COMPARED_BYTES:]
            yield Chunk(self._inode, data)

    def has_writer(self) -> bool:
        """Return whether it is open for writing, in which case Linux refuses its owner a read lease."""
        if not self._is_local:
            return False
        try:
            # A writer that opens it during the lease causes a signal, and SIGIO would end us.
            fcntl.fcntl(self._handle, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(self._handle, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(self._handle, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def close(self) -> Chunk:
        os.close(self._handle)
        return Chunk(self._inode, None)


def _is_local(device: int) -> bool:
    """Return whether a device is local. Network file systems refuse leases for other reasons."""
    try:
        mounts = Path('/proc/self/mountinfo').read_text(errors='replace')
    except OSError:
        return False
    return not re.search(rf' {os.major(device)}:{os.minor(device)} .* - (nfs|cifs|smb)', mounts)
