"""GPX, as from a walk round the field with a GPS."""

from xml.etree.ElementTree import Element

from sensor_game_planner.geo.maps.feature import Feature, named, read_places, within

_POINTS = {'trk': 'trkpt', 'rte': 'rtept', 'wpt': 'wpt'}


def read_gpx(root: Element) -> list[Feature]:
    features = []
    for tag, point in _POINTS.items():
        for number, item in enumerate(root.findall(tag), 1):
            feature = named([('name', item.findtext('name'))], f'{tag} {number}')
            if rows := [[each.get('lat', ''), each.get('lon', '')] for each in item.iter(point)]:
                places = (read_places(rows, feature.label, latitude_first=True),)
                feature = (
                    feature._replace(pins=places)
                    if tag == 'wpt'
                    else feature._replace(lines=places)
                )
            features.append(feature)
    return within(root.findtext('metadata/name') or root.findtext('name'), features)
