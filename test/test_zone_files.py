"""No zone is lost: files of zones as they are published, and maps in the ordinary formats."""

import dataclasses
import gzip
import json
import sys
import zipfile

import numpy as np
import pytest
import yaml
from maps import (
    FIELD,
    ZONE,
    ZURICH,
    degrees,
    feature,
    geojson,
    kml,
    placemark,
    plan,
    ring,
    save_field,
)
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union
from support import scenario

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.ros.description import FlightOptions
from sensor_game_planner.ros.preflight import check_flight
from sensor_game_planner.scenario.cautions import cautions

AREA = box(-200, -150, 200, 150)
KEYS = {
    'datum': {'latitude': ZURICH[0], 'longitude': ZURICH[1]},
    'area': {'x': [-200, 200], 'y': [-150, 150]},
    'uavs': {'start': [-190, 140]},
}
CENTRE = ring([[90, 0]])[0]
DISC = Point(90, 0).buffer(60, 64)


def saved(folder, text, name='file'):
    (folder / name).write_text(text)
    return str(folder / name)


def with_zones(folder, text, **keys):
    return scenario(**{**KEYS, 'no_fly': saved(folder, text), **keys})


def closed(settings):
    return unary_union([Polygon(zone) for zone in settings.no_fly])


def assert_closes(settings, shape, spare=0.15):
    assert closed(settings).buffer(0.01).covers(shape & AREA)
    assert shape.buffer(spare).covers(closed(settings) & AREA)


def square(x, y, half):
    return np.array(box(x - half, y - half, x + half, y + half).exterior.coords)[:4].tolist()


def marked(name, geometry):
    return {'type': 'Feature', 'properties': {'name': [{'text': name}]}, 'geometry': geometry}


ED_318 = {'type': 'Point', 'coordinates': CENTRE, 'extent': {'subType': 'Circle', 'radius': 60}}
ED_269 = {'horizontalProjection': {'type': 'Circle', 'center': CENTRE, 'radius': 60}}
POLYGON = {'type': 'Polygon', 'coordinates': [ring(square(-90, 0, 9))]}
WALLS = [[ring([a, b, b, a])] for a, b in zip(ZONE, ZONE[1:] + ZONE[:1], strict=True)]
BOW = [[0, 0], [80, 80], [80, 0], [0, 80]]
ZONES = {
    'ED-318': (
        geojson(marked('a', {'type': 'GeometryCollection', 'geometries': [ED_318, POLYGON]})),
        DISC | Polygon(square(-90, 0, 9)),
    ),
    'ED-269': (json.dumps({'UASZoneList': [{'identifier': 'a', 'geometry': [ED_269]}]}), DISC),
    'only walls': (geojson(feature('a', WALLS, 'MultiPolygon')), Polygon(ZONE)),
    'a closed path': (geojson(feature('a', ring(ZONE), 'LineString')), Polygon(ZONE)),
    'crossed': (
        kml(placemark('a', BOW)),
        Polygon([[0, 0], [40, 40], [0, 80]]) | Polygon([[80, 0], [40, 40], [80, 80]]),
    ),
    'a second part as a hole': (
        kml(placemark('a', ZONE, holes=[square(0, 0, 9)])),
        Polygon(ZONE) | Polygon(square(0, 0, 9)),
    ),
    'round the field': (
        kml(placemark('a', square(0, 0, 900), holes=[square(-5, 0, 190)])),
        AREA - Polygon(square(-5, 0, 190)),
    ),
}


@pytest.mark.parametrize('kind', ZONES)
def test_a_zone_closes_all_its_ground_and_little_more(tmp_path, kind):
    text, shape = ZONES[kind]
    assert_closes(with_zones(tmp_path, text), shape)


