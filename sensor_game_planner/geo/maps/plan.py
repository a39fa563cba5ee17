"""The fences and surveys of a QGroundControl plan, which gives the latitude first."""

from typing import Any

from sensor_game_planner.geo.maps.feature import Feature, Role, member, read_places, read_radius
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError


def read_plan(document: dict[str, Any]) -> list[Feature]:
    fence = member(document, 'geoFence', dict, 'the plan', {})
    version, features = schema.format_version(2)(fence.get('version', 2), 'geoFence.version'), []
    if version == 1 and fence.get('polygon'):  # one polygon, to stay within
        features.append(_polygon({**fence, 'inclusion': True}, 'geoFence.polygon'))
    for key, read in (('polygons', _polygon), ('circles', _circle)):
        items = member(fence, key, list, 'geoFence', [])
        features += [read(item, f'geoFence.{key}[{index}]') for index, item in enumerate(items)]
    features += _mission(member(document, 'mission', dict, 'the plan', {}))
    if not any(feature.has_ground for feature in features):
        raise InputError('it has no fence and no survey. Draw one under Plan, Fence')
    if member(document, 'rallyPoints', dict, 'the plan', {}).get('points'):
        features.append(Feature('rallyPoints', other='places to land'))
    return features


def _mission(mission: dict[str, Any]) -> list[Feature]:
    features, others = [], 0
    for index, item in enumerate(member(mission, 'items', list, 'mission', [])):
        where = f'mission.items[{index}]'
        if not isinstance(item, dict) or not (kind := item.get('complexItemType')):
            others += 1
        elif str(kind).lower() == 'survey' and item.get('polygon'):
            features.append(
                Feature(where, 'survey', ((read_places(item['polygon'], where, True),),))
            )
        else:
            features.append(Feature(where, other=f'a pattern of the kind {str(kind)[:40]!r}'))
    return features + [Feature('mission', other=f'{others} waypoints and commands')] * bool(others)


def _role(item: Any, where: str) -> Role:
    return 'fence' if member(item, 'inclusion', bool, where) else 'zone'


def _polygon(item: Any, where: str) -> Feature:
    ring = read_places(member(item, 'polygon', list, where), where, latitude_first=True)
    return Feature(where, _role(item, where), ((ring,),))


def _circle(item: Any, where: str) -> Feature:
    circle = member(item, 'circle', dict, where)
    if item.get('homeCentered'):
        raise InputError(f"{where}: it is centred on each vehicle's home; draw a fixed circle")
    centre = read_places([circle.get('center')], where, latitude_first=True)
    radius = read_radius(circle.get('radius'), f'{where}.circle.radius')
    return Feature(where, _role(item, where), circles=((centre, radius),))
