"""The output of `locate`: terminal lines, a record, a figure and, for a geographic log, map files."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from shapely.geometry import MultiPoint, Point

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.report import palette
from sensor_game_planner.report.map_files import MAP_FILES, MapItem, estimate_items, save_map_files
from sensor_game_planner.report.measures import CHI_SQUARE_95
from sensor_game_planner.report.output import RECORD, Document, write_record
from sensor_game_planner.report.survey_antenna import (
    antenna_document,
    antenna_keys,
    antenna_line,
    save_antenna,
)
from sensor_game_planner.report.survey_figure import places_visited, save_survey_figure
from sensor_game_planner.survey.log import SurveyLog
from sensor_game_planner.survey.result import Beacon, Survey

_OUTLIER = 4  # deviations
_MOST_LISTED = 8  # columns or topics, in the terminal
_PLACES_ON_MAP = 500


def survey_document(survey: Survey) -> Document:
    log, residuals = survey.log, np.concatenate([beacon.residuals for beacon in survey.beacons])
    datum = log.datum and {'latitude': log.datum.latitude, 'longitude': log.datum.longitude}
    return {
        'format': 1,
        'kind': 'survey',
        'planar': len(survey.beacons[0].position) == 2,
        'datum': datum,
        'columns': log.columns,
        'clock_offset': log.clock_offset,
        'beacons': [_beacon_document(beacon, log) for beacon in survey.beacons],
        'lost': [{'id': name, 'reason': reason} for name, reason in log.lost.items()],
        'sensor': {
            'kind': log.kind,
            **survey.sensor,
            **({'antenna': antenna_keys(survey.antenna)} if survey.antenna else {}),
        },
        'antenna': survey.antenna and antenna_document(survey.antenna),
        'outlier_share': np.mean(np.abs(residuals) > _OUTLIER * survey.sensor['sigma']),
        'skipped': [
            {'reason': reason, 'count': count, 'examples': examples}
            for reason, (count, examples) in log.skipped.items()
        ],
        'notes': log.notes,
        'warnings': survey.warnings,
    }


def save_survey(folder: Path, survey: Survey) -> list[str]:
    """Write the files, and return the lines that tell the result."""
    document, files = survey_document(survey), {'record': RECORD, 'figure': 'figure.png'}
    write_record(folder, document)
    save_survey_figure(folder / files['figure'], survey)
    if survey.antenna:
        files.update(save_antenna(folder, survey.antenna))
    if datum := survey.log.datum:
        save_map_files(folder, survey.log.path.name, datum, list(_map_items(survey)))
        files.update(MAP_FILES)
    return [
        *_lines(survey, document),
        *(f'{kind}: {folder / name}' for kind, name in files.items()),
    ]


def _beacon_document(beacon: Beacon, log: SurveyLog) -> Document:
    return {
        'id': beacon.name,
        'position': beacon.position.tolist(),
        **(_in_degrees(beacon.position, log.datum, log.has_heights) if log.datum else {}),
        'covariance': beacon.covariance.tolist(),
        'radius': float(np.sqrt(CHI_SQUARE_95 * np.linalg.eigvalsh(beacon.covariance[:2, :2])[-1])),
        'consistent': beacon.is_explained,
        'mirror': None if beacon.mirror is None else beacon.mirror.tolist(),
        'readings': len(beacon.rows),
    }


def _in_degrees(position: Array, datum: Datum, has_heights: bool) -> Document:
    latitude, longitude, altitude = datum.from_cartesian([*position, 0][:3])
    return {
        'latitude': latitude,
        'longitude': longitude,
        'altitude': altitude if has_heights and len(position) == 3 else None,
    }


def _lines(survey: Survey, document: Document) -> Iterator[str]:
    log = survey.log
    taken = [f"{role}: '{heading}'" for role, heading in log.columns.items()]
    more = f', and {len(taken) - _MOST_LISTED} more' * (len(taken) > _MOST_LISTED)
    yield f'read {", ".join(taken[:_MOST_LISTED])}{more}'
    for beacon, entry in zip(survey.beacons, document['beacons'], strict=True):
        places = [
            _place(each, log) for each in (beacon.position, beacon.mirror) if each is not None
        ]
        height = (
            ''
            if document['planar']
            else f' and {1.96 * beacon.covariance[2, 2] ** 0.5:.2f} m in height'
        )
        reach = f'within {entry["radius"]:.2f} m horizontally{height} at 95%'
        verdict = reach if beacon.is_explained else 'NOT TO BE TRUSTED'
        yield f'beacon {beacon.name}: {" or ".join(places)}, {verdict}, from {len(beacon.rows)} readings'
    space = 'planar' if document['planar'] else 'in 3-D'
    yield f'{survey.summary}, {document["outlier_share"]:.1%} outliers; {space}'
    if survey.antenna:
        yield antenna_line(survey.antenna)
    for reason, (count, examples) in log.skipped.items():
        yield f'skipped {count}: {reason} (first: {", ".join(examples)})'
    yield from (f'note: {note}' for note in log.notes)
    yield from (f'warning: {warning}' for warning in survey.warnings)


def _place(position: Array, log: SurveyLog) -> str:
    if not log.datum:
        return '(' + ', '.join(f'{value + 0:.2f}' for value in position.round(2)) + ')'
    place = _in_degrees(position, log.datum, log.has_heights)
    altitude = '' if place['altitude'] is None else f', altitude {place["altitude"]:.2f} m'
    return f'latitude {place["latitude"]:.7f}, longitude {place["longitude"]:.7f}{altitude}'


def _map_items(survey: Survey) -> Iterator[MapItem]:
    """Yield the map features. Reading positions are not joined: a log may hold several vehicles."""
    log = survey.log
    assert log.datum
    yield MapItem(
        'readings',
        'readings',
        MultiPoint(places_visited(survey, _PLACES_ON_MAP)),
        palette.colour(0),
    )
    for beacon in survey.beacons:
        entry = _beacon_document(beacon, log)
        details = {
            key: entry[key] for key in ('latitude', 'longitude', 'altitude', 'radius', 'consistent')
        }
        name = f'beacon {beacon.name}' + ' (not to be trusted)' * (not beacon.is_explained)
        on_ground = log.datum.local(entry['latitude'], entry['longitude']).ravel()
        yield from estimate_items(name, on_ground, beacon.covariance, details)
        if beacon.mirror is not None:
            yield MapItem(
                'mirror', f'{name}: mirror image', Point(beacon.mirror[:2]), palette.BELIEF
            )
