"""Heights in the formats and units that people have them in."""

import zipfile

import numpy as np
import pytest
from maps import ZURICH, save_geotiff
from support import scenario

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.scenario.cautions import cautions

rasterio = pytest.importorskip('rasterio')
WEST, NORTH, PIXEL = ZURICH[1] - 0.005, ZURICH[0] + 0.005, 1e-4
EAST = np.tile(np.arange(100.0) - 49.5, (100, 1))  # pixels from the datum
IN_FEET = f'+proj=tmerc +lat_0={ZURICH[0]} +lon_0={ZURICH[1]} +ellps=GRS80 +units=us-ft'


def over(terrain, geoid=None, **keys):
    datum = {'latitude': ZURICH[0], 'longitude': ZURICH[1], 'geoid': geoid}
    area = {'x': [-200, 200], 'y': [-20, 20]}
    return scenario(datum=datum, area=area, terrain=terrain, uavs={'start': [0, 0, 900]}, **keys)


def tile(folder, values, name='a.tif', west=WEST, **options):
    return save_geotiff(folder / name, values, west, NORTH, PIXEL, **options)


def test_a_grid_in_feet_needs_its_unit_and_a_stated_one_is_not_overruled(tmp_path):
    path = save_geotiff(tmp_path / 'a.tif', 1000 + 0 * EAST, -1000, 1000, 20, IN_FEET)
    with pytest.raises(InputError, match='terrain_unit: feet'):
        over(path)
    assert over(path, terrain_unit='feet').datum.altitude == 304.8
    with rasterio.open(path, 'r+') as file:
        file.units = ['m']
    with pytest.raises(InputError, match="in 'm', and terrain_unit says feet"):
        over(path, terrain_unit='feet')


def test_ellipsoidal_heights_need_the_geoid(tmp_path):
    path = tile(tmp_path, 447 + EAST, crs='EPSG:4979')
    with pytest.raises(InputError, match='above the ellipsoid'):
        over(path)
    assert over(path, geoid=47).datum.altitude == 400


def test_zeros_are_a_void_inland_and_the_sea_at_a_coast(tmp_path):
    pit = (np.abs(EAST - 15) < 3) & (np.abs(EAST.T) < 2)
    for values in (np.where(EAST > 15, 0, 400), np.where(pit, 0, 30)):
        with pytest.raises(InputError, match='has holes'):
            over(tile(tmp_path, values.astype('int16')))
    assert not list(cautions(over(tile(tmp_path, (3 * EAST).clip(0)))))
    for values in (
        40.0 * (EAST > 9),
        400.0 * (EAST > 9) + 5 * (EAST == 8.5),
    ):  # a cliff; a blurred void
        assert 'taken as the sea' in next(cautions(over(tile(tmp_path, values))))


def test_tiles_give_the_ground_of_one_file_and_a_gap_is_refused(tmp_path):
    whole = over(tile(tmp_path, values := 400 + EAST + EAST.T**2))
    west = tile(tmp_path, values[:, :50], 'west.tif')
    east = tile(tmp_path, values[:, 50:], 'east.tif', WEST + 50 * PIXEL)
    joined = over([east, tile(tmp_path, values, 'far.tif', 20), west])
    assert joined.datum == whole.datum
    assert np.abs(joined.ground.terrain.heights - whole.ground.terrain.heights).max() < 1e-3
    with pytest.raises(InputError, match='does not cover'):
        over([west, tile(tmp_path, values[:, 55:], 'east.tif', WEST + 55 * PIXEL)])


def test_a_zipped_srtm_tile_and_an_ascii_grid_are_read(tmp_path):
    heights = np.tile(np.arange(1, 1202), (1201, 1)).astype('>i2')
    with zipfile.ZipFile(path := tmp_path / 'tile.zip', 'w') as archive:
        archive.writestr('N47E008.hgt', heights.tobytes())
    assert over(str(path)).datum.altitude == pytest.approx(1 + 1200 * (ZURICH[1] - 8), abs=0.01)
    shutil = pytest.importorskip('rasterio.shutil')
    shutil.copy(tile(tmp_path, 400 + EAST), tmp_path / 'b.asc', driver='AAIGrid')
    assert over(str(tmp_path / 'b.asc')).datum.altitude == 400
