"""Writing everything that a flight leaves."""

from collections.abc import Sequence
from pathlib import Path

from sensor_game_planner.arrays import Array
from sensor_game_planner.report.flight_figure import save_flight_figure
from sensor_game_planner.report.output import RECORD, Document, write_record
from sensor_game_planner.report.recorder import flight_document
from sensor_game_planner.team.scenario import Scenario


def save_flight(
    folder: Path, scenario: Scenario, runs: list[Document], clouds: Sequence[Array]
) -> list[str]:
    """Write the files, and return a line that names each."""
    write_record(folder, flight_document(scenario, runs))
    lines = [f'record: {folder / RECORD}']
    if runs and runs[0]['steps']:
        save_flight_figure(folder / 'figure.png', scenario, runs, clouds)
        lines.append(f'figure: {folder / "figure.png"}')
    return lines
