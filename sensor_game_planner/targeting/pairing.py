"""Matching each search sample to its verification sample, by labels and `lag` steps later."""

from collections.abc import Iterator, Sequence

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.targeting.identities import Key, codes_of, described, words_for
from sensor_game_planner.targeting.samples import Samples

_Match = tuple[Key, Key]  # the same key in the search samples and in the verification's


def paired(search: Samples, later: Samples, lag: int, notes: list[str]) -> tuple[Samples, Samples]:
    """Return both with the same rows, in order of time."""
    ours, theirs = _rows(search, later, lag, notes)
    times = [key.at(ours) for key in search.keys if key.is_time]
    order = np.argsort(codes_of(times, len(ours)), kind='stable')
    return search.of(ours[order]), later.of(theirs[order])


def _rows(search: Samples, later: Samples, lag: int, notes: list[str]) -> tuple[Array, Array]:
    count, matches = len(search.values), _matches(search.keys, later.keys)
    is_same = bool(matches) and all(np.array_equal(a.labels, b.labels) for a, b in matches)
    if is_same and not lag:
        return np.arange(count), np.arange(count)
    if fault := next((key.fault for key in (*search.keys, *later.keys) if key.fault), ''):
        raise InputError(f'the samples must be paired by date, but {fault}')
    if matches and (matches[0][0].counts() or not lag):
        _refuse_repeats(search, 'search')
        _refuse_repeats(later, 'verification')
        pairs, unit, step = max(_pairings(matches, lag), key=lambda pairing: len(pairing[0]))
        if lag:
            span = _span(lag * step, unit) if unit else f'{lag * step:g} in {matches[0][0].name}'
            notes.append(
                f'each sample is verified {span} later; {len(pairs)} of {count} have a partner'
            )
        elif len(pairs):
            how = f', by {unit}' * (unit not in ('', 'second'))
            totals = f'{count} and {len(later.values)}'
            notes.append(
                f'the two fields are joined{how} on the {len(pairs)} samples that they share, of {totals}'
            )
        if len(pairs):
            return pairs[:, 0], pairs[:, 1]
        if lag or matches[0][0].is_time or matches[1:]:
            raise _mismatch(
                search, later, f'{"verification.lag: " * bool(lag)}no sample has a partner'
            )
    return _in_order(search, later, lag, notes)


def _matches(ours: Sequence[Key], theirs: Sequence[Key]) -> list[_Match]:
    """Return pairs of corresponding keys, time first. Single keys match by type, whatever their names."""
    if len(ours) == len(theirs) == 1:
        is_alike = ours[0].counts().keys() == theirs[0].counts().keys()
        return [(ours[0], theirs[0])] if is_alike else []
    if sorted(key.role for key in ours) != sorted(key.role for key in theirs):
        return []
    first, second = (
        sorted(keys, key=lambda key: (not key.is_time, key.is_member, key.role))
        for keys in (ours, theirs)
    )
    return list(zip(first, second, strict=True))


def _pairings(matches: list[_Match], lag: int) -> Iterator[tuple[Array, str, float]]:
    """Yield (pairs, 2) rows, a unit and the usual step, for each unit that keeps the times apart.

    Months differ in length, and files stamp a month or a day at different moments of it.
    """
    (ours, theirs), *others = matches
    rest = [[key.labels.tolist() for key in side] for side in zip(*others, strict=True)] or [[], []]
    scales = [key.counts() or {'': key.labels} for key in (ours, theirs)]
    for unit in [unit for unit in scales[0] if unit in scales[1]]:
        mine, yours = scales[0][unit], scales[1][unit]
        if unit not in ('', 'second') and any(
            len(np.unique(each[unit])) < len(np.unique(each['second'])) for each in scales
        ):
            break
        step, size = _usual_step(mine) if mine.dtype.kind in 'fiu' else 0, 1.0
        if mine.dtype.kind == 'f' and (mine % 1).any():  # such as years with decimals
            mine, yours, step, size = (
                *(np.round((each - mine.min()) / step) for each in (mine, yours)),
                1,
                step,
            )
        row_of = {
            label: row for row, label in enumerate(zip(yours.tolist(), *rest[1], strict=True))
        }
        wanted = zip((mine + lag * step if lag else mine).tolist(), *rest[0], strict=True)
        pairs = np.array(
            [(row, row_of[label]) for row, label in enumerate(wanted) if label in row_of], int
        )
        yield pairs, unit, step * size


def _span(count: float, unit: str) -> str:
    sizes = {'second': {'day': 86_400, 'hour': 3600, 'minute': 60}, 'month': {'year': 12}}.get(
        unit, {}
    )
    unit, size = next(((name, size) for name, size in sizes.items() if not count % size), (unit, 1))
    return f'{count / size:g} {unit}{"s" * (count != size)}'


def _usual_step(values: Array) -> float:
    steps, counts = np.unique(np.diff(np.unique(values)), return_counts=True)
    if not len(steps):
        return 1
    return (
        float(np.median(np.repeat(steps, counts)))
        if (values % 1).any()
        else int(steps[counts.argmax()])
    )


def _in_order(search: Samples, later: Samples, lag: int, notes: list[str]) -> tuple[Array, Array]:
    count = len(search.values)
    if len(later.values) != count or (search.keys[1:] and later.keys):
        raise _mismatch(
            search, later, f'the {count} and {len(later.values)} samples cannot be paired'
        )
    if lag and any((key.labels[1:] < key.labels[:-1]).all() for key in search.keys):
        raise InputError(
            'verification.lag: the samples run from newest to oldest; put the oldest first'
        )
    if lag:
        notes.append(f'there are no dates, so each sample is verified {lag} rows further down')
    elif search.keys or later.keys:
        notes.append("the two fields' members are labelled differently, and are paired in order")
    return np.arange(max(count - lag, 0)), np.arange(lag, count)


def _mismatch(search: Samples, later: Samples, problem: str) -> InputError:
    return InputError(
        f'{problem}: the search samples go by {described(search.keys)}, '
        f'and the verification by {described(later.keys)}'
    )


def _refuse_repeats(samples: Samples, name: str) -> None:
    codes = codes_of(samples.keys, len(samples.values))
    if len(repeated := np.flatnonzero(np.bincount(codes)[codes] > 1)):
        which = ', '.join(
            f'{key.name} {words_for(key.labels[repeated[:1]])[0]}' for key in samples.keys
        )
        raise InputError(
            f'several {name} samples have {which}, so they cannot be paired; '
            'name what else tells them apart in ensemble.members'
        )
