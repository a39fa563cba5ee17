import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quadrature import channels, exact_table, information_table, ring, varied_case
from scipy.stats import norm, qmc
from tiers import seeds, thorough

from sensor_game_planner import RangeSensor, plan_moves
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.game.strategy import STRATEGIES
from sensor_game_planner.planning.decision import MAX_UAVS
from sensor_game_planner.planning.information import Information
from sensor_game_planner.planning.move_game import MoveGame
from sensor_game_planner.planning.moves import Moves
from sensor_game_planner.planning.objective import PredictedBeliefs
from sensor_game_planner.planning.reading_model import ReadingModel
from sensor_game_planner.planning.sobol import MOST_POINTS, sobol_integers, sobol_points


def share_of_the_optimum(seed):
    case = varied_case(seed, count=300)
    table, plan = exact_table(*case), plan_moves(*case, seed=seed)
    assert plan.converged
    assert plan.information == pytest.approx(table[tuple(plan.actions)], abs=0.05)
    assert 0.995 * table.max() <= plan.upper_bound <= 2.1 * plan.information
    assert plan_moves(*case, strategy='local-greedy').upper_bound >= 0.995 * table.max()
    return table[tuple(plan.actions)] / table.max()


@pytest.mark.parametrize('seed', [0, 1, 2, 3, thorough(4), 5])
def test_jsfp_is_near_the_exact_optimum_on_each_kind_of_belief(seed):
    assert share_of_the_optimum(seed) >= 0.98


@pytest.mark.thorough
def test_jsfp_is_nearer_still_on_average():
    shares = [share_of_the_optimum(seed) for seed in range(30)]
    assert np.mean(shares) >= 0.9995
    assert min(shares) >= 0.98


@given(st.integers(0, 10**6), st.lists(st.integers(0, 11), min_size=3, max_size=3))
def test_lemma_1_a_change_in_utility_is_the_change_in_potential(seed, actions):
    particles, weights, positions = varied_case(seed, count=150)
    agent = seed // 6 % 3
    tables = [channels(particles, p, norm.pdf, 1.0, 5.5) for p in positions]
    pinned = [t if i == agent else [t[actions[i]]] for i, t in enumerate(tables)]
    potential = information_table(weights, pinned).ravel()
    others = {other: action for other, action in enumerate(actions) if other != agent}
    ends = np.column_stack([positions, np.zeros(3)])[:, None] + Moves(2.0, 12).offsets
    sensor, cloud = RangeSensor(), Cloud(np.pad(particles, ((0, 0), (0, 1))), weights)
    models = [ReadingModel(sensor, sensor.noise, own) for own in ends]
    utilities = Information(cloud, models, 1024).gains(agent, others)
    assert utilities - utilities[0] == pytest.approx(potential - potential[0], abs=0.02)


@pytest.mark.parametrize('team', [1, 4, 10])
def test_information_matches_the_linear_gaussian_formula(team):
    rng = np.random.default_rng(team)
    particles = rng.normal(size=(20_000, 2)) * [1.5, 0.7]
    bearings = rng.uniform(0, 2 * np.pi, team)
    directions = np.column_stack([np.cos(bearings), np.sin(bearings)])
    plan = plan_moves(particles, np.ones(20_000), 5000 * directions, RangeSensor(2.0))
    gram = directions @ np.cov(particles.T) @ directions.T / 4
    assert plan.information == pytest.approx(
        np.linalg.slogdet(np.eye(team) + gram)[1] / 2, abs=0.03
    )


NOISES = {
    'long tail': (
        RangeSensor(0.5, tails=[(0.3, 2.0, 1.5)]),
        lambda z, d: 0.7 * norm.pdf(z, d, 0.5) + 0.3 * norm.pdf(z, d + 2, 1.5),
    ),
    'growing': (RangeSensor(0.3, growth=0.05), lambda z, d: norm.pdf(z, d, 0.3 + 0.05 * d)),
    'scaled': (RangeSensor(0.7, scale=1.3, offset=2), lambda z, d: norm.pdf(z, 1.3 * d + 2, 0.7)),
    'outliers, growing': (
        RangeSensor(0.4, tails=[(0.2, 1, 1), (0.05, 0, 5)], growth=0.02),
        lambda z, d: sum(
            p * norm.pdf(z, d + m, s + 0.02 * d)
            for p, m, s in [(0.75, 0, 0.4), (0.2, 1, 1), (0.05, 0, 5)]
        ),
    ),
    'two peaks': (
        RangeSensor(0.8, tails=[(0.5, -6.0, 0.5)]),
        lambda z, d: 0.5 * norm.pdf(z, d, 0.8) + 0.5 * norm.pdf(z, d - 6, 0.5),
    ),
}


