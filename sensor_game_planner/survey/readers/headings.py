"""Which column of a log is which, by its heading."""

import difflib
from collections.abc import Iterable, Mapping, Sequence

from sensor_game_planner.inputs.columns import heading_words, split_heading
from sensor_game_planner.inputs.errors import InputError, suggestion
from sensor_game_planner.survey.readers.formats import Format

READINGS = ('range', 'signal_strength', 'bearing')
ROLES = ('time', 'x', 'y', 'z', 'latitude', 'longitude', 'beacon', *READINGS, 'yaw')


def _axis_spellings(name: str) -> str:
    forms = (
        'tagpos# antenna# | # | pos# position# #position #pos vehicle# coord# #coord #coordinate '
        'local# robot# uav# drone# p# pose# poseposition# fieldposeposition#'
    )
    return forms.replace('#', name)


def _coordinate_spellings(names: str) -> str:
    return f'{names} | ' + ' '.join(
        f'{before}{name}'
        for before in ('gps', 'vehicle', 'field', 'pos', 'position', 'current')
        for name in names.split()
    )


# Without spaces or punctuation. Of those divided by a bar, the earlier are preferred.
_SPELLINGS = {
    'time': (
        'time timestamp stamp datetime t | '
        'seconds secs timeutc utc epoch unixtime elapsed gpstime ts | firstseen datetimeutc utctime'
    ),
    'x': f'{_axis_spellings("x")} | easting east utmx utme utmeasting',
    'y': f'{_axis_spellings("y")} | northing north utmy utmn utmnorthing',
    'z': f'{_axis_spellings("z")} height altitude alt up | relalt relativealt elevation',
    'latitude': _coordinate_spellings('latitude lat'),
    'longitude': _coordinate_spellings('longitude lon long lng'),
    'beacon': 'beacon beaconid anchor anchorid | toid targetid landmarkid apid bssid responder',
    'range': 'range distance dist | measuredrange measureddistance slantrange rng',
    'signal_strength': (
        'signalstrength rssi rss | signal rxpower receivedpower power rsrp dbm level | '
        'sig pow pwr signalpower pulsepower'
    ),
    'bearing': 'bearing azimuth | aoa doa angleofarrival angle az direction',
    'yaw': (
        'antennaheading antennabearing antennaazimuth antbearing | yaw | heading | '
        'orientation theta psi hdg | compassheading compass'
    ),
    'fix': 'fix fixtype fixquality gpsfix',
}
_RANKS = {
    word: (role, rank)
    for role, tiers in _SPELLINGS.items()
    for rank, tier in enumerate(tiers.split('|'))
    for word in tier.split()
}
READING_WORDS = {
    **dict.fromkeys(['range', 'distance', 'dist'], 'range'),
    **dict.fromkeys(['rssi', 'rss', 'rsrp', 'signal', 'strength'], 'signal_strength'),
    **dict.fromkeys(['bearing', 'azimuth', 'aoa'], 'bearing'),
}
_HEIGHT_WORDS = {
    'alt',
    'altitude',
    'height',
    'elev',
    'elevation',
    'agl',
    'amsl',
    'msl',
    'z',
    'depth',
    'down',
}
_DOWNWARD_WORDS = {'depth', 'down', 'ned'}
_NOT_MEASUREMENT_WORDS = set(
    'gt true truth real err error std sigma var variance cov accuracy acc accel vel velocity '
    'speed rate rot rotation quat quaternion q angular twist orientation gyro mag bias '
    'min max quality status count valid'.split()
)
_BEACON_WORDS = {'beacon', 'anchor', 'target', 'landmark'}
_MISSPELT = 0.8  # the similarity from which a heading is taken for a misspelling
_MOST_LISTED = 12


def named_columns(texts: Iterable[str], key: str, roles: Sequence[str] = ROLES) -> dict[str, str]:
    """Read ROLE=HEADING or ROLE=NUMBER, as given for the flag or parameter `key`."""
    named: dict[str, str] = {}
    for text in texts:
        role, equals, heading = (part.strip() for part in text.partition('='))
        if not equals or role not in roles:
            raise InputError(f'{key} {text}: expected ROLE=HEADING; {suggestion(role, roles)}')
        if named.setdefault(role, heading) != heading:
            raise InputError(f'{key} {role} is given twice')
    return named


def is_known(heading: str) -> bool:
    return split_heading(heading)[0] in _RANKS or bool(reading_in(heading))


def reading_in(heading: str) -> tuple[str, str] | None:
    """Return the kind and the beacon of a heading such as 'A1 range (mm)' or 'rssi_3'."""
    words = heading_words(heading)[0]
    if len(words) == 1 and (stem := words[0].rstrip('0123456789')) != words[0]:
        words = [stem, words[0][len(stem) :]]
    kinds = {READING_WORDS[word] for word in words if word in READING_WORDS}
    rest = [word for word in words if word not in READING_WORDS and word != 'to']
    if len(kinds) != 1 or not rest or _NOT_MEASUREMENT_WORDS.intersection(rest):
        return None
    folded = heading.casefold()  # the beacon keeps its own spelling
    start, end = folded.find(rest[0]), folded.find(rest[-1], folded.find(rest[0])) + len(rest[-1])
    return kinds.pop(), heading[start:end] if start >= 0 else ' '.join(rest)


