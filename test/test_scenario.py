import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, scenario

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.scenario.cautions import cautions
from sensor_game_planner.scenario.scenario import Scenario


@pytest.fixture
def load(tmp_path):
    def load(text, encoding='utf-8'):
        (tmp_path / 'mission.yaml').write_bytes(text.encode(encoding))
        return schema.load(Scenario, tmp_path / 'mission.yaml')

    return load


def test_an_empty_file_and_the_shipped_one_are_the_papers_case(load):
    assert load('') == schema.load(Scenario, ROOT / 'config/paper.yaml') == Scenario()


def test_spellings_of_a_number_make_one_scenario(load):
    plain = load('steps: 10\nuavs: {step: 2}\nsensor: {sigma: 0.01}')
    other = load('steps: 010.0\nuavs: {step: 2.0}\nsensor: {sigma: 1e-2}')
    assert plain == other
    assert plain.fingerprint == other.fingerprint != Scenario().fingerprint


@pytest.mark.parametrize('encoding', ['utf-8-sig', 'utf-16', 'utf-16-le', 'utf-32', 'cp1252'])
def test_windows_files_are_read(load, encoding):
    assert load('# Größe\r\nsteps: 7\r\n', encoding).steps == 7


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('sensor: {sigam: 1}', "sensor.sigam: unknown key; did you mean 'sigma'"),
        ('sigma: 1', "did you mean 'sensor.sigma'"),
        ('sensor: {sigma: .nan}', 'sensor.sigma: expected a finite number'),
        ('sensor: {sigma: nan}', 'sensor.sigma: expected a finite number'),
        ('sensor: {sigma: -1}', 'sensor.sigma: expected a number of at least'),
        ('sensor:\n  sigma: 0,5', 'decimal point'),
        ('uavs: {start: [50, 20]}', r'uavs.start: \[50.0, 20.0\] is outside the area'),
        ('uavs: {start: [[1, 1], [2, 2]]}', 'uavs.start: 2 places for 3 UAVs'),
        ('targets: [{position: [-1, 0]}]', r'targets\[0\].position'),
        ('area: {x: [40, 0]}', 'area.x'),
        ('steps: 2.5', 'steps: expected a whole number'),
        ('steps: true', 'steps: expected a finite number'),
        ('filter: {particles: 1e9}', 'at most 200000'),
        ('steps: 1\nsteps: 2', "line 2: the key 'steps' is given twice"),
        ('uavs:\n\tcount: 2', 'line 2.*tabs'),
        ('- 1', 'expected keys'),
        ('format: 2', 'later release'),
        ('uavs: {count: 12}\nplanner: {strategy: optimal}', 'planner.strategy'),
        ('seed: !!python/object/apply:os.getpid []', 'line 1'),
    ],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(InputError, match=f'mission.yaml.*{message}'):
        load(text)


def test_all_mistakes_are_reported_at_once(load):
    with pytest.raises(InputError) as caught:
        load('step: 3\nuavs: {count: 0, speed: fast}')
    assert [line.split(': ')[1] for line in str(caught.value).splitlines()] == [
        'step',
        'uavs.count',
        'uavs.speed',
    ]


keys = st.sampled_from(['uavs', 'start', 'area', 'x', 'targets', 'position', 'sensor', 'tails'])
values = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=2),
)


@given(st.dictionaries(keys, values, max_size=2))
def test_any_content_is_a_scenario_or_an_input_error(content):
    try:
        assert scenario(**content).uavs.count == 3
    except InputError as error:
        assert str(error).startswith(tuple(content))


@pytest.mark.parametrize(
    ('text', 'hint'),
    [('sensor: {sigma: 1,5}', 'decimal comma'), ('sensor: {sigma:8}', 'space after the colon')],
)
def test_slips_of_typing_are_named(tmp_path, text, hint):
    (tmp_path / 's.yaml').write_text(text)
    with pytest.raises(InputError, match=hint):
        schema.load(Scenario, tmp_path / 's.yaml')


def test_a_start_that_lacks_the_z_of_the_others_gets_a_caution():
    (caution,) = cautions(scenario(uavs={'start': [[5, 5, 20], [9, 5], [13, 5, 0]]}))
    assert 'no z for uav2,' in caution
