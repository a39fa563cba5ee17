"""The targets' places, as status texts for the pilot's ground station."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from sensor_game_planner.fusion.answer import Answer
from sensor_game_planner.scenario.scenario import Scenario

_LONGEST = 50  # characters of one status text


class Announcer:
    """Tells of a target when it is found, if that is taken back, and once more when the flight ends."""

    def __init__(self, scenario: Scenario, is_rehearsal: bool) -> None:
        assert scenario.datum
        self._scenario, self._datum = scenario, scenario.datum
        self._prefix = 'TEST ' * is_rehearsal
        self._told: set[int] = set()
        self._has_summed_up = False

    def texts(self, answers: Sequence[Answer], is_over: bool) -> Iterator[str]:
        sums_up, self._has_summed_up = is_over and not self._has_summed_up, is_over
        for target, answer in enumerate(answers):
            is_located = answer.heard and answer.outside is None and not self._scenario.stop_within
            is_good = answer.is_consistent and (answer.is_found or (sums_up and is_located))
            if is_good and (sums_up or target not in self._told):
                self._told.add(target)
                latitude, longitude = self._datum.geographic(answer.position)
                yield self._text(target, f'{latitude:.6f},{longitude:.6f} +/-{answer.radius:.0f}m')
            elif target in self._told and not (
                answer.is_consistent and (answer.is_found or is_located)
            ):
                self._told.remove(target)
                yield self._text(target, 'DO NOT TRUST its last fix')

    def _text(self, target: int, news: str) -> str:
        """Ground stations take ASCII, and some would read markup in it."""
        name = unicodedata.normalize('NFKD', self._scenario.target_names[target])
        name = re.sub(r'[^\w .-]', '', name, flags=re.ASCII).strip()
        room = _LONGEST - len(self._prefix) - len(news) - 1
        if not name or len(name) > room:  # the number keeps names apart that are cut short
            name = f'{target + 1}:{name}'
        return f'{self._prefix}{name[:room]} {news}'
