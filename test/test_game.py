import numpy as np
import pytest
from games import MatchingPennies, NoiseGame, TableGame, all_profiles, is_nash, random_game
from hypothesis import given
from hypothesis import strategies as st

from sensor_game_planner.game.exhaustive import check_joint_action_count
from sensor_game_planner.game.pairs import solve_in_pairs
from sensor_game_planner.game.plan import Plan
from sensor_game_planner.game.players import Stance
from sensor_game_planner.game.solver import play, solve
from sensor_game_planner.game.strategy import STRATEGIES, Planner, read_planner
from sensor_game_planner.inputs.errors import InputError

seeds = st.integers(0, 10**6)
# Both prefer the same spot, and should take one each.
CROWDING = np.array([[1.1, 1.9, 1.0], [1.9, 1.0, 0.9], [1.0, 0.9, 0.0]])


def algorithm_1(game, seed, alpha):
    """The paper's listing, line by line. Returns the actions of every stage."""
    agents = range(game.agents)
    rngs = [np.random.default_rng([seed, agent]) for agent in agents]
    average = [game.utilities(agent, {}) for agent in agents]
    dagger = [int(np.argmax(values)) for values in average]
    stars, converged, t = [dict(enumerate(dagger))], False, 0
    while not converged:
        t += 1
        last, old_dagger, sharp = stars[-1], list(dagger), []
        stars.append(dict(last))
        for i in agents:
            now = game.utilities(i, {j: a for j, a in last.items() if j != i})
            average[i] = now / t + (t - 1) / t * average[i]
            sharp.append(int(np.argmax(now)))
            dagger[i] = int(np.argmax(average[i]))
            if rngs[i].random() < alpha:
                stars[-1][i] = dagger[i]
        converged = sharp == list(last.values()) == old_dagger
    return stars


@given(seeds)
def test_jsfp_paper_is_algorithm_1(seed):
    game = random_game(seed)
    solution = solve(game, Planner('jsfp-paper'), seed)
    assert solution.profiles == algorithm_1(game, seed, 0.3)[:5000]


def fading_play(game, seed, alpha):
    """The manual's rule: the newest stage weighs at least a half, and a best response is kept."""
    agents = range(game.agents)
    rngs = [np.random.default_rng([seed, agent]) for agent in agents]
    stars = [{agent: int(np.argmax(game.utilities(agent, {}))) for agent in agents}]
    average, restless = [0] * game.agents, True
    while restless:
        last, weight, restless = stars[-1], 1 if len(stars) == 1 else 0.5, False
        stars.append(dict(last))
        for i in agents:
            now = game.utilities(i, {j: a for j, a in last.items() if j != i})
            average[i] = weight * now + (1 - weight) * average[i]
            if np.argmax(now) != last[i]:
                restless = True
                if rngs[i].random() < alpha:
                    stars[-1][i] = int(np.argmax(average[i]))
    return stars


@pytest.mark.parametrize('alpha', [None, 0.8])
def test_jsfp_forgets_old_stages(alpha):
    for seed in range(60):
        game = TableGame(np.random.default_rng(seed).random((5, 5, 5)))
        assert solve(game, Planner('jsfp', alpha), seed).profiles == fading_play(
            game, seed, alpha or 0.5
        )


@given(seeds, st.sampled_from(['jsfp', 'jsfp-paper']), st.booleans())
def test_lemma_2_a_converged_result_is_nash_and_stays_put(seed, strategy, ties):
    game = random_game(seed, ties)
    team = [Planner(strategy).player(game, agent, seed) for agent in range(game.agents)]
    solution = play(team, 20_000)
    assert solution.converged
    assert is_nash(game, solution.actions)
    turns = {player.agent: player._turn(Stance.SETTLED) for player in team}
    for _ in range(30):
        turns = {p.agent: p.respond({a: t for a, t in turns.items() if a != p.agent}) for p in team}
        assert {agent: turn.action for agent, turn in turns.items()} == solution.actions


@given(seeds)
def test_optimal_matches_brute_force(seed):
    game = random_game(seed)
    found = solve(game, Planner('optimal'), 0).actions
    assert game.potential(found) == pytest.approx(max(map(game.value, all_profiles(game))))