def test_an_open_line_is_a_barrier_and_a_lone_pin_is_named(tmp_path):
    wire = feature('wire', ring([[0, 0], [50, 9]])[:2], 'LineString')
    settings = with_zones(tmp_path, geojson(wire, feature('mast', CENTRE, 'Point')))
    assert_closes(settings, LineString([[0, 0], [50, 9]]), spare=0.8)
    assert "'mast' (a point" in ' '.join(cautions(settings))


@pytest.mark.parametrize('attribute', [{'radius': 60}, {'Buffer_km': 0.06}, {'radius': '196.9 ft'}])
def test_a_pin_with_a_radius_is_a_circle_only_as_a_zone(tmp_path, attribute):
    pin = {**feature('', CENTRE, 'Point'), 'properties': {'name': 'pad', **attribute}}
    assert_closes(settings := with_zones(tmp_path, geojson(pin)), DISC)
    assert "'pad' (60 m)" in next(cautions(settings))
    assert not scenario(map=saved(tmp_path, geojson(feature('x', [ring(FIELD)]), pin))).no_fly


def test_a_far_zone_of_the_same_name_does_not_hide_a_pin_or_a_lost_shape(tmp_path):
    far = feature('prison', [ring(square(9000, 0, 50))])
    text = geojson(far, feature('prison', CENTRE, 'Point'), feature('prison', None))
    lost, pin = cautions(with_zones(tmp_path, text))
    assert "no shape was read from these: 'prison'" in lost
    assert "'prison' (a point, 0.0 km away)" in pin


def test_a_zipped_kmz_is_read_and_what_lies_beside_it_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / 'a.kmz', 'w') as archive:
        archive.writestr('doc.kml', kml(placemark('barn', ZONE)))
    with zipfile.ZipFile(tmp_path / 'b.zip', 'w') as archive:
        archive.write(tmp_path / 'a.kmz', 'a.kmz')
        archive.writestr('about.json', '{"issued": 2024}')
    assert_closes(settings := scenario(**KEYS, no_fly=str(tmp_path / 'b.zip')), Polygon(ZONE))
    assert "'about.json' (a file in the archive)" in next(cautions(settings))


def test_all_zones_over_the_whole_field_are_named_at_once(tmp_path):
    text = geojson(*(feature(name, [ring(square(0, 0, 900))]) for name in ('CTR', 'TMA')))
    with pytest.raises(InputError, match=r"ignore_zones: \['CTR', 'TMA'\]"):
        with_zones(tmp_path, text)


def test_one_of_the_zones_that_share_a_name_can_be_left_out(tmp_path):
    name = 'NOTAM ' * 30
    zones = [feature(name, [ring(corners)]) for corners in (square(0, 0, 900), ZONE)]
    with pytest.raises(InputError, match='covers the whole field') as refusal:
        with_zones(tmp_path, geojson(*zones))
    advice = yaml.safe_load(str(refusal.value).split('`')[1])
    assert_closes(with_zones(tmp_path, geojson(*zones[::-1]), **advice), Polygon(ZONE))


def test_a_long_edge_is_kept_both_straight_in_degrees_and_on_the_ground(tmp_path):
    def edge_y(depth):
        south, uavs = ZURICH[0], {'start': [0, -149 * depth]}
        corners = [[8, south], [9.09, south], [9.09, south + depth], [8, south + depth]]
        zone = closed(with_zones(tmp_path, geojson(feature('a', [corners])), uavs=uavs))
        return (zone & LineString([[0, -200], [0, 200]])).bounds[1::2]

    assert edge_y(1)[0] == pytest.approx(0, abs=0.1)
    assert edge_y(-1)[1] == pytest.approx(144, abs=2)  # L^2 tan(latitude) / 8 R


