"""Finding a place nearby from which to climb or descend."""

from collections.abc import Callable

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.reservations import Reservations
from sensor_game_planner.planning.moves import Moves
from sensor_game_planner.safety.airspace import Airspace
from sensor_game_planner.safety.separation import Corridor
from sensor_game_planner.scenario.uavs import Uavs

_HEADINGS = 16
# The rings that are searched, in units of the separation plus both margins.
_RADII = (0.3, 0.6, 1.1, 1.6, 2.2, 3.0, 4.5)


def nearest_clear_place(
    uavs: Uavs,
    airspace: Airspace,
    reservations: Reservations,
    height: Callable[[float, float], float],
) -> Point | None:
    """Return the nearest place that is clear to fly to level, and then vertically to `height(x, y)`."""
    here, unit = reservations.own.corridor.path[-1], uavs.separation + 2 * uavs.margin
    for place in (end for ring in _RADII for end in Moves(ring * unit, _HEADINGS).ends(here)):
        x, y, _ = place
        if (
            not airspace.forbidden_reason(place)
            and airspace.is_clear(here, place)
            and airspace.allows(place, place, place)
            and reservations.is_free([place])
            and reservations.is_free([(x, y, height(x, y))], Corridor(place, (place,)))
        ):
            return place
    return None