@pytest.mark.parametrize('noise', NOISES)
@pytest.mark.parametrize('seed', seeds(4, always=2))
def test_other_noises_agree_with_quadrature(noise, seed):
    sensor, density = NOISES[noise]
    particles, weights, positions = varied_case(seed, count=300)
    tables = [channels(particles, position, density, 0.25, 25) for position in positions[:2]]
    table = information_table(weights, tables)
    plan = plan_moves(particles, weights, positions[:2], sensor)
    assert plan.information == pytest.approx(table[tuple(plan.actions)], abs=0.05)
    assert table[tuple(plan.actions)] >= 0.98 * table.max()


@pytest.mark.parametrize('seed', range(10))
def test_three_uavs_leave_a_ring_120_degrees_apart(seed):
    particles = ring(np.random.default_rng(seed), 3000, np.zeros(2), 10)
    plan = plan_moves(particles, np.ones(3000), np.zeros((3, 2)), seed=seed)
    assert np.diff(sorted(plan.actions)).tolist() == [4, 4]


@pytest.mark.parametrize('strategy', STRATEGIES)
def test_every_strategy_gives_a_whole_plan(strategy):
    plan = plan_moves(*varied_case(2, count=200), strategy=strategy, headings=8)
    assert [action in range(8) for action in plan.actions] == [True] * 3
    assert len(plan.history) == plan.stages
    assert plan.history[-1] == plan.information > 0


def test_weights_may_be_tiny_or_zero_and_are_left_alone():
    particles, weights, positions = varied_case(2)
    padded = np.concatenate([weights * 1e-300, [0]])
    before = padded.copy()
    plan = plan_moves(np.vstack([particles, [1e6, 1e6]]), padded, positions)
    assert plan.information == pytest.approx(plan_moves(particles, weights, positions).information)
    assert (padded == before).all()


def test_map_coordinates_lose_no_precision():
    particles, weights, positions = varied_case(5)
    far = plan_moves(particles + 5e6, weights, positions + 5e6)
    assert far.information == pytest.approx(
        plan_moves(particles, weights, positions).information, abs=1e-3
    )


def test_a_known_target_has_nothing_to_tell():
    plan = plan_moves([[3, 4]], [1], [[0, 0], [1, 1]])
    assert plan.converged
    assert plan.information == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    ('change', 'message'),
    [
        ({'particles': [[0, 0], [1, np.nan]]}, r'particles\[1, 1\]'),
        ({'particles': [1, 2]}, 'particles: expected shape'),
        ({'weights': [1]}, 'one per particle'),
        ({'weights': [0, 0]}, 'weights'),
        ({'weights': [2, -1]}, 'negative'),
        ({'step': 0}, 'step'),
        ({'headings': 2.5}, 'headings'),
        ({'strategy': 'jspf'}, "did you mean 'jsfp'"),
        ({'switch_probability': 0}, 'switch_probability'),
        ({'positions': np.zeros((9, 2)), 'strategy': 'optimal'}, '5,159,780,352'),
    ],
)
def test_bad_arguments_are_named(change, message):
    arguments = {'particles': [[0, 0], [1, 1]], 'weights': [1, 1], 'positions': [[5, 5]]}
    with pytest.raises(ValueError, match=message):
        plan_moves(**{**arguments, **change})


