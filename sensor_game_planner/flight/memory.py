"""The state that a UAV keeps across a restart of its node in flight."""

from typing import NamedTuple

from sensor_game_planner.arrays import Point
from sensor_game_planner.protocol.messages import Header, Heights, Measurement, Order, Reservation


class Memory(NamedTuple):
    """The state that one run of a node saves for the next. Receiving one marks a restart."""

    reservations: tuple[tuple[Header, Reservation], ...] = ()
    """Those that its own layer could not send it again. Any claim in them was granted."""
    home: Point | None = None  # from take-off until it is down
    order: Order = Order(0, False)
    reason_to_return: str = ''
    time: float = 0.0  # on the team's clock, at which the next life starts
    measurements: tuple[Measurement, ...] = ()  # its own
    heights: Heights | None = None
    system: int | None = None  # its vehicle's MAVLink id
    correction: tuple[float, ...] = ()  # of its vehicle's altitude
