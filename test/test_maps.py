"""Latitude and longitude, and map files."""

import json
import math
import zipfile

import maps
import numpy as np
import pytest
from breaches import breaches, fly_tracks
from hypothesis import given
from hypothesis import strategies as st
from maps import FIELD, ZONE, feature, geojson, kml, place, placemark, plan, ring, save_field
from shapely.geometry import Point, Polygon, shape
from support import ROOT, run_command, run_json, scenario, write_yaml

from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.simulation.targets import Truth

CENTRES = [maps.ZURICH, (-33.9, -70.6), (70, 25), (-16.8, 180)]
DATUM = dict(zip(('latitude', 'longitude'), maps.ZURICH, strict=True))


def apart(corners, others):
    return Polygon(corners).exterior.hausdorff_distance(Polygon(others).exterior)


def read(tmp_path, text, **keys):
    (tmp_path / 'map').write_text(text)
    return scenario(map=str(tmp_path / 'map'), **keys)


def test_the_frame_agrees_with_published_values():
    """EPSG Guidance Note 7-2's topocentric example, and Geoscience Australia's geodesic."""
    # The example's point is 127 m below its origin, whose plane it meets at 1.85 degrees.
    lower = Datum(55, 5, 73).local(53 + 48 / 60 + 33.82 / 3600, 2 + 7 / 60 + 46.38 / 3600)
    assert lower == pytest.approx([-189013.869, -128642.040], abs=0.01)
    flinders_peak = Datum(-(37 + 57 / 60 + 3.72030 / 3600), 144 + 25 / 60 + 29.52440 / 3600)
    east, north = flinders_peak.local(
        -(37 + 39 / 60 + 10.15610 / 3600), 143 + 55 / 60 + 35.38390 / 3600
    )
    arc = 6_376_000 * math.asin(math.hypot(east, north) / 6_376_000)  # the plane holds the sine
    assert arc == pytest.approx(54972.271, abs=0.01)
    azimuth = math.degrees(math.atan2(east, north)) % 360
    assert math.radians(azimuth - (306 + 52 / 60 + 5.37 / 3600)) * arc == pytest.approx(0, abs=0.01)


@given(
    st.floats(-89, 89),
    st.floats(-180, 180),
    st.floats(-100, 5000),
    st.floats(-7e4, 7e4),
    st.floats(-7e4, 7e4),
)
def test_metres_survive_the_way_through_degrees(latitude, longitude, altitude, x, y):
    datum = Datum(latitude, longitude, altitude)
    assert datum.local(*datum.geographic([x, y])) == pytest.approx([x, y], abs=0.002)


@pytest.mark.parametrize('centre', CENTRES)
@pytest.mark.parametrize('suffix', ['kml', 'kmz', 'geojson', 'plan'])
def test_every_format_gives_the_same_field(tmp_path, suffix, centre):
    settings = scenario(map=str(save_field(tmp_path, suffix, centre)))
    assert apart(settings.area.polygon, FIELD) < 0.02
    assert [apart(zone, ZONE) < 0.02 for zone in settings.no_fly] == [True]
    assert settings.ground.airspace_of(0).forbidden_reason(settings.uavs.start[0]) is None


def test_a_polygon_that_geojson_cuts_at_180_degrees_is_one_area(tmp_path):
    west = [[179.999, -17], [180, -17], [180, -16.999], [179.999, -16.999], [179.999, -17]]
    east = [[-x, y] for x, y in west]
    area = read(tmp_path, geojson(feature('', [[west], [east]], 'MultiPolygon'))).area
    assert area.shape.area == pytest.approx(2 * 106.49 * 110.67, rel=1e-3)


@pytest.mark.parametrize(
    'name', ['no fly', 'NO-FLY ZONE 2', ' NoFly', 'no_fly', 'No\u2011fly', None]
)
def test_zones_are_known_by_any_spelling_or_as_holes(tmp_path, name):
    marks = (
        [placemark('x', FIELD), placemark(name, ZONE)]
        if name
        else [placemark('x', FIELD, holes=[ZONE])]
    )
    (zone,) = read(tmp_path, kml(*marks)).no_fly
    assert apart(zone, ZONE) < 0.02


def test_a_folder_can_name_zones_and_pins_and_paths_are_passed_over(tmp_path):
    folder = f'<Folder><name>No fly</name>{placemark("barn", ZONE)}</Folder>'
    pin = '<Placemark><Point><coordinates>8.5,47.4</coordinates></Point></Placemark>'
    assert read(tmp_path, kml(folder, pin, placemark('x', FIELD))).no_fly_names == ('barn',)


