"""`sensor-game locate`."""

import argparse
import math
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError, suggestion
from sensor_game_planner.report.output import Document, output_folder
from sensor_game_planner.report.survey_files import save_survey, survey_document
from sensor_game_planner.survey.bearings import CONVENTIONS
from sensor_game_planner.survey.locate import locate
from sensor_game_planner.survey.log import SurveyLog
from sensor_game_planner.survey.readers.bag_log import is_bag, read_bag_log
from sensor_game_planner.survey.readers.headings import READINGS, ROLES
from sensor_game_planner.survey.readers.table_log import read_table_log
from sensor_game_planner.survey.result import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'log', type=Path, metavar='LOG', help='a table of places and readings, or a bag'
    )
    parser.add_argument(
        '--column',
        action='append',
        default=[],
        metavar='ROLE=HEADING',
        help=f'may be repeated; the roles are {", ".join(ROLES)}',
    )
    parser.add_argument(
        '--sensor', choices=READINGS, help='the kind of reading, if the log has several'
    )
    parser.add_argument('--sigma', type=float, help="a reading's noise, in metres, dB or degrees")
    parser.add_argument('--bearings', choices=CONVENTIONS, help='what bearings are measured from')
    parser.add_argument(
        '--poses', type=Path, metavar='FILE', help="a table of the vehicle's places by time"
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
    log = _read(arguments)
    if arguments.bearings and log.kind != 'bearing':
        raise InputError(
            f'{log.path}: it is read for {log.kind}; --bearings needs --sensor bearing'
        )
    survey = locate(log, arguments.beacon, Settings(arguments.sigma, arguments.bearings))
    print(*save_survey(output_folder(arguments.out, 'locate'), survey), sep='\n')
    return survey_document(survey)


def _read(arguments: argparse.Namespace) -> SurveyLog:
    path = arguments.log
    if not is_bag(path):
        if arguments.pair:
            raise InputError(f'{path}: --pair is for bags, and this is not one')
        return read_table_log(path, _headings(arguments.column), arguments.sensor, arguments.poses)
    if arguments.column or arguments.poses:
        raise InputError(f'{path}: --column and --poses are for tables; in a bag, use --pair')
    return read_bag_log(path, arguments.pair, arguments.sensor)


def _headings(texts: list[str]) -> dict[str, str]:
    headings: dict[str, str] = {}
    for text in texts:
        role, equals, heading = (part.strip() for part in text.partition('='))
        if not equals or role not in ROLES:
            raise InputError(f'--column {text}: expected ROLE=HEADING; {suggestion(role, ROLES)}')
        if headings.setdefault(role, heading) != heading:
            raise InputError(f'--column {role} is given twice')
    return headings
