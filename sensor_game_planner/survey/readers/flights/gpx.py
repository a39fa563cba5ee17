"""The timed points of a GPX track."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.lines import number_in
from sensor_game_planner.inputs.table import MAX_MEGABYTES
from sensor_game_planner.inputs.text import read_text
from sensor_game_planner.inputs.times import seconds_of
from sensor_game_planner.inputs.xml_tree import MalformedXml, parse_xml
from sensor_game_planner.survey.readers.flights.flight import CUT_SHORT, Flight, track_of

NAME = 'a GPX track'


def read_gpx(path: Path) -> Flight:
    """GPX has no attitude: its course is over the ground, and not where the nose points."""
    points, notes, fault = [], [], ''

    def take_point(element: Element) -> None:
        if element.tag == 'trkpt':
            points.append(_point(element))
            element.clear()

    try:
        parse_xml(read_text(path, MAX_MEGABYTES).lstrip(), take_point)
    except MalformedXml as error:
        fault = f' ({error})'
        notes.append(CUT_SHORT + fault)
    rows = np.array(points, float).reshape(-1, 4)
    if not len(rows := rows[np.isfinite(rows[:, 0])]):
        raise InputError(f'it has no track points with times, which a route or a map lacks{fault}')
    columns = {'position': 'trkpt', 'z': 'ele'}
    if np.isfinite(rows[:, 3]).mean() < 0.5:
        rows[:, 3] = 0
        del columns['z']
    return Flight(track_of(rows, np.empty((0, 2))), columns, notes)


def _point(element: Element) -> list[float]:
    """Return the time, latitude, longitude and elevation, with NaN for what is missing."""
    texts = {child.tag: (child.text or '').strip() for child in element} | element.attrib
    time = '' if texts.get('fix') == 'none' else texts.get('time', '')
    return [seconds_of(time), *(number_in(texts.get(key, '')) for key in ('lat', 'lon', 'ele'))]
