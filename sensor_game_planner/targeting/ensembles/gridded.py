"""Reading NetCDF and GRIB ensembles on a grid. Only the points that are needed are loaded."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.targeting.ensembles.conventions import horizontal_axis, is_bare_index
from sensor_game_planner.targeting.ensembles.request import Request
from sensor_game_planner.targeting.ensembles.slices import Part, Slices, parts_of
from sensor_game_planner.targeting.samples import MAX_VALUES, Samples
from sensor_game_planner.targeting.scenario import MAX_POINTS, Box

_BACKDROP_POINTS = 10_000
_BACKDROP_MEMBERS = 200
_DECIMALS = 5  # of a degree; more would be the rounding of float32


class Field:
    """One variable, reduced to its samples and its horizontal dimensions."""

    def __init__(self, request: Request, notes: list[str]) -> None:
        self._request = request
        with request.naming_files():
            parts = parts_of(request)
            self._axes = _axes_of(parts[0])
            data = parts[0].data
            self._sizes = {
                dim: data.sizes[dim]
                for dim in data.dims
                if any(dim in axis.dims for axis in self._axes)
            }
            for part in parts[1:]:
                if not all(
                    ours.equals(theirs)
                    for ours, theirs in zip(self._axes, _axes_of(part), strict=True)
                ):
                    raise InputError(
                        f"{part.path}: '{data.name}' is on more than one grid; regrid it first"
                    )
            self._slices = Slices(parts, list(self._sizes), request, notes)
        if all(map(is_bare_index, self._axes)):
            notes.append(
                'the latitudes and longitudes count 0, 1, 2 and have no unit: they may be only indices'
            )

    def inside(self, box: Box, name: str) -> Samples:
        with self._request.naming_files():
            where = self._indices_in(box, name)
        lines = {dim: np.unique(index) for dim, index in zip(self._sizes, where, strict=True)}
        block = self._samples(lines)
        longitudes, latitudes = block.coordinates['longitude'], block.coordinates['latitude']
        # A global grid may hold the seam twice.
        places = np.column_stack([box.unwrap(longitudes), latitudes]).round(_DECIMALS)
        _, distinct = np.unique(places, axis=0, return_index=True)
        return block.at(distinct[box.holds(longitudes, latitudes)[distinct]])

    def backdrop(self) -> Samples:
        """Return the whole field, thinned, as the background of a map."""
        excess = math.prod(self._sizes.values()) / _BACKDROP_POINTS
        stride = slice(None, None, math.ceil(excess ** (1 / len(self._sizes))))
        return self._samples(
            dict.fromkeys(self._sizes, stride), math.ceil(len(self._slices) / _BACKDROP_MEMBERS)
        )

    def _indices_in(self, box: Box, name: str) -> tuple[Array, ...]:
        longitudes, latitudes = self._places({})
        where, members = np.nonzero(box.holds(longitudes, latitudes)), len(self._slices)
        if not (points := len(where[0])):
            raise InputError(
                f'the {name} box holds no grid point; the grid has longitudes {longitudes.min():g} '
                f'to {longitudes.max():g} and latitudes {latitudes.min():g} to {latitudes.max():g}'
            )
        if points > MAX_POINTS or points * members > MAX_VALUES:
            raise InputError(
                f'the {name} box holds {points:,} points of {members:,} members, and '
                f'the limits are {MAX_POINTS:,} points and {MAX_VALUES:,} values'
            )
        return where

    def _places(self, lines: Mapping[str, Any]) -> list[Array]:
        axes = [
            axis.set_dims(self._sizes).isel(lines, missing_dims='ignore') for axis in self._axes
        ]
        return [np.asarray(axis.values, float).round(_DECIMALS) for axis in axes]

    def _samples(self, lines: Mapping[str, Any], every: int = 1) -> Samples:
        longitudes, latitudes = (values.ravel() for values in self._places(lines))
        keys = self._slices.keys if every == 1 else ()
        return Samples(
            self._slices.read(lines, every), {'latitude': latitudes, 'longitude': longitudes}, keys
        )


def _axes_of(part: Part) -> list[Any]:
    axes = {
        name: horizontal_axis(part.dataset, part.data, name) for name in ('longitude', 'latitude')
    }
    if missing := [name for name, axis in axes.items() if axis is None]:
        raise InputError(
            f"{part.path}: '{part.data.name}' has no true {missing[0]} among its coordinates, "
            f'{list(part.data.coords)}'
        )
    return list(axes.values())