def with_format(
    given: Mapping[str, str], known: Format | None, header: Sequence[str], kind: str | None
) -> dict[str, str]:
    """Add a known format's columns to those that the user named, with one kind of reading."""
    if not known:
        return dict(given)
    kind = kind or next((each for each in READINGS if each in given), known.kind)
    taken = Headings(header, given).index.values()
    own = {
        role: heading
        for role, heading in known.roles.items()
        if heading in header
        and header.index(heading) not in taken
        and (role == kind or role not in READINGS)
    }
    return {**own, **given}


def is_downward(heading: str) -> bool:
    return bool(_DOWNWARD_WORDS.intersection(heading_words(heading)[0]))


class Rivals(InputError):
    """Two columns could have one role."""


class MissingColumn(InputError):
    """A role that is needed has no column."""


class Headings:
    """Gives each role its column: the one that the user named, or else the best by its heading."""

    def __init__(self, header: Sequence[str], given: Mapping[str, str]) -> None:
        self._header, self._given = header, given
        self.index = {
            role: self._named(role, heading) for role, heading in given.items() if heading
        }
        self._passed: set[int] = set()
        self._candidates: dict[str, list[tuple[int, int]]] = {}
        for position, heading in enumerate(header):
            role, rank = _RANKS.get(split_heading(heading)[0], ('', 0))
            if role and role not in given and position not in self.index.values():
                self._candidates.setdefault(role, []).append((rank, position))

    @property
    def unused(self) -> list[int]:
        return [
            n for n, heading in enumerate(self._header) if heading and n not in self.index.values()
        ]

    @property
    def open(self) -> list[int]:
        """The unused columns that may still be given a role."""
        return [n for n in self.unused if n not in self._passed]

    def listed(self) -> str:
        return f'the headings are {list(self._header[:_MOST_LISTED])}.'

    def offers(self, role: str) -> bool:
        return role in self.index or role in self._candidates

    def pass_over(self, position: int) -> None:
        self._passed.add(position)
        for role, found in list(self._candidates.items()):
            self._candidates[role] = [entry for entry in found if entry[1] != position]
            if not self._candidates[role]:
                del self._candidates[role]

    def take(self, role: str) -> int | None:
        if found := sorted(self._candidates.pop(role, ())):
            self._refuse_rivals(role, [position for rank, position in found if rank == found[0][0]])
            self.index[role] = found[0][1]
        return self.index.get(role)

    def take_by_word(self, role: str, words: set[str], but: set[str] = _BEACON_WORDS) -> int | None:
        """Failing a known heading, take the one that has any of these words, and none of `but`."""
        if self.take(role) is None and role not in self._given:
            parts = {n: set(heading_words(self._header[n])[0]) for n in self.open}
            found = [
                n
                for n in parts
                if parts[n] & words and not parts[n] & (_NOT_MEASUREMENT_WORDS | but)
            ]
            self._refuse_rivals(role, found)
            self.index.update(dict.fromkeys([role], found[0]) if found else {})
        return self.index.get(role)

    def take_time(self) -> int | None:
        return self.take_by_word('time', {'time', 'timestamp', 'stamp'})

    def take_height(self) -> int | None:
        return self.take_by_word('z', _HEIGHT_WORDS)

    def check_spelling(self, role: str, is_required: bool = False) -> None:
        """Stop if a role has no column but a heading nearly names it, or if it cannot do without."""
        if role in self.index or (role in self._given and not is_required):
            return
        others = [self._header[n].lower() for n in self.open]
        close = difflib.get_close_matches(role, others, 1, _MISSPELT)
        if close or is_required:
            found = f"is it '{close[0]}'?" if close else self.listed()
            other = ', or likewise signal_strength or bearing' * (role == READINGS[0])
            raise MissingColumn(
                f"there is no column '{role}'; {found} Name it with --column {role}=HEADING{other}"
            )

    def _refuse_rivals(self, role: str, positions: list[int]) -> None:
        if len(positions) > 1 and role != 'time':  # any clock puts the rows in order
            first, second = (self._header[n] for n in positions[:2])
            raise Rivals(
                f"both '{first}' and '{second}' could be the {role} column; "
                f'choose with --column {role}=HEADING'
            )

    def _named(self, role: str, heading: str) -> int:
        for same in (str, str.casefold, split_heading, lambda text: split_heading(text)[0]):
            if found := [n for n, each in enumerate(self._header) if same(each) == same(heading)]:
                self._refuse_rivals(role, found)
                return found[0]
        if heading.isdecimal():
            if not 1 <= float(heading) <= len(self._header):
                raise InputError(
                    f'--column {role}: there is no column {heading}; they are counted from 1 to '
                    f'{len(self._header)}'
                )
            return int(heading) - 1
        raise InputError(
            f"--column {role}: there is no heading '{heading}'; {suggestion(heading, self._header)}"
        )
