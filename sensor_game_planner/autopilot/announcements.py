"""The targets' places, as status texts for the pilot's ground station."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from sensor_game_planner.fusion.answer import Answer
from sensor_game_planner.scenario.scenario import Scenario

_MAX_LENGTH = 50  # characters of one status text


class Announcer:
    """Announces a target when it is found, if that is retracted, and again when the flight ends."""

    def __init__(self, scenario: Scenario, is_rehearsal: bool) -> None:
        assert scenario.datum
        self._scenario, self._datum = scenario, scenario.datum
        self._prefix = 'TEST ' * is_rehearsal
        self._announced: set[int] = set()
        self._has_sent_summary = False

    def texts(self, answers: Sequence[Answer], is_over: bool) -> Iterator[str]:
        is_summary, self._has_sent_summary = is_over and not self._has_sent_summary, is_over
        for target, answer in enumerate(answers):
            is_located = answer.heard and answer.outside is None and not self._scenario.stop_within
            is_good = answer.is_consistent and (answer.is_found or (is_summary and is_located))
            if is_good and (is_summary or target not in self._announced):
                self._announced.add(target)
                latitude, longitude = self._datum.geographic(answer.position)
                yield self._text(target, f'{latitude:.6f},{longitude:.6f} +/-{answer.radius:.0f}m')
            elif target in self._announced and not (
                answer.is_consistent and (answer.is_found or is_located)
            ):
                self._announced.remove(target)
                yield self._text(target, 'DO NOT TRUST its last fix')

    def _text(self, target: int, message: str) -> str:
        """Return a status text in plain ASCII, without anything a ground station reads as markup."""
        name = unicodedata.normalize('NFKD', self._scenario.target_names[target])
        name = re.sub(r'[^\w .-]', '', name, flags=re.ASCII).strip()
        room = _MAX_LENGTH - len(self._prefix) - len(message) - 1
        if not name or len(name) > room:  # the number tells truncated names apart
            name = f'{target + 1}:{name}'
        return f'{self._prefix}{name[:room]} {message}'