def test_a_national_file_is_cut_down_and_its_record_loads_alone(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 21_000, endpoint=False)
    shore = np.column_stack([np.cos(angles), np.sin(angles)]) * (99 + np.sin(90 * angles))[:, None]
    others = [feature(f'far {n}', [ring(square(999 + 999 * n, 0, 50))]) for n in range(300)]
    antipode = feature('antipode', [ring(square(0, 0, 5e4), (-ZURICH[0], ZURICH[1] - 180))])
    near = [feature(name, [ring(square(x, 0, 5))]) for name, x in (('near', 212), ('not', 230))]
    text = geojson(feature('lake', [ring(shore.tolist())]), antipode, *others, *near)
    settings = scenario(
        **{**KEYS, 'uavs': {'start': [-170, 120], 'margin': 10}},
        no_fly=[saved(tmp_path, text), square(-150, -99, 5)],
    )
    assert settings.no_fly_names == ('no_fly[0]', 'lake', 'near')
    assert Polygon(shore).buffer(0.3).covers(lake := Polygon(settings.no_fly[1]))
    assert lake.covers(Polygon(shore)) and len(settings.no_fly[1]) < 5000
    assert "'not', 'far 0'" in (notes := ' '.join(settings.notes)) and len(notes) < 600
    (tmp_path / 'file').unlink()
    again = scenario(**json.loads(json.dumps(dataclasses.asdict(settings))))
    assert (again.fingerprint, again.notes) == (settings.fingerprint, settings.notes)


def test_a_zone_over_the_whole_field_must_be_left_out_by_name(tmp_path):
    world = feature('CTR', [[[-180, -80], [180, -80], [180, 80], [-180, 80], [-180, -80]]])
    text = geojson(world, feature('barn', [ring(ZONE)]))
    with pytest.raises(InputError, match=r"'CTR' covers the whole field.*ignore_zones"):
        with_zones(tmp_path, text)
    with pytest.raises(InputError, match=r"no zone .* 'CTR 2'; did you mean 'CTR'"):
        with_zones(tmp_path, text, ignore_zones=['CTR', 'CTR 2'])
    settings = with_zones(tmp_path, text, ignore_zones='ctr')
    assert settings.no_fly_names == ('barn',)
    assert list(cautions(settings)) == ["ignore_zones: left out 'CTR'"]


@pytest.mark.parametrize(
    ('name', 'text'),
    [
        ('a', geojson(feature('pad', [ring(ZONE)]), name='no_fly_zones')),
        ('a', kml(placemark('pad', ZONE)).replace('field.kml', 'No fly zones')),
        ('a', geojson(marked('pad', {**POLYGON, 'layer': {'upper': 120}}))),
        ('nfz.kml', kml(placemark('pad', ZONE))),
    ],
    ids=['collection', 'document', 'ED-318', 'file'],
)
def test_a_file_of_one_zone_is_not_the_area(tmp_path, name, text):
    with pytest.raises(InputError, match=r"only no-fly zones \('pad'\)"):
        scenario(map=saved(tmp_path, text, name))


def test_a_launch_says_what_was_taken_and_what_was_not_is_a_caution(tmp_path, capsys):
    text = geojson(feature('Field', ring(FIELD), 'LineString'), feature('Barn\x1b', [ring(ZONE)]))
    settings = scenario(map=saved(tmp_path, text))
    check_flight(settings, FlightOptions(None))
    assert "the area is 'Barn\\x1b' in file: 1,200 m2" in capsys.readouterr().out
    assert "'Field' (a line round 48,000 m2)" in next(cautions(settings))


def rows(places, form='{} {}'):
    return ''.join(form.format(*place) + '\n' for place in degrees(places).tolist())


def fence_rows(command, parameter, places):
    return rows(places, f'0\t0\t0\t{command}\t{parameter}\t0\t0\t0\t{{}}\t{{}}\t0\t1')