@pytest.mark.parametrize('kind', ['sharp noise in a wide area', 'a very narrow belief'])
def test_tight_cases_agree_with_quadrature(kind):
    rng = np.random.default_rng(0)
    if kind == 'a very narrow belief':
        particles = rng.normal(20, [0.01, 0.003], (500, 2))
        positions = [[18, 23], [23, 21]]
        sigma = 1
    else:
        particles, positions, sigma = rng.uniform(0, 200, (500, 2)), [[90, 120]], 0.05
    table = exact_table(particles, np.ones(500), positions, sigma)
    plan = plan_moves(particles, np.ones(500), positions, RangeSensor(sigma))
    assert table[tuple(plan.actions)] >= 0.98 * table.max()
    assert plan.information == pytest.approx(table[tuple(plan.actions)], rel=0.02)


def test_two_uavs_on_a_ring_do_better_than_to_move_oppositely():
    """The paper says that they do not, but opposite moves leave a mirror image."""
    case = ring(np.random.default_rng(0), 2000, np.zeros(2), 12), np.ones(2000), np.zeros((2, 2))
    first, second = plan_moves(*case, strategy='sequential-greedy').actions
    table = exact_table(*case)
    assert table[first, second] > table[first, (first + 6) % 12] + 0.02


@pytest.fixture(scope='module')
def blob_case():
    blob, positions = np.random.default_rng(0).normal([30, 20], 1, (400, 2)), [[20, 20]] * 3
    return blob, positions, exact_table(blob, np.ones(400), positions, 0.3)


@pytest.mark.parametrize('chance', [1e-6, 1e-2, 0.5])
@pytest.mark.parametrize('sensor', [RangeSensor(0.3), RangeSensor(0.3, growth=1e-4)])
def test_a_far_stray_does_not_blunt_the_plan_for_the_rest(blob_case, chance, sensor):
    blob, positions, blob_table = blob_case
    # Any reading tells the blob from the stray, and then only the blob has more to tell.
    which = -chance * np.log(chance) - (1 - chance) * np.log1p(-chance)
    table = which + (1 - chance) * blob_table
    weights = np.append(np.full(400, (1 - chance) / 400), chance)
    plan = plan_moves(np.vstack([blob, [2000, 2000]]), weights, positions, sensor)
    assert table[tuple(plan.actions)] >= 0.99 * table.max()
    assert plan.information == pytest.approx(table[tuple(plan.actions)], abs=0.05)
    assert plan.upper_bound >= 0.995 * table.max()


@pytest.mark.parametrize('sigma', [1e2, 1e4, 1e6])
@pytest.mark.parametrize('strategy', ['jsfp', 'jsfp-paper'])
def test_a_game_settles_though_readings_say_next_to_nothing(sigma, strategy):
    for seed in range(6):
        plan = plan_moves(*varied_case(seed), RangeSensor(sigma), strategy=strategy)
        assert plan.converged
        assert plan.stages < 30 or strategy == 'jsfp-paper'


@pytest.mark.parametrize('sensor', [RangeSensor(), RangeSensor(max_range=9)])
def test_with_look_ahead_the_potential_still_follows_the_utilities(sensor):
    particles, weights, positions = varied_case(4, count=300)
    paths = Moves(2.0, 12).paths(np.pad(positions, ((0, 0), (0, 1))), horizon=3)
    cloud = Cloud(np.pad(particles, ((0, 0), (0, 1))), weights)
    game, others = (
        MoveGame(PredictedBeliefs([cloud]), [sensor] * 3, paths, [range(12)] * 3),
        {0: 2, 2: 7},
    )
    utilities = game.utilities(1, others)
    potentials = np.array([game.potential({**others, 1: action}) for action in range(12)])
    assert np.ptp(potentials - utilities) < 0.15 * np.ptp(utilities) + 0.1
    assert potentials.min() > game.information({**others, 1: 0})


def test_sobol_points_are_scipys():
    ours = sobol_integers(MOST_POINTS, MAX_UAVS + 1) / MOST_POINTS
    counter = np.arange(MOST_POINTS)
    theirs = qmc.Sobol(MAX_UAVS + 1, scramble=False).random(MOST_POINTS).T
    assert np.array_equal(ours[:, counter ^ counter >> 1], theirs)  # it takes them in Gray's order
    assert np.array_equal(np.sort(sobol_points(32, 5)), np.tile((np.arange(32) + 0.5) / 32, (5, 1)))
