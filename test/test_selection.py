import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensor_game_planner import select_sensors
from sensor_game_planner.game.strategy import STRATEGIES
from sensor_game_planner.targeting import enumeration, site_game
from sensor_game_planner.targeting.conditioning import SitePrior, both_covariances
from sensor_game_planner.targeting.site_game import SiteGame

seeds = st.integers(0, 10**6)
NOISE = 0.05


def random_covariance(rng, size):
    factor = rng.normal(size=(size, size)) * np.exp(-np.arange(size) / 6)
    return factor @ factor.T + 0.01 * np.eye(size)


def forward_information(covariance, actions, verification):
    """H(V) - H(V | Z): the other way round from the product."""
    sites = [site for chosen in actions for site in chosen]
    prior = covariance[np.ix_(verification, verification)]
    cross = covariance[np.ix_(verification, sites)]
    readings = covariance[np.ix_(sites, sites)] + NOISE * np.eye(len(sites))
    posterior = prior - cross @ np.linalg.solve(readings, cross.T)
    return (np.linalg.slogdet(prior)[1] - np.linalg.slogdet(posterior)[1]) / 2


@given(seeds, st.integers(1, 4), st.integers(1, 2))
def test_optimal_matches_brute_force_even_where_regions_overlap(seed, agents, picks):
    rng = np.random.default_rng(seed)
    covariance, verification = random_covariance(rng, 12), [9, 10, 11]
    regions = [rng.choice(10, rng.integers(2, 5), replace=False) for _ in range(agents)]
    choices = itertools.product(*(itertools.combinations(region, picks) for region in regions))
    best = max(forward_information(covariance, choice, verification) for choice in choices)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enumeration, '_BATCH_NUMBERS', int(rng.choice([1, 200, 10**6])))
        plan = select_sensors(covariance, regions, verification, NOISE, picks, 'optimal')
    assert plan.information == pytest.approx(best)
    assert forward_information(covariance, plan.actions, verification) == pytest.approx(best)


@pytest.fixture(params=[1, 2, 16])
def any_group_size(request, monkeypatch):
    monkeypatch.setattr(site_game, '_GROUP_SIZE', request.param)


@pytest.mark.usefixtures('any_group_size')
@given(seeds, st.booleans())
def test_lemma_1_holds_exactly_for_one_agent_and_for_two(seed, listed):
    rng = np.random.default_rng(seed)
    covariance, verification = random_covariance(rng, 14), np.array([12, 13])
    prior = SitePrior(both_covariances(covariance, np.arange(12), verification), np.full(12, NOISE))
    game = SiteGame(prior, np.arange(12).reshape(3, 4), 2, listed)

    def worth(actions):
        sites = {site for player, action in actions.items() for site in game.sites(player, action)}
        return forward_information(covariance, [sites], verification)

    for _ in range(4):
        actions = {player: int(rng.integers(4)) for player in range(game.agents)}
        for player in actions:
            rest = {p: a for p, a in actions.items() if p != player}
            assert game.utilities(player, rest)[actions[player]] == pytest.approx(
                worth(actions) - worth(rest), abs=1e-9
            )
        rest = {p: a for p, a in actions.items() if p not in (0, 2)}
        if listed or (actions[0] != actions[1] and actions[2] != actions[3]):
            both = game.pair_utilities(0, 2, rest)[actions[0], actions[2]]
            assert both == pytest.approx(worth(actions) - worth(rest))


@pytest.mark.parametrize('strategy', [name for name in STRATEGIES if name != 'optimal'])
@pytest.mark.parametrize('picks', [1, 2, 8])
def test_every_agent_gets_distinct_sites_of_its_region(strategy, picks):
    covariance = random_covariance(np.random.default_rng(0), 63)
    regions = np.arange(60).reshape(3, 20)
    plan = select_sensors(covariance, regions, [60, 61, 62], NOISE, picks, strategy)
    for chosen, region in zip(plan.actions, regions, strict=True):
        assert len(set(chosen) & set(region)) == picks
    assert plan.information == pytest.approx(
        forward_information(covariance, plan.actions, [60, 61, 62])
    )
    assert (len(plan.history), plan.history[-1]) == (plan.stages, plan.information)


def test_with_too_many_sets_to_list_no_swap_improves_the_result():
    covariance = random_covariance(np.random.default_rng(1), 82)
    regions = np.arange(80).reshape(2, 40)
    plan = select_sensors(covariance, regions, [80, 81], NOISE, picks=4)
    for agent, pick in itertools.product(range(2), range(4)):
        for site in set(regions[agent]) - set(plan.actions[agent]):
            swapped = [list(chosen) for chosen in plan.actions]
            swapped[agent][pick] = site
            assert forward_information(covariance, swapped, [80, 81]) <= plan.information + 1e-8


def test_jsfp_finds_two_sites_that_inform_only_together():
    # Site 1 reads v plus a large disturbance, and site 3 the disturbance alone.
    loadings = np.array([[1, 0, 1, 0], [1, 30, 0, 0], [1, 0, 0, 1], [0, 30, 0, 0], [1, 0, 0, 0.0]])
    problem = loadings @ loadings.T, [[0, 1], [2, 3]], [4]
    assert select_sensors(*problem, strategy='jsfp-paper').actions == [[0], [2]]
    assert select_sensors(*problem).actions == [[1], [3]]


def test_a_singular_covariance_is_used_as_given():
    plan = select_sensors(np.ones((4, 4)), [[0, 1]], [2, 3], noise_variance=0.25)
    assert plan.information == pytest.approx(np.log(1 + 1 / 0.25) / 2)


@pytest.mark.parametrize(
    ('change', 'message'),
    [
        ({'covariance': [[1, 2], [2, 1]]}, 'positive semi-definite'),
        ({'covariance': [[1, 0.5], [0, 1]]}, 'symmetric'),
        ({'regions': [[2]]}, r'regions\[0\]'),
        ({'regions': [[]]}, r'regions\[0\]'),
        ({'verification': [-1]}, 'verification'),
        ({'picks': 2}, 'picks'),
        ({'noise_variance': 0}, 'noise_variance'),
        ({'regions': [[0, 1]] * 40, 'strategy': 'optimal'}, '1,099,511,627,776'),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        select_sensors(**{'covariance': np.eye(2), 'regions': [[0]], 'verification': [1], **change})
