"""A flight log given as the log itself: only a telemetry radio's strengths are readings."""

from pathlib import Path

import numpy as np

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.log import Entries, SurveyLog, naming
from sensor_game_planner.survey.readers.flights import tlog
from sensor_game_planner.survey.readers.flights.detection import check_size
from sensor_game_planner.survey.readers.track import NO_POSE


def read_radio_log(path: Path, name: str, system: int | None = None) -> SurveyLog:
    """Return a log whose one beacon is the ground's radio. `name` is that of the file's format."""
    check_size(path)
    advice = f'give your readings as the log, and this as --poses {path}'
    with naming(path):
        telemetry = tlog.Telemetry(path) if name == tlog.NAME else None
        if not telemetry or not len(strengths := telemetry.strengths()):
            raise InputError(f'it is {name}, with positions and no readings; {advice}')
        flight = telemetry.flight(system)
    log, (times, values) = SurveyLog(path), strengths.T
    log.kind, log.has_heights, log.headings = 'signal_strength', True, 'compass'
    log.columns = {**flight.columns, log.kind: 'RADIO_STATUS.rssi'}
    log.notes += [
        f"it is read as {name}. The beacon is the ground's telemetry radio, and rssi is taken to be "
        f"on a SiK radio's scale. To find another, {advice}",
        *flight.notes,
    ]
    _, places, yaws, _ = flight.track.at(times)
    entries = Entries(
        np.zeros(len(times), int),
        ['ground radio'],
        times,
        places,
        values,
        yaws,
        lambda row: f'{times[row] - times[0]:.1f} s',
    )
    log.fill(entries, True, {NO_POSE: np.isnan(places[:, 0])})
    return log
