"""Which range topic of a bag rides on which pose topic, and which beacon it measures."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from sensor_game_planner.inputs.errors import InputError

_PLACEHOLDER = re.compile(r'\{(\w+)\}')
_USAGE = 'READING_TOPIC=POSE_TOPIC[=BEACON]'
_MOST_LISTED = 8  # topics in a message


class Pair(NamedTuple):
    """A range topic's pose topic, and the name of the beacon that it measures."""

    pose: str
    beacon: str


def pair_topics(
    ranges: Sequence[str], poses: Sequence[str], given: Sequence[str], kind: str
) -> dict[str, Pair]:
    listing = f'its {kind} topics are {_listed(ranges)}, and its pose topics {_listed(poses)}'
    pairs = {} if given else _default_pairs(ranges, poses, kind)
    for text in given:
        matched = {
            topic: pair for topic, pair in _expand(text, ranges).items() if pair.pose in poses
        }
        if not matched:
            raise InputError(f'--pair {text} matches no two topics of the bag; {listing}')
        pairs.update(matched)
    if not pairs:
        raise InputError(f'say which topics belong together, with --pair {_USAGE}; {listing}')
    if len(set(pairs.values())) < len(pairs):
        raise InputError(f'two topics share a pose and a beacon; name the beacons: {_USAGE}')
    return pairs


def _default_pairs(ranges: Sequence[str], poses: Sequence[str], kind: str) -> dict[str, Pair]:
    """Pair topics that are named as our nodes name them, or else all with a bag's only pose topic."""
    ours = [re.fullmatch(rf'(.*?)(?:/target(\d+))?/{kind}', topic) for topic in ranges]
    pairs = {m[0]: Pair(f'{m[1]}/pose', m[2] or '1') for m in ours if m and f'{m[1]}/pose' in poses}
    if len(pairs) == len(ranges):
        return pairs
    return {topic: Pair(poses[0], topic) for topic in ranges} if len(poses) == 1 else {}


def _expand(text: str, ranges: Sequence[str]) -> dict[str, Pair]:
    """`{name}` in the range topic matches any word, which then fills `{name}` in the other parts."""
    parts = text.split('=')
    if len(parts) not in (2, 3) or not all(parts):
        raise InputError(f'--pair {text}: expected {_USAGE}')
    pieces = _PLACEHOLDER.split('/' + parts[0].lstrip('/'))
    pattern, names = r'(\w+)'.join(map(re.escape, pieces[::2])), pieces[1::2]
    beacon = parts[2] if len(parts) == 3 else '{beacon}' if 'beacon' in names else '1'

    def filled(template: str, words: dict[str, str]) -> str:
        return _PLACEHOLDER.sub(lambda match: words.get(match[1], match[0]), template)

    pairs = {}
    for topic in ranges:
        if match := re.fullmatch(pattern, topic):
            words = dict(zip(names, match.groups(), strict=True))
            pairs[topic] = Pair(filled('/' + parts[1].lstrip('/'), words), filled(beacon, words))
    return pairs


def _listed(topics: Sequence[str]) -> str:
    more = f' and {len(topics) - _MOST_LISTED} more' if len(topics) > _MOST_LISTED else ''
    return (', '.join(topics[:_MOST_LISTED]) or 'none') + more
