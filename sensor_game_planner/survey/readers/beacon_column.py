"""Finding the beacons' names in a table that does not head them as such. They are never merged silently."""

import re

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.inputs.columns import heading_words, split_heading
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.survey.log import MAX_BEACONS
from sensor_game_planner.survey.readers.columns import LogTable
from sensor_game_planner.survey.readers.frequencies import by_frequency
from sensor_game_planner.survey.readers.headings import Headings, is_known
from sensor_game_planner.survey.readers.track import Track

_BEACON_WORDS = set(
    'id beacon anchor tag target landmark sensor node subject station transmitter tx emitter '
    'source ap mac address addr ssid device name label collar animal trial frequency freq '
    'transponder gateway frame'.split()
)
_NON_BEACON_WORDS = set(
    'vehicle robot uav drone from observer satellites sats precision hdop pdop vdop quality '
    'status valid los nlos mode zone date seq sequence count index fix battery speed point '
    'comment note notes flag'.split()
)
# These measure a packet, or say how it was sent, though they hold few values.
_PACKET_WORDS = set(
    'snr sinr rsrq lqi noise sf spreading datarate dr bandwidth bw modulation coding hop hops '
    'payload temperature temp humidity pressure voltage accuracy pixel'.split()
)
_LORAWAN_HEADINGS = {'datarate', 'spreadingfactor', 'appeui', 'deveui', 'fcnt'}
_GATEWAY_HEADINGS = {'gateway', 'gatewayid', 'gatewayeui', 'gwaddr', 'gwid', 'gweui'}
_CHANNEL_WORDS = {'frequency', 'freq', 'channel'}
_BEACON_WORDS_BY_RANK = (
    set('tag mac address addr collar transmitter tx beacon anchor'.split()),
    {'id'},
    _BEACON_WORDS,
)
_RECEIVER_WORDS = {'receiver', 'rx', 'station', 'gateway', 'frequency', 'freq', 'type', 'frame'}
_ADDRESS = re.compile(r'([0-9a-f]{2}[:-]){5}[0-9a-f]{2}', re.IGNORECASE)
_ADDRESSES_IN_A_SCAN = 50
_FEWEST_EACH = 2  # readings of a typical beacon
_SCATTER_RATIO = 4.0  # labels are beacons if a place for each leaves this much less scatter
_ROWS_TRIED, _LEAST_SCATTER = 3000, 0.01


def candidates(table: LogTable, headings: Headings) -> list[int]:
    """Return the unused columns that hold a few labels, each many times; none if the beacon's is known."""
    if headings.take('beacon') is not None:
        return []
    headings.check_spelling('beacon')
    names = [split_heading(heading)[0] for heading in table.header]
    is_lorawan = bool(_LORAWAN_HEADINGS.intersection(names))
    # A LoRaWAN node hops between channels, and is heard by any number of gateways.
    ruled_out = _NON_BEACON_WORDS | _PACKET_WORDS | (_CHANNEL_WORDS if is_lorawan else set())
    gateways = [
        n
        for n in headings.unused
        if names[n] in _GATEWAY_HEADINGS and len(set(table.sample[n])) > 1
    ]
    if len(known := _scanned_addresses(table, headings) or gateways * is_lorawan) == 1:
        headings.index['beacon'] = known[0]
        return []
    found = []
    for column in headings.unused:
        numbers, words = table.sample_numbers(column), set(heading_words(table.header[column])[0])
        is_label = numbers is None or words & _BEACON_WORDS or not (numbers % 1).any()
        is_few = len(set(table.sample[column])) <= MAX_BEACONS + 1
        if is_label and is_few and not words & ruled_out and not is_known(table.header[column]):
            found.append(column)
    return found


def is_likely_heading(heading: str) -> bool:
    """Return whether it has a word that often heads the beacons' names."""
    return bool(_BEACON_WORDS.intersection(heading_words(heading)[0]))


def _scanned_addresses(table: LogTable, headings: Headings) -> list[int]:
    """Return columns of MAC addresses, if it is a scan. That hears any number of radios, most just once."""
    has_networks = any('ssid' in heading_words(heading)[0] for heading in table.header)
    return [
        n
        for n in headings.unused
        if sum(bool(_ADDRESS.fullmatch(cell)) for cell in set(table.sample[n]))
        > _ADDRESSES_IN_A_SCAN
        or (has_networks and 'mac' in heading_words(table.header[n])[0])
    ]


