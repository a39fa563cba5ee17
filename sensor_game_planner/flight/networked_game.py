""""""

from collections.abc import Mapping, Sequence

import numpy as np

from sensor_game_planner.arrays import Point
from sensor_game_planner.flight.navigator import Navigator
from sensor_game_planner.fusion.step_report import Decision
from sensor_game_planner.game.players import Stance, Turn, decided, is_over, is_settled
from sensor_game_planner.planning.move_game import MoveGame
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.planning.objective import PredictedBeliefs
from sensor_game_planner.protocol.messages import IN_GAME, Phase, Play, Status
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.scenario.streams import game_seed

_NO_TURN = Turn(HOVER, Stance.UNDECIDED)
NO_PLAY = Play(-1, _NO_TURN, _NO_TURN)


class NetworkedGame:
    """Feeds the teammates' turns to this UAV's player, stage by stage, until the game ends."""

    def __init__(
        self,
        scenario: Scenario,
        uav: int,
        step: int,
        beliefs: PredictedBeliefs,
        origins: Mapping[int, Point],
        navigator: Navigator,
        safe_moves: list[int],
    ) -> None:
        players = sorted(origins)
        self._step, self._agent = step, players.index(uav)
        self._teammates = {agent: other for agent, other in enumerate(players) if other != uav}
        # Only `optimal` looks at the others' options.
        options: list[Sequence[int]] = [range(scenario.uavs.moves.count)] * len(players)
        if scenario.planner.strategy == 'optimal':
            options = [navigator.allowed(o, origins[o], origins[o]) or [HOVER] for o in players]
        beliefs = beliefs._replace(
            uavs=players,
            clouds=navigator.detectable(beliefs.clouds, origins),
            last_clouds=beliefs.last_clouds and navigator.detectable(beliefs.last_clouds, origins),
        )
        options[self._agent] = navigator.options(safe_moves, origins[uav], beliefs.clouds)
        paths = scenario.uavs.moves.paths(
            np.array([origins[o] for o in players]), scenario.planner.horizon
        )
        paths[:, :, 1:, :2] = paths[:, :, 1:, :2].clip(
            scenario.area.box.low, scenario.area.box.high
        )
        self._game = MoveGame(beliefs, [scenario.sensors[o] for o in players], paths, options)
        planner = scenario.planner
        self._player = planner.player(self._game, self._agent, game_seed(scenario.seed, step))
        self._max_stages = planner.max_stages(len(players))
        self.play = Play(0, self._player.open(), _NO_TURN)

    def has_all_turns(self, live: Mapping[int, Status]) -> bool:
        """Return whether every teammate that still plays has played this stage."""
        statuses, stage = self._present(live).values(), self.play.stage
        return all(
            status.play.stage >= stage or status.phase > Phase.PLAYING for status in statuses
        )

    def advance(self, live: Mapping[int, Status], out_of_time: bool) -> Decision | None:
        """Play the next stage, given the turns that are in. Return the decision once it is final."""
        stage, turn, _ = self.play
        present, complete = self._present(live), self.has_all_turns(live)
        others = {agent: _turn_at(status, stage) for agent, status in present.items()}
        turns = {**others, self._agent: turn}
        if not is_over(turns) and not out_of_time and stage + 1 < self._max_stages:
            self.play = Play(stage + 1, self._player.respond(others), turn)
            return None
        action = self._player.best_so_far(others)
        self.play = self.play._replace(turn=turn._replace(action=action))
        share = self._game.information_share(self._agent, {**decided(others), self._agent: action})
        return Decision(action, stage + 1, complete and is_settled(turns), share)

    def _present(self, live: Mapping[int, Status]) -> dict[int, Status]:
        return {
            agent: live[uav]
            for agent, uav in self._teammates.items()
            if uav in live and live[uav].step == self._step and live[uav].phase in IN_GAME
        }


def _turn_at(status: Status, stage: int) -> Turn:
    play = status.play
    if play.stage == stage + 1:
        return play.previous
    if 0 <= play.stage < stage and status.phase > Phase.PLAYING:  # it has left, and will not change
        return Turn(play.turn.action, Stance.SETTLED)
    return play.turn
