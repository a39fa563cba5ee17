import numpy as np
import pytest
from breaches import breaches, fly_tracks
from maps import ZURICH, degrees, save_geotiff
from support import flown, fly_in_memory, miss, scenario
from tiers import seeds

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.simulation.flight import Flight

warp = pytest.importorskip('rasterio.warp')
AREA = {'x': [-200, 200], 'y': [-200, 200]}
PIXELS = np.arange(-495, 500, 10)


def slope(x, y):
    return 500 + 0.1 * x - 0.05 * y


def ridge(x, y):
    return 500 + 60 * np.exp(-((x / 25) ** 2)) * (y > -120)


def in_degrees(folder, surface, centre=ZURICH, change=lambda values: values, **options):
    """Pixels of a ten-thousandth of a degree, with longitudes that run on past 180."""
    offsets = 1e-4 * (np.arange(200) - 99.5)
    per_metre = np.abs((degrees([1, 1], centre, 500) - centre + 180) % 360 - 180)
    values = change(surface(offsets / per_metre[1], -offsets[:, None] / per_metre[0]))
    return save_geotiff(
        folder / 'a.tif', values, centre[1] - 0.01, centre[0] + 0.01, 1e-4, **options
    )


def over(terrain, centre=ZURICH, uavs=(), **keys):
    datum = dict(zip(('latitude', 'longitude'), centre, strict=True))
    uavs = {'start': [-100, 100, 40], 'step': 15, 'speed': 60, **dict(uavs)}
    return {'datum': datum, 'terrain': terrain, 'area': AREA, 'uavs': uavs, **keys}


@pytest.mark.parametrize('centre', [ZURICH, (70, -25), (-16.8, 180), (-16.8, -180)])
def test_heights_in_degrees_are_right_and_give_the_datum_its_altitude(tmp_path, centre):
    settings = scenario(**over(in_degrees(tmp_path, slope, centre), centre))
    x, y = np.random.default_rng(0).uniform(-200, 200, (2, 100))
    assert settings.datum.altitude == 500
    assert settings.ground.at(x, y) == pytest.approx(slope(x, y) - 500, abs=0.01)


@pytest.mark.parametrize('feet', [False, True])
def test_a_projected_file_is_turned_and_scaled_into_the_frame(tmp_path, feet):
    rasterio = pytest.importorskip('rasterio')

    def utm(places):
        latitudes, longitudes = degrees(places, ZURICH, 500).T
        return np.array(warp.transform('EPSG:4326', 'EPSG:32632', longitudes, latitudes))

    (east,), (north,) = utm([[0, 0]])
    values = slope(PIXELS, -PIXELS[:, None]) / (0.3048 if feet else 1)
    path = save_geotiff(tmp_path / 'a.tif', values, east - 500, north + 500, 10, 'EPSG:32632')
    with rasterio.open(path, 'r+') as file:
        file.units = ['ft' if feet else 'metre']
    places = np.random.default_rng(0).uniform(-200, 200, (50, 2))
    expected = slope(*(utm(places) - [[east], [north]])) - 500
    assert scenario(**over(path)).ground.at(*places.T) == pytest.approx(expected, abs=0.01)


def holed(code):
    def change(values):
        values[95:98, 95:98] = code
        return values

    return change


MISTAKES = {
    'elsewhere': ({'centre': (47.5, 8.5)}, {}, 'does not cover the area. It spans latitude 47.49'),
    'swapped': ({'centre': ZURICH[::-1]}, {}, 'are swapped'),
    'too small': (
        {},
        {'area': {'x': [-200, 2000], 'y': [0, 200]}},
        r'does not cover 5\d.\d% of the area',
    ),
    'a marked hole': ({'change': holed(0), 'nodata': 0}, {}, 'has holes'),
    'an unmarked hole': ({'change': holed(-32768)}, {}, 'has holes'),
    'NaN': ({'change': holed(np.nan)}, {}, 'has holes'),
    'a picture': ({'change': lambda values: np.uint8([values % 9] * 3)}, {}, 'a picture'),
    'no place': ({'crs': None}, {}, 'does not say where'),
    'too low': (
        {},
        {'uavs': {'start': [150, 0, 20], 'clearance': 10}},
        r'too low.* 25\.\d or more',
    ),
    'no altitude': ({}, {'uavs': {'start': [0, 0]}}, 'give each start its altitude'),
}


