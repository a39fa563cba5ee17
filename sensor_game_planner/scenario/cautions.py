"""Notes on what a scenario's files gave, and warnings of settings that are probably mistakes."""

import math
from collections.abc import Iterator
from itertools import combinations

from sensor_game_planner.geo.shapes import ROUNDING
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.uavs import MARGIN_DEVIATIONS

_NOTABLE_SHARE = 0.05


def print_notes(scenario: Scenario) -> None:
    """Print what was read as the area, the zones, the heights and the earlier flight."""
    terrain = scenario.ground.terrain
    for note in (*scenario.notes, *([terrain.note] if terrain else ())):
        print(f'note: {note}', flush=True)
    if scenario.prior and scenario.prior.record:
        pairs = zip(scenario.target_names, scenario.earlier, strict=True)
        if known := [name for name, earlier in pairs if earlier.is_informative]:
            print(f'note: the search carries on from the record for {", ".join(known)}', flush=True)


def cautions(scenario: Scenario) -> Iterator[str]:
    yield from scenario.warnings
    if terrain := scenario.ground.terrain:
        yield from terrain.doubts
    uavs = scenario.uavs
    if out_of_range := [uavs.names[uav] for uav in scenario.uavs_out_of_range()]:
        yield f'sensor.max_range: it does not reach down from the altitude of {", ".join(out_of_range)}'
    if len({len(start) for start in uavs.start}) > 1:
        names = ', '.join(
            name for name, start in zip(uavs.names, uavs.start, strict=True) if len(start) == 2
        )
        yield f'uavs.start: there is no z for {names}, which will move at z = 0; if that is meant, write it'
    yield from risky_descents(scenario)
    if shut_out := [
        uav
        for uav in range(uavs.count)
        if scenario.ground.share_behind_columns(uav) > _NOTABLE_SHARE
    ]:
        yield (
            f"uavs.start: teammates' take-off places bar {uavs.listed(shut_out)} from part of the area; "
            'move them to one end of it, or to where it is wider'
        )
    if scenario.prior and scenario.prior.record:
        pairs = zip(scenario.target_names, scenario.earlier, strict=True)
        if unknown := [name for name, earlier in pairs if not earlier.is_informative]:
            yield f'prior.record: it has nothing to go on for {unknown}, so that search starts anew'
    if not uavs.position_error or not (needed := MARGIN_DEVIATIONS * uavs.position_error.sigma):
        return
    if uavs.margin < needed - 1e-9:
        yield (
            f'uavs.margin: {uavs.margin:g} m is too small for a position error of '
            f'{uavs.position_error.sigma:g} m, and a vehicle may cross the fence or enter a zone; '
            f'set it to {needed:g} or more'
        )
    # Two vehicles' errors add up, and no margin is kept between UAVs that are apart in height.
    apart = uavs.layer_gap + 2**0.5 * needed
    for a, b in combinations(range(uavs.count), 2):
        gap = abs(uavs.start_of(a)[2] - uavs.start_of(b)[2])
        if 0 < uavs.layer_gap - ROUNDING <= gap < apart:
            yield (
                f'uavs.start: the altitudes of {uavs.names[a]} and {uavs.names[b]} differ by {gap:g} m; '
                f'with this position error, they should differ by {apart:.1f} m'
            )
            return


def risky_descents(scenario: Scenario) -> Iterator[str]:
    """Yield warnings of UAVs that could not land with separation if they lost contact."""
    uavs = scenario.uavs
    upper, columns = uavs.layers[1:] if uavs.keeps_apart else [], scenario.ground.separation.columns
    if sharing := [uav for layer in upper if layer.members[1:] for uav in layer.members]:
        yield (
            f'uavs.start: {uavs.listed(sharing)} share an altitude above other UAVs, so one that is '
            'cut off may have to land through their layer without their permission; give each an '
            'altitude of its own'
        )
    if stacked := [uav for layer in upper for uav in layer.members if uav not in columns]:
        yield (
            f'uavs.start: the air under {uavs.listed(stacked)} cannot be kept free, so one that is '
            "cut off may have to land through other UAVs' layers without their permission; "
            'space the starts further apart along the ground'
        )


def collision_hazards(scenario: Scenario) -> Iterator[str]:
    """Yield settings that could let real vehicles collide, with remedies. A simulation allows them."""
    uavs = scenario.uavs
    if uavs.count > 1 and not uavs.separation:
        yield (
            'uavs.separation: it is 0, so nothing keeps the vehicles apart as they climb, search and '
            'land; set it, to 3 m or more, and give each of uavs.start a place and altitude of its own'
        )
    if not uavs.keeps_apart:
        return
    needed = uavs.separation + 2 * uavs.margin
    gap, a, b = min(
        (math.dist(uavs.start_of(a)[:2], uavs.start_of(b)[:2]), a, b)
        for a, b in combinations(range(uavs.count), 2)
    )
    if gap < needed - ROUNDING:
        yield (
            f'uavs.start: {uavs.names[a]} and {uavs.names[b]} take off {gap:.3g} m apart along the '
            f'ground; move them {needed:g} m apart or more, which is the separation and both margins'
        )
    elif crowding := set(range(uavs.count)) - scenario.ground.separation.columns.keys():
        yield (
            f'uavs.start: the take-off places of {uavs.listed(crowding)} would shut a teammate in; '
            'put them in one row with open ground beside it, or further apart'
        )
