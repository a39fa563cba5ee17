"""Find beacons from recorded ranges: a CSV or TSV table, or a ROS 2 bag."""

import argparse
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.report.output import Document, output_folder
from sensor_game_planner.report.survey_files import save_survey, survey_document
from sensor_game_planner.survey.ranges.solver import locate
from sensor_game_planner.survey.readers.bag_log import is_bag, read_bag_log
from sensor_game_planner.survey.readers.table_log import read_table_log


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('log', type=Path, metavar='LOG', help='columns x, y, range; or a bag')
    parser.add_argument(
        '--pair',
        action='append',
        default=[],
        metavar='RANGE_TOPIC=POSE_TOPIC[=BEACON]',
        help="in a bag; repeat it, or use patterns such as '/r{n}/to{beacon}=/robot{n}/pose'",
    )
    parser.add_argument(
        '--beacon', action='append', default=[], metavar='ID', help='only this one; may be repeated'
    )


def run(arguments: argparse.Namespace) -> Document:
    path = arguments.log
    if arguments.pair and not is_bag(path):
        raise InputError(f'{path}: --pair is for bags, and this is not one')
    log = read_bag_log(path, arguments.pair) if is_bag(path) else read_table_log(path)
    survey = locate(log, arguments.beacon)
    print(*save_survey(output_folder(arguments.out, 'locate'), survey), sep='\n')
    return survey_document(survey)
