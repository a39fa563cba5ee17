"""NetCDF as it comes: members in pieces, CF attributes, and selections."""

import numpy as np
import pytest
from ensembles import BOXES, PLANTED, places, planted_field, study

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.report.targeting_files import save_study, study_document


@pytest.fixture
def field():
    return planted_field()


@pytest.fixture
def run(tmp_path):
    def run(data, verification=None, **ensemble):
        if data is not None:
            data.to_netcdf(tmp_path / 'f.nc')
        check = {**BOXES['verification'], **(verification or {})}
        return study(
            tmp_path, **{**BOXES, 'ensemble': {'file': 'f.nc', **ensemble}, 'verification': check}
        )

    return run


def by_time(field, start, step):
    return field.rename(member='time').assign_coords(
        time=(np.datetime64(start) + step * np.arange(300)).astype('M8[ns]')
    )


def test_a_control_beside_files_of_members(run, field, tmp_path):
    field.isel(member=0, drop=True).to_netcdf(tmp_path / 'control.nc')
    for start in (1, 101, 201):
        field[start : start + 100].to_netcdf(tmp_path / f'from{start}.nc')
    result = run(None, file=['control.nc', 'from*.nc'])
    assert (places(result), len(result.problem.values)) == (PLANTED, 300)


def test_files_with_no_member_number_pair_by_their_names(run, field, tmp_path):
    for member in range(40):
        one = field.isel(member=member, drop=True)
        one.where(one.lat < 20, 0).to_netcdf(tmp_path / f'now_{member}.nc')
        if member != 3:
            one.to_netcdf(tmp_path / f'later_{member}.nc')
    result = run(None, {'file': 'later_*.nc'}, file='now_*.nc')
    assert (places(result), len(result.problem.values)) == (PLANTED, 39)


def test_several_sample_dimensions_are_pooled_only_if_asked(run, field):
    split = field.coarsen(member=30).construct(member=('time', 'number')).drop_vars('member')
    with pytest.raises(InputError, match=r'choose one value of time.*ensemble.members'):
        run(split)
    result = run(None, members=['number', 'time'])
    assert places(result) == PLANTED
    assert (
        study_document(result)['samples'] == 'number (30, from 0 to 29) and time (10, from 0 to 9)'
    )


@pytest.mark.parametrize(
    ('name', 'attributes'), [('plev', {}), ('p', {'units': 'hPa'}), ('s', {'positive': 'down'})]
)
def test_levels_are_no_samples_unless_named(run, field, name, attributes):
    field.member.attrs.update(attributes)
    with pytest.raises(InputError, match=f'{name}, which is vertical'):
        run(field.rename(member=name))
    assert places(run(None, members=name)) == PLANTED


def true_axes_beside_indices(data):
    true = {
        'phi': (('lat', 'lon'), np.tile(data.lat.values[:, None], 36), {'units': 'degrees_north'}),
        'lam': (('lat', 'lon'), np.tile(data.lon, (7, 1)), {'standard_name': 'longitude'}),
    }
    return data.assign_coords(lat=range(7), lon=range(36), **true)


def in_radians(data):
    return data.assign_coords(
        {
            name: (name, np.radians(data[name].values), {'units': 'radian'})
            for name in ('lat', 'lon')
        }
    )


@pytest.mark.parametrize('layout', [true_axes_beside_indices, in_radians])
def test_attributes_come_before_names(run, field, layout):
    assert places(run(layout(field))) == PLANTED


def test_a_rotated_grid_is_not_taken_for_the_true_one(run, field):
    field.lat.attrs['standard_name'] = 'grid_latitude'
    with pytest.raises(InputError, match='no true latitude'):
        run(field)


@pytest.mark.parametrize('is_packed', [False, True])
def test_values_outside_the_valid_range_are_gaps(run, field, is_packed):
    field[::7, 4, 34] = 60
    field.attrs['valid_range'] = np.array([-2000, 2000], 'i2') if is_packed else [-20.0, 20.0]
    if is_packed:
        field.encoding.update(dtype='i2', scale_factor=0.01, _FillValue=-32767)
    result = run(field)
    assert (places(result), np.isnan(result.problem.values).sum()) == (PLANTED, 43)


