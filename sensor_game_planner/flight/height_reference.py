"""Agreeing on the altitude of z = 0 across a team of autopilots."""

import math
from collections.abc import Iterator, Mapping

from sensor_game_planner.flight.checks import Check, Level, check_from
from sensor_game_planner.protocol.messages import Heights, Status
from sensor_game_planner.scenario.scenario import Scenario

_TOLERANCE = 1.0  # metres, of noise in two vehicles' altitudes
_MIN_CLIMB = 1.5  # metres
_WARNING_OFFSET = 4.0  # metres between a vehicle's ground altitude and the scenario's
_MAX_OFFSET = 30.0  # the same, beyond which the take-off is blocked
_PERIODS = {False: 0.2, True: 1.0}  # seconds between messages, by whether the reference is fixed


class HeightReference:
    """The altitude of z = 0: the datum's, or else that of the team's highest take-off place.

    It is fixed when the first vehicle takes off. Before that, each vehicle's altitude on the ground
    is compared with the others'. A difference may be real or a GPS error, and the two cannot be
    told apart, so the flight must be safe either way.
    """

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._scenario, self._uav, self._uavs = scenario, uav, scenario.uavs
        self._datum_altitude = (
            scenario.datum.altitude if scenario.datum and scenario.knows_sea_level else None
        )
        self.own: Heights | None = None
        """None for a vehicle whose poses come already in the team's frame."""
        self._heard: dict[int, Heights] = {}
        self._sent_time = -math.inf

    def hear(self, uav: int, heights: Heights) -> None:
        if uav != self._uav:
            self._heard[uav] = heights

    def update(self, own_zero: float, teammates: Mapping[int, Status]) -> None:
        """Choose the team's zero. `own_zero` is the altitude on the ground less the scenario's z."""
        if self.own and self.own.is_fixed:
            return
        heard = self._heights_of(teammates).values()
        fixed = [each.team_zero for each in heard if each.is_fixed]
        shared = fixed[0] if fixed else max([own_zero, *(each.own_zero for each in heard)])
        self.own = Heights(
            own_zero, shared if self._datum_altitude is None else self._datum_altitude, False
        )

    def fix(self, is_fixed: bool) -> None:
        self.own = self.own and self.own._replace(is_fixed=is_fixed)

    def messages(self, now: float) -> list[Heights]:
        if not self.own or self._uavs.count == 1:
            return []
        if now - self._sent_time < _PERIODS[self.own.is_fixed]:
            return []
        self._sent_time = now
        return [self.own]

    def check(self, teammates: Mapping[int, Status], ground: float) -> Check:
        """Return the pre-flight check of heights. `ground` is the level frame's z under the vehicle."""
        if not self.own:
            return Check('heights', Level.READY, "they are those of the vehicle's poses")
        heard, zero, warnings = self._heights_of(teammates), self.own.team_zero, []
        blocks = [*self._ground_blocks(ground), *self._team_blocks(heard)]
        if self._datum_altitude is None and not self._is_majority(teammates, heard):
            blocks.append(
                'it hears too few teammates to agree on heights; switch them on, or set datum.altitude'
            )
        if abs(excess := self.own.own_zero - zero) > _WARNING_OFFSET:
            warnings.append(
                f'it reads {abs(excess):.1f} m {"above" if excess > 0 else "below"} the ground of the '
                'scenario; if the ground is not level give `terrain`, and otherwise check '
                'datum.altitude and its GPS'
            )
        return check_from('heights', blocks, warnings, f'z = 0 is {zero:.1f} m above sea level')

    def _ground_blocks(self, ground: float) -> Iterator[str]:
        assert self.own
        uavs, excess = self._uavs, self.own.own_zero - self.own.team_zero
        height = uavs.start_of(self._uav)[2] - ground - excess
        if abs(excess) > _MAX_OFFSET:
            remedy = "every vehicle's GPS" if self._datum_altitude is None else 'datum.altitude'
            yield f'the vehicle reads {excess:+.0f} m from the height of the ground; check {remedy}'
        elif height < _MIN_CLIMB:
            yield 'its altitude in uavs.start is not above the ground where it stands'
        elif uavs.max_height and height > uavs.max_height:
            yield f'it would fly {height:.0f} m above where it stands; lower its altitude in uavs.start'
        elif self._scenario.terrain and excess > max(uavs.clearance, _WARNING_OFFSET):
            yield (
                f'it reads {excess:.0f} m above the terrain, so it could fly that much lower than '
                'planned; wait for its GPS, or raise uavs.clearance'
            )

    def _team_blocks(self, heard: Mapping[int, Heights]) -> Iterator[str]:
        """Yield conflicts with teammates: one whose altitude reads too high flies that much lower."""
        assert self.own
        uavs, zeros = self._uavs, {self._uav: self.own, **heard}
        layer_of = {uav: layer for layer in uavs.layers for uav in layer.members}
        for other, theirs in heard.items():
            if abs(theirs.team_zero - self.own.team_zero) > _TOLERANCE:
                yield f'it does not yet agree with {uavs.names[other]} on the altitude of z = 0'
            low, high = sorted([self._uav, other], key=lambda uav: uavs.start_of(uav)[2])
            gap = uavs.start_of(high)[2] - uavs.start_of(low)[2]
            error = zeros[high].own_zero - zeros[low].own_zero
            needed = uavs.layer_gap + error
            if layer_of[low] != layer_of[high] and gap < needed - min(_TOLERANCE, gap / 3):
                yield (
                    f'{uavs.names[high]} reads {error:.1f} m higher on the ground than '
                    f'{uavs.names[low]}, which could merge their altitudes; wait for their GPS, set '
                    f'them down level, give `terrain`, or put their altitudes {needed:.0f} m apart'
                )

    def _is_majority(self, teammates: Mapping[int, Status], heard: Mapping[int, Heights]) -> bool:
        """Return whether this group may choose the zero, so that two groups never both do.

        That takes a majority, or a teammate that has already fixed it. The lowest ID breaks ties.
        """
        group = {self._uav, *teammates}
        is_chosen = any(each.is_fixed for each in heard.values())
        return is_chosen or 2 * len(group) + (0 in group) > self._uavs.count

    def _heights_of(self, teammates: Mapping[int, Status]) -> dict[int, Heights]:
        return {uav: each for uav, each in sorted(self._heard.items()) if uav in teammates}
