"""Deciding by how much to move the readings' times, and saying so."""

from datetime import datetime, timezone

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.times import DAY
from sensor_game_planner.survey.clocks.evidence import Evidence
from sensor_game_planner.survey.clocks.search import CLEAR_LEAD, BestOffset, lead, search
from sensor_game_planner.survey.log import SurveyLog
from sensor_game_planner.survey.readers.track import NO_TIMES, Track, is_covered

_ZONE_STEP, _LARGEST_ZONE = 900, 14 * 3600  # seconds: all zones are whole quarters of an hour
_UNIX_TIMES = (3e8, 1e10)  # seconds that count from 1970
_LEAST_OVERLAP = 0.5  # of the shorter log, that an offset must leave in common
_UNSET_CLOCK_GAP = 100 * DAY  # a time this far from the median came before the clock was set
_LEAST_SUPPORT = 2 * CLEAR_LEAD  # the log likelihood from which readings do depend on the poses
_DOUBT_TO_WARN = 0.35
_SMALL_OFFSET = 2.0  # seconds
_UNCHECKED = (
    'these readings cannot show whether the clocks agree, and an offset would move the answer'
)
_ADVICE = 'give both on one clock, or give the seconds to add to its times with --clock-offset'


def joined(
    log: SurveyLog, track: Track, times: Array, values: Array, groups: Array, offset: float | None
) -> Track:
    """Return the pose at each reading, on the poses' clock.

    `track` is in order, and `groups` numbers each reading's beacon. Without an `offset`, one is
    sought in the readings.
    """
    if not np.isfinite(times).any():
        raise InputError(NO_TIMES)
    days = _missing_date(times + (offset or 0), track.times)
    if offset is None:
        offset = _chosen_offset(log, track, times + days, values, groups)
    log.clock_offset = offset
    paired = track.at(times + days + offset)
    if np.isnan(paired.places).all():
        raise InputError(f'{_no_overlap_words(times + offset, track)}; {_ADVICE}')
    return paired


def _missing_date(times: Array, own: Array) -> float:
    """Return the whole days that bring a time of day nearest to the other file's dates."""
    middles = [float(np.median(each[np.isfinite(each)])) for each in (times, own)]
    if not (0 <= min(middles) < 2 * DAY and _UNIX_TIMES[0] < max(middles)):
        return 0.0
    return DAY * round((middles[1] - middles[0]) / DAY)