def test_selecting_a_rounded_level_the_only_level_and_a_valid_time(run, field):
    levels = field.expand_dims(depth=[5.0216, 15.07])
    assert 'taken to mean 5.0216' in str(
        run(levels.where(levels.depth < 9, 0), select={'depth': 5}).problem.notes
    )
    assert places(run(field.assign_coords(level=850), select={'level': 850})) == PLANTED
    with pytest.raises(InputError, match='500 is not one of 850'):
        run(None, select={'level': 500})
    steps = field.expand_dims(step=np.array([0, 36], 'm8[h]').astype('m8[ns]'))
    steps = steps.where(steps.step > steps.step[0], 0).assign_coords(
        time=np.datetime64('2020-01-01', 'ns')
    )
    assert places(run(steps, select={'valid_time': '2020-01-02 12:00'})) == PLANTED


def test_months_stamped_on_other_days_are_joined(run, field, tmp_path):
    later = by_time(field, '1990-01', 1)[20:]
    later.assign_coords(time=later.time + np.timedelta64(14, 'D')).to_netcdf(tmp_path / 'later.nc')
    result = run(by_time(field, '1990-01', 1)[:250], {'file': 'later.nc'})
    assert (places(result), len(result.problem.values)) == (PLANTED, 230)
    with pytest.raises(InputError, match=r'no sample has a partner.*1890.*1991'):
        run(by_time(field, '1890-01', 1), {'file': 'later.nc'})


@pytest.mark.parametrize(
    'attributes',
    [
        {'units': 'days since 2000-01-01', 'calendar': '360_day'},
        {'units': 'months since 1960-01-01'},
    ],
)
def test_a_lag_in_a_models_calendar_with_times_absent(run, field, attributes):
    lagged = field.where(field.lat < 20, field.roll(member=1)).rename(member='time')
    lagged.time.attrs.update(attributes)
    result = run(lagged[np.arange(300) % 3 > 0], {'lag': 1})
    assert (places(result), len(result.problem.values)) == (PLANTED, 100)


def test_absent_members_go_before_points_and_scattered_gaps_cost_little(run, field):
    field[100:] = np.nan
    result = run(field.where(np.random.default_rng(0).random(field.shape) > 0.2))
    assert (places(result), result.problem.values.shape[1]) == (PLANTED, 16)
    assert 'samples have no values' in str(result.problem.notes)


def test_noise_that_swamps_the_field_is_named(run, field):
    assert 'sensor.sigma is 0.02' in str(run(1e-5 * field).warnings)


def test_a_copy_of_a_verification_point_is_not_chosen(run, field):
    field.loc[:, 0, 350] = 1.8 * field.loc[:, 30, 90] + 32
    result = run(field)
    assert places(result) == PLANTED
    assert 'as (0.0, 350.0) does (30.0, 90.0)' in str(result.warnings)


def test_a_point_in_both_regions_is_no_copy(run, field):
    result = run(field, {'latitude': [0, 0], 'longitude': [10, 10]})
    assert (places(result)[1], result.warnings) == ((0, 10), [])


def test_stations_in_netcdf_are_drawn_on_their_map(tmp_path, field):
    data = field[:, 4:].stack(station=['lat', 'lon']).reset_index('station')
    names = np.array([f'S{n}' for n in range(108)], 'S')
    data[:, 80] = data[:, 5] + 0.1 * data[:, 80]
    data.assign_coords(name=('station', names, {'cf_role': 'timeseries_id'})).to_netcdf(
        tmp_path / 's.nc'
    )
    result = study(tmp_path, ensemble={'file': 's.nc'}, verification={'stations': ['S80']})
    assert 'station S5  latitude 10.0  longitude 50.0' in str(save_study(tmp_path, result))
