"""Everything that a flight leaves, kept up to date while it is flown."""

import time
from collections.abc import Sequence
from pathlib import Path

from sensor_game_planner.report.bag import BAG, BagWriter
from sensor_game_planner.report.flight_figure import save_flight_figure
from sensor_game_planner.report.flight_map import flight_items
from sensor_game_planner.report.map_files import MAP_FILES, save_map_files
from sensor_game_planner.report.output import RECORD, Document, write_record
from sensor_game_planner.report.recorder import Recorder, flight_document
from sensor_game_planner.report.replay import save_replay

_SHARE_OF_TIME = 0.05


class FlightFiles:
    """Writes a recorder's flight to a folder."""

    def __init__(self, folder: Path, recorder: Recorder, with_bag: bool) -> None:
        self._folder, self._recorder = folder, recorder
        self._bag = BagWriter(folder, recorder.scenario) if with_bag else None
        if self._bag:
            recorder.listeners.append(self._bag.add)
        self._next_write = 0.0

    def keep(self) -> None:
        """Write what a crash should not lose, unless that has taken its share of the time."""
        start = time.monotonic()
        if start >= self._next_write:
            self._write([self._recorder.run()])
            self._next_write = start + (time.monotonic() - start) / _SHARE_OF_TIME

    def finish(self, later_runs: Sequence[Document] = ()) -> list[str]:
        """Write everything, and return a line that names each file."""
        recorder, runs = self._recorder, [self._recorder.run(), *later_runs]
        self._write(runs)
        files = {'record': RECORD, **({'bag': BAG} if self._bag else {})}
        if runs[0]['steps']:
            files.update(replay='replay.html', figure='figure.png')
            save_replay(
                self._folder / files['replay'], recorder.scenario, runs[0], recorder.clouds()
            )
            save_flight_figure(
                self._folder / files['figure'], recorder.scenario, runs, recorder.clouds()
            )
            if datum := recorder.scenario.datum:
                files.update(MAP_FILES)
                items = flight_items(recorder.scenario, runs[0])
                save_map_files(self._folder, recorder.scenario.name or 'Flight', datum, items)
        return [f'{kind}: {self._folder / name}' for kind, name in files.items()]

    def _write(self, runs: list[Document]) -> None:
        if self._bag:
            self._bag.write()
        write_record(self._folder, flight_document(self._recorder.scenario, runs))