def test_a_plans_circles_err_on_the_safe_side_and_its_old_fence_is_read(tmp_path):
    def circle(centre, radius, inclusion):
        return {
            'circle': {'center': maps.degrees(centre).tolist(), 'radius': radius},
            'inclusion': inclusion,
        }

    settings = read(
        tmp_path, plan(version=2, circles=[circle([0, 0], 300, True), circle([90, 0], 40, False)])
    )
    assert np.linalg.norm(settings.area.polygon, axis=1).max() < 300.001
    assert settings.area.shape.exterior.distance(Point(0, 0)) > 299.9
    assert 39.99 < Polygon(settings.no_fly[0]).exterior.distance(Point(90, 0)) < 40.1
    old = read(tmp_path, plan(version=1, polygon=maps.degrees(FIELD).tolist()))
    assert apart(old.area.polygon, FIELD) < 0.02


def test_any_place_may_be_in_degrees():
    corners = list(map(place, ZONE))
    settings = scenario(
        area={'polygon': list(map(place, FIELD))},
        no_fly=[corners],
        uavs={'start': place([-100, 0, 30]), 'origin': [place([1, 2]), [0, 0], place([3, 4, 5])]},
        targets=[{'position': place([100, 50]), 'prior': {'polygons': [{'corners': corners}]}}],
        prior={'position': place([-100, 50]), 'radius': 10},
    )
    uavs, (target,) = settings.uavs, settings.targets
    found = [*uavs.start[0], *uavs.origin[2], *target.position, *settings.prior.position]
    assert found == pytest.approx([-100, 0, 30, 3, 4, 5, 100, 50, -100, 50], abs=0.02)
    assert settings.no_fly[0] == target.prior.polygons[0].corners


SWAPPED = {'latitude': DATUM['longitude'], 'longitude': DATUM['latitude']}
GOOD = kml(placemark('x', FIELD))
UTM = [[465000, 5249000], [465100, 5249000], [465100, 5249100], [465000, 5249000]]
MISTAKES = {
    'swapped': (GOOD, {'uavs': {'start': SWAPPED}}, 'uavs.start: .* are swapped'),
    'swapped in the map': (
        geojson(feature('', [np.fliplr(ring(FIELD)).tolist()])),
        {'datum': DATUM},
        'are swapped',
    ),
    'beyond 90': (
        geojson(feature('', [np.fliplr(ring(FIELD, (37, -122))).tolist()])),
        {},
        'are swapped',
    ),
    'a lost sign': (GOOD, {'uavs': {'start': {**DATUM, 'longitude': -8.5456}}}, 'a sign differs'),
    'far away': (GOOD, {'uavs': {'start': place([0, -50_100])}}, 'outside the area, by 50.0 km'),
    'in a bay': (GOOD, {'uavs': {'start': [0, 50]}}, 'outside the area, by 50 m'),
    'in a zone': (
        kml(placemark('x', FIELD), placemark('No fly 7', ZONE)),
        {'uavs': {'start': [99, -50]}},
        "inside 'No fly 7'",
    ),
    'bare degrees': (GOOD, {'uavs': {'start': [47.3975, 8.5451, 30]}}, 'looks like degrees'),
    'projected': (geojson(feature('', [UTM])), {}, 'in a projection'),
    'an unknown system': (
        geojson(feature('', [ring(FIELD)]), crs={'properties': {'name': 'EPSG::20'}}),
        {},
        'EPSG::20',
    ),
    'two areas': (
        kml(placemark('a', FIELD), placemark('pond', ZONE)),
        {},
        "'a', 'pond'.* no telling",
    ),
    'two parts': (
        geojson(feature('', [[ring(ZONE)], [ring(np.add(ZONE, 99).tolist())]], 'MultiPolygon')),
        {},
        'no telling',
    ),
    'a line': (geojson(feature('edge', ring(FIELD)[:4], 'LineString')), {}, "'edge' is a line"),
    'a pin as a zone': (
        geojson(feature('', [ring(FIELD)]), feature('no fly', ring(ZONE)[0], 'Point')),
        {},
        'is a point',
    ),
    'crossed': (
        kml(placemark('x', [[0, 0], [90, 90], [90, 0], [0, 90]])),
        {},
        'crosses itself, at latitude 47.3981',
    ),
    'only zones': (kml(placemark('no fly', ZONE)), {}, 'only no-fly zones'),
    'two areas, one in the scenario': (GOOD, {'area': {'x': [0, 9]}}, 'has an area too'),
    'no fence': (plan(version=2, polygons=[], circles=[]), {}, 'no fence'),
    'decimal commas': (
        GOOD.replace('8.', '8,').replace('47.', '47,'),
        {},
        'expected longitude,latitude',
    ),
    'a link': (kml(placemark('x', FIELD), '<NetworkLink/>'), {}, 'links to another file'),
    'entities': ('<!DOCTYPE kml [<!ENTITY a "b">]><kml/>', {}, 'entities'),
    'cut off': (GOOD[:-9], {}, 'line 5: not XML'),
    'deep': ('{"a":' * 100_000, {}, 'nested too deeply'),
    'many corners': (kml(placemark('x', FIELD * 2600)), {}, 'limit is 20,000'),
}


