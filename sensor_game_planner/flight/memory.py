"""What a UAV must not forget if its node restarts in the middle of a flight."""

from typing import NamedTuple

from sensor_game_planner.arrays import Point
from sensor_game_planner.protocol.messages import Header, Heights, Measurement, Order, Reservation


class Memory(NamedTuple):
    """One life's state, for the next. That a UAV is given one tells it that it has restarted."""

    reservations: tuple[tuple[Header, Reservation], ...] = ()
    """Those that its own layer could not remind it of. Any claim in them was granted."""
    home: Point | None = None  # from take-off until it is down
    order: Order = Order(0, False)
    reason_to_return: str = ''
    time: float = 0.0  # on the team's clock, at which the next life starts
    measurements: tuple[Measurement, ...] = ()  # its own
    heights: Heights | None = None
    system: int | None = None  # its vehicle's MAVLink id
    correction: tuple[float, ...] = ()  # of its vehicle's altitude
