"""Tables of stations as they come. Port is A + B, and Next is what C was a day before."""

from datetime import date, timedelta

import numpy as np
import pytest
from ensembles import study
from logs import write_log

from sensor_game_planner.inputs.dates import read_dates
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.report.targeting_files import save_study, study_document

DAYS = [date(1975, 11, 20) + timedelta(n) for n in range(90)]
A, B, C, D, NOISE = np.random.default_rng(0).normal(size=(5, 90)).round(2)
STATIONS = {
    'A': A,
    'B': B,
    'C': C,
    'D': D,
    'Port': A + B + NOISE / 10,
    'Next': np.roll(C, 1) + NOISE / 10,
}
DATES = {
    'ISO': lambda days: {'date': days},
    'day first': lambda days: {'Datum': [f'{day:%d.%m.%Y}' for day in days]},
    'month first': lambda days: {'date': [f'{day.month}/{day.day}/{day:%y}' for day in days]},
    'named months': lambda days: {'': [f'{day:%d-%b-%Y}' for day in days]},
    'packed': lambda days: {'DATE': [f'{day:%Y%m%d}' for day in days]},
    'in parts': lambda days: {
        name: [f'{day:{code}}' for day in days]
        for name, code in {'Yr': '%y', 'Mo': '%m', 'Dy': '%d'}.items()
    },
    'day of the year': lambda days: {
        'year': [day.year for day in days],
        'doy': [f'{day:%j}' for day in days],
    },
}


def wide(rows=range(90), style='ISO', names=tuple(STATIONS)):
    return {
        **DATES[style]([DAYS[row] for row in rows]),
        **{name: STATIONS[name][list(rows)] for name in names},
    }


def chosen(result):
    return sorted(site['station'] for site in study_document(result)['sites'])


@pytest.fixture
def run(tmp_path):
    def run(columns, target='Port', check=None, **ensemble):
        write_log(tmp_path / 's.csv', columns)
        verification = {'stations': [target], **(check or {})}
        return study(
            tmp_path,
            ensemble={'file': 's.csv', **ensemble},
            verification=verification,
            picks=1 + (target == 'Port'),
        )

    return run


@pytest.mark.parametrize('style', DATES)
def test_a_lag_goes_by_date_with_days_absent_and_the_newest_first(run, style):
    result = run(wide([row for row in range(89, -1, -1) if row % 3], style), 'Next', {'lag': 1})
    assert (chosen(result), len(result.problem.values)) == (['C'], 30)
    assert result.variance_removed > 0.95
    assert result.problem.source.search.coordinates['station'].tolist() == [*'ABCD', 'Port']


@pytest.mark.parametrize('style', DATES)
def test_two_files_are_joined_on_the_dates_that_they_share(run, tmp_path, style):
    write_log(tmp_path / 'later.csv', wide(range(89, 19, -1), style, ['Port']))
    result = run(wide(range(70), names='ABCD'), check={'file': 'later.csv'})
    assert (chosen(result), len(result.problem.values)) == (['A', 'B'], 50)


@pytest.mark.parametrize(
    ('cell', 'message'),
    [('soon', "'soon' is not a date"), (DAYS[0], 'several search samples have date 1975-11-20')],
)
def test_a_bad_or_repeated_date_stops_a_lag_alone(run, cell, message):
    table = wide()
    table['date'][50] = cell
    assert chosen(run(table)) == ['A', 'B']
    with pytest.raises(InputError, match=message):
        run(table, 'Next', {'lag': 1})


@pytest.mark.parametrize('form', ['01/{:02}/2020', '{:02}/01/2020'])
def test_the_firsts_of_the_months_are_not_taken_for_twelve_days(form):
    cells = [
        form.format(month).replace('2020', year)
        for year in ('2020', '2021')
        for month in range(1, 13)
    ]
    notes = []
    assert (read_dates(cells, notes) == np.arange('2020-01', '2022-01', dtype='M8[M]')).all()
    assert 'first' in notes[0]


def long(names=None):
    names = names or list(STATIONS)
    return {
        'date': np.repeat(DAYS, 6),
        'station': names * 90,
        'tmax': np.transpose([*STATIONS.values()]).ravel(),
    }


