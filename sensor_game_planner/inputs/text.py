"""Decoding text files as editors and spreadsheets save them."""

import codecs
import re
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.signatures import binary_format

_SAMPLE_BYTES, _SAMPLE_CHARACTERS = 2000, 100_000
_CONTROL = re.compile('[\x01-\x08\x0e-\x1a]')
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: 'utf-32',
    codecs.BOM_UTF32_BE: 'utf-32',
    codecs.BOM_UTF16_LE: 'utf-16',
    codecs.BOM_UTF16_BE: 'utf-16',
}


def read_text(path: Path, max_megabytes: int) -> str:
    data = read_bytes(path, max_megabytes)
    try:
        return decode(data)
    except InputError as error:
        raise InputError(f'{path}: {error}') from None


def read_bytes(path: Path, max_megabytes: int) -> bytes:
    limit = max_megabytes * 2**20
    try:
        with path.open('rb') as stream:
            too_large = path.stat().st_size > limit
            data = b'' if too_large else stream.read(limit + 1)  # a pipe reports no size
    except OSError as error:
        raise InputError(f'{path}: {error.strerror}') from None
    if too_large or len(data) > limit:
        raise InputError(f'{path}: larger than the limit of {max_megabytes} MB')
    return data


def decode(data: bytes) -> str:
    """Return the text, with Unix line ends and no byte-order mark."""
    if kind := binary_format(data):
        raise InputError(f'it is {kind}, which is not read here; export it as text')
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = text.rstrip('\0') or text  # a card that loses power leaves zeros at the end
        if '\0' not in text or _is_damaged_text(text):
            text = text.lstrip('\ufeff').rstrip('\x1a').replace('\0', '\ufffd')
            return text.replace('\r\n', '\n').replace('\r', '\n')
    raise InputError(
        'it is in an unknown binary format; text must be in UTF-8, UTF-16 or a Windows code page'
    )


def _is_damaged_text(text: str) -> bool:
    """Loggers copy zero bytes from a hidden network's name, or from a serial line."""
    head = text[:_SAMPLE_CHARACTERS]
    zeros, controls = head.count('\0'), len(_CONTROL.findall(head))
    return len(head.splitlines()) > 2 and zeros < len(head) / 10 and controls < len(head) / 200


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return [encoding]
    head = data.rstrip(b'\0')[:_SAMPLE_BYTES]
    if head.count(0) > len(head) / 4:  # in UTF-16, every other byte of ASCII text is zero
        return ['utf-16-be' if head[::2].count(0) > head[1::2].count(0) else 'utf-16-le']
    # Keys and numbers are ASCII in every code page, so a wrong guess can only misspell a name.
    return ['utf-8', 'cp1252', 'latin-1']
