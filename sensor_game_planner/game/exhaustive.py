"""The optimum of a game, by trying every joint action."""

import math
from typing import NoReturn

from tqdm import tqdm

from sensor_game_planner.game.game import Game
from sensor_game_planner.inputs.errors import InputError

MAX_JOINT_ACTIONS = 3_000_000
_LONGEST_IN_FULL = 10**30  # a larger count is shown as a power of ten


def check_joint_action_count(count: int, limit: int = MAX_JOINT_ACTIONS) -> None:
    """Raise `InputError` if there are more than `limit` joint actions to try."""
    if count > limit:
        shown = f'{count:,}' if count < _LONGEST_IN_FULL else f'about 10^{math.log10(count):.0f}'
        raise InputError(
            f"'optimal' would have to try {shown} joint choices, and its limit is {limit:,}; "
            "use 'jsfp'"
        )


def progress_bar(count: int, quick_below: int = 50_000) -> 'tqdm[NoReturn]':
    return tqdm(
        total=count,
        desc='optimal',
        unit_scale=True,
        mininterval=1,
        disable=count < quick_below or None,  # None: where there is no terminal
    )


def exhaustive_optimum(game: Game) -> dict[int, int]:
    """Return the joint action with the highest potential. The first one found wins a tie."""
    count = math.prod(len(game.options(agent)) for agent in range(game.agents))
    check_joint_action_count(count)

    def complete(chosen: dict[int, int]) -> tuple[float, dict[int, int]]:
        agent = len(chosen)
        options, gains = game.options(agent), game.utilities(agent, chosen)
        if agent == game.agents - 1:
            progress.update(len(options))
            return float(gains.max()), {**chosen, agent: options[int(gains.argmax())]}
        endings = [complete({**chosen, agent: action}) for action in options]
        totals = gains + [value for value, _ in endings]
        return float(totals.max()), endings[int(totals.argmax())][1]

    with progress_bar(count) as progress:
        return complete({})[1]
