"""Choosing the samples of a variable, which may be spread over dimensions, files and parts of files.

Every horizontal slice is a row of a table whose columns are its other coordinates. `select` keeps
some rows, and the sample keys must then tell those apart.
"""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError, suggestion
from sensor_game_planner.targeting.ensembles import conventions
from sensor_game_planner.targeting.ensembles.files import file_key, open_datasets
from sensor_game_planner.targeting.ensembles.request import Request, matching
from sensor_game_planner.targeting.identities import Key, codes_of, listing
from sensor_game_planner.targeting.samples import without_fills

_MAX_SLICES = 5_000_000
_VALID_TIME = 'valid_time'


class Part(NamedTuple):
    """The variable in one file, or in one shape of a GRIB file, such as its control member."""

    path: Path
    dataset: Any
    data: Any


def parts_of(request: Request) -> list[Part]:
    found: dict[str, list[Part]] = {}
    for path in request.paths:
        for dataset in open_datasets(path):
            request.opened.enter_context(dataset)
            for key, data in dataset.data_vars.items():
                if conventions.is_field(key, data):
                    found.setdefault(key, []).append(Part(path, dataset, data))
    if not found:
        raise InputError('there is no field at its top level, and groups are not read')
    name = request.variable or (next(iter(found)) if len(found) == 1 else '')
    if name not in found:
        problem = f"there is no variable '{name}'" if name else 'say which variable to use'
        raise InputError(f'{request.section}.variable: {problem}; {suggestion(name, found)}')
    return found[name]


