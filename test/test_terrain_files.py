"""Heights in the formats and units that people have them in."""

import tarfile
import zipfile

import numpy as np
import pytest
from maps import ZURICH, save_geotiff
from scipy.io import netcdf_file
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


def test_a_coarser_tile_is_smooth_and_its_pixels_are_still_cleared_whole(tmp_path):
    west = tile(tmp_path, 400 + EAST[:, :50], 'west.tif')
    coarse = 400 + np.tile(np.arange(2.5, 50, 5), (20, 1))
    east = save_geotiff(tmp_path / 'east.tif', coarse, WEST + 50 * PIXEL, NORTH, 5 * PIXEL)
    terrain, x = (settings := over([west, east])).ground.terrain, np.arange(30.0, 190)
    ground = terrain.at(x, 0 * x) + settings.datum.altitude
    assert ground == pytest.approx(400 + x / 7.549, abs=0.05)  # metres in a fine pixel
    assert terrain.tops[terrain.cell_of(40, 0)] + settings.datum.altitude >= 407.5


def test_a_zipped_srtm_tile_and_an_ascii_grid_are_read(tmp_path):
    heights = np.tile(np.arange(1, 1202), (1201, 1)).astype('>i2')
    with zipfile.ZipFile(path := tmp_path / 'tile.zip', 'w') as archive:
        archive.writestr('N47E008.hgt', heights.tobytes())
    assert over(str(path)).datum.altitude == pytest.approx(1 + 1200 * (ZURICH[1] - 8), abs=0.01)
    shutil = pytest.importorskip('rasterio.shutil')
    shutil.copy(tile(tmp_path, 400 + EAST), tmp_path / 'b.asc', driver='AAIGrid')
    assert over(str(tmp_path / 'b.asc')).datum.altitude == 400


def ascii_grid(folder, values, west, south, pixel, name='a.asc'):
    header = f'ncols 100\nnrows 100\nxllcorner {west}\nyllcorner {south}\ncellsize {pixel}'
    np.savetxt(folder / name, values, '%g', header=header, comments='')
    return str(folder / name)


def test_a_grid_with_no_system_takes_a_prj_file_or_is_in_degrees(tmp_path):
    settings = over(ascii_grid(tmp_path, 400 + EAST, WEST, NORTH - 100 * PIXEL, PIXEL))
    assert settings.datum.altitude == 400 and 'states no system' in settings.ground.terrain.note
    (x,), (y,) = pytest.importorskip('rasterio.warp').transform(4326, 25832, ZURICH[1:], ZURICH[:1])
    path = ascii_grid(tmp_path, 1000 + EAST, x - 500, y - 500, 10)
    with pytest.raises(InputError, match=r'in a\.prj beside it'):
        over(path)
    (tmp_path / 'default.prj').write_text('EPSG:25832\n')
    assert over(path).datum.altitude == 1000
    (tmp_path / 'a.prj').write_text(
        'Projection UTM\nZone 32\nDatum WGS84\nZunits FEET\nUnits METERS\n'
    )
    assert over(path).datum.altitude == 304.8


@pytest.mark.parametrize(
    ('unit', 'altitude'), [('cm', 10), ('m a.s.l.', 1000), ('Foot_US', 304.8), ('m/s', None)]
)
def test_a_unit_is_read_as_it_is_spelled(tmp_path, unit, altitude):
    with rasterio.open(path := tile(tmp_path, 1000 + EAST), 'r+') as file:
        file.units = [unit]
    if altitude:
        assert over(path).datum.altitude == altitude
    else:
        with pytest.raises(InputError, match="values are in 'm/s'"):
            over(path)


def test_a_files_name_may_say_that_it_is_ellipsoidal(tmp_path):
    with pytest.raises(InputError, match='by its name'):
        over(path := tile(tmp_path, 447 + EAST, 'dem_ellipsoid.tif'))
    assert over(path, geoid=47).datum.altitude == 400
    assert over(tile(tmp_path, 400 + EAST, 'ellipsoid_to_geoid.tif'), 47).datum.altitude == 400