SURVEY = {'complexItemType': 'survey', 'polygon': degrees(FIELD).tolist()}
TRACK = rows([*FIELD, FIELD[0]], '<trkpt lat="{}" lon="{}"/>')
FIELDS = {
    'poly': '#saved by Mission Planner\n' + rows([*FIELD, FIELD[0]]),
    'decimal commas': rows([*FIELD, FIELD[0]]).replace('.', ','),
    'fen': rows([[0, -50], *FIELD, FIELD[0]]),
    'two fences': 'QGC WPL 110\n' + fence_rows(5003, 500, [[0, 0]]) + fence_rows(5001, 8, FIELD),
    'survey': plan().replace('"mission": {}', f'"mission": {json.dumps({"items": [SURVEY]})}'),
    'gpx': f'<gpx><trk><trkseg>{TRACK}</trkseg></trk></gpx>',
    'only commas': kml(placemark('x', FIELD)).replace(',0 8', ',0,8'),
}


@pytest.mark.parametrize('kind', FIELDS)
def test_each_text_format_gives_the_field(tmp_path, kind):
    area = scenario(map=saved(tmp_path, FIELDS[kind])).area.shape
    assert (area ^ Polygon(FIELD)).area < 5


def test_a_fence_file_gives_its_exclusions_or_is_refused_whole(tmp_path):
    text = 'QGC WPL 110\n' + fence_rows(5004, 60, [[90, 0]]) + fence_rows(5002, 4, ZONE)
    assert_closes(with_zones(tmp_path, text), DISC | Polygon(ZONE))
    with pytest.raises(InputError, match='line 3: a fence of 4 corners'):
        with_zones(tmp_path, text.rsplit('\n', 2)[0])


def test_names_in_extended_data_and_packed_files_are_read(tmp_path):
    data = '<ExtendedData><Data name="use"><value>No fly</value></Data></ExtendedData>'
    text = kml(placemark('x', FIELD), placemark('', ZONE).replace('<name></name>', data))
    (tmp_path / 'a.gz').write_bytes(gzip.compress(text.encode()))
    assert scenario(map=str(tmp_path / 'a.gz')).no_fly_names == ('No fly',)


@pytest.mark.parametrize('suffix', ['shp', 'zip', 'gpkg', 'geojson'])
def test_gis_files_in_a_national_grid_give_the_field(tmp_path, suffix):
    fiona, pyproj = pytest.importorskip('fiona'), pytest.importorskip('pyproj')
    to_grid = pyproj.Transformer.from_crs(4326, 2056, always_xy=True)
    path = tmp_path / f'a.{suffix.replace("zip", "shp")}'
    driver = {'gpkg': 'GPKG', 'geojson': 'GeoJSON'}.get(suffix, 'ESRI Shapefile')
    columns = {'geometry': 'Polygon', 'properties': {'Name': 'str'}}
    layers = {'a': [('x', FIELD), ('No fly', ZONE)]}
    if suffix == 'gpkg':
        layers = {'a': [('x', FIELD)], 'no_fly': [('barn', ZONE)]}
    for layer, shapes in layers.items():
        with fiona.open(path, 'w', driver, columns, 'EPSG:2056', layer=layer) as file:
            for name, corners in shapes:
                file.write(feature(name, [list(to_grid.itransform(ring(corners)))]))
    if suffix == 'zip':
        with zipfile.ZipFile(path := tmp_path / 'b.zip', 'w') as archive:
            for part in tmp_path.glob('a.*'):
                archive.write(part, f'folder/{part.name}')
    settings = scenario(map=str(path))
    assert (settings.area.shape ^ Polygon(FIELD)).area < 10
    assert (closed(settings) ^ Polygon(ZONE)).area < 2
    if suffix == 'shp':
        path.write_bytes(path.read_bytes()[:-40])
        with pytest.raises(InputError, match='cut off'):
            scenario(map=str(path))


def test_only_the_gis_formats_need_the_extra(tmp_path, monkeypatch):
    for module in ('fiona', 'pyproj'):
        monkeypatch.setitem(sys.modules, module, None)
    for suffix in ('kmz', 'geojson', 'plan'):
        assert scenario(map=str(save_field(tmp_path, suffix))).no_fly
    with pytest.raises(InputError, match=r'shapefile needs fiona.*\[maps\]'):
        scenario(map=saved(tmp_path, "\0\0'\n"))