def test_a_long_table_with_numbered_stations(run):
    assert chosen(run(long([11, 12, 13, 14, 15, 16]), '16', {'lag': 1})) == ['13']


def test_a_long_table_with_more_columns(run):
    table = {
        **long(),
        'tmin': np.arange(540) % 7,
        'lat': [50, 51, 52, 53, 54, 55] * 90,
        'lon': [3] * 540,
    }
    with pytest.raises(InputError, match=r'ensemble.variable.*tmax, tmin'):
        run(table)
    assert study_document(run(table, variable='tmax'))['sites'][1] == {
        'agent': 0,
        'station': 'B',
        'latitude': 51,
        'longitude': 3,
    }


def test_a_long_table_of_several_elements(run):
    table = {name: [*column, *column] for name, column in long().items()}
    table['element'], table['tmax'][540:] = ['TMAX'] * 540 + ['PRCP'] * 540, [0] * 540
    with pytest.raises(InputError, match=r'line 2: station A has another value.*ensemble.select'):
        run(table)
    assert chosen(run(table, select={'element': 'TMAX'})) == ['A', 'B']


@pytest.mark.parametrize('split', ['by time', 'by station', 'by member'])
def test_several_tables(run, tmp_path, split):
    first, second = {
        'by time': (wide(range(40)), wide(range(40, 90), 'day first')),
        'by station': (wide(names=['A', 'C', 'Port']), wide(range(89, -1, -1), names='BD')),
        'by member': (wide(range(45)), {**wide(range(45, 90)), 'date': DAYS[:45]}),
    }[split]
    write_log(tmp_path / 's2.csv', second)
    result = run(first, file='s*.csv')
    assert (chosen(result), len(result.problem.values)) == (['A', 'B'], 90)


@pytest.mark.parametrize(
    ('name', 'column'),
    [
        ('Mean', A + B),
        ('Ireland', np.mean([*STATIONS.values()], axis=0).round(3)),
        ('No.', np.arange(90)),
    ],
)
def test_totals_and_counters_are_no_stations(run, name, column):
    result = run({**wide(), name: column})
    assert name not in result.problem.source.search.coordinates['station']
    assert f"'{name}'" in result.problem.notes[0]


def test_a_station_named_like_a_month_is_one(run):
    assert chosen(run({'year': range(1900, 1990), 'MO': A, 'B': B, 'C': C, 'Port': A + B})) == [
        'B',
        'MO',
    ]


def test_flags_for_no_value_and_a_table_with_no_rows(run):
    assert np.isnan(run({**wide(), 'C': ['M', '***', *C[2:]]}).problem.values).sum() == 2
    with pytest.raises(InputError, match='no rows'):
        run(wide([]))


def test_a_table_of_coordinates_puts_stations_on_a_map(run, tmp_path):
    places = {
        'Long': [179.5, -179.5, 178, -178, 179, 180],
        'code': list(STATIONS),
        'Lat': [-17, -16, -15, -18, -19, -20],
    }
    write_log(tmp_path / 'places.csv', places)
    assert 'station B  latitude -16.0  longitude -179.5' in str(
        save_study(tmp_path, run(wide(), coordinates='places.csv'))
    )
    write_log(tmp_path / 'places.csv', {**places, 'Lat': places['Long']})
    with pytest.raises(InputError, match=r"places.csv, line 2: '179.5' is no latitude"):
        run(wide(), coordinates='places.csv')


def test_a_long_table_with_foreign_headings_and_names_in_either_case(run):
    table = dict(zip(['Tag', 'Ort', 'Wert'], long().values(), strict=True))
    table['Ort'][6:12] = [name.lower() for name in STATIONS]
    result = run(table)
    assert (chosen(result), np.isnan(result.problem.values).sum()) == (['A', 'B'], 0)


def test_a_long_table_with_a_spreadsheets_day_numbers(run):
    assert chosen(
        run({**long(), 'date': np.repeat(44900 + np.arange(90), 6)}, 'Next', {'lag': 1})
    ) == ['C']