def test_a_void_is_told_from_the_sea_by_the_ground_beyond_the_area(tmp_path):
    lake = (np.abs(EAST) < 40) & (np.abs(EAST.T) < 40)  # all the area is in it
    band = np.abs(EAST - 15) < 3
    for values in (np.where(lake, 0, 30), np.where(band, -99, 30)):
        with pytest.raises(InputError, match='has holes'):
            over(tile(tmp_path, values.astype('int16')))
    cliff_and_beach = np.where(EAST > 15, 0.0, np.where(EAST.T > 30, 2, 150))
    assert 'taken as the sea' in next(cautions(over(tile(tmp_path, cliff_and_beach))))
    assert 'bed of the sea' in next(cautions(over(tile(tmp_path, EAST))))


def halves(folder, values=400 + EAST):
    tile(folder, values[:, :50], 'west.tif')
    tile(folder, values[:, 50:], 'east.tif', WEST + 50 * PIXEL)


def test_an_archive_gives_its_tiles_but_not_a_second_grid_of_the_same_ground(tmp_path):
    def packed(*names):
        with tarfile.open(path := tmp_path / 'tiles.tar.gz', 'w:gz') as archive:
            for name in names:
                archive.add(tmp_path / name, f'../{name}')
        return str(path)

    halves(tmp_path)
    ground = over(packed('west.tif', 'east.tif')).ground
    assert ground.at(np.array([-151, 151]), 0) == pytest.approx([-20, 20], abs=0.02)
    tile(tmp_path, 999 + 0 * EAST, 'quality.tif')
    with pytest.raises(InputError, match=r"'west\.tif' and 'quality\.tif' cover the same"):
        over(packed('west.tif', 'east.tif', 'quality.tif'))


def mosaic(folder, band='', east=50):
    sources = ''.join(
        f'<ComplexSource><SourceFilename relativeToVRT="1">{name}</SourceFilename>'
        '<SrcRect xOff="0" yOff="0" xSize="50" ySize="100"/>'
        f'<DstRect xOff="{column}" yOff="0" xSize="50" ySize="100"/></ComplexSource>'
        for name, column in (('west.tif', 0), ('east.tif', east), ('not fetched.tif', 900))
    )
    (folder / 'a.vrt').write_text(
        f'<VRTDataset><SRS>EPSG:4326</SRS><GeoTransform>{WEST},{PIXEL},0,{NORTH},0,{-PIXEL}'
        f'</GeoTransform><VRTRasterBand>{band}{sources}</VRTRasterBand></VRTDataset>'
    )
    return str(folder / 'a.vrt')


def test_a_mosaic_gives_its_tiles_with_its_unit_and_is_refused_if_it_alters_them(tmp_path):
    halves(tmp_path)
    settings = over(mosaic(tmp_path, '<UnitType>ft</UnitType>'))
    assert settings.datum.altitude == 121.92
    assert settings.ground.at(151.0, 0.0) == pytest.approx(20 * 0.3048, abs=0.02)
    for change, message in (
        ({'band': '<NoDataValue>410.5</NoDataValue>'}, 'has holes'),
        ({'band': '<Scale>2</Scale>'}, 'moves or rescales'),
        ({'east': 40}, 'moves or rescales'),
        ({'band': '<PixelFunctionType>sum</PixelFunctionType>'}, 'more than list tiles'),
    ):
        with pytest.raises(InputError, match=message):
            over(mosaic(tmp_path, **change))


def test_the_heights_are_found_among_the_grids_of_a_netcdf_file(tmp_path):
    with netcdf_file(tmp_path / 'a.nc', 'w') as file:
        for name, middle, unit in (('lat', ZURICH[0], 'north'), ('lon', ZURICH[1], 'east')):
            file.createDimension(name, 100)
            axis = file.createVariable(name, 'd', [name])
            axis[:], axis.units = middle + PIXEL * EAST[0], f'degrees_{unit}'
        for name, values in (('count', 7), ('elevation', 400 + EAST.T)):
            file.createVariable(name, 'f', ['lat', 'lon'])[:] = values
    settings = over(str(tmp_path / 'a.nc'))
    assert settings.datum.altitude == 400
    assert settings.ground.at(0.0, 11.1) == pytest.approx(1, abs=0.02)
