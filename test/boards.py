"""A page's board, filled as its node would fill it."""

import contextlib
import threading

import numpy as np
from maps import ZURICH
from missions import mission

from sensor_game_planner.fusion.answer import Answer
from sensor_game_planner.fusion.step_report import Decision, StepReport
from sensor_game_planner.page.board import Board
from sensor_game_planner.page.server import PageServer
from sensor_game_planner.page.settings import PageSettings
from sensor_game_planner.page.uavs import Health

DATUM = {'latitude': ZURICH[0], 'longitude': ZURICH[1]}
MARKUP = '<img src=x onerror="window.ran=1">'
FLYING = {
    'mode': 'search',
    'started': True,
    'airborne': True,
    'pose is fresh': True,
    'readings come': True,
}


def board_for(count=2, names=('Kiwi',), **keys):
    board = Board(mission(count, datum=DATUM, targets=[{'name': name} for name in names], **keys))
    for uav in range(count):
        tell(board, uav)
    return board


def state_of(board):
    return board.changes('', 0, 0, 0)


def tell(board, uav, troubles='', **values):
    """Keys are the diagnostics', with _ for a space."""
    usual = {**FLYING, 'teammates heard': len(board.uavs) - 1, 'step': 10_000}
    values = {**usual, **{key.replace('_', ' '): value for key, value in values.items()}}
    board.hear_health(
        uav, Health(board.now, troubles, {key: str(value) for key, value in values.items()})
    )


def answer(x, y, sigma=4.0, heard=9, suspicion='', **keys):
    covariance = np.diag([sigma**2, sigma**2, 0])
    return Answer(
        np.array([x, y, 0.0]),
        covariance,
        np.zeros(2),
        np.zeros((2, 2)),
        2.45 * sigma,
        heard,
        suspicion,
        0,
        **keys,
    )


def report(board, step, answers, search_maps=None):
    rng, here = np.random.default_rng(0), (0.0, 0.0, 0.0)
    clouds = np.array(
        [rng.multivariate_normal(a.position[:2], a.covariance[:2, :2], 60) for a in answers]
    )
    readings = (np.nan,) * len(answers)
    board.hear_report(
        StepReport(
            0,
            step,
            here,
            here,
            readings,
            Decision(),
            tuple(answers),
            clouds,
            step,
            False,
            0,
            search_maps,
        )
    )


@contextlib.contextmanager
def served(board, tick=lambda: None, **settings):
    """Yield the server, while the board's clock runs and `tick` is called four times a second."""
    server, is_over = (
        PageServer(board, PageSettings(**{'address': '0', **settings}), ''),
        threading.Event(),
    )

    def run():
        while not is_over.wait(0.25):
            with board.lock:
                board.now += 0.25
                tick()

    (clock := threading.Thread(target=run)).start()
    try:
        yield server
    finally:
        is_over.set()
        clock.join()
        server.close()
