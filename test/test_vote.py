"""The separation vote on its own: voters, statuses made by hand, and no flight."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import scenario

from sensor_game_planner.flight.networked_game import NO_PLAY
from sensor_game_planner.flight.separation import SeparationVote
from sensor_game_planner.protocol.messages import Measurement, Order, Phase, Status


def voters(heights, margin=0.0, fresh=True):
    """They start 10 m apart along x, and must keep 2 m."""
    starts = [[10 * n, 10, z] for n, z in enumerate(heights)]
    team = scenario(uavs={'count': len(starts), 'start': starts, 'separation': 2, 'margin': margin})
    votes = [SeparationVote(team, uav) for uav in range(len(starts))]
    for vote in votes:
        vote.knows_the_past = fresh
    return votes


def status(uav, origin, end=None, phase=None, step=3, life=0, position=None, number=1):
    phase = (Phase.CLAIMING if end else Phase.FLYING) if phase is None else phase
    measurement, play = Measurement(step, uav, life, origin, ()), NO_PLAY._replace(stage=number)
    return Status(
        phase, position or origin, origin, end or origin, 0, measurement, play, Order(0, False), ()
    )


def poll(votes, statuses):
    """Let the owners of these statuses hear each other twice. Return whose claims are granted."""
    own = {each.measurement.uav: each for each in statuses}
    for _ in range(2):
        for listener, speaker in itertools.permutations(own, 2):
            votes[listener].hear(own[speaker])
        own = {uav: each._replace(grants=votes[uav].cast(each)) for uav, each in own.items()}
    waiting = [uav for uav in own if own[uav].phase in (Phase.CLAIMING, Phase.ASKING)]
    return [uav for uav in waiting if votes[uav].is_granted(own[uav], own.keys() - {uav})]


def at_home(uav, z=5, **keys):
    return status(uav, (10 * uav, 10, z), **keys)


@pytest.mark.parametrize('size', range(2, 6))
def test_of_two_sides_just_one_has_a_majority(size):
    claims = [at_home(uav, end=(10 * uav, 12, 5)) for uav in range(size)]
    for sides in itertools.product([False, True], repeat=size):
        votes = voters([5] * size)
        first, second = (
            [claim for claim, side in zip(claims, sides, strict=True) if side == s]
            for s in (sides[0], not sides[0])
        )
        winners = first if len(first) >= len(second) else second
        assert poll(votes, first) + poll(votes, second) == [
            claim.measurement.uav for claim in winners
        ]


@pytest.mark.parametrize(
    ('heights', 'margin', 'least'),
    [([5, 5], 0, 2), ([5, 5], 0.5, 3), ([5, 6], 0.5, 1 + 3**0.5), ([5, 7], 0.5, 0)],
)
def test_a_leg_keeps_the_separation_and_both_margins(heights, margin, least):
    for gap, granted in ((least + 0.01, [0]), (least - 0.01, [] if least else [0])):
        leg = at_home(0, end=(10 - gap, 10, 5))
        assert poll(voters(heights, margin), [leg, at_home(1, heights[1])]) == granted


def test_of_two_crossing_claims_one_is_granted_and_stays_reserved():
    votes, crossing = voters([5] * 3), at_home(2, end=(10, 14, 5))
    assert poll(votes, [at_home(0, end=(10, 14, 5)), at_home(1), crossing]) == [0]
    # The first has fallen silent, and may be flying.
    assert poll(votes, [at_home(1), crossing]) == []
    assert poll(votes, [at_home(0, step=4), at_home(1), crossing]) == [2]


def test_a_grant_is_for_one_claim_only():
    votes = voters([5, 5])
    assert poll(votes, [at_home(0), at_home(1, end=(10, 12, 5))]) == [1]
    assert poll(votes, [at_home(1, end=(10, 8, 5), step=4)]) == []
    assert poll(votes, [at_home(1, end=(10, 8, 5), life=1)]) == []
    assert poll(votes, [at_home(0), at_home(1, end=(10, 8, 5), phase=Phase.ASKING, number=3)]) == [
        1
    ]
    assert poll(votes, [at_home(1, end=(10, 12, 5), phase=Phase.ASKING, number=4)]) == []


def test_a_restarted_voter_waits_until_it_has_heard_its_whole_layer():
    votes, claim = voters([5, 5, 5, 9], fresh=False), at_home(0, end=(0, 12, 5))
    assert poll(votes, [claim, at_home(1)]) == []
    assert not votes[1].may_vote
    assert poll(votes, [claim, at_home(1), at_home(2)]) == [0]


def test_one_that_was_never_heard_is_at_its_start_and_an_old_life_until_it_is_outlived():
    votes = voters([5] * 3)
    assert poll(votes, [status(0, (20, 14, 5), (20, 11, 5)), at_home(1)]) == []
    votes[0].hear(status(2, (5, 20, 5), step=3, life=1))
    votes[0].hear(status(2, (30, 30, 5), step=3, life=2))
    assert not votes[0].is_free((5, 24, 5), (5, 24, 5), (5, 21, 5))
    votes[0].hear(status(2, (30, 30, 5), step=4, life=2))
    assert votes[0].is_free((5, 24, 5), (5, 24, 5), (5, 21, 5))


def test_a_vehicle_off_its_leg_or_its_height_takes_that_room_too():
    leg = at_home(0, end=(7.5, 10, 5))
    assert poll(voters([5, 5]), [leg, at_home(1, position=(9, 10, 5))]) == []
    for height, granted in ((6, []), (6.7, [0]), (12, [0])):
        other = at_home(1, 7, position=(10, 10, height))
        assert poll(voters([5, 7]), [at_home(0, end=(9.9, 10, 5)), other]) == granted
    assert (
        poll(voters([5, 3]), [at_home(0, end=(9.9, 10, 5)), at_home(1, 3, position=(10, 10, 4))])
        == []
    )


def test_one_that_is_too_close_may_leave_but_not_come_closer():
    for end, granted in (((7, 10, 5), [0]), ((9, 12, 5), [0]), ((9.2, 12, 5), [])):
        assert poll(voters([5, 5]), [status(0, (9, 10, 5), end), at_home(1)]) == granted


def test_a_descent_needs_every_layer_and_then_keeps_them_out():
    votes, descent = voters([9, 5, 13]), status(0, (0, 10, 9), (0, 10, 0), Phase.ASKING)
    assert poll(votes, [descent, status(1, (1.9, 10, 5)), at_home(2, 13)]) == []
    assert not votes[1].is_free((1.9, 10, 5), (1.9, 10, 5), (1, 10, 5))
    assert poll(votes, [descent, status(1, (2.1, 10, 5)), at_home(2, 13)]) == [0]
    assert poll(votes, [status(1, (2.1, 10, 5), (1, 10, 5), step=4)]) == []
    assert poll(votes, [status(2, (2.1, 10, 13), (0, 10, 13), step=4)]) == [2]

    votes = voters([9, 5])
    votes[0].cast(descent)
    assert not votes[0].is_granted(descent, teammates=[1])
    assert votes[0].is_granted(descent, teammates=[])


@pytest.mark.parametrize(
    ('phase', 'step', 'least'),
    [(Phase.FLYING, 0, 4), (Phase.FLYING, -1, 1.8), (Phase.HOME, 9, 1.8), (Phase.PILOTED, 9, 1.8)],
)
def test_a_climb_keeps_the_margins_only_from_those_in_the_game(phase, step, least):
    for gap, granted in ((least + 0.01, [0]), (least - 0.01, [])):
        climb = status(0, (0, 10, 0), (0, 10, 9), Phase.ASKING)
        other = status(1, (gap, 10, 5), None, phase, step)
        assert poll(voters([9, 5], margin=1), [climb, other]) == granted


def test_one_that_is_home_leaves_the_vote_to_the_rest():
    votes, claims = voters([5] * 3), [at_home(uav, end=(10 * uav, 12, 5)) for uav in (1, 2)]
    home = status(0, (0, 10, 0), None, Phase.HOME)
    assert poll(votes, [home, claims[0]]) == [1]
    assert poll(votes, [home, claims[1]]) == []
    assert votes[0].cast(home) == ()


@pytest.mark.parametrize(
    ('phase', 'is_wary'), [(Phase.PILOTED, True), (Phase.HOME, True), (Phase.FLYING, False)]
)
def test_a_pilot_gets_room_and_cuts_a_leg_off(phase, is_wary):
    vote, _ = voters([5, 5])
    vote.cast(at_home(0))
    vote.hear(at_home(1, phase=phase))
    assert vote.is_free((0, 10, 5), (0, 10, 5), (4.9, 10, 5), room=3)
    assert vote.is_free((0, 10, 5), (0, 10, 5), (5.1, 10, 5), room=3) == (phase != Phase.PILOTED)
    assert vote.is_cut_off((5, 10, 5.1), (8.1, 10, 5), is_piloted=False) == is_wary
    assert vote.is_cut_off((5, 10, 5.1), (8.1, 10, 5), is_piloted=True)
    assert not vote.is_cut_off((5, 10, 5.1), (7.9, 10, 5), is_piloted=True)
    assert vote.is_cut_off((10, 11, 9), (10, 11, 5), is_piloted=False) == is_wary


def test_players_keep_to_their_halves_of_the_spare_gap():
    vote, players = voters([5, 5, 9], margin=1)[0], {0: (0, 10, 5), 1: (10, 10, 5), 2: (1, 10, 9)}
    ends = [(3, 10, 5), (3, 19, 5), (-9, 10, 5), (3.01, 10, 5)]
    assert [vote.is_on_own_side(players[0], end, players) for end in ends] == [
        True,
        True,
        True,
        False,
    ]
    assert [vote.is_on_own_side((7, 10, 5), (x, 12, 5), players) for x in (7, 7.01)] == [
        True,
        False,
    ]


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_legs_that_are_granted_in_any_partition_never_conflict(seed):
    rng = np.random.default_rng(seed)
    votes, ends = voters([5] * 4), rng.uniform([0, 12], [30, 18], (4, 2)).tolist()
    claims, sides = [at_home(uav, end=(*ends[uav], 5)) for uav in range(4)], rng.integers(2, size=4)
    granted = [
        uav
        for side in (0, 1)
        for uav in poll(votes, [claims[n] for n in np.flatnonzero(sides == side)])
    ]
    legs = [
        np.linspace(c.origin, c.waypoint if n in granted else c.origin, 60)
        for n, c in enumerate(claims)
    ]
    for first, second in itertools.combinations(legs, 2):
        assert np.linalg.norm(first[:, None] - second, axis=2).min() >= 2 - math.ulp(8)


@pytest.mark.parametrize(
    ('count', 'separation', 'needed'), [(1, 2, False), (2, 0, False), (2, 0.5, True)]
)
def test_only_a_team_with_a_separation_votes(count, separation, needed):
    uavs = {'count': count, 'start': [[1, 1], [9, 9]][:count], 'separation': separation}
    vote = SeparationVote(scenario(uavs=uavs), 0)
    assert (vote.is_needed, vote.may_vote) == (needed, False)
    assert vote.is_granted(at_home(0, end=(0, 12, 5))) != needed


def test_a_voter_that_may_not_vote_does_not_count_itself():
    votes = voters([5, 5, 5], fresh=False)
    votes[1].knows_the_past = True
    assert poll(votes, [at_home(0, end=(0, 12, 5)), at_home(1)]) == []


def test_a_level_leg_is_its_layers_business_only_at_the_layers_height():
    for height, granted in ((9, True), (7, False)):
        (vote, other), leg = (
            voters([9, 5]),
            status(0, (0, 10, height), (0, 12, height), Phase.ASKING),
        )
        vote.cast(leg)
        other.hear(leg)
        assert vote.is_granted(leg, teammates=[1]) == granted
        assert bool(other.cast(at_home(1))) != granted


def test_a_claim_that_is_not_granted_reserves_nothing_and_a_waiting_descent_stops_no_granted_leg():
    vote, _ = voters([5, 5])
    vote.hear(at_home(1, end=(3, 10, 5)))
    assert vote.is_free((0, 10, 5), (0, 10, 5), (2, 10, 5))
    votes = voters([5, 9])
    descent = status(1, (3, 10, 9), (3, 10, 0), Phase.ASKING, step=0)
    assert poll(votes, [at_home(0, end=(2, 10, 5)), descent]) == [0]


def test_the_whole_of_a_leg_counts_with_the_vehicles_place_and_its_origin():
    for position, origin in (((9, 12, 5), (5, 20, 5)), ((5, 20, 5), (9, 12, 5))):
        leg = status(0, origin, (15, 11, 5), position=position)
        assert poll(voters([5, 5]), [leg, at_home(1)]) == []


def test_with_no_altitudes_heights_give_no_separation():
    team = scenario(uavs={'count': 2, 'start': [[0, 10], [10, 10]], 'separation': 2})
    vote = SeparationVote(team, 0)
    vote.hear(at_home(1, 50))
    assert [vote.is_free((0, 10, 5), (0, 10, 5), (x, 10, 5)) for x in (8, 8.01)] == [True, False]


def test_one_just_above_another_may_climb_away_and_not_sink():
    vote, _ = voters([5, 5])
    vote.hear(at_home(1))
    assert [vote.is_free((10, 10, 6), (10, 10, 6), (10, 10, z)) for z in (9, 5.5)] == [True, False]
    assert not vote.is_free((10, 10, 5), (10, 10, 5), (10, 10, 9))  # in one place, no way is away
