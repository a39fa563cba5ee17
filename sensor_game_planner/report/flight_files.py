"""A flight's output files, which are updated during the flight."""

import time
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.report.bag import BAG, BagWriter
from sensor_game_planner.report.flight_figure import save_flight_figure
from sensor_game_planner.report.flight_map import flight_items
from sensor_game_planner.report.map_files import MAP_FILES, save_map_files
from sensor_game_planner.report.output import RECORD, Document, to_json, write_text
from sensor_game_planner.report.recorder import Recorder, flight_document
from sensor_game_planner.report.replay import save_replay

_SHARE_OF_TIME = 0.05
_QUICK = 0.05  # seconds
_END = ']}\n'


class FlightFiles:
    """Writes a recorder's flight to a folder."""

    def __init__(self, folder: Path, recorder: Recorder, with_bag: bool) -> None:
        self._folder, self._recorder, prior = folder, recorder, recorder.scenario.prior
        if prior and prior.record and Path(prior.record).resolve() == (folder / RECORD).resolve():
            raise InputError(
                f'prior.record: this flight would replace {prior.record}; give it another folder'
            )
        self._bag = BagWriter(folder, recorder.scenario) if with_bag else None
        if self._bag:
            recorder.listeners.append(self._bag.add)
        self._next_write = 0.0
        self.later_runs: list[Document] = []
        self._later_texts: list[str] = []

    def keep(self) -> None:
        """Save the record in case of a crash, unless writing would take over 5% of the time."""
        if time.monotonic() >= self._next_write:
            self.write()

    def add_run(self, run: Document) -> None:
        """Add a further run, and save it at once unless the record has become slow to write."""
        self.later_runs.append(run)
        self._later_texts.append(to_json(run).rstrip())
        if time.monotonic() >= self._next_write - _QUICK / _SHARE_OF_TIME:
            self.write()

    def write(self) -> None:
        start = time.monotonic()
        if self._bag and not self.later_runs:
            self._bag.write()
        # The runs are the record's last key, and the later ones have been encoded already.
        first = to_json(flight_document(self._recorder.scenario, [self._recorder.run()]))
        write_text(
            self._folder / RECORD, ', '.join([first.removesuffix(_END), *self._later_texts]) + _END
        )
        self._next_write = start + (time.monotonic() - start) / _SHARE_OF_TIME

    def write_maps(self) -> dict[str, str]:
        """Write the first run's map files, if the scenario has a datum. Return their names by kind."""
        scenario, run = self._recorder.scenario, self._recorder.run()
        if not (scenario.datum and run['steps']):
            return {}
        save_map_files(
            self._folder, scenario.name or 'Flight', scenario.datum, flight_items(scenario, run)
        )
        return MAP_FILES

    def finish(self) -> list[str]:
        """Write everything, and return a line that names each file."""
        recorder, runs = self._recorder, [self._recorder.run(), *self.later_runs]
        self.write()
        files = {'record': RECORD, **({'bag': BAG} if self._bag else {})}
        if runs[0]['steps']:
            files.update(replay='replay.html', figure='figure.png')
            save_replay(
                self._folder / files['replay'], recorder.scenario, runs[0], recorder.clouds()
            )
            save_flight_figure(
                self._folder / files['figure'], recorder.scenario, runs, recorder.clouds()
            )
            files.update(self.write_maps())
        return [f'{kind}: {self._folder / name}' for kind, name in files.items()]
