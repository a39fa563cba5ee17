"""The map features of a flight."""

from collections.abc import Sequence

from shapely.geometry import Point, Polygon

from sensor_game_planner.geo.shapes import parts
from sensor_game_planner.report import palette
from sensor_game_planner.report.map_files import MapItem, estimate_items, path_item
from sensor_game_planner.report.measures import flown_paths, searched_ground
from sensor_game_planner.report.output import Document
from sensor_game_planner.report.terminal import WARNINGS, verdict_on
from sensor_game_planner.scenario.scenario import Scenario

_DETAILS = ('latitude', 'longitude', 'altitude', 'radius', 'consistent')


def flight_items(scenario: Scenario, run: Document) -> list[MapItem]:
    names, ground = scenario.uavs.names, scenario.ground
    items = [MapItem('area', 'area', scenario.area.shape, '#888888', is_filled=False)]
    items += [
        MapItem('zone', name, Polygon(corners), palette.TRUTH) for name, corners in ground.zones
    ]
    for uav, shape in ground.high_ground.items():
        name = f'too high{" or too low" * bool(scenario.uavs.max_height)} for {names[uav]}'
        items += [MapItem('terrain', name, part, palette.HIGH_GROUND) for part in parts(shape)]
    for uav, name in enumerate(names):
        places = flown_paths(scenario, run)[uav].tolist()
        items.append(path_item(name, places, palette.colour(uav)))
    for targets, shape in searched_ground(scenario, run).items():
        name = f'searched in vain for {", ".join(scenario.target_names[each] for each in targets)}'
        items += [MapItem('searched', name, part, palette.SEARCHED) for part in parts(shape)]
    for number, result in enumerate(run['result'], 1):
        items += _estimate(scenario, result)
        if result['truth']:
            items.append(
                MapItem(
                    'truth', f'simulated target {number}', Point(result['truth']), palette.TRUTH
                )
            )
    return items


def answer_items(
    scenario: Scenario, results: list[Document], take_off: Sequence[float]
) -> list[MapItem]:
    """Return the features needed to walk to the targets: the take-off place and each detected target."""
    items = [item for result in results if result['heard'] for item in _estimate(scenario, result)]
    return [MapItem('take-off', 'take-off', Point(take_off[:2]), palette.colour(0)), *items]


def _estimate(scenario: Scenario, result: Document) -> list[MapItem]:
    if result['searched'] is not None:  # a pin in the middle of unsearched ground would mislead
        return []
    name, verdict = result['name'], verdict_on(result, scenario)
    if verdict.startswith(WARNINGS):
        name += f' ({verdict.partition(":")[0]})'
    details = {**{key: result[key] for key in _DETAILS}, 'verdict': verdict}
    return estimate_items(name, result['position'], result['covariance'], details)
