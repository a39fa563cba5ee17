"""Which nodes make up a flight. Launch files and `sensor-game fly` both start these."""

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
    namespace: str  # relative to the team's
    parameters: dict[str, str | bool]
    essential: bool = False
    """The flight is over when this node exits."""


def scenario_parameter(path: Path | None) -> str:
    if path and not path.is_file():
        raise InputError(f'{path}: each node opens the scenario, so it must be a regular file')
    return str(path.resolve()) if path else ''


def tracking_nodes(scenario: Scenario, path: Path | None, sim: bool, out: Path) -> list[NodeSpec]:
    shared: dict[str, str | bool] = {'scenario': scenario_parameter(path)}
    nodes = [NodeSpec('monitor_node', 'monitor', '', {**shared, 'sim': sim, 'out': str(out)}, True)]
    if sim:
        nodes.append(NodeSpec('simulator_node', 'simulator', '', shared, True))
    return nodes + [NodeSpec('uav_node', 'planner', name, shared) for name in scenario.uavs.names]


def targeting_node(path: Path | None, out: Path) -> NodeSpec:
    parameters: dict[str, str | bool] = {'scenario': scenario_parameter(path), 'out': str(out)}
    return NodeSpec('targeting_node', 'targeting', '', parameters, essential=True)
