"""Matching a receiver's frequencies and addresses to targets."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.readers.frequencies import hertz_of, megahertz_label

_ADDRESS = re.compile(r'[0-9a-f]{2}([:. -][0-9a-f]{2}){2,}|[0-9a-f]{4}([:.-][0-9a-f]{4}){2,}')
_WHOLE = re.compile(r'0*([0-9a-f]+?)(\.0*)?')
_MAX_LABEL_LENGTH = 40


class Identity(NamedTuple):
    """The name and frequency of a transmitter, as a line gives them. Either may be missing."""

    name: str = ''
    hertz: float | None = None

    @property
    def label(self) -> str:
        name = ''.join(c if c.isprintable() else '?' for c in self.name[:_MAX_LABEL_LENGTH])
        frequency = f'{megahertz_label(self.hertz)} MHz' if self.hertz else ''
        return ' at '.join(filter(None, [name, frequency])) or '(no id)'

    def is_like(self, other: 'Identity', tolerance: float) -> bool:
        is_near = abs((self.hertz or 0) - (other.hertz or 0)) <= tolerance
        return is_near and _normalised(self.name) == _normalised(other.name)


def identity_of(name: str, hertz: float | None) -> Identity:
    """Return an identity. A name such as 160.745 is a frequency, whatever its column is called."""
    if hertz is None and not _normalised(name).isdigit() and (written := hertz_of(name)):
        return Identity('', written)
    return Identity(name, hertz)


class TargetIds:
    """Maps identities to targets by their ids. A lone target with no id takes every reading."""

    def __init__(self, ids: Sequence[str | None], tolerance: float) -> None:
        self.takes_all, self._tolerance = list(ids) == [None], tolerance
        self._names: dict[str, int] = {}
        self._frequencies: dict[float, int] = {}
        # Those not written as a whole number, which may be a tag's number instead.
        self._certain_frequencies: set[float] = set()
        for target, text in enumerate(() if self.takes_all else ids):
            if text is None:
                raise InputError(
                    f'targets: target {target + 1} has no `id`; with several targets, a receiver '
                    'needs the frequency or address of each. `sensor-game listen` shows them'
                )
            first = self._names.setdefault(_normalised(text), target)
            if hertz := hertz_of(text):
                first = min(first, self._frequencies.setdefault(hertz, target))
                if identity_of(text, None).hertz:
                    self._certain_frequencies.add(hertz)
            if first != target:
                raise InputError(
                    f'targets: a receiver cannot tell the id {text!r} of target {target + 1} '
                    f'from {ids[first]!r} of target {first + 1}'
                )

    def target_of(self, identity: Identity) -> int | None:
        if self.takes_all:
            return 0
        if (target := self._names.get(_normalised(identity.name))) is not None:
            return target
        heard = identity.hertz or hertz_of(identity.name)
        wanted = self._frequencies if identity.hertz else self._certain_frequencies
        if not heard or not wanted:
            return None
        nearest = min(wanted, key=lambda hertz: abs(hertz - heard))
        return self._frequencies[nearest] if abs(nearest - heard) <= self._tolerance else None


def _normalised(name: str) -> str:
    """Return a name without case, an address's separators, or the zeros round a whole number."""
    name = name.strip().casefold()
    if _ADDRESS.fullmatch(name):
        name = re.sub(r'\W', '', name)
    whole = _WHOLE.fullmatch(name)
    return whole[1] if whole else name
