"""Which nodes make up a flight. Launch files and `sensor-game fly` both start these."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.team.scenario import Scenario
from sensor_game_planner.threads import ONE_THREAD

PACKAGE = 'sensor_game_planner'
FOLLOW_PARENT = 'SENSOR_GAME_FOLLOW_PARENT'
NODE_ENVIRONMENT = {**ONE_THREAD, FOLLOW_PARENT: '1'}
_MAVROS = {'pose': 'mavros/local_position/pose', 'waypoint': 'mavros/setpoint_position/local'}


@dataclass(frozen=True)
class NodeSpec:
    executable: str  # also the name of its module in this package
    name: str
    namespace: str  # with no leading slash
    parameters: dict[str, str | bool]
    remappings: dict[str, str] = field(default_factory=dict)
    essential: bool = False
    """The flight is over when this node exits."""


@dataclass(frozen=True)
class FlightOptions:
    scenario: Path | None = None
    sim: bool = True
    namespace: str = ''
    mavros: bool = False

    def __post_init__(self) -> None:
        if not re.fullmatch(r'/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?', self.namespace, re.ASCII):
            raise InputError(
                f'namespace: {self.namespace!r} must be letters, digits and _, divided by /'
            )
        if self.sim and self.mavros:
            raise InputError('mavros: real vehicles cannot be simulated; add sim:=false')

    @property
    def team(self) -> str:
        return self.namespace.strip('/')


def uav_node(name: str, options: FlightOptions) -> NodeSpec:
    parameters = {**_scenario_parameter(options.scenario), 'sim': options.sim}
    namespace = f'{options.team}/{name}'.lstrip('/')
    return NodeSpec('uav_node', 'planner', namespace, parameters, _MAVROS if options.mavros else {})


def monitor_node(options: FlightOptions, out: Path, record: bool = False) -> NodeSpec:
    parameters = {
        **_scenario_parameter(options.scenario),
        'sim': options.sim,
        'out': str(out),
        'record': record,
    }
    return NodeSpec('monitor_node', 'monitor', options.team, parameters, essential=options.sim)


def tracking_nodes(
    scenario: Scenario, options: FlightOptions, out: Path, record: bool = False
) -> list[NodeSpec]:
    nodes = [monitor_node(options, out, record)]
    if options.sim:
        parameters = _scenario_parameter(options.scenario)
        nodes.append(
            NodeSpec('simulator_node', 'simulator', options.team, parameters, essential=True)
        )
    return nodes + [uav_node(name, options) for name in scenario.uavs.names]


def targeting_node(path: Path | None, out: Path) -> NodeSpec:
    parameters = {**_scenario_parameter(path), 'out': str(out)}
    return NodeSpec('targeting_node', 'targeting', '', parameters, essential=True)


def _scenario_parameter(path: Path | None) -> dict[str, str | bool]:
    if path and not path.is_file():
        raise InputError(f'{path}: each node opens the scenario, so it must be a regular file')
    return {'scenario': str(path.absolute()) if path else ''}
