"""The team's messages. None carries a computer's own time, so clocks need not be synchronised.

A *life* is one run of a UAV's node, identified by a random number.
"""

from enum import IntEnum
from typing import NamedTuple

from sensor_game_planner.arrays import Point
from sensor_game_planner.estimation.density import Mixture
from sensor_game_planner.game.players import Turn
from sensor_game_planner.safety.separation import Corridor

MOST_SAMPLES = 6  # per target, in one measurement
MOST_CORNERS = 64  # of a corridor's path, and of a claim
MOST_LIVES = 8  # of one UAV, that a teammate holds reservations for
WORDS = ('resume', 'start', 'pause')


class Phase(IntEnum):
    """Where a UAV is in its cycle. The numbers go on the wire."""

    JOINING = 0  # has a pose, and waits for teammates to appear
    GATHERING = 1  # has measured, and waits for the others' measurements
    PLAYING = 2
    FLYING = 3
    SENSING = 4  # has arrived, and waits for a reading
    DONE = 5
    CLAIMING = 6  # has decided, and waits for its move to be granted
    PILOTED = 7  # its vehicle is not following its waypoints
    ASKING = 8  # waits for a manoeuvre to be granted: a move outside the game, such as a climb
    MANOEUVRING = 9
    HOME = 10  # has landed and will not fly again


IN_GAME = frozenset({Phase.GATHERING, Phase.PLAYING, Phase.FLYING, Phase.SENSING, Phase.CLAIMING})
AT_REST = frozenset({Phase.DONE, Phase.HOME})


class Header(NamedTuple):
    """Who sent a message."""

    sender: int
    life: int  # drawn afresh at every start of a node
    serial: int  # counts this life's messages


class Sample(NamedTuple):
    """A reading with its own time and place, or the mean of `weight` such readings."""

    target: int
    time: float  # on the team's clock
    position: Point
    value: float
    weight: float
    stated_error: float = 0.0  # the deviation per axis that the vehicle gave for its position
    yaw: float = 0.0  # degrees; sent only for a directional sensor


class Measurement(NamedTuple):
    """One UAV's readings at one step. The first three fields identify it."""

    step: int
    uav: int
    life: int
    position: Point
    readings: tuple[float, ...]  # per target; NaN where the sensor gave none
    track: tuple[Sample, ...] = ()
    """If there are any, or the scenario is timed, `readings` are for display only."""


class Play(NamedTuple):
    """A UAV's last two turns in the game. Teammates are at most one stage apart, so two suffice."""

    stage: int  # -1 before the first turn
    turn: Turn
    previous: Turn


class Order(NamedTuple):
    """The operator's latest command. The greater tuple takes precedence, so a pause wins a tie."""

    number: int  # four times the count of orders, plus the word's place in `WORDS`
    paused: bool

    @property
    def word(self) -> str:
        return WORDS[min(self.number % 4, 2)]

    def followed_by(self, word: str) -> 'Order':
        return Order(4 * (self.number // 4 + 1) + WORDS.index(word), word == 'pause')


class Grant(NamedTuple):
    """A vote as earlier releases put it in a status. It is still read, and never counted."""

    step: int
    uav: int
    life: int


class Status(NamedTuple):
    """A UAV's complete state, so that a lost status needs no retransmission."""

    phase: Phase
    position: Point
    origin: Point  # where this step's move starts
    waypoint: Point
    digest: int  # of the measurements counted before this step
    measurement: Measurement  # the latest; its step is -1 before the first
    play: Play
    order: Order
    grants: tuple[Grant, ...] = ()
    time: float = 0.0  # the sender's team clock, in a timed scenario

    @property
    def step(self) -> int:
        return self.measurement.step


class Base(NamedTuple):
    """The count and digest of the measurements before `step`, which are kept only as a summary."""

    step: int
    size: int
    digest: int


class Request(NamedTuple):
    """Asks one teammate for its measurements of the steps whose digests differ from these."""

    to: int
    base: Base
    first_step: int
    digests: tuple[int, ...]


class Repair(NamedTuple):
    """Answers a request with measurements."""

    measurements: tuple[Measurement, ...]


class Summary(NamedTuple):
    """Answers a request that reaches back beyond the ledger, with beliefs for measurements.

    It leaves out drift and local errors, so with those the spread can be about 30% too small.
    """

    base: Base
    mixtures: tuple[Mixture, ...]  # per target
    times: tuple[float | None, ...] = ()  # to which each refers, in a timed scenario


class Jump(NamedTuple):
    """Says that a vehicle's position has jumped, so that some of the team's readings are misplaced."""

    uav: int
    metres: float


class Voter(IntEnum):
    """Whether a UAV votes on its layer's claims. The numbers go on the wire."""

    RECOVERING = 0  # it has restarted, and does not yet know all that it may have granted
    VOTING = 1
    LEFT = 2  # it has made its final landing, and its ballots no longer change


class Ballot(NamedTuple):
    """The sender's vote on the latest claim of one life of a teammate."""

    uav: int
    life: int
    claim_number: int  # the latest that the sender has heard of
    is_granted: bool
    is_in_touch: bool  # the sender has heard that life within `timeouts.teammate`


class Reservation(NamedTuple):
    """The corridor that a UAV holds, its claim and its votes. Each replaces all earlier ones."""

    corridor: Corridor
    claim: tuple[Point, ...] = ()  # how it asks to extend the path
    claim_number: int = 0  # counts this life's claims
    is_unreserved: bool = False  # a pilot or an emergency has taken it outside its grant
    voter: Voter = Voter.VOTING
    former_lives: tuple[int, ...] = ()  # whose corridors this one replaces
    ballots: tuple[Ballot, ...] = ()


class Route(NamedTuple):
    """A UAV's intended route in a mission. It is advisory, and reserves nothing."""

    time: float  # on the team's clock
    places: tuple[Point, ...]  # its position at that time, and then its goals


class Heights(NamedTuple):
    """Two altitudes above sea level for z = 0, from a UAV that flies an autopilot."""

    own_zero: float  # its vehicle's altitude on the ground, less the scenario's z there
    team_zero: float  # the one that it flies by
    is_fixed: bool  # it has set off, so neither changes any more


Message = Status | Request | Repair | Summary | Jump | Order | Reservation | Route | Heights
