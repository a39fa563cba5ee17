"""What an autopilot says in words."""

import math
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

_CHUNK = 50  # characters
_RECENT, _REPEAT, _NEXT_CHUNK = 15.0, 60.0, 0.5  # seconds
_MOST_KEPT, _MOST_QUOTED, _LONGEST = 40, 5, 250  # texts, texts and characters


class StatusTexts:
    """Joins the chunks of each text, and keeps the recent ones that are notices or worse."""

    def __init__(self) -> None:
        self._times: dict[str, float] = {}  # when each was last said, the oldest first
        self._news: list[str] = []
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
        if len(message.text) < _CHUNK or len(self._partial) >= _LONGEST:
            self._finish(now)

    def take_news(self, now: float) -> list[str]:
        """Return what it has not said in the last minute."""
        if now - self._partial_time > _NEXT_CHUNK:
            self._finish(now)
        news, self._news = self._news, []
        return news

    def quoted(self, now: float) -> str:
        """Return its recent words as part of a sentence, or nothing."""
        recent = [f'"{text}"' for text, time in self._times.items() if now - time < _RECENT]
        return f'it says {", ".join(recent[-_MOST_QUOTED:])}' if recent else ''

    @property
    def last(self) -> str:
        return next(reversed(self._times), '')

    def _finish(self, now: float) -> None:
        text, self._partial = ''.join(filter(str.isprintable, self._partial)).strip(), ''
        if not text:
            return
        if now - self._times.pop(text, -math.inf) > _REPEAT:
            self._news.append(text)
        self._times[text] = now
        if len(self._times) > _MOST_KEPT:
            del self._times[next(iter(self._times))]
