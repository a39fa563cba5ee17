"""Reservations on their own: claims and votes passed by hand, with no vehicle and no flight."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import scenario

from sensor_game_planner.flight.reservations import Reservations
from sensor_game_planner.protocol.messages import Header, Voter
from sensor_game_planner.safety.separation import Corridor


class Team:
    """They start 10 m apart along y = 0, hover along y = 10, and must keep 2 m."""

    def __init__(self, heights, margin=0.0):
        starts = [[10 * n, 0, z][: 2 + (z is not None)] for n, z in enumerate(heights)]
        uavs = {'count': len(starts), 'start': starts, 'separation': 2, 'margin': margin}
        self.settings = scenario(uavs=uavs, area={'x': [-20, 60], 'y': [-20, 40]})
        self._serials, self._lives = itertools.count(1), itertools.count()
        self.members, self.lives = {}, {}
        for uav, z in enumerate(heights):
            self.boot(uav, (10 * uav, 10, z or 0), is_restart=False)

    def boot(self, uav, place, is_restart=True):
        self.lives[uav] = next(self._lives)
        self.members[uav] = Reservations(self.settings, uav, self.lives[uav])
        self.members[uav].vote.may_have_voted = is_restart
        self.put(uav, place)

    def put(self, uav, *path, position=None, is_unreserved=False):
        self.members[uav].ask(())
        self.members[uav].hold(Corridor(position or path[0], path), is_unreserved)

    def place(self, uav):
        return self.members[uav].own.corridor.path[-1]

    def say(self, uav):
        self.members[uav].advance(0)
        return Header(uav, self.lives[uav], next(self._serials)), self.members[uav].message(0)

    def talk(self, *uavs):
        for _, speaker in itertools.product(range(3), uavs):
            said = self.say(speaker)
            for listener in set(uavs) - {speaker}:
                self.members[listener].hear(*said, 0)

    def grants(self, uav, end, among=None):
        """Return whether a claim is granted when just these UAVs hear each other."""
        self.members[uav].ask(())
        self.members[uav].ask((end,))
        self.talk(*(among or self.members))
        return self.members[uav].is_granted(0)

    def land(self, uav, among):
        self.put(uav, (10 * uav, 0, 0))
        self.members[uav].vote.leave(0)
        self.talk(*among)


@pytest.mark.parametrize('size', range(2, 6))
def test_of_two_sides_just_one_has_a_majority(size):
    for sides in itertools.product([False, True], repeat=size - 1):
        team = Team([5] * size)
        first, second = ([n for n, s in enumerate([False, *sides]) if s == side] for side in (0, 1))
        granted = [
            n for side in (first, second) for n in side if team.grants(n, (10 * n, 12, 5), side)
        ]
        assert granted == (first if len(first) >= len(second) else second)


@pytest.mark.parametrize(
    ('heights', 'margin', 'least'),
    [([5, 5], 0, 2), ([5, 5], 0.5, 3), ([5, 6.9], 0.5, 3), ([5, 7], 0.5, 0), ([None, None], 0, 2)],
)
def test_a_leg_keeps_the_separation_and_both_margins(heights, margin, least):
    for gap, is_granted in ((least + 0.01, True), (least - 0.01, not least)):
        assert Team(heights, margin).grants(0, (10 - gap, 10, heights[0] or 0)) == is_granted


def test_with_no_altitudes_heights_give_no_separation():
    team = Team([None, None])
    team.put(1, (10, 10, 50))
    assert not team.grants(0, (8.1, 10, 0))


def test_a_granted_claim_stays_reserved_while_its_owner_is_silent():
    team = Team([5] * 3)
    assert team.grants(0, (10, 14, 5), among=[0, 1])
    assert not team.grants(2, (10, 14, 5), among=[1, 2])
    team.put(0, (0, 10, 5))
    assert team.grants(2, (10, 14, 5))


def test_a_grant_is_for_one_claim_only():
    team = Team([5, 5])
    assert team.grants(1, (10, 12, 5))
    assert not team.grants(1, (10, 8, 5), among=[1])


def test_one_that_was_never_heard_is_at_its_start():
    team = Team([5] * 3)
    team.put(0, (20, 4, 5))
    assert [team.grants(0, (20, y, 5), among=[0, 1]) for y in (2.1, 1.9)] == [True, False]


def test_a_restarted_voter_does_not_grant_what_it_has_forgotten():
    team = Team([5] * 3)
    team.talk(0, 1, 2)
    old_news = team.say(0)
    assert team.grants(0, (10, 14, 5), among=[0, 1])
    team.put(0, (0, 10, 5), (10, 14, 5))
    team.boot(1, (10, 10, 5))
    team.members[1].hear(*old_news, 0)  # a message may outlive a restart
    assert not team.grants(2, (10, 14, 5), among=[1, 2])
    assert not team.grants(2, (20, 14, 5), among=[1, 2])
    assert team.members[1].vote.awaited_after_restart() == [0]
    team.talk(0, 1)
    assert not team.grants(2, (10, 14, 5), among=[1, 2])
    assert team.grants(2, (20, 14, 5), among=[1, 2])


def test_a_late_grant_from_a_voters_former_life_does_not_count():
    team = Team([5] * 3)
    team.talk(0, 1, 2)
    team.members[0].ask(((10, 14, 5),))
    team.members[1].hear(*team.say(0), 0)
    late = team.say(1)
    team.boot(1, (10, 10, 5))
    team.members[0].hear(*team.say(1), 0)
    team.members[0].hear(*late, 0)
    assert not team.members[0].is_granted(0)


def test_a_restart_that_went_unnoticed_is_learnt_from_teammates():
    team = Team([5] * 3)
    team.talk(0, 1, 2)
    team.boot(1, (10, 10, 5), is_restart=False)
    team.talk(1, 2)
    assert team.members[1].vote.voter == Voter.RECOVERING


def test_a_former_lifes_corridor_is_kept_until_the_new_life_replaces_it():
    team = Team([5] * 3)
    team.put(2, (20, 10, 5), (20, 20, 5))
    team.members[0].hear(*(straggler := team.say(2)), 0)
    team.boot(2, (20, 10, 5))
    team.members[0].hear(*team.say(2), 0)
    assert not team.members[0].is_free([(20, 20, 5)])
    team.talk(0, 2)
    team.members[0].hear(*straggler, 0)
    assert team.members[0].is_free([(20, 20, 5)])


def test_one_that_has_landed_leaves_the_vote_to_the_rest():
    team = Team([5] * 3)
    team.talk(0, 1, 2)
    team.land(0, among=[0, 1, 2])
    assert team.grants(1, (10, 12, 5), among=[1])
    assert not team.grants(2, (20, 12, 5), among=[0, 2])


def test_a_leaver_counts_as_gone_only_to_those_that_know_what_it_granted():
    team = Team([5] * 3)
    team.talk(0, 1, 2)
    assert team.grants(2, (10, 14, 5), among=[1, 2])
    team.put(2, (20, 10, 5), (10, 14, 5))
    team.land(1, among=[0, 1])
    assert not team.grants(0, (10, 14, 5), among=[0, 1])
    team.talk(0, 2)
    assert not team.grants(0, (10, 14, 5), among=[0])
    assert team.grants(0, (0, 14, 5), among=[0])


def test_a_descent_needs_every_layer_below_and_then_keeps_them_out():
    team = Team([9, 5, 13])
    assert not team.grants(0, (0, 10, 0), among=[0, 2])
    team.put(1, (1.9, 10, 5))
    assert not team.grants(0, (0, 10, 0))
    assert not team.members[1].leaves_room((1, 10, 5), 0)
    team.put(1, (2.1, 10, 5))
    assert team.grants(0, (0, 10, 0), among=[0, 1])
    assert not team.grants(1, (1, 10, 5), among=[1])
    assert team.grants(2, (0, 10, 13), among=[2])


@pytest.mark.parametrize(
    ('uav', 'place', 'is_granted'),
    [
        (0, (0, 20), True),  # the lowest layer owns the ground beneath it
        (2, (21, 0), True),  # in its column
        (2, (22, 0), False),
    ],
)
def test_descents_that_need_nobodys_word(uav, place, is_granted):
    team = Team([5, 5, 9, 9])
    team.put(uav, (*place, team.place(uav)[2]))
    assert team.grants(uav, (*place, 0), among=[uav]) == is_granted


def test_no_word_lets_a_uav_land_in_a_teammates_column():
    team = Team([5, 9])
    team.put(1, (3, 0, 9))
    assert not team.grants(1, (3, 0, 0))


def test_a_vehicle_off_its_path_or_its_height_takes_that_room_too():
    team = Team([5, 5])
    team.put(1, (10, 10, 5), position=(9, 10, 5))
    assert not team.grants(0, (7.5, 10, 5))
    for height, is_granted in ((6, False), (6.7, True), (12, True)):
        team = Team([5, 7])
        team.put(1, (10, 10, 7), position=(10, 10, height))
        assert team.grants(0, (9.9, 10, 5)) == is_granted


def test_one_that_is_too_close_may_only_move_away_from_all_of_the_others_corridor():
    team = Team([5, 5])
    team.put(0, (9, 10, 5))
    ends = [(7, 10, 5), (9, 12, 5), (9.2, 12, 5)]
    assert [team.grants(0, end) for end in ends] == [True, True, False]
    team.put(1, (10, 10, 5), (10, 20, 5))  # by now it may be anywhere along this
    assert [team.grants(0, end) for end in ends] == [True, False, False]


@pytest.mark.parametrize('is_unreserved', [False, True])
def test_a_pilot_gets_room_and_cuts_a_leg_off(is_unreserved):
    team = Team([5, 5])
    team.put(1, (10, 10, 5), is_unreserved=is_unreserved)
    team.talk(0, 1)
    own = team.members[0]
    assert own.leaves_room((4.9, 10, 5), room=3)
    assert own.leaves_room((5.1, 10, 5), room=3) != is_unreserved
    assert own.is_cut_off((5, 10, 5.1), (8.1, 10, 5), is_piloted=False) == is_unreserved
    assert own.is_cut_off((5, 10, 5.1), (8.1, 10, 5), is_piloted=True)
    assert not own.is_cut_off((5, 10, 5.1), (7.9, 10, 5), is_piloted=True)


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_corridors_stay_apart_in_any_order_of_messages_restarts_and_landings(seed):
    """Any message ever sent may arrive at any later time, or never. Vehicles share a small space."""
    rng = np.random.default_rng(seed)
    team, sent = Team([5] * (size := int(rng.integers(3, 5)))), []
    for uav in range(size):
        team.put(uav, (3 * uav, 12, 5))
    team.talk(*range(size))
    is_cut, landed, moves = rng.random((size, size)) < 0.25, set(), 0
    for _ in range(500):
        uav, action = int(rng.integers(size)), rng.random()
        member, here = team.members[uav], team.place(uav)
        sent.append(team.say(uav))
        for listener in np.flatnonzero(~is_cut[uav] & (rng.random(size) < 0.7)):
            team.members[listener].hear(*sent[-1], 0)
        if action < 0.1:
            member.hear(*sent[rng.integers(len(sent))], 0)
        elif action < 0.11:
            team.boot(uav, here)
            landed.discard(uav)
        elif action < 0.115:
            team.put(uav, here)
            member.vote.leave(0)
            landed.add(uav)
        elif action < 0.15:
            is_cut = rng.random((size, size)) < rng.random()
        elif member.own.claim and member.is_granted(0):
            team.put(uav, here, *member.own.claim)
            moves += 1
            for other in set(range(size)) - {uav}:
                paths = (team.members[n].own.corridor.path for n in (uav, other))
                first, second = (np.linspace(path[0], path[-1], 30) for path in paths)
                assert np.linalg.norm(first[:, None] - second, axis=2).min() >= 2 - 1e-6
        elif uav not in landed and (action < 0.4 or not member.own.claim):
            team.put(uav, here)
            angle = rng.uniform(0, 2 * math.pi)
            x, y = np.clip(
                [here[0] + 3 * math.cos(angle), here[1] + 3 * math.sin(angle)], [0, 10], [9, 16]
            )
            member.ask(((float(x), float(y), 5),))
