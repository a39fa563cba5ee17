"""`sensor-game locate`."""

import argparse
import math
from pathlib import Path
from typing import Literal

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.report.output import Document, output_folder
from sensor_game_planner.report.survey_files import save_survey, survey_document
from sensor_game_planner.sensors.antenna import Antenna, read_antenna
from sensor_game_planner.survey.bearing_conventions import CONVENTIONS
from sensor_game_planner.survey.locate import locate
from sensor_game_planner.survey.log import SurveyLog
from sensor_game_planner.survey.readers.bag_log import is_bag, read_bag_log
from sensor_game_planner.survey.readers.flights.detection import format_of
from sensor_game_planner.survey.readers.headings import READINGS, ROLES, named_columns
from sensor_game_planner.survey.readers.radio_log import read_radio_log
from sensor_game_planner.survey.readers.table_log import read_table_log
from sensor_game_planner.survey.result import Settings
from sensor_game_planner.survey.strength.directional import HEADINGS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'log', type=Path, metavar='LOG', help='a table of places and readings, or a bag'
    )
    parser.add_argument(
        '--column',
        action='append',
        default=[],
        metavar='ROLE=HEADING',
        help=f'or ROLE=N for the Nth column; may be repeated; the roles are {", ".join(ROLES)}',
    )
    parser.add_argument(
        '--sensor', choices=READINGS, help='the kind of reading, if the log has several'
    )
    parser.add_argument('--sigma', type=float, help="a reading's noise, in metres, dB or degrees")
    parser.add_argument('--bearings', choices=CONVENTIONS, help='what bearings are measured from')
    parser.add_argument(
        '--antenna',
        metavar='ANTENNA',
        help='a directional one: BEAMWIDTH,FRONT_TO_BACK in degrees and dB, a pattern file, or fit',
    )
    parser.add_argument(
        '--mounting',
        type=float,
        metavar='DEGREES',
        help='where the antenna points, anticlockwise from the nose',
    )
    parser.add_argument(
        '--headings', choices=HEADINGS, help="what the vehicle's headings are measured from"
    )
    parser.add_argument(
        '--poses',
        type=Path,
        metavar='FILE',
        help="the vehicle's places by time: a table, an autopilot's log, GPX or DJI's CSV",
    )
    parser.add_argument(
        '--clock-offset',
        type=float,
        metavar='SECONDS',
        help="with --poses: add this to the readings' times, and search for no other",
    )
    parser.add_argument(
        '--system', type=int, metavar='N', help="the vehicle's MAVLink ID, if a .tlog has several"
    )
    parser.add_argument(
        '--pair',
        action='append',
        default=[],
        metavar='READING_TOPIC=POSE_TOPIC[=BEACON]',
        help="in a bag; repeat it, or use patterns such as '/r{n}/to{beacon}=/robot{n}/pose'",
    )
    parser.add_argument(
        '--beacon', action='append', default=[], metavar='ID', help='only this one; may be repeated'
    )


def run(arguments: argparse.Namespace) -> Document:
    if arguments.sigma is not None and not 0 < arguments.sigma < math.inf:
        raise InputError(f'--sigma must be a positive number, not {arguments.sigma:g}')
    antenna = _antenna(arguments)
    log = _read(arguments)
    if antenna and log.kind != 'signal_strength':
        raise InputError(
            f'{log.path}: it is read for {log.kind}, and --antenna is for signal strengths; '
            'if the log has those too, add --sensor signal_strength'
        )
    if arguments.bearings and log.kind != 'bearing':
        raise InputError(
            f'{log.path}: it is read for {log.kind}; --bearings needs --sensor bearing'
        )
    settings = Settings(
        arguments.sigma, arguments.bearings, antenna, arguments.mounting, arguments.headings
    )
    survey = locate(log, arguments.beacon, settings)
    print(*save_survey(output_folder(arguments.out, 'locate'), survey), sep='\n')
    return survey_document(survey)


def _antenna(arguments: argparse.Namespace) -> Antenna | Literal['fit'] | None:
    text, mounting = arguments.antenna, arguments.mounting
    if mounting is not None and not abs(mounting) <= 360:
        raise InputError(f'--mounting must be from -360 to 360 degrees, not {mounting:g}')
    if text is None:
        if mounting is not None or arguments.headings:
            raise InputError('--mounting and --headings need --antenna')
        return None
    if text == 'fit':
        return 'fit'
    if Path(text).is_file():
        return read_antenna({'pattern': text}, '--antenna')
    try:
        beamwidth, front_to_back = map(float, text.split(','))
    except ValueError:
        raise InputError(
            f'--antenna {text}: expected BEAMWIDTH,FRONT_TO_BACK such as 80,10, '
            'a pattern file that exists, or fit'
        ) from None
    return read_antenna({'beamwidth': beamwidth, 'front_to_back': front_to_back}, '--antenna')


def _read(arguments: argparse.Namespace) -> SurveyLog:
    path, offset, system = arguments.log, arguments.clock_offset, arguments.system
    if offset is not None and not (arguments.poses and math.isfinite(offset)):
        raise InputError('--clock-offset needs --poses, and a number of seconds')
    if name := format_of(path):
        if arguments.column or arguments.poses or arguments.pair:
            raise InputError(
                f'{path}: it is {name}; give it as --poses, and the readings as the log'
            )
        if arguments.sensor not in (None, 'signal_strength'):
            raise InputError(
                f'{path}: it is {name}, and has no {arguments.sensor}; give it as --poses'
            )
        return read_radio_log(path, name, system)
    if system is not None and not arguments.poses:
        raise InputError('--system is for a MAVLink telemetry log')
    if not is_bag(path):
        if arguments.pair:
            raise InputError(f'{path}: --pair is for bags, and this is not one')
        return read_table_log(
            path,
            named_columns(arguments.column, '--column'),
            arguments.sensor,
            arguments.poses,
            offset,
            system,
        )
    if arguments.column or arguments.poses:
        raise InputError(f'{path}: --column and --poses are for tables; in a bag, use --pair')
    return read_bag_log(path, arguments.pair, arguments.sensor)
