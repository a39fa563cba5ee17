import numpy as np
import pytest
from ensembles import BOXES, places, planted_field, study
from support import ROOT, run_json, write_yaml

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.report.targeting_files import save_study, study_document
from sensor_game_planner.targeting.scenario import TargetingScenario
from sensor_game_planner.targeting.sources import with_defaults


@pytest.fixture
def field():
    return planted_field()


def masked(data):
    data.loc[:, 0, 0] = np.nan
    data.loc[:, 0, 10] = 1e20
    data.loc[3, 0, 20] = -9999
    return data


LAYOUTS = {
    'plain': lambda d: d,
    'signed longitudes': lambda d: d.assign_coords(lon=(d.lon + 180) % 360 - 180).sortby('lon'),
    'descending latitudes': lambda d: d[:, ::-1],
    'other names and order': lambda d: d.rename(lat='Latitude', lon='Longitude').T,
    'a dimension of one': lambda d: d.expand_dims(depth=[5]),
    'masks and fills': masked,
    'curvilinear': lambda d: d.rename(lat='y', lon='x').assign_coords(
        nav_lat=(('y', 'x'), np.tile(d.lat.values[:, None], 36)),
        nav_lon=(('y', 'x'), np.tile(d.lon, (7, 1))),
    ),
    'unstructured': lambda d: d.stack(cell=['lat', 'lon']).reset_index('cell'),
}


@pytest.mark.parametrize('layout', LAYOUTS)
def test_every_layout_of_a_grid_gives_the_planted_sites(tmp_path, field, layout):
    LAYOUTS[layout](field).to_netcdf(tmp_path / 'f.nc')
    result = study(tmp_path, ensemble={'file': 'f.nc'}, **BOXES)
    assert places(result) == [(10, 340), (-10, 10)]
    assert not result.warnings
    assert ('2 of 15' in str(save_study(tmp_path, result))) == (layout == 'masks and fills')


def test_verification_may_be_another_file_variable_and_level(tmp_path, field):
    field.where(field.lat < 20, 0).to_netcdf(tmp_path / 'now.nc')
    later = field[::-1].expand_dims(level=[500, 850]).rename('z')
    later.where(later.level == 850, 0).to_netcdf(tmp_path / 'later.nc')
    check = {**BOXES['verification'], 'file': 'later.nc', 'variable': 'z'}
    keys = {**BOXES, 'ensemble': {'file': 'now.nc', 'variable': 't'}}
    with pytest.raises(InputError, match=r'later.nc: verification.select.*level \(500, 850\)'):
        study(tmp_path, **{**keys, 'verification': check})
    result = study(tmp_path, **{**keys, 'verification': {**check, 'select': {'level': 850}}})
    assert places(result) == [(10, 340), (-10, 10)]


def test_verification_may_lag(tmp_path, field):
    field.where(field.lat < 20, field.roll(member=2)).to_netcdf(tmp_path / 'f.nc')
    keys = {**BOXES, 'ensemble': {'file': 'f.nc'}}
    assert 'sampling noise' in study(tmp_path, **keys).warnings[0]
    result = study(tmp_path, **{**keys, 'verification': {**BOXES['verification'], 'lag': 2}})
    assert (places(result), result.warnings) == ([(10, 340), (-10, 10)], [])


@pytest.mark.parametrize(
    ('change', 'message'),
    [
        ({'ensemble': {'file': 'f.nc', 'variable': 'tt'}}, "did you mean 't'"),
        ({'ensemble': {'file': 'f.nc', 'members': 'membr'}}, "did you mean 'member'"),
        ({'ensemble': {'file': 'gone.nc'}}, 'gone.nc: No such file'),
        ({'ensemble': {'file': 'scenario.yaml'}}, 'neither NetCDF nor GRIB'),
        ({'search': {'latitude': [70, 80]}}, 'search box holds no grid point'),
        ({'agents': [9, 1]}, 'holds no point with data'),
    ],
)
def test_mistakes_about_a_grid_are_named(tmp_path, field, change, message):
    field.to_netcdf(tmp_path / 'f.nc')
    with pytest.raises(InputError, match=message):
        study(tmp_path, **{'ensemble': {'file': 'f.nc'}, **BOXES, **change})


