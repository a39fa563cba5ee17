"""Splitting a receiver's bytes into lines of text."""

import re
from collections.abc import Hashable
from typing import NamedTuple

MAX_LINE_BYTES = 16_384  # bytes; KrakenSDR's have about 3,000
_END = re.compile(rb'[\r\n]')
_CONTROL = re.compile('[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffd]')


class Chunk(NamedTuple):
    """Bytes from one connection, sender or file."""

    stream: Hashable
    data: bytes | None
    """None when the stream ends or starts again."""
    is_old: bool = False
    """True if it was written before we listened, so it may give headings but no readings."""


class Line(NamedTuple):
    """A line's text, or the fault that made it unreadable."""

    stream: Hashable
    text: str
    fault: str = ''
    is_old: bool = False


class LineSplitter:
    """Splits one stream into lines, and keeps the unfinished one."""

    def __init__(self) -> None:
        self._start, self._is_old = b'', False

    def feed(self, chunk: Chunk) -> list[Line]:
        if chunk.data is None:  # drop it: a truncated number still looks like a number
            torn = [Line(chunk.stream, '', 'torn line', self._is_old)] * bool(self._start.strip())
            self._start, self._is_old = b'', False
            return torn
        *ends, rest = _END.split(chunk.data)
        lines = []
        for end in ends:
            if (whole := self._start + end).strip():
                lines.append(Line(chunk.stream, *_text(whole), self._is_old or chunk.is_old))
            self._start, self._is_old = b'', False
        self._start = (self._start + rest)[: MAX_LINE_BYTES + 1]
        self._is_old |= chunk.is_old and bool(rest)
        return lines


def _text(data: bytes) -> tuple[str, str]:
    if len(data) > MAX_LINE_BYTES:
        return '', 'overlong line'
    text = data.decode(errors='replace').lstrip('\ufeff').strip(' ')
    return ('', 'not text') if _CONTROL.search(text) else (text, '')