@given(seeds)
def test_sequential_greedy_takes_a_round_per_agent(seed):
    game, chosen = random_game(seed), {}
    for agent in range(game.agents):
        chosen[agent] = max(game.options(agent), key=lambda a: game.value({**chosen, agent: a}))
    solution = solve(game, Planner('sequential-greedy'), 0)
    assert (solution.actions, len(solution.profiles)) == (chosen, game.agents)


@given(seeds, st.sampled_from(STRATEGIES))
def test_a_seed_fixes_the_result(seed, strategy):
    game = random_game(seed)
    assert solve(game, Planner(strategy), seed) == solve(game, Planner(strategy), seed)


def test_local_greedy_crowds_and_iterative_greedy_reports_its_cycle():
    game = TableGame(CROWDING)
    assert solve(game, Planner('local-greedy'), 0).actions == {0: 0, 1: 0}
    solution = solve(game, Planner('iterative-greedy'), 0)
    assert (solution.cycled, solution.converged, len(solution.profiles)) == (True, False, 4)


def test_a_game_that_cannot_end_is_cut_off():
    solution = solve(TableGame(CROWDING), Planner('jsfp', switch_probability=1), 0)
    assert (solution.converged, len(solution.profiles)) == (False, 100)


@given(seeds)
def test_utilities_are_recomputed_only_when_others_changed(seed):
    game = random_game(seed)
    solution = solve(game, Planner('jsfp-paper'), seed)
    changes = 0
    for agent in range(game.agents):
        seen = [{}] + [{a: v for a, v in p.items() if a != agent} for p in solution.profiles[:-1]]
        changes += 1 + sum(seen[t] != seen[t - 1] for t in range(1, len(seen)))
    assert solution.evaluations == changes


def test_a_plan_reports_information_rather_than_the_potential():
    class WithBonus(TableGame):
        def information(self, actions):
            return self.potential(actions) - 1

    game = WithBonus(CROWDING)
    plan = Plan([], solve(game, Planner(), 0), game)
    assert [plan.history[0], plan.information] == pytest.approx([0.1, 0.9])


def test_nobody_switches_for_a_gain_within_the_resolution():
    game = NoiseGame()
    game.tolerance = 0.01  # no help, as the noise is as large as the utilities
    assert solve(game, Planner(), 0).profiles[2:]
    game.resolution = 1e-15
    solution = solve(game, Planner(), 0)
    assert (solution.profiles, solution.converged) == ([solution.actions] * 2, True)


@pytest.mark.parametrize('error', ['tolerance', 'resolution'])
@pytest.mark.parametrize(('crowded', 'patience', 'growths'), [(False, 30, 10), (True, 5, 4)])
def test_a_cycle_ends_once_the_growing_error_covers_its_gains(error, crowded, patience, growths):
    game = MatchingPennies()
    game.is_crowded = crowded
    assert not solve(game, Planner(), 0).converged
    setattr(game, error, 2**-10)
    solution = solve(game, Planner(), 0)
    assert (solution.converged, len(solution.profiles)) == (True, 1 + patience + growths)


# The jump gains 0.1, and each of the two agents' shares may be off by the resolution.
@pytest.mark.parametrize(('resolution', 'end'), [(0, 1), (0.04, 1), (0.06, 0)])
def test_the_team_jumps_out_of_a_poor_equilibrium(resolution, end):
    class Stuck(TableGame):
        max_jumps = 1

        def variations(self, actions):
            return [{0: 0, 1: 1}, {0: 1, 1: 1}]

    # The second agent's first choice is 2, from which it moves to the poor equilibrium.
    table = np.array([[2.0, 1.0, 1.1, 1.0], [1.0, 2.1, 0.6, 0.5], [0.8, 0.5, 1.0, 0.0]])
    assert solve(TableGame(table), Planner(), 0).actions == {0: 0, 1: 0}
    game = Stuck(table)
    game.resolution = resolution
    solution = solve(game, Planner(), 0)
    assert (solution.actions, solution.converged) == ({0: end, 1: end}, True)


