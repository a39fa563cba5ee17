"""A UAV's modes of flight, and every change between them."""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple


class Mode(Enum):
    """What a UAV is doing with its vehicle."""

    GROUND = 'ground'  # waits for the start: on the ground, or where a pilot left it hovering
    TAKE_OFF = 'take-off'  # gets to its altitude and out of any zone
    SEARCH = 'search'  # follows the planner's routes
    RETURN = 'return'  # flies to a place to land
    LAND = 'land'
    LANDED = 'landed'
    MANUAL = 'manual'  # a pilot or a failsafe has the vehicle, or it does not follow its waypoints


class Situation(NamedTuple):
    """All that a change of mode depends on."""

    in_command: bool  # the vehicle follows its waypoints
    has_started: bool  # it has been flown by this node
    may_start: bool  # the team is joined and not paused, and on the ground, `start` was called
    must_return: bool  # by an order, a low battery or the mission's end
    is_on_ground: bool  # and no climb is under way
    is_in_position: bool  # its waypoint is at its altitude, and outside every zone
    has_arrived: bool  # at the end of its route
    is_descending: bool  # its leg ends at the place to land
    has_touched_down: bool
    is_stranded: bool  # it is airborne, and must not be left hovering


class Transition(NamedTuple):
    """From any of `sources` to `target`, when `condition` holds."""

    sources: tuple[Mode, ...]
    target: Mode
    condition: Callable[[Situation], bool]


GROUND, TAKE_OFF, SEARCH, RETURN, LAND, LANDED, MANUAL = Mode

# The first row that fits is taken.
TRANSITIONS = (
    Transition((LAND,), LANDED, lambda s: s.has_touched_down and not s.is_stranded),
    Transition((GROUND, TAKE_OFF, RETURN, MANUAL), LANDED,
               lambda s: s.must_return and s.is_on_ground and not s.is_stranded),
    Transition((LANDED,), MANUAL, lambda s: s.is_stranded),
    Transition((GROUND, TAKE_OFF, SEARCH, RETURN, LAND), MANUAL, lambda s: not s.in_command),
    Transition((GROUND, TAKE_OFF, SEARCH, MANUAL), RETURN, lambda s: s.in_command and s.must_return),
    Transition((MANUAL,), GROUND, lambda s: s.in_command and (s.is_on_ground or not s.has_started)),
    Transition((MANUAL,), TAKE_OFF, lambda s: s.in_command),
    Transition((GROUND,), TAKE_OFF, lambda s: s.may_start),
    Transition((TAKE_OFF,), GROUND, lambda s: s.is_on_ground and not s.may_start),
    Transition((TAKE_OFF,), SEARCH, lambda s: s.is_in_position and s.has_arrived),
    Transition((SEARCH,), TAKE_OFF, lambda s: not s.is_in_position),
    Transition((RETURN,), LAND, lambda s: s.is_descending),
    Transition((LAND,), RETURN, lambda s: not s.is_descending),
)  # fmt: skip


def next_mode(mode: Mode, situation: Situation) -> Mode:
    for sources, target, condition in TRANSITIONS:
        if mode in sources and condition(situation):
            return target
    return mode
