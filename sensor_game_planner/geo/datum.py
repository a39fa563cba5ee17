"""Where on Earth the team's frame is."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymap3d

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.schema import optional, setting

FARTHEST = 100_000.0  # metres from the datum
_LEVELLING_ROUNDS = 3  # each gains a factor of 8,000 or more


def read_latitude(value: Any, key: str) -> float:
    degrees = schema.number(-360, 360)(value, key)
    if abs(degrees) > 90:
        raise InputError(f'{key}: {degrees:g} is beyond 90; are latitude and longitude swapped?')
    return degrees


read_longitude = schema.number(-360, 360)


@dataclass(frozen=True)
class Datum:
    """The zero of the team's frame, on WGS 84.

    x and y are metres east and north in the plane that touches the Earth at the datum's altitude.
    z is the altitude above the datum's, so a level flight keeps its z as the Earth curves away.
    """

    latitude: float = schema.required(read_latitude)
    longitude: float = schema.required(read_longitude)
    altitude: float = setting(0.0, schema.number(-12_000, 12_000))  # above sea level
    geoid: float | None = setting(None, optional(schema.number(-120, 120)))
    """How far sea level is above the ellipsoid here."""

    def local(self, latitudes: Any, longitudes: Any) -> Array:
        """Return (..., 2) values of x and y. They mean something only within `FARTHEST`."""
        return self._east_north_up(latitudes, longitudes)[..., :2]

    def nearby(self, latitude: float, longitude: float) -> tuple[float, float] | None:
        """Return x and y, unless the place is beyond `FARTHEST` or is none."""
        if not (abs(latitude) <= 90 and abs(longitude) <= 360):
            return None
        offsets = pymap3d.geodetic2enu(latitude, longitude, self.altitude, *self._origin)
        return (float(offsets[0]), float(offsets[1])) if math.hypot(*offsets) <= FARTHEST else None

    def distance(self, latitudes: Any, longitudes: Any) -> Array:
        """Return the straight distances from the datum, for places anywhere on Earth."""
        return np.linalg.norm(self._east_north_up(latitudes, longitudes), axis=-1)

    def geographic(self, places: Any) -> tuple[Array, Array]:
        """Return the latitudes and longitudes of (..., 2) or (..., 3) places."""
        east, north = np.moveaxis(np.asarray(places, float)[..., :2], -1, 0)
        up = np.zeros_like(east)
        for _ in range(_LEVELLING_ROUNDS):  # from the plane down to the datum's altitude
            latitudes, longitudes, altitudes = pymap3d.enu2geodetic(east, north, up, *self._origin)
            up = up - (altitudes - self.altitude)
        return np.asarray(latitudes), np.asarray(longitudes)

    def cartesian(self, latitudes: Array, longitudes: Array, altitudes: Array) -> Array:
        """Return (n, 3) straight axes east, north and up, in which distances are exact at any depth."""
        return np.column_stack(
            pymap3d.geodetic2enu(latitudes, longitudes, altitudes, *self._origin)
        )

    def from_cartesian(self, place: Any) -> tuple[float, float, float]:
        """Return the latitude, longitude and altitude."""
        latitude, longitude, altitude = map(float, pymap3d.enu2geodetic(*place, *self._origin))
        return latitude, longitude, altitude

    def _east_north_up(self, latitudes: Any, longitudes: Any) -> Array:
        latitudes, longitudes = np.array(latitudes, float), np.array(longitudes, float)
        level = np.full_like(latitudes, self.altitude)
        return np.stack(pymap3d.geodetic2enu(latitudes, longitudes, level, *self._origin), axis=-1)

    @property
    def _origin(self) -> tuple[float, float, float]:
        return self.latitude, self.longitude, self.altitude


def unwrapped(longitudes: Any, centre: float) -> Array:
    """Return the same meridians within 180 degrees of `centre`, so that none jumps at 180."""
    return (np.asarray(longitudes) - centre + 180) % 360 - 180 + centre


def middle_of(latitudes: Array, longitudes: Array) -> Datum:
    """Return a datum at the middle of the places' bounds, to a ten-millionth of a degree."""
    longitudes = unwrapped(longitudes, longitudes[0])
    latitude, longitude = ((axis.min() + axis.max()) / 2 for axis in (latitudes, longitudes))
    return Datum(round(float(latitude), 7), round(float(unwrapped(longitude, 0)), 7))


def project(datum: Datum, latitudes: Any, longitudes: Any, key: str) -> Array:
    """Return a user's places in the frame, to a millimetre, or say why they cannot be meant."""
    if (distance := datum.distance(latitudes, longitudes).max()) > FARTHEST:
        hint = f'and the limit is {FARTHEST / 1000:g} km'
        if (
            np.abs(longitudes).max() <= 90
            and datum.distance(longitudes, latitudes).max() < FARTHEST
        ):
            hint = 'as latitude and longitude are swapped, here or in the datum or the map'
        elif any(
            datum.distance(north * np.array(latitudes), east * np.array(longitudes)).max()
            < FARTHEST
            for north, east in ((1, -1), (-1, 1), (-1, -1))
        ):
            hint = 'as a sign differs: south and west are negative'
        raise InputError(
            f'{key}: it is {distance / 1000:,.0f} km from the datum at latitude '
            f'{datum.latitude:g}, longitude {datum.longitude:g}, {hint}'
        )
    return datum.local(latitudes, longitudes).round(3) + 0.0  # no negative zero