@given(seeds)
def test_pairs_end_where_no_two_agents_can_gain_and_never_below_sequential_greedy(seed):
    game = random_game(seed)
    solution = solve_in_pairs(game, None, seed)
    reached = game.value(solution.actions)
    assert solution.converged
    assert reached >= game.value(solve(game, Planner('sequential-greedy'), 0).actions)
    for profile in all_profiles(game):
        if sum(profile[agent] != solution.actions[agent] for agent in profile) <= 2:
            assert game.value(profile) <= reached + 1e-9


@given(seeds)
def test_the_optimal_players_each_take_their_part_and_stay(seed):
    game = random_game(seed)
    team = [Planner('optimal').player(game, agent, 0) for agent in range(game.agents)]
    played, solved = play(team, 5), solve(game, Planner('optimal'), 0)
    assert (played.actions, played.converged, solved.converged) == (solved.actions, True, True)
    assert team[0].respond({}).stance == Stance.SETTLED


def test_a_game_that_is_cut_off_takes_each_players_best_so_far():
    game = TableGame(CROWDING)
    solution = play([Planner('sequential-greedy').player(game, agent, 0) for agent in (0, 1)], 1)
    assert (solution.profiles, solution.converged, solution.cycled) == (
        [{0: 0, 1: 1}],
        False,
        False,
    )


def test_a_plan_tells_how_the_game_went():
    game = TableGame(CROWDING)
    solution = solve(game, Planner('iterative-greedy'), 0)
    plan = Plan(['a', 'b'], solution, game)
    assert (plan.actions, plan.stages, plan.converged, plan.cycled) == (['a', 'b'], 4, False, True)
    assert (plan.evaluations, plan.information) == (
        solution.evaluations,
        game.value(solution.actions),
    )


def test_settings_and_sizes_are_checked():
    assert read_planner('random', 0.2) == Planner('random', 0.2)
    check_joint_action_count(9, limit=9)
    for count, shown in ((1234, '1,234'), (10**40, r'about 10\^40')):
        with pytest.raises(InputError, match=f'try {shown} joint'):
            check_joint_action_count(count, limit=9)


@given(seeds)
def test_pair_utilities_are_what_two_add_together(seed):
    game = TableGame(np.random.default_rng(seed).random((3, 4, 3)))
    expected = [
        [game.value({0: a, 1: b, 2: 1}) - game.value({2: 1}) for b in range(3)] for a in range(2)
    ]
    assert game.pair_utilities(0, 1, {2: 1}) == pytest.approx(np.array(expected))


def test_pair_moves_alone_climb_a_ridge_and_a_seed_fixes_them():
    """Each step pays only if two agents take it together, and restarts seldom land on the top."""
    table = np.zeros((41, 41))
    table[range(40), range(40)] = 1 + np.arange(40) / 40
    table[0, -1] = table[-1, 0] = 0.5
    solution = solve_in_pairs(TableGame(table), None, 0)
    assert (solution.actions, solution.converged) == ({0: 39, 1: 39}, True)
    game = TableGame(np.random.default_rng(0).random((6, 6, 6)))
    assert (
        solve_in_pairs(game, 0.9, 1) == solve_in_pairs(game, 0.9, 1) != solve_in_pairs(game, 0.1, 1)
    )


@pytest.mark.parametrize('jumps', [1, 2, 3])
def test_the_team_jumps_no_more_often_than_it_may_and_never_to_a_closed_move(jumps):
    class Stairs(TableGame):
        max_jumps = jumps

        def variations(self, actions):
            return [{0: -1, 1: 0}, {agent: action + 1 for agent, action in actions.items()}]

    table = np.zeros((7, 7))
    table[range(5), range(5)] = 2 + np.arange(5)
    table[0, -1] = table[-1, 5] = 0.5  # the second agent opens with 5, and must switch
    table[0, 5] = 0.6
    assert solve(Stairs(table), Planner(), 0).actions == {0: jumps, 1: jumps}


def test_agents_that_are_not_in_each_others_way_do_not_score_variations():
    class Apart(TableGame):
        max_jumps = 1

        def variations(self, actions):
            raise AssertionError('it was asked')

    solution = solve(Apart(np.add.outer([1, 2, 0], [3, 1, 0.0])), Planner(), 0)
    assert (solution.profiles, solution.converged) == ([{0: 1, 1: 0}] * 3, True)