class Slices:
    """The chosen slices of some parts, with their `keys`. `plane` names the horizontal dimensions."""

    def __init__(
        self, parts: list[Part], plane: list[str], request: Request, notes: list[str]
    ) -> None:
        self._plane, self._request = plane, request
        if (
            count := sum(
                math.prod(part.data.sizes[dim] for dim in self._others(part)) for part in parts
            )
        ) > _MAX_SLICES:
            raise InputError(
                f'it has {count:,} horizontal slices, and the limit is {_MAX_SLICES:,}'
            )
        tables = [self._table(part) for part in parts]
        # A selection by level leaves out the parts that are on another kind of level.
        for name in request.select:
            having = [index for index, table in enumerate(tables) if name in table] or range(
                len(parts)
            )
            parts, tables = [parts[index] for index in having], [tables[index] for index in having]
        self.parts = parts
        sizes = [math.prod(part.data.sizes[dim] for dim in self._others(part)) for part in parts]
        self._columns = _stacked(tables, sizes, parts)
        self._part = np.repeat(np.arange(len(parts)), sizes)
        self._flat = np.concatenate([np.arange(size) for size in sizes])
        if len(request.paths) > 1:
            numbers = np.repeat([request.paths.index(part.path) for part in parts], sizes)
            self._columns['file'] = file_key(request.paths).labels[numbers]
        self._tied: list[str] = []  # dimensions that one selection spans
        self._select(notes)
        self.keys = self._sample_keys()

    def __len__(self) -> int:
        return len(self._part)

    def read(self, lines: Mapping[str, Any], every: int = 1) -> Array:
        """Return (samples, points) for these indices of the horizontal dimensions."""
        owners, flat, blocks = self._part[::every], self._flat[::every], []
        for number in np.unique(owners):
            data, others = self.parts[number].data, self._others(self.parts[number])
            wanted = (
                np.unravel_index(flat[owners == number], [data.sizes[dim] for dim in others])
                if others
                else ()
            )
            needed = [np.unique(indices, return_inverse=True) for indices in wanted]
            block = data.isel(
                {**lines, **{dim: each[0] for dim, each in zip(others, needed, strict=True)}}
            )
            values = block.transpose(*others, *self._plane).values[
                tuple(each[1] for each in needed) or None
            ]
            blocks.append(conventions.within_valid_range(data, values.reshape(len(values), -1)))
        return without_fills(np.vstack(blocks))

    def _others(self, part: Part) -> list[str]:
        return [dim for dim in part.data.dims if dim not in self._plane]

    def _table(self, part: Part) -> dict[str, Array]:
        data, others = part.data, self._others(part)
        sizes, table = {dim: data.sizes[dim] for dim in others}, {}
        for name in dict.fromkeys([*others, *data.coords]):
            if set(data[name].dims) <= set(others):
                spread = data[name].variable.to_base_variable().set_dims(sizes).transpose(*others)
                table[name] = conventions.labels_of(spread).ravel()
        times = [name for name in table if table[name].dtype.kind == 'M']
        steps = [name for name in table if data[name].dtype.kind == 'm']
        if len(times) == 1 >= len(steps) and _VALID_TIME in {
            **self._request.inherited,
            **self._request.select,
        }:
            is_valid = not steps or data[times[0]].attrs.get('standard_name') == 'time'
            seconds = 0 if is_valid else (3600 * table[steps[0]]).round().astype('m8[s]')
            table.setdefault(_VALID_TIME, table[times[0]] + seconds)
        return table

    def _select(self, notes: list[str]) -> None:
        request, columns = self._request, self._columns
        spanned = {name: self._dimensions_of(name) for name in columns}
        own = {dim for name in request.select for dim in spanned.get(name, ())}
        inherited = {
            name: value
            for name, value in request.inherited.items()
            if name in columns
            and len(np.unique(columns[name])) > 1
            and not (own and own <= set(spanned[name]))
        }
        for name, wanted in {**inherited, **request.select}.items():
            if name not in columns:
                raise InputError(
                    f"{request.section}.select: '{name}' cannot be selected; {suggestion(name, columns)}"
                )
            is_kept = matching(columns[name], wanted, f'{request.section}.select.{name}', notes)
            self._columns = columns = {key: column[is_kept] for key, column in columns.items()}
            self._part, self._flat = self._part[is_kept], self._flat[is_kept]
            self._tied += spanned[name] if spanned[name][1:] else []

    def _data_with(self, name: str) -> Any:
        return next(
            (part.data for part in self.parts if name in (*part.data.coords, *part.data.dims)), None
        )

    def _dimensions_of(self, name: str) -> list[str]:
        data = self._data_with(name)
        if data is None:
            return (
                [name]
                if name == 'file'
                else [
                    dim
                    for dim in self._others(self.parts[0])
                    if self.parts[0].data[dim].dtype.kind in 'mM'
                ]
            )
        return list(data[name].dims) or [name]

    def _key(self, name: str) -> Key:
        data = self._data_with(name)
        return Key(
            name,
            self._columns[name],
            name == 'file' or (data is not None and conventions.is_member(data, name)),
        )

    def _sample_keys(self) -> tuple[Key, ...]:
        request, columns = self._request, self._columns
        varying = [
            name
            for name in columns
            if self._dimensions_of(name) == [name] and len(np.unique(columns[name])) > 1
        ]
        if (
            _VALID_TIME in varying
            and not self._data_with(_VALID_TIME)[_VALID_TIME].dims
            and {'time', 'step'} & {*varying}
        ):
            varying.remove(_VALID_TIME)
        if 'file' in varying and self._are_distinct([name for name in varying if name != 'file']):
            varying.remove('file')
        names = list(request.members)
        if unknown := [name for name in names if name not in columns]:
            if request.section == 'ensemble':
                raise InputError(
                    f"ensemble.members: there is no dimension '{unknown[0]}'; "
                    f'{suggestion(unknown[0], columns)}'
                )
            names = [
                name for name in names if name in columns
            ]  # another file may name them otherwise
            names += [name for name in self._likely(varying) if name not in names]
        names = names or self._likely(varying)
        names += [name for name in self._tied if name in varying and not self._are_distinct(names)][
            :1
        ]
        if not names:
            raise InputError(self._no_samples(varying))
        if not self._are_distinct(names):
            if extra := [name for name in varying if name not in names]:
                choices = ' and of '.join(f'{name} ({listing(columns[name])})' for name in extra)
                pooled = ' or '.join(name for name in extra if not self._is_vertical(name))
                advice = f'; or pool {pooled}, by listing it in ensemble.members' * bool(pooled)
                raise InputError(f'{request.section}.select: choose one value of {choices}{advice}')
            if len(self.parts) > 1:
                raise InputError(f'it holds the same {" and ".join(names)} twice')
        # A dimension with no coordinate has only its order.
        is_bare = len(self.parts) == 1 == len(names) and names[0] not in self.parts[0].data.coords
        return () if is_bare else tuple(map(self._key, names))

    def _is_vertical(self, name: str) -> bool:
        return name != 'file' and conventions.is_vertical(self._data_with(name), name)

    def _likely(self, varying: list[str]) -> list[str]:
        others = [name for name in varying if not self._is_vertical(name)]
        members = [name for name in others if self._key(name).is_member]
        return members[:1] or (
            others if len(others) == 1 else [name for name in others if name in self._tied][:1]
        )

    def _no_samples(self, varying: list[str]) -> str:
        name = self.parts[0].data.name
        if len(varying) == 1:
            return (
                f"ensemble.members: '{name}' varies only along {varying[0]}, which is vertical, and levels "
                'are not samples. It needs members or times'
            )
        hint = f'choose from {", ".join(varying)}' if varying else 'it has none left'
        return f"ensemble.members: name the dimension of '{name}' that holds the samples; {hint}"

    def _are_distinct(self, names: Sequence[str]) -> bool:
        return bool(
            codes_of([Key(name, self._columns[name]) for name in names], len(self)).max() + 1
            == len(self)
        )


def _stacked(
    tables: list[dict[str, Array]], sizes: list[int], parts: list[Part]
) -> dict[str, Array]:
    """Concatenate the parts' coordinate tables. A control run with no member number gets -1."""
    columns = {}
    for name in dict.fromkeys(name for table in tables for name in table):
        data = next(part.data for part, table in zip(parts, tables, strict=True) if name in table)
        if all(name in table for table in tables) or conventions.is_member(data, name):
            columns[name] = np.concatenate(
                [
                    table.get(name, np.full(size, -1))
                    for table, size in zip(tables, sizes, strict=True)
                ]
            )
        elif name in data.dims or conventions.is_vertical(data, name):
            raise InputError(
                f"'{data.name}' is on several kinds of level, or some lacks {name}; select one"
            )
    return columns