def station_text():
    values = np.random.default_rng(0).normal(size=(60, 5)).round(2)
    values[:, 4] = values[:, 1] + values[:, 2]
    rows = [
        f'{1960 + n}-01-01,' + ','.join(f'{v:.2f}' for v in row) for n, row in enumerate(values)
    ]
    return '\n'.join(
        ['date,Aa,Bø,$\\c$,Dd,Port', *rows, '2030-01-01,1,NA,1,1,1', 'Total,90,90,90,90,-90']
    )


@pytest.mark.parametrize(
    'save',
    [
        lambda text: text.encode(),
        lambda text: text.replace(',', ';').replace('.', ',').encode('cp1252'),
        lambda text: ('Winter means, by station\n\n' + text.replace(',', '\t')).encode('utf-16'),
    ],
)
def test_a_table_of_stations(tmp_path, save):
    (tmp_path / 's.csv').write_bytes(save(station_text()))
    result = study(
        tmp_path, ensemble={'file': 's.csv'}, verification={'stations': ['port']}, agents=2
    )
    assert [site['station'] for site in study_document(result)['sites']] == ['Bø', '$\\c$']
    assert result.plan.information > 3
    assert '1 of 305 values are missing' in str(save_study(tmp_path, result))


def test_a_bad_cell_is_named(tmp_path):
    (tmp_path / 's.csv').write_text(station_text().replace('NA', '1.o'))
    with pytest.raises(InputError, match=r"s.csv, line 62, column 'Bø': '1.o' is not a number"):
        study(tmp_path, ensemble={'file': 's.csv'}, verification={'stations': ['Port']})


def test_the_shipped_scenario_is_the_default():
    shipped = schema.load(TargetingScenario, ROOT / 'config/lorenz.yaml')
    assert shipped == with_defaults(TargetingScenario())


def test_real_sea_surface_temperatures(tmp_path, data):
    pytest.importorskip('xarray')
    path = write_yaml(
        tmp_path,
        ensemble={'file': str(data / 'sst_ndjfm_anom.nc'), 'variable': 'sst', 'members': 'time'},
        search={'latitude': [-20, 20], 'longitude': [150, -120]},
        verification={'latitude': [30, 50], 'longitude': [-150, -125]},
        agents=[3, 2],
    )
    record = run_json(tmp_path, 'target', path)
    assert [(site['longitude'] - 150) // 30 for site in record['sites']] == [0, 1, 2, 0, 1, 2]
    assert record['information'] > record['noise_floor'] > 0 < record['shrinkage']


def test_ten_real_grib_members_get_a_warning(tmp_path, data):
    pytest.importorskip('cfgrib')
    select = {'time': '2017-01-01', 'isobaricInhPa': 850}
    result = study(
        tmp_path,
        ensemble={
            'file': str(data / 'era5-levels-members.grib'),
            'variable': 't',
            'select': select,
        },
        search={'latitude': [30, 60], 'longitude': [-50, 10]},
        verification={
            'latitude': [45, 55],
            'longitude': [0, 20],
            'select': {'time': '2017-01-02 12:00'},
        },
    )
    assert 0 <= result.plan.information < 5
    assert 'only 10 samples' in str(result.warnings)


def test_two_tables_are_paired_by_date_and_fills_are_found_per_station(tmp_path):
    header, *rows = station_text().split('\n')[:-2]
    (tmp_path / 'later.csv').write_text('\n'.join([header, *rows[::-1]]))
    rows[0] = '1960-01-01,-999,0,0,0,0'
    (tmp_path / 's.csv').write_text(
        '\n'.join([header + ',Pa', *(f'{row},{101_000 + n}' for n, row in enumerate(rows))])
    )
    keys = {'search': {'stations': [['Aa', 'Bø'], ['$\\c$', 'Pa']]}, 'ensemble': {'file': 's.csv'}}
    result = study(tmp_path, verification={'stations': ['Port'], 'file': 'later.csv'}, **keys)
    assert result.plan.information > 3
    assert '1 of 300 values are missing' in str(result.problem.notes)


def test_random_walks_are_not_taken_for_information(tmp_path):
    walks = np.random.default_rng(0).normal(size=(200, 4)).cumsum(axis=0)
    np.savetxt(tmp_path / 's.csv', walks, '%.4f', ',', header='A,B,C,D', comments='')
    assert 'sampling noise' in str(
        study(tmp_path, ensemble={'file': 's.csv'}, verification={'stations': ['D']}).warnings
    )
