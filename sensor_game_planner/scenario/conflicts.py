"""Conflicts between a scenario's sections, checked once each has been read."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sensor_game_planner.game.exhaustive import check_joint_action_count
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.polygons import MAX_CORNERS
from sensor_game_planner.scenario.sensors import sensor_problems

if TYPE_CHECKING:
    from sensor_game_planner.scenario.scenario import Scenario

MAX_PARTICLES = 2_000_000  # per UAV, over all targets


def conflicts(scenario: 'Scenario') -> Iterator[str]:
    if in_degrees := list(scenario.area.problems_with(scenario.uavs.step)):
        yield from in_degrees
        return
    if (scenario.steps is None) == (scenario.minutes is None):
        yield 'minutes: give either this, for a mission, or steps'
    if not scenario.minutes and any(target.stand_off for target in scenario.targets):
        yield 'targets: only a mission keeps a stand_off; give minutes in place of steps'
    if not scenario.minutes and scenario.uavs.follow_terrain:
        yield 'uavs.follow_terrain: only a mission can; give minutes in place of steps'
    if repeated := [
        name for name in scenario.target_names if scenario.target_names.count(name) > 1
    ]:
        yield f'targets: two are called {repeated[0]!r}; give each a name of its own'
    places = [('uavs.start', start) for start in scenario.uavs.start]
    places += [
        (f'targets[{index}].position', target.position or ())
        for index, target in enumerate(scenario.targets)
        if not scenario.target_models.may_be_outside(target)
    ]
    for key, place in places:
        if place and (distance := scenario.area.distance_to(place)):
            yield f'{key}: {list(place)} is outside the area, {_how_far(scenario, distance)}'
    if scenario.terrain_unit and not scenario.terrain:
        yield 'terrain_unit: there is no terrain'
    if len(scenario.no_fly_names) > len(scenario.no_fly):
        yield f'no_fly_names: {len(scenario.no_fly_names)} names for {len(scenario.no_fly)} zones'
    yield from sensor_problems(scenario.sensor, scenario.simulation.sensor, scenario.uavs.count)
    if scenario.simulation.errors and any(s.metres(1) is None for s in scenario.sensors):
        yield 'simulation.errors: a table of range errors needs sensors that measure ranges'
    if len(scenario.uavs_out_of_range()) == scenario.uavs.count:
        yield (
            'sensor.max_range: it is measured from the UAV, and does not reach down from the '
            'altitude in uavs.start, so no target could ever be heard'
        )
    yield from scenario.target_models.problems()
    if scenario.filter.particles * len(scenario.targets) > MAX_PARTICLES:
        yield f'filter.particles: over all targets, more than the limit of {MAX_PARTICLES:,}'
    if sum(map(len, scenario.no_fly)) > MAX_CORNERS:
        yield f'no_fly: more corners than the limit of {MAX_CORNERS:,}'
    yield from scenario.ground.problems_with_starts()
    if scenario.simulation.position_noise > scenario.uavs.arrival_tolerance:
        yield 'simulation.position_noise: beyond uavs.arrival_tolerance, no waypoint is reached'
    for index, fault in enumerate(scenario.faults):
        for name in fault.names:
            if name not in scenario.uavs.names:
                yield f"faults[{index}]: '{name}' is not one of uav1 to uav{scenario.uavs.count}"
    if scenario.planner.strategy == 'optimal' and scenario.minutes:
        yield "planner.strategy: a mission has too many routes for 'optimal' to try them all"
    elif scenario.planner.strategy == 'optimal':
        try:
            check_joint_action_count(scenario.uavs.headings**scenario.uavs.count)
        except InputError as error:
            yield f'planner.strategy: {error}'


def _how_far(scenario: 'Scenario', metres: float) -> str:
    if not scenario.datum and not scenario.area.polygon:
        return f'x {list(scenario.area.x)} and y {list(scenario.area.y)}'
    return f'by {metres / 1000:.1f} km' if metres >= 1000 else f'by {metres:.3g} m'
