"""The columns of a table that hold its readings: one, or one for each beacon."""

import re

import numpy as np

from sensor_game_planner.inputs.columns import METRES_PER, MILLIWATTS_PER, split_heading
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.readers import units
from sensor_game_planner.survey.readers.columns import LogTable
from sensor_game_planner.survey.readers.flights import dji
from sensor_game_planner.survey.readers.headings import (
    READING_WORDS,
    READINGS,
    Headings,
    is_known,
    reading_in,
)

_WEAKEST = -150  # dBm
_SIGNAL_TO_NOISE = ('snr', 'rxsnr')  # stands in where there is no other reading
_UNITS_OF = {
    'range': {*METRES_PER},
    'signal_strength': {*MILLIWATTS_PER, *units.DBM_AT_ZERO},
    'bearing': {*units.DEGREES_PER},
}
_SHORT_NAME = re.compile(r'([a-z]+)[ _.-]+([a-z]{1,3})([ _.-]+[a-z]+|\s*[(\[].*)?', re.IGNORECASE)
_STATISTIC_SUFFIXES = set('xy sd std err var min max acc gt raw avg est ok id'.split())


def take_readings(
    table: LogTable, headings: Headings, kind: str | None, is_flight_record: bool
) -> tuple[str, dict[int, str]]:
    """Return the kind of reading and, if each beacon has a column, their names by column.

    A flight record has hundreds of other numbers, so there a reading must be headed as one.
    """
    kinds = (
        [kind] if kind else [each for each in READINGS if each in headings.index] or list(READINGS)
    )
    for each in kinds:
        short_named = _short_named_beacons(table, headings, each)
        if not short_named and headings.take(each) is not None:
            return each, {}
        wide = {
            n: found[1]
            for n in headings.open
            if (found := reading_in(table.header[n])) and found[0] == each
        } | short_named
        if len(wide) == 1:
            headings.index[each] = next(iter(wide))
            return each, {}
        if wide and not headings.offers('beacon') and len(set(wide.values())) == len(wide):
            return each, wide
    if is_flight_record:
        raise InputError(
            f'it is {dji.NAME}, with positions and no readings; give your readings as the log and '
            'this as --poses, or name their column with --column range=HEADING or the like'
        )
    # Columns that are headed by their beacons alone.
    rest = {n: table.sample_numbers(n) for n in headings.open if not is_known(table.header[n])}
    numeric = {n: values for n, values in rest.items() if values is not None and len(values)}
    in_dbm = {n: values for n, values in numeric.items() if _WEAKEST < np.median(values) < 0}
    ratios = [n for n in headings.open if split_heading(table.header[n])[0] in _SIGNAL_TO_NOISE]
    if len(ratios) == 1 and 'signal_strength' in kinds and len(in_dbm.keys() - ratios) < 2:
        headings.index['signal_strength'] = ratios[0]
        return 'signal_strength', {}
    if not kind:
        numeric = in_dbm
    if len(numeric) < 2 or headings.offers('beacon') or (not kind and len(numeric) < len(rest) / 2):
        headings.check_spelling(kinds[0], is_required=True)
    return kind or 'signal_strength', {n: table.header[n] for n in numeric}


def _short_named_beacons(table: LogTable, headings: Headings, kind: str) -> dict[int, str]:
    """Return beacons with short names, which may look like units: `range_m` beside `range_n`."""
    words = {word for word, each in READING_WORDS.items() if each == kind}
    has_plain = any(table.header[n].lower() in words for n in headings.open)
    if has_plain or kind in headings.index or headings.offers('beacon'):
        return {}
    family = {
        n: match
        for n in headings.open
        if (match := _SHORT_NAME.fullmatch(table.header[n]))
        and match[1].lower() in words
        and match[2].lower() not in _STATISTIC_SUFFIXES
        and (not match[3] or split_heading(match[0])[1])
    }
    names = [match[2].lower() for match in family.values()]
    # Beside `range_m`, a lone `range_q` is its quality, and `range_x` its part along an axis.
    sure = set(names) - _UNITS_OF[kind] - set('qxyz')
    are_letters = len(names) > 1 and all(len(name) == 1 for name in names)
    if len(sure) < (1 if are_letters else 2):
        return {}
    for n, match in family.items():
        if not match[3] and split_heading(match[0])[1]:
            table.set_unit(n, '')
    return {n: match[2] for n, match in family.items()}