@pytest.mark.parametrize('mistake', MISTAKES)
def test_a_mistake_is_named(tmp_path, mistake):
    text, keys, message = MISTAKES[mistake]
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **keys)


def test_an_archive_that_unpacks_past_the_limit_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / 'a.kmz', 'w', zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr('doc.kml', b' ' * 101 * 2**20)
    with pytest.raises(InputError, match=r'a\.kmz: unpacked, it is larger'):
        scenario(map=str(tmp_path / 'a.kmz'))


def traced(corners, count):
    """The outline as an unsteady hand would draw it."""
    edge, rng = Polygon(corners).exterior, np.random.default_rng(0)
    points = [edge.interpolate(k / count, normalized=True).coords[0] for k in range(count)]
    return (points + rng.uniform(-0.15, 0.15, (count, 2))).tolist()


@pytest.mark.parametrize('outline', [FIELD, traced(FIELD, 2000)], ids=['drawn', 'traced'])
def test_a_uav_goes_round_the_bay_of_a_concave_area(tmp_path, outline):
    settings = scenario(
        map=str(save_field(tmp_path, 'kml', outline=outline)),
        steps=45,
        uavs={'count': 1, 'start': [-70, 80, 10], 'step': 10, 'speed': 50},
        targets=[{'prior': {'position': [90, 80], 'radius': 5}}],
        sensor={'max_range': 30},
        planner={'horizon': 4},
    )
    tracks, error = fly_tracks(settings)
    assert not breaches(settings, tracks)
    assert error < 1.5


@pytest.mark.parametrize('target', [{'speed': 8}, {'wander': 15}, {'velocity': [7, 3]}])
def test_targets_and_particles_stay_within_the_outline(target):
    settings = scenario(area={'polygon': FIELD}, steps=100, targets=[target])
    truth, (particle_filter,) = Truth(settings), settings.filters
    places = [truth.at(step, 2.0 * step)[0, :2] for step in range(101)]
    assert np.ptp(places, axis=0).max() > 100
    belief = particle_filter.start(rng := np.random.default_rng(0))
    for step in range(5):
        belief = particle_filter.predict(belief, rng, 1, 5.0 * step)
    assert all(Polygon(FIELD).covers(Point(p)) for p in [*places, *belief.particles[:, :2]])


def test_a_straight_course_is_mirrored_in_a_slanted_edge():
    target = {'position': [10, 50], 'velocity': [1, 0]}
    truth = Truth(scenario(area={'polygon': [[0, 0], [100, 0], [0, 100]]}, targets=[target]))
    assert truth.at(0, 60)[0, :2] == pytest.approx([50, 30])


@pytest.mark.parametrize('centre', [maps.ZURICH, (-16.8, 180)])
def test_the_answer_comes_in_degrees_and_as_map_files(tmp_path, centre):
    from xml.etree import ElementTree

    name = '<b>"Tom" & \x07 Jerry</b>]]>'
    keys = {'map': save_field(tmp_path, 'kmz', centre).name, 'name': name, 'sensor': {'sigma': 0.3}}
    uavs = {'start': place([-5, -60, 20], centre), 'step': 10, 'speed': 50}
    path = write_yaml(tmp_path, steps=8, uavs=uavs, targets=[{'position': [100, 50]}], **keys)
    record = run_json(tmp_path, 'simulate', path)
    (result,) = record['runs'][0]['result']
    found = result['latitude'], result['longitude']
    assert found == pytest.approx(maps.degrees([100, 50], centre), abs=1e-5)
    assert scenario(**record['scenario']).no_fly_names == ('No-Fly: barn',)

    features = json.loads((tmp_path / 'out/result.geojson').read_text())['features']
    shapes = {f['properties']['name']: shape(f['geometry']) for f in features}
    assert shapes['target 1: 95% region'].contains(shapes['target 1'])
    assert shapes['target 1'].coords[0] == pytest.approx(found[::-1], abs=1e-8)
    area = shapes['area'].buffer(1e-8)  # a path may follow the fence, and degrees are rounded
    assert all(area.covers(shapes[key]) for key in ('uav1', 'uav3', 'No-Fly: barn'))
    assert shapes['area'].area < 1e-5  # square degrees: it does not go round the world
    names = ElementTree.parse(tmp_path / 'out/result.kml').findall('.//{*}name')
    assert [element.text for element in names] == [name.replace('\x07', '\ufffd'), *shapes]


def test_the_shipped_field_goes_from_its_drawing_to_degrees(tmp_path):
    result = run_command(tmp_path, 'simulate', ROOT / 'config/drawn_field.yaml')
    assert 'target 1: latitude 47.39' in result.stdout
    assert "1 no-fly zone, kept at all heights and dates: 'No fly: barn'" in result.stdout
    assert result.stderr == ''
