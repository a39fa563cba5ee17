"""Counting faults, with rate-limited warnings."""

from collections import Counter
from collections.abc import Sequence

from sensor_game_planner.estimation.belief import Belief

_QUIET_SECONDS = 10.0


class Incidents:
    """One UAV's fault counts by kind, and its pending warnings."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._last_said: dict[str, float] = {}
        self._warnings: dict[str, str] = {}

    def note(self, kind: str, now: float, detail: str = '', is_news: bool = False) -> None:
        """Count a fault. `kind` must be from a fixed set, as it is kept. `is_news` skips the rate limit."""
        self.counts[kind] += 1
        if is_news:
            self._warnings[f'{kind}: {detail}'] = f'{kind}: {detail}'
        elif now - self._last_said.get(kind, -float('inf')) >= _QUIET_SECONDS:
            self._last_said[kind] = now
            self._warnings[kind] = f'{kind} ({self.counts[kind]} so far){detail and ": "}{detail}'

    def note_rejections(self, beliefs: Sequence[Belief], noun: str, now: float) -> None:
        """Count new rejections and restarts. Beliefs hold the totals, so a rewind counts none twice."""
        tallies = {
            f'{noun} contradicts the belief': sum(belief.audit.rejected for belief in beliefs),
            f'filter restarted, as {noun}s kept contradicting it': sum(
                b.audit.restarts for b in beliefs
            ),
        }
        for kind, tally in tallies.items():
            for _ in range(tally - self.counts[kind]):
                self.note(kind, now)

    def recent(self, now: float) -> list[str]:
        return [kind for kind, said in self._last_said.items() if now - said < _QUIET_SECONDS]

    def take_warnings(self) -> list[str]:
        warnings, self._warnings = self._warnings, {}
        return list(warnings.values())
