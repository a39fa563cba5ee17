"""The labels that identify a sample: a date, a member number, or several of these."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array

MEMBER_NAMES = (
    'number',
    'member',
    'members',
    'realization',
    'realisation',
    'ensemble',
    'ens',
    'ensemblemember',
    'memberid',
)
_SECONDS_PER = {'second': 1, 'minute': 60, 'hour': 3600, 'day': 86_400}
_MOST_LISTED = 8  # values in a message


class Key(NamedTuple):
    """One identifying column, with a label per sample."""

    name: str
    labels: Array  # (samples,) numbers, text, datetime64, or the dates of a model's calendar
    is_member: bool = False
    fault: str = ''  # why labels that should be dates are not

    @property
    def is_time(self) -> bool:
        return self.labels.dtype.kind == 'M' or any(
            hasattr(each, 'calendar') for each in self.labels[:1]
        )

    @property
    def role(self) -> str:
        return 'time' if self.is_time else 'member' if self.is_member else self.name.lower()

    def at(self, rows: Array) -> 'Key':
        return self._replace(labels=self.labels[rows])

    def counts(self) -> dict[str, Array]:
        """Return the labels as numbers: dates in each whole unit, the finest first. Text has none."""
        labels = self.labels
        if not self.is_time:
            return {'': labels} if labels.dtype.kind in 'fiu' else {}
        if labels.dtype.kind == 'M':
            seconds, months = labels.astype('M8[s]').astype(int), labels.astype('M8[M]').astype(int)
        else:
            epoch = type(labels[0])(1970, 1, 1, calendar=labels[0].calendar)
            seconds = np.array([(each - epoch).total_seconds() for each in labels], int)
            months = np.array([12 * (each.year - 1970) + each.month - 1 for each in labels])
        return {
            **{unit: seconds // size for unit, size in _SECONDS_PER.items()},
            'month': months,
            'year': months // 12,
        }


def codes_of(keys: Sequence[Key], count: int) -> Array:
    """Return each sample's rank, (samples,), among the distinct combinations of labels."""
    codes = np.zeros(count, int)
    for key in keys:
        values, own = np.unique(key.labels, return_inverse=True)
        codes = np.unique(codes * len(values) + own, return_inverse=True)[1]
    return codes


def words_for(labels: Array) -> list[str]:
    if labels.dtype.kind == 'M':
        unit = next(
            unit for unit in 'Dms' if unit == 's' or (labels.astype(f'M8[{unit}]') == labels).all()
        )
        labels = labels.astype(f'M8[{unit}]')
    return (
        [f'{each:g}' for each in labels]
        if labels.dtype.kind == 'f'
        else labels.astype(str).tolist()
    )


def listing(labels: Array) -> str:
    words = words_for(np.unique(labels))
    return ', '.join(
        words if len(words) <= _MOST_LISTED else [*words[: _MOST_LISTED // 2], '...', words[-1]]
    )


def described(keys: Sequence[Key]) -> str:
    spans = [(key.name, words_for(np.unique(key.labels))) for key in keys]
    return (
        ' and '.join(
            f'{name} ({len(words)}, from {words[0]} to {words[-1]})'
            for name, words in spans
            if words
        )
        or 'row'
    )
