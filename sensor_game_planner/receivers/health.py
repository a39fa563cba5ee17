"""A receiver's health, described for the operator."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sensor_game_planner.receivers.listener import Listener
from sensor_game_planner.receivers.liveness import Evidence
from sensor_game_planner.receivers.station import Station

_RECENT_SECONDS = 10.0  # for which a fault is reported
_MIN_LINES = 10  # from which their delay is judged
_NOTABLE_DELAY = 0.5  # seconds


class Health(NamedTuple):
    """A receiver's state (waiting, alive, unknown or dead), its troubles and its statistics."""

    state: str
    troubles: dict[str, str]  # by a key that stays the same while the trouble lasts
    values: dict[str, str]


def health_of(station: Station, error: str, names: Sequence[str], now: float) -> Health:
    """Return a station's health. `error` is the source's, and `names` are the targets'."""
    listener, liveness = station.listener, station.listener.liveness
    state, why = _state(listener, error, now)
    troubles = {state: why} if why else {}
    if liveness.evidence == Evidence.CONNECTION and any(t.silences for t in station.timelines):
        troubles['connection'] = (
            'no heartbeat: an open connection is all that shows the receiver to be alive, so one '
            'that hangs looks like silence'
        )
    if station.sensor.noise.can_miss and not station.period:
        troubles['rate'] = 'no silence is inferred without sensor.rate'
    if len(merged := [tally.identity.label for tally in station.merged]) > 1:
        troubles['merged'] = f'the target has no id, so it takes all of {", ".join(merged)}'
    is_turning = station.sensor.is_directional or (
        station.sensor.kind == 'bearing' and station.convention.yaw_sign
    )
    delays = listener.delays
    if (
        is_turning
        and not station.stated_lateness
        and len(delays) > _MIN_LINES
        and min(delays) > _NOTABLE_DELAY
    ):
        troubles['clock'] = (
            f'every line is {min(delays):.1f} s old or more. If its clock is slow, readings get the wrong '
            'heading: set the clock, or ignore it with columns: [time=]. If they are late, set lateness'
        )
    troubles.update(listener_troubles(listener, now))
    offset = listener.clock.offset
    values: dict[str, object] = {
        'state': state,
        'format': listener.parser.format_name or 'unknown',
        'evidence': liveness.evidence.value,
        'lines': listener.lines,
        'last line age': f'{now - liveness.last_line:.1f}' * (liveness.last_line > -math.inf),
        'dropped': listener.dropped.total(),
        **{f'dropped: {reason}': count for reason, count in listener.dropped.items()},
        'unasked': '; '.join(f'{each.identity.label} ({each.count})' for each in station.unasked),
        'clock offset': '' if offset is None else f'{-offset + 0.0:.2f}',
        'clock jumps': listener.clock.jumps,
        'silence wait': f'{station.wait:.1f}',
        **({'bearings': station.convention.words} if station.sensor.kind == 'bearing' else {}),
    }
    for number, (name, timeline) in enumerate(zip(names, station.timelines, strict=True), 1):
        last = timeline.last_heard
        own = {
            'name': name,
            'readings': timeline.readings,
            'silences': timeline.silences,
            'last reading': f'{last[1]:.6g}' if last else '',
            'last reading age': f'{now - last[0]:.1f}' if last else '',
        }
        values.update({f'target{number} {key}': value for key, value in own.items()})
    return Health(state, troubles, {key: str(value) for key, value in values.items()})


def listener_troubles(
    listener: Listener, now: float, within: float = _RECENT_SECONDS
) -> dict[str, str]:
    troubles = {
        reason: f'dropped lines: {reason}{hint and ": "}{hint}'
        for reason, (time, hint) in listener.faults.items()
        if now - time < within
    }
    if offset := listener.clock.offset:
        troubles['clock'] = (
            f'its clock is {abs(offset):.1f} s {"behind" if offset > 0 else "ahead of"} ours, so '
            'its times are shifted to put its promptest line on time'
        )
    return troubles


def _state(listener: Listener, error: str, now: float) -> tuple[str, str]:
    liveness = listener.liveness
    if liveness.evidence != Evidence.NONE:
        return 'alive', ''
    if not liveness.was_alive:
        return 'waiting', f'waiting for the receiver: {error or "no line has been understood yet"}'
    quiet = f'no line for {now - liveness.last_line:.0f} s'
    if why := (
        error
        or 'it says that it stopped' * liveness.has_stopped
        or f'its heartbeat has stopped: {quiet}' * bool(liveness.heartbeat)
        or 'nothing has its file open' * liveness.was_connected
    ):
        return 'dead', f'the receiver is dead: {why}; no ground counts as searched'
    return 'unknown', f'{quiet}, and nothing else shows that it is alive; no silence is inferred'
