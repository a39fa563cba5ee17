"""The autopilot's STATUSTEXT messages."""

import math
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

_CHUNK = 50  # characters
_RECENT_SECONDS = 15.0
_REPEAT_SECONDS = 60.0  # before the same text is reported again
_CHUNK_TIMEOUT = 0.5  # seconds
_MAX_KEPT = 40
_MAX_QUOTED = 5
_MAX_LENGTH = 250  # characters


class StatusTexts:
    """Joins the chunks of each text, and keeps the recent ones that are notices or worse."""

    def __init__(self) -> None:
        self._times: dict[str, float] = {}  # when each was last said, the oldest first
        self._new_texts: list[str] = []
        self._partial, self._partial_id, self._partial_time = '', 0, -math.inf

    def hear(self, message: Any, now: float) -> None:
        if message.severity > mavlink.MAV_SEVERITY_NOTICE:
            return
        if not message.chunk_seq:
            self._finish(now)
        elif not self._partial or message.id != self._partial_id:
            return  # its beginning was lost
        self._partial += message.text
        self._partial_id, self._partial_time = message.id, now
        if len(message.text) < _CHUNK or len(self._partial) >= _MAX_LENGTH:
            self._finish(now)

    def take_new_texts(self, now: float) -> list[str]:
        """Return the new texts, except those already sent in the last minute."""
        if now - self._partial_time > _CHUNK_TIMEOUT:
            self._finish(now)
        texts, self._new_texts = self._new_texts, []
        return texts

    def quoted(self, now: float) -> str:
        """Return the recent texts as part of a sentence, or an empty string."""
        recent = [f'"{text}"' for text, time in self._times.items() if now - time < _RECENT_SECONDS]
        return f'it says {", ".join(recent[-_MAX_QUOTED:])}' if recent else ''

    @property
    def last(self) -> str:
        return next(reversed(self._times), '')

    def _finish(self, now: float) -> None:
        text, self._partial = ''.join(filter(str.isprintable, self._partial)).strip(), ''
        if not text:
            return
        if now - self._times.pop(text, -math.inf) > _REPEAT_SECONDS:
            self._new_texts.append(text)
        self._times[text] = now
        if len(self._times) > _MAX_KEPT:
            del self._times[next(iter(self._times))]
