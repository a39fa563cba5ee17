"""The operator's orders, and whether each really took effect.

A UAV's reply says only that it accepted the order. Its later diagnostics show the effect.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.flight.operator import Reply
from sensor_game_planner.page.uavs import UavState
from sensor_game_planner.report.output import Document

ANSWER_SECONDS = 4.0
_EFFECT_SECONDS, _TAKE_OFF_SECONDS = 6.0, 45.0
_SHOWN_SECONDS = 20.0  # for which a completed order stays in view
_ORDERS_KEPT = 40
_NO_ANSWER = 'it did not answer, so the order may or may not have reached it'


class _Kind(NamedTuple):
    service: str
    goes_to_each: bool  # else one UAV passes it on, so that no late copy can undo a pause
    has_happened: Callable[[UavState], bool]
    doing: str
    done: str


def _is_under_way(uav: UavState) -> bool:
    return not uav.is_waiting and uav.mode != Mode.MANUAL and uav.health.says('airborne')


def _is_held(uav: UavState) -> bool:
    """Return whether a pause has taken effect. It holds no pilot, urgent return or landing."""
    ignores_pause = uav.mode in (Mode.MANUAL, Mode.LAND) and uav.health.says('airborne')
    return uav.mode == Mode.LANDED or (uav.is_held and not ignores_pause)


def _is_resumed(uav: UavState) -> bool:
    return not uav.health.says('paused') and uav.mode != Mode.MANUAL


def _is_coming_home(uav: UavState) -> bool:
    return uav.is_coming_home and not (uav.mode == Mode.RETURN and uav.is_held)


KINDS = {
    'start': _Kind('start', False, _is_under_way, 'starting', 'under way'),
    'pause': _Kind('pause', True, _is_held, 'pausing', 'paused'),
    'resume': _Kind('resume', False, _is_resumed, 'resuming', 'resumed'),
    'return': _Kind('return_home', True, _is_coming_home, 'sending home', 'coming home or down'),
}


class Call(NamedTuple):
    """A service call for the node to make. It passes None to `answer` if no reply comes in time."""

    uav: int
    service: str
    answer: Callable[[Reply | None], None]


@dataclass
class Order:
    """One press of a button."""

    word: str
    uavs: Sequence[UavState]
    time: float
    replies: dict[int, Reply | None] = field(default_factory=dict)
    asked: set[int] = field(default_factory=set)
    obeyed: set[int] = field(default_factory=set)
    is_superseded: bool = False  # by a later order, which it must not undo

    def calls(self, is_reachable: Callable[[UavState, str], bool], now: float) -> list[Call]:
        kind = KINDS[self.word]
        self.obeyed.update(
            uav.index
            for uav in self.uavs
            if self.asked and uav.health.time > self.time and kind.has_happened(uav)
        )
        # A pause or a return waits for an unreachable UAV. A start or a resume does not.
        if self.is_superseded or (not kind.goes_to_each and now - self.time > _EFFECT_SECONDS):
            return []
        due = [
            uav.index
            for uav in self.uavs
            if uav.index not in self.asked and is_reachable(uav, kind.service)
        ]
        if not kind.goes_to_each:
            were_refused = all(
                (reply := self.replies.get(uav)) and not reply.success for uav in self.asked
            )
            due = due[: int(were_refused)]
        self.asked.update(due)
        return [Call(uav, kind.service, partial(self.replies.__setitem__, uav)) for uav in due]

    def document(self, now: float) -> Document | None:
        kind, age = KINDS[self.word], now - self.time
        left = [uav for uav in self.uavs if uav.index not in self.obeyed]
        if not left:
            notes = [
                reply.message for reply in self.replies.values() if reply and not kind.goes_to_each
            ]
            words = f'{_names(self.uavs)}: {kind.done}' + ''.join(
                f' ({note})' for note in notes[-1:]
            )
            return {'outcome': 'done', 'words': words} if age < _SHOWN_SECONDS else None
        is_taken = any(reply and reply.success for reply in self.replies.values())
        timeout = _TAKE_OFF_SECONDS if self.word == 'start' and is_taken else _EFFECT_SECONDS
        is_refused = all(
            (reply := self.replies.get(uav.index)) and not reply.success for uav in left
        )
        if age < timeout and not is_refused:
            return {
                'outcome': 'waiting',
                'words': f'{kind.doing.capitalize()} {_names(left)}\u2026',
            }
        reasons: dict[str, list[UavState]] = {}
        for uav in left:
            reasons.setdefault(self._reason(uav, now), []).append(uav)
        why = ' '.join(f'{_names(own)}: {reason}.' for reason, own in reasons.items())
        return {
            'outcome': 'failed',
            'words': f'{self.word.capitalize()} has NOT taken effect. {why}',
        }

    def _reason(self, uav: UavState, now: float) -> str:
        if KINDS[self.word].goes_to_each and uav.index not in self.asked:
            later = (
                'a later order has withdrawn this'
                if self.is_superseded
                else 'it gets this once it is'
            )
            return f'it is not heard, and {later}'
        if not uav.is_heard(now):
            return 'it is not heard, so there is no telling'
        if uav.index in self.replies and not ((reply := self.replies[uav.index]) and reply.success):
            return reply.message if reply else _NO_ANSWER
        return f'it is {uav.card(now)["mode"]}' + (
            f' ({uav.health.troubles})' if uav.health.troubles else ''
        )


class Orders:
    """The latest orders. A new one cancels any earlier one that conflicts with it."""

    def __init__(self) -> None:
        self._orders: list[Order] = []

    def give(self, word: str, uavs: Sequence[UavState], now: float) -> None:
        def is_kept(order: Order) -> bool:
            is_for_others = not {uav.index for uav in order.uavs} <= {uav.index for uav in uavs}
            return (
                order.word == 'return' and word != 'start' and (word != 'return' or is_for_others)
            )

        self._orders = [*filter(is_kept, self._orders), Order(word, uavs, now)][-_ORDERS_KEPT:]
        for order in self._orders:
            order.is_superseded |= order.word != word

    @property
    def is_starting(self) -> bool:
        return any(
            order.word == 'start' and len(order.obeyed) < len(order.uavs) for order in self._orders
        )

    def calls(self, is_reachable: Callable[[UavState, str], bool], now: float) -> list[Call]:
        return [call for order in self._orders for call in order.calls(is_reachable, now)]

    def documents(self, now: float) -> list[Document]:
        return [each for order in reversed(self._orders) if (each := order.document(now))]


def _names(uavs: Sequence[UavState]) -> str:
    return (
        'all UAVs'
        if len(uavs) == uavs[0].scenario.uavs.count > 2
        else ', '.join(uav.name for uav in uavs)
    )