@pytest.mark.parametrize('mistake', MISTAKES)
def test_a_mistake_is_named(tmp_path, mistake):
    options, keys, message = MISTAKES[mistake]
    with pytest.raises(InputError, match=message):
        scenario(**over(in_degrees(tmp_path, slope, **options), **keys))


def test_a_hole_outside_the_outline_does_no_harm(tmp_path):
    area = {'polygon': [[-200, -200], [-200, 200], [200, 200], [-150, 150]]}
    settings = scenario(
        **over(
            in_degrees(tmp_path, slope, change=holed(np.nan)),
            area=area,
            uavs={'start': [-180, 0, 40]},
        )
    )
    assert np.isfinite(settings.ground.limits).all()


def test_the_checksum_is_of_the_heights_and_not_of_the_path(tmp_path):
    checksums = []
    for name, surface in enumerate([slope, slope, ridge]):
        (folder := tmp_path / str(name)).mkdir()
        keys = over(in_degrees(folder, surface))
        checksums.append(
            scenario(**{**keys, 'datum': {**keys['datum'], 'altitude': 500}}).fingerprint
        )
    assert checksums[0] == checksums[1] != checksums[2]


def test_a_low_uav_goes_round_a_ridge_that_a_high_one_crosses(tmp_path):
    keys = over(
        in_degrees(tmp_path, ridge),
        uavs={'count': 2, 'start': [[-100, 100, 40], [-100, 100, 85]], 'clearance': 15},
        targets=[{'position': [120, 100]}],
        sensor={'sigma': 0.1, 'growth': 0.05},
        steps=50,
    )
    settings = scenario(**{**keys, 'datum': {**keys['datum'], 'altitude': 500}})
    tracks, _ = fly_tracks(settings)
    assert (tracks[..., 2] - ridge(tracks[..., 0], tracks[..., 1]) + 500).min() > 15
    assert (tracks[-1, :, 0] > 50).all()
    assert tracks[:, 0, 1].min() < -120 < tracks[:, 1, 1].min()


@pytest.mark.parametrize('target', [{}, {'speed': 1.4}, {'height': 2, 'height_sigma': 1}])
def test_a_target_lies_on_the_ground(tmp_path, target):
    terrain, sensor = in_degrees(tmp_path, slope), {'sigma': 0.3, 'rate': 5 if target else None}
    targets = [{'position': [150, -100], **target}]
    settings = scenario(
        **over(terrain, uavs={'speed': 15}, steps=12, targets=targets, sensor=sensor)
    )
    (result,) = flown(Flight(settings), settings)['result']
    assert result['consistent'] and miss(result) < 1.2
    assert result['true_height'] == pytest.approx(
        slope(*result['truth']) - 500, abs=5 * target.get('height', 0.01)
    )
    assert result['altitude'] == pytest.approx(500 + result['true_height'], abs=2)


def test_a_valley_that_is_out_of_reach_does_not_stall_a_search(tmp_path):
    terrain = in_degrees(tmp_path, lambda x, y: 500 - 200.0 * (x < -50) + 0 * y)
    keys = {
        'sensor': {'max_range': 70},
        'planner': {'horizon': 4},
        'steps': 45,
        'targets': [{'position': [170, -170]}],
    }
    _, steps = fly_in_memory(**over(terrain, **keys))
    assert steps[-1]['estimates'][0] == pytest.approx([170, -170], abs=3)


@pytest.mark.parametrize('seed', seeds(2, always=1))
def test_on_real_hills_nothing_is_breached(tmp_path, seed):
    import hills

    settings = hills.hill_case(hills.save_terrain(tmp_path), seed)
    tracks, error = fly_tracks(settings)
    assert not breaches(settings, tracks)
    assert hills.least_clearance(tracks) > hills.CLEARANCE
    assert error < 1
