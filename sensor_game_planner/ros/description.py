"""Which nodes make up a flight. Launch files and `sensor-game fly` both start these."""

import re
from dataclasses import dataclass
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.team.scenario import Scenario
from sensor_game_planner.threads import ONE_THREAD

PACKAGE = 'sensor_game_planner'
FOLLOW_PARENT = 'SENSOR_GAME_FOLLOW_PARENT'
NODE_ENVIRONMENT = {**ONE_THREAD, FOLLOW_PARENT: '1'}


@dataclass(frozen=True)
class NodeSpec:
    executable: str  # also the name of its module in this package
    name: str
    namespace: str  # with no leading slash
    parameters: dict[str, str | bool]
    essential: bool = False
    """The flight is over when this node exits."""


def scenario_parameter(path: Path | None) -> str:
    if path and not path.is_file():
        raise InputError(f'{path}: each node opens the scenario, so it must be a regular file')
    return str(path.resolve()) if path else ''


def team_namespace(name: str) -> str:
    if not re.fullmatch(r'/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?', name, re.ASCII):
        raise InputError(
            f'namespace: {name!r} must be letters, digits and _, in parts divided by /'
        )
    return name.strip('/')


def tracking_nodes(
    scenario: Scenario, path: Path | None, sim: bool, out: Path, team: str = ''
) -> list[NodeSpec]:
    team = team_namespace(team)
    file: dict[str, str | bool] = {'scenario': scenario_parameter(path)}
    shared = {**file, 'sim': sim}
    nodes = [NodeSpec('monitor_node', 'monitor', team, {**shared, 'out': str(out)}, True)]
    if sim:
        nodes.append(NodeSpec('simulator_node', 'simulator', team, file, True))
    spaces = [f'{team}/{name}'.lstrip('/') for name in scenario.uavs.names]
    return nodes + [NodeSpec('uav_node', 'planner', space, shared) for space in spaces]


def targeting_node(path: Path | None, out: Path) -> NodeSpec:
    parameters: dict[str, str | bool] = {'scenario': scenario_parameter(path), 'out': str(out)}
    return NodeSpec('targeting_node', 'targeting', '', parameters, essential=True)