def by_format(
    table: LogTable, headings: Headings, beacons: Array, names: list[str]
) -> tuple[Array, list[str]]:
    """Where a receiver's format names beacons by frequency, join those that are close."""
    if table.format and table.describe(headings).get('beacon') == table.format.frequency:
        return by_frequency(beacons, names)
    return beacons, names


def take_by_heading(headings: Headings) -> int | None:
    """Take the beacon's column where there are no rows yet to judge by."""
    for words in _BEACON_WORDS_BY_RANK:
        if (
            column := headings.take_by_word('beacon', words, _NON_BEACON_WORDS | _RECEIVER_WORDS)
        ) is not None:
            return column
    return None


def beacons(
    table: LogTable, headings: Headings, rivals: list[int], kind: str, track: Track, readings: Array
) -> tuple[Array, list[str]]:
    """Return each row's beacon, and the beacons' names."""
    if 'beacon' in headings.index:
        return table.labels[headings.index['beacon']]
    counts = {n: len(table.labels[n][1]) for n in rivals}
    rivals = [n for n in rivals if 1 < counts[n] <= min(MAX_BEACONS, len(readings) / _FEWEST_EACH)]
    if kind == 'range':  # the ranges themselves show which labels are beacons
        rivals = [n for n in rivals if _splits_ranges(table.labels[n][0], track, readings)]
    else:
        likely = [n for n in rivals if is_likely_heading(table.header[n])]
        rivals = likely or rivals
    if not rivals:
        return np.zeros(len(readings), int), ['1']
    finest = max(rivals, key=counts.__getitem__)
    codes = table.labels[finest][0].astype(np.int64)
    refines_all = all(
        len(np.unique(codes * counts[n] + table.labels[n][0])) == counts[finest] for n in rivals
    )
    is_sure = (
        kind == 'range'
        or table.sample_numbers(finest) is None
        or is_likely_heading(table.header[finest])
    )
    if not refines_all or not is_sure:
        names = ' or '.join(f"'{table.header[n]}'" for n in rivals)
        raise InputError(
            f'{names} may name the beacon. Choose with --column beacon=HEADING, '
            'or say that there is just one beacon with --column beacon='
        )
    headings.index['beacon'] = finest
    return table.labels[finest]


def _splits_ranges(labels: Array, track: Track, ranges: Array) -> bool:
    """Return whether a place for each label fits far better than one for all."""
    usable = np.flatnonzero(
        np.isfinite(track.places).all(axis=1)
        & (np.abs(ranges) < 1e9)
        & track.places[:, :2].any(axis=1)
    )
    usable = np.random.default_rng(0).permutation(usable)[:_ROWS_TRIED]
    labels, places, ranges = labels[usable], track.places[usable], ranges[usable]
    groups = [group for label in np.unique(labels) if (group := labels == label).sum() > 6]
    if len(groups) < 2:
        return len(np.unique(labels)) > 1 and len(usable) < 100  # too few to tell, so do not merge
    if track.in_degrees:
        places = Datum(*places[0, :2]).cartesian(
            places[:, 0].clip(-90, 90), places[:, 1], places[:, 2]
        )
    places = places - np.median(places, axis=0)
    merged = _misfits(places, ranges)
    apart = np.median([np.median(_misfits(places[group], ranges[group])) for group in groups])
    return max(np.median(merged[group]) for group in groups) > _SCATTER_RATIO * max(
        apart, _LEAST_SCATTER
    )


def _misfits(places: Array, ranges: Array) -> Array:
    """Fit r^2 = a |p|^2 + b . p + c by least absolute deviations. Return about how many metres are left."""
    design = np.column_stack([np.square(places).sum(axis=1), places, np.ones(len(ranges))])
    scales = weights = 1 / (2 * np.abs(ranges) + np.median(np.abs(ranges)) / 5 + 1e-9)
    for _ in range(8):
        solution = np.linalg.lstsq(design * weights[:, None], ranges**2 * weights, rcond=None)[0]
        misfits = np.abs(design @ solution - ranges**2) * scales
        weights = scales / np.sqrt(misfits + _LEAST_SCATTER)
    return misfits
