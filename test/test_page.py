"""The operator's page without ROS: what it says, and how it follows up an order."""

import pymap3d
import pytest
from maps import ZURICH
from missions import mission

pytest.importorskip('uvicorn')
from boards import answer, board_for, report, state_of, tell

from sensor_game_planner.flight.checks import Check, Level
from sensor_game_planner.flight.operator import Reply
from sensor_game_planner.page.board import Board
from sensor_game_planner.page.uavs import Health


def test_each_target_has_its_state_its_place_and_the_walk_to_it():
    board = board_for(names='abcde')
    answers = [
        answer(115, 115, is_found=True),
        answer(15, 215, 30),
        answer(9, 9, heard=0, searched=0.549),
    ]
    answers += [
        answer(50, 50, is_silent=True, step=20),
        answer(70, 70, suspicion='the readings scatter'),
    ]
    report(board, 30, answers)
    state = state_of(board)
    found, heard, unheard, _, doubtful = state['targets']
    words = ['found', 'heard', 'not heard', 'silent since 0:40', 'not to be trusted']
    assert [card['words'] for card in state['targets']] == words
    assert found['place'] == '{:.6f}, {:.6f}'.format(*pymap3d.enu2geodetic(115, 115, 0, *ZURICH, 0))
    assert (found['radius'], found['walk']) == (
        '95% within 9.8 m',
        '141 m from take-off, 045\xb0 true (NE)',
    )
    assert heard['walk'] == '200 m from take-off, 000\xb0 true (N)'
    assert 'place' not in unheard and unheard['why'].startswith('54%')
    assert (
        doubtful['why'] == 'The readings scatter.'
        and ('warning', 'e: not to be trusted') in state['attention']
    )


def test_a_page_that_only_watches_learns_of_a_rehearsal_from_the_uavs():
    board = board_for(1)
    tell(board, 0, rehearsal=False)
    assert not state_of(board)['attention']
    tell(board, 0, rehearsal=True)
    assert state_of(board)['attention'] == [
        ('note', 'uav1: this is a rehearsal, and the targets are made up')
    ]


def test_what_is_urgent_comes_first_and_what_is_old_says_so():
    board = board_for(3)
    report(board, 5, [answer(50, 50)])
    assert not state_of(board)['attention']
    tell(board, 2, held_by_a_pause=True)
    board.now = 65
    tell(board, 0, 'a mild trouble', battery=30)
    tell(board, 1, 'a mild trouble')
    board.uavs[1].receiver = Health(65, 'the receiver is dead', {'state': 'dead'})
    state = state_of(board)
    assert [kind for kind, _ in state['attention']] == ['danger'] * 2 + ['warning'] * 3
    texts = ' | '.join(text for _, text in state['attention'])
    for text in (
        'uav3: not heard for 1:05',
        'uav1, uav2: a mild trouble',
        'battery at 30%',
        'No new answers',
    ):
        assert text in texts
    lost = state['uavs'][2]
    assert (lost['isStale'], lost['mode'], lost['facts']['Link']) == (
        True,
        'was paused',
        'LOST for 1:05',
    )
    assert state['answersAreStale'] and state['uavs'][1]['facts']['Receiver'] == 'DEAD'


def test_a_late_browser_gets_the_whole_trail_and_an_old_one_the_rest():
    board = board_for()
    for board.now in range(10):
        board.hear_pose(1, (10.0 * board.now, 0, 20, 0))
        if board.now == 7:
            known = state_of(board)['known']
    assert len(state_of(board)['trail']) == 10
    news = board.changes(*known)
    assert news['trail'] == [[1, 80, 0], [1, 90, 0]] and 'targets' not in news


def test_answers_stay_through_a_change_of_batteries_and_go_when_the_next_flight_sets_off():
    board = board_for()
    report(board, 50, [answer(50, 50, is_found=True)])
    tell(board, 0, step=-1, mode='take-off')  # one that restarts beside a teammate is no new flight
    board.now = 600
    tell(board, 0, step=-1, mode='ground', started=False)
    assert state_of(board)['targets'][0]['state'] == 'found'
    tell(board, 0, step=-1, mode='take-off')
    assert state_of(board)['targets'][0]['state'] == 'unheard'


def test_a_moving_targets_fix_has_its_time():
    board = Board(mission(target={'speed': 1}))
    report(board, 50, [answer(50, 50, is_found=True, step=20)])
    assert state_of(board)['targets'][0]['why'] == 'It moves, and this is where it was at 0:40.'


def test_the_buttons_that_stop_a_uav_work_when_it_overrules_a_pause_or_is_unheard():
    board = board_for(1)
    tell(board, 0, mode='return', paused=True, held_by_a_pause=False)
    assert state_of(board)['canPause']
    board.now = 10
    tell(board, 0)
    board.now = 20
    assert state_of(board)['canReturn'] and state_of(board)['uavs'][0]['canReturn']
    board.orders.give('return', board.uavs, board.now)
    board.now = 50
    assert (
        not calls_of(board) and 'it gets this once it is' in state_of(board)['orders'][0]['words']
    )
    tell(board, 0)
    assert [call.service for call in calls_of(board)] == ['return_home']


def calls_of(board):
    return board.orders.calls(lambda uav, _: uav.is_heard(board.now), board.now)


def test_an_order_has_taken_effect_only_when_the_uavs_show_it():
    board = board_for()
    board.orders.give('pause', board.uavs, 0)
    for call in calls_of(board):
        call.answer(Reply(True, 'pausing'))
    board.now = 2
    tell(board, 0, paused=True, held_by_a_pause=True)
    tell(board, 1, paused=True, held_by_a_pause=True, mode='manual')
    assert not calls_of(board) and state_of(board)['orders'] == [
        {'outcome': 'waiting', 'words': 'Pausing uav2\u2026'}
    ]
    board.now = 7
    tell(board, 1, paused=True, held_by_a_pause=True, mode='manual')
    assert (
        state_of(board)['orders'][0]['words']
        == 'Pause has NOT taken effect. uav2: it is not in our command.'
    )
    tell(board, 1, paused=True, held_by_a_pause=True)
    assert not calls_of(board) and state_of(board)['orders'][0]['outcome'] == 'done'


def test_a_start_goes_to_one_uav_at_a_time_and_never_after_a_pause_or_a_silence():
    board = board_for(3)
    for uav in range(3):
        tell(board, uav, mode='ground', started=False, airborne=False)
    board.orders.give('start', board.uavs, 0)
    (first,) = calls_of(board)
    assert not calls_of(board)
    first.answer(Reply(False, 'no GPS fix'))
    (second,) = calls_of(board)
    second.answer(None)
    assert (first.uav, second.uav, calls_of(board)) == (0, 1, [])
    board.now = 6.5
    for uav in range(3):
        tell(board, uav, mode='ground', started=False, airborne=False)
    assert 'uav1: no GPS fix. uav2: it did not answer' in state_of(board)['orders'][0]['words']
    for word in ('start', 'pause'):
        board.orders.give(word, board.uavs, board.now)
    assert {call.service for call in calls_of(board)} == {'pause'}


def test_a_pre_flight_warning_needs_attention():
    board = board_for(1)
    tell(board, 0, mode='ground', started=False, airborne=False)
    board.uavs[0].checks = [Check('failsafes', Level.WARNING, 'it may hover')]
    assert 'uav1: the pre-flight check warns of: failsafes' in str(state_of(board))