def _chosen_offset(
    log: SurveyLog, track: Track, times: Array, values: Array, groups: Array
) -> float:
    """Return the seconds to add to the readings' times, and say why in the log's notes.

    Offsets that leave half of the shorter log in common are tried. The stated times stand unless
    the readings clearly prefer others. A whole time zone is taken if it fits as well as the best
    offset, and otherwise that offset if it is the only one. Anything else is refused.
    """
    own, poses = _span(times), _span(track.times)
    shorter = min(np.ptp(own), np.ptp(poses))
    least, most = (
        poses[0] - own[1] + _LEAST_OVERLAP * shorter,
        poses[1] - own[0] - _LEAST_OVERLAP * shorter,
    )
    zones = np.arange(-_LARGEST_ZONE, _LARGEST_ZONE + 1, _ZONE_STEP, dtype=float)
    zones = zones[(least <= zones) & (zones <= most)]
    is_set = (poses[0] <= track.times) & (track.times <= poses[1])
    own_poses = Track(
        track.times[is_set], track.places[is_set], track.yaws[is_set], track.in_degrees
    )
    evidence = Evidence(log, own_poses, times, values, groups)
    found = search(evidence, least, most, zones)
    overlaps = is_covered(times, track.times).any()
    if overlaps and (doubt := _doubt(evidence, found, 0)) < 1:
        if found and doubt > _DOUBT_TO_WARN and abs(found.offset) > _SMALL_OFFSET:
            rival = '' if found.rival is None else f' or {found.rival:.1f}'
            log.warnings.append(
                f'the readings fit somewhat better with --clock-offset {found.offset:.1f}{rival}, but '
                'not clearly, so their times are left alone; check that both files are on one clock'
            )
        elif not least <= 0 <= most:
            log.warnings.append(
                f"its times, {_span_words(own)}, and the poses', {_span_words(poses)}, have little "
                'in common, and the readings show no offset; check that both files are on one clock'
            )
        elif found and not np.isfinite(found.spread):
            log.notes.append(_UNCHECKED)
        return 0.0
    if found and found.support >= _LEAST_SUPPORT:
        zone = _ZONE_STEP * round(found.offset / _ZONE_STEP)
        if zone and zone in zones and _doubt(evidence, found, zone) < 1:
            log.notes.append(f"its times are {_zone_words(zone)} the poses'; they are moved")
            log.warnings += [_UNCHECKED] * (not np.isfinite(found.spread))
            return float(zone)
        if not found.is_tied and np.isfinite(found.spread):
            if found.rival is not None:
                log.warnings.append(
                    f'the path repeats, so --clock-offset {found.rival:.1f} fits too, with another '
                    'answer; it leaves more of the readings without a pose'
                )
            log.notes.append(_offset_words(found, zone if abs(zone) <= _LARGEST_ZONE else 0))
            log.clock_slack = found.slack
            return found.offset
    hint = 'the readings cannot tell the offset'
    if len(hours := zones[(zones % 3600 == 0) & (zones != 0)]) == 1:
        hint += f', though a time zone would make it {hours[0]:.0f}'
    elif found and found.rival is not None and found.support >= _LEAST_SUPPORT:
        hint += f': both {found.offset:.1f} and {found.rival:.1f} s fit'
    elif found and found.support >= _LEAST_SUPPORT:
        hint += f' exactly, though about {found.offset:.0f} s fits best'
    cause = (
        'its readings do not fit the poses at the same times'
        if overlaps
        else _no_overlap_words(times, track)
    )
    raise InputError(f'{cause}, and {hint}; {_ADVICE}')


def _doubt(evidence: Evidence, found: BestOffset | None, stated: float) -> float:
    """Return how strongly the readings speak against the `stated` offset; 1 or more rejects it.

    A large offset is one of many that were tried, so it needs a larger lead.
    """
    if not found:
        return 0.0
    needed = CLEAR_LEAD + np.log1p(min(abs(found.offset - stated), _ZONE_STEP) / _SMALL_OFFSET)
    return float(min(found.support / _LEAST_SUPPORT, lead(evidence, found.offset, stated) / needed))


def _offset_words(found: BestOffset, zone: float) -> str:
    rest = found.offset - zone
    amount = f'{abs(found.offset):.2f} s {"behind" if found.offset > 0 else "ahead of"}'
    parts = (
        f' That is {_zone_words(zone)} them, and {rest:+.2f} s.' if zone and abs(rest) < 120 else ''
    )
    return (
        f"the readings' clock is {amount} the poses', to within {max(found.spread, 0.01):.2f} s, so "
        f'their times are moved by that offset.{parts} To leave them, give --clock-offset 0'
    )


def _zone_words(zone: float) -> str:
    return f'in a time zone {abs(zone) / 3600:g} h {"behind" if zone > 0 else "ahead of"}'


def _span(times: Array) -> Array:
    """Return the first and last, without the few that a clock gave before it was set."""
    times = times[np.isfinite(times)]
    near = times[np.abs(times - np.sort(times)[len(times) // 2]) < _UNSET_CLOCK_GAP]
    return np.array([near.min(), near.max()])


def _no_overlap_words(times: Array, track: Track) -> str:
    own, poses = (_span_words(_span(each)) for each in (times, track.times))
    return f"its times, {own}, are not among the poses', {poses}"


def _span_words(span: Array) -> str:
    return ' to '.join(
        f'{datetime.fromtimestamp(each, timezone.utc):%Y-%m-%d %H:%M:%S}'
        if _UNIX_TIMES[0] < each < _UNIX_TIMES[1]
        else f'{each:.10g}'
        for each in span
    )
