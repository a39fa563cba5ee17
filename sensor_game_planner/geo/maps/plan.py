"""The geofence of a QGroundControl plan. Unlike the other formats, it gives the latitude first."""

from typing import Any

from sensor_game_planner.geo.datum import FARTHEST
from sensor_game_planner.geo.maps.feature import Feature, member, read_places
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
    if not features:
        raise InputError(
            "it has no fence. Draw one under Plan, Fence; a mission's waypoints and surveys are not read"
        )
    return features


def _polygon(item: Any, where: str) -> Feature:
    ring = read_places(member(item, 'polygon', list, where), where, latitude_first=True)
    return Feature(where, not member(item, 'inclusion', bool, where), ((ring,),))


def _circle(item: Any, where: str) -> Feature:
    circle = member(item, 'circle', dict, where)
    if item.get('homeCentered'):
        raise InputError(f"{where}: it is centred on each vehicle's home; draw a fixed circle")
    centre = read_places([circle.get('center')], where, latitude_first=True)
    radius = schema.number(0.1, FARTHEST)(circle.get('radius'), f'{where}.circle.radius')
    return Feature(where, not member(item, 'inclusion', bool, where), circle=(centre, radius))
