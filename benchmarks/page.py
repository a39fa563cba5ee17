"""The page with 20 UAVs and 32 targets, 40 minutes into a flight: scripts/benchmark page [PICTURE]."""

import sys
import time

import numpy as np
from boards import answer, report, served, tell
from browsers import open_browser, wait_for_text
from support import scenario

from sensor_game_planner.estimation.grid import Grid
from sensor_game_planner.fusion.coverage import SearchMap
from sensor_game_planner.page.board import Board
from sensor_game_planner.report.statistics import table

UAVS, TARGETS, SIDE, MINUTES, WATCHED = 20, 32, 4000, 40, 20
RNG = np.random.default_rng(0)


class LongFlight:
    """Every UAV circles at 10 m/s. A third of the targets are found, a third heard and a third not."""

    def __init__(self) -> None:
        starts = [[20 + 20 * uav, 20, 40] for uav in range(UAVS)]
        self.board = Board(
            scenario(
                minutes=60,
                datum={'latitude': 47, 'longitude': 8},
                area={'x': [0, SIDE], 'y': [0, SIDE]},
                uavs={'count': UAVS, 'start': starts},
                targets=[{}] * TARGETS,
            )
        )
        self._centres, self._places = (
            RNG.uniform(900, SIDE - 900, (UAVS, 2)) @ [1, 1j],
            RNG.uniform(0, SIDE, (TARGETS, 2)),
        )

    def move(self) -> None:
        now = self.board.now
        radius = 200 + now / 4
        for uav, centre in enumerate(self._centres):
            angle = uav + 40 * np.log(radius)
            here, *ahead = centre + radius * np.exp(1j * (angle + np.arange(12) / 4))
            self.board.hear_pose(uav, (here.real, here.imag, 40, np.degrees(angle) + 90))
            self.board.uavs[uav].route = [
                [round(each.real), round(each.imag)] for each in (here, *ahead)
            ]

    def tick(self) -> None:
        board, step = self.board, int(self.board.now / 2)
        self.move()
        for uav in range(UAVS):
            tell(board, uav, battery=80)
        if board.wants(step, step):
            kinds = [{'is_found': True}, {'sigma': 150}, {'heard': 0, 'searched': 0.5}]
            answers = [answer(*place, **kinds[n % 3]) for n, place in enumerate(self._places)]
            missed = Grid(np.zeros(2), SIDE / 64, (np.indices((64, 64)).sum(axis=0) > 60) * 1.0)
            maps = tuple(SearchMap((n,), missed, missed) for n in range(2, TARGETS, 3))
            report(board, step, answers, maps if step % 5 == 0 else None)


if __name__ == '__main__':
    flight = LongFlight()
    for flight.board.now in range(60 * MINUTES + 1):
        flight.move()
    flight.tick()
    with served(flight.board, flight.tick) as server, open_browser() as browser:
        browser.set_window_size(1280, 900)
        start = time.monotonic()
        browser.get(server.url)
        wait_for_text(browser, 'targets', 'found')
        opening = time.monotonic() - start
        time.sleep(2)
        browser.execute_script(
            'window.frameTimes = [];'
            'const note = (time) => (frameTimes.push(time), requestAnimationFrame(note));'
            'requestAnimationFrame(note)'
        )
        cpu = time.process_time()
        time.sleep(WATCHED)
        cpu, gaps = time.process_time() - cpu, np.diff(browser.execute_script('return frameTimes'))
        for picture in sys.argv[1:]:
            browser.save_screenshot(picture)
    rows = [
        ['Measure', 'Value'],
        ['opening it, with all trails (s)', f'{opening:.1f}'],
        ['frames a second', f'{1000 / gaps.mean():.0f}'],
        ['longest wait for a frame (ms)', f'{gaps.max():.0f}'],
        ['share of a core, without ROS', f'{cpu / WATCHED:.2f}'],
    ]
    print(table(rows))
