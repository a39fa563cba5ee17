"""Knowing a flight log by its first bytes, whatever its name."""

import re
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.readers.flights import dataflash, gpx, tlog, ulog
from sensor_game_planner.survey.readers.flights.flight import Flight

_MAX_MEGABYTES = 1000
_HEAD = 4096  # bytes
_TEXT_FORMAT = re.compile(rb'^(\xef\xbb\xbf)?FMT, ?\d+, ?\d+, ?\w+,', re.MULTILINE)
_GPX = re.compile(rb'<(\w+:)?gpx[\s>]')
_FEWEST_RECORDS = 3
# A `.DAT` names its build. A `.txt` starts with an offset, a length and a version, and from version
# 6 it is padded to 100 bytes.
_DJI_BINARY = re.compile(rb'.{16}BUILD .*\0|.{4}\0{4}..[\x06-\x1f].{9}\0{80}(?!\0{8})', re.DOTALL)


def format_of(path: Path) -> str | None:
    """Return the name of its format, or None if it may be a table."""
    if not path.is_file():  # a pipe can be read only once
        return None
    try:
        with path.open('rb') as stream:
            head = stream.read(_HEAD)
    except OSError as error:
        raise InputError(f'{path}: {error.strerror}') from None
    if _DJI_BINARY.match(head):
        raise InputError(
            f"{path}: it is DJI's own record, which is not read here; export it to CSV with Airdata "
            'or PhantomHelp, or with DatCon if it is a .DAT'
        )
    if head.startswith(ulog.MAGIC):
        return ulog.NAME
    if head.startswith(dataflash.MAGIC) or _TEXT_FORMAT.search(head):
        return dataflash.NAME
    if _GPX.search(head.replace(b'\0', b'')):  # which also serves for UTF-16
        return gpx.NAME
    # A zero and a byte from 4 to 7 begin every time from 2005 to 2041, and no text.
    records = [each for each in tlog.RECORD.findall(head) if 4 <= each[1] <= 7]
    if len(records) >= _FEWEST_RECORDS or (
        path.suffix.lower() == '.tlog' and tlog.RECORD.match(head)
    ):
        return tlog.NAME
    return dataflash.NAME if head.count(dataflash.MAGIC) >= _FEWEST_RECORDS else None


def check_size(path: Path) -> None:
    if path.stat().st_size > _MAX_MEGABYTES * 2**20:
        raise InputError(f'{path}: larger than the limit of {_MAX_MEGABYTES} MB')


def read_flight(path: Path, name: str, system: int | None) -> Flight:
    """`name` is that of its format, and `system` chooses one of a telemetry log's vehicles."""
    check_size(path)
    if name == tlog.NAME:
        return tlog.read_tlog(path, system)
    readers = {
        ulog.NAME: ulog.read_ulog,
        dataflash.NAME: dataflash.read_dataflash,
        gpx.NAME: gpx.read_gpx,
    }
    return readers[name](path)
