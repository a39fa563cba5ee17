"""Maps as other programs save them. The geodesy here is the textbook's, and none of ours."""

import json
import zipfile
from xml.sax.saxutils import escape

import numpy as np

FIELD = [
    [-150, -100],
    [150, -100],
    [150, 100],
    [50, 100],
    [50, -20],
    [-50, -20],
    [-50, 100],
    [-150, 100],
]
ZONE = [[80, -70], [120, -70], [120, -40], [80, -40]]
ZURICH = 47.3977, 8.5456
_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3


def degrees(places, centre=ZURICH, altitude=0):
    """Return (..., 2) latitudes and longitudes by the radii of curvature, to second order."""
    east, north = np.moveaxis(np.asarray(places, float)[..., :2], -1, 0)
    latitude = np.radians(centre[0])
    w = np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    normal = _RADIUS / w + altitude
    meridional = _RADIUS * (1 - _ECCENTRICITY_SQUARED) / w**3 + altitude
    latitudes = latitude + (north - east**2 * np.tan(latitude) / (2 * normal)) / meridional
    longitudes = centre[1] + np.degrees(east / (normal * np.cos(latitudes)))
    return np.stack([np.degrees(latitudes), (longitudes + 180) % 360 - 180], axis=-1)


def place(metres, centre=ZURICH):
    latitude, longitude = degrees(metres, centre).tolist()
    return {
        'latitude': latitude,
        'longitude': longitude,
        **dict(zip('z', metres[2:], strict=False)),
    }


def ring(corners, centre=ZURICH):
    """Closed, with the longitude first."""
    return degrees([*corners, corners[0]], centre)[:, ::-1].tolist()


def kml_ring(corners, centre=ZURICH):
    text = ' '.join(f'{x},{y},0' for x, y in ring(corners, centre))
    return f'<LinearRing><coordinates>\n\t\t{text} \n</coordinates></LinearRing>'


def placemark(name, corners, centre=ZURICH, holes=()):
    inner = ''.join(
        f'<innerBoundaryIs>{kml_ring(hole, centre)}</innerBoundaryIs>' for hole in holes
    )
    outer = f'<outerBoundaryIs>{kml_ring(corners, centre)}</outerBoundaryIs>'
    return f'<Placemark><name>{escape(name)}</name><Polygon>{outer}{inner}</Polygon></Placemark>'


def kml(*marks):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n'
        f'<Document><name>field.kml</name><atom:link/>{"".join(marks)}</Document></kml>'
    )


def feature(name, coordinates, kind='Polygon'):
    geometry = {'type': kind, 'coordinates': coordinates}
    return {'type': 'Feature', 'properties': {'Name': name}, 'geometry': geometry}


def geojson(*features, **members):
    return json.dumps({'type': 'FeatureCollection', 'features': features, **members})


def plan(**fence):
    return json.dumps({'fileType': 'Plan', 'version': 1, 'mission': {}, 'geoFence': fence})


def save_field(folder, suffix, centre=ZURICH, outline=FIELD):
    path, shapes = folder / f'field.{suffix}', {'Untitled Polygon': outline, 'No-Fly: barn': ZONE}
    text = kml(*(placemark(name, corners, centre) for name, corners in shapes.items()))
    if suffix == 'kmz':
        with zipfile.ZipFile(path, 'w', zipfile.ZIP_DEFLATED) as archive:
            archive.writestr('doc.kml', text)
        return path
    if suffix == 'geojson':
        text = geojson(
            *(feature(name, [ring(corners, centre)]) for name, corners in shapes.items())
        )
    if suffix == 'plan':
        polygons = [
            {
                'inclusion': corners is outline,
                'polygon': degrees(corners, centre).tolist(),
                'version': 1,
            }
            for corners in shapes.values()
        ]
        text = plan(version=2, circles=[], polygons=polygons)
    path.write_text(text)
    return path


def save_geotiff(path, values, west, north, pixel, crs='EPSG:4326', **options):
    import rasterio

    values = np.array(values, ndmin=3)
    count, height, width = values.shape
    transform = rasterio.Affine(pixel, 0, west, 0, -pixel, north)
    with rasterio.open(
        path, 'w', 'GTiff', width, height, count, crs, transform, values.dtype, **options
    ) as file:
        file.write(values)
    return str(path)
