"""Which nodes make up a flight. Launch files and `sensor-game fly` both start these."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.page.settings import KEY_VARIABLE, PageSettings
from sensor_game_planner.protocol.names import FRAME
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.threads import ONE_THREAD

PACKAGE = 'sensor_game_planner'
FOLLOW_PARENT = 'SENSOR_GAME_FOLLOW_PARENT'
NODE_ENVIRONMENT = {**ONE_THREAD, FOLLOW_PARENT: str(os.getpid())}
# Discovery on one machine slows with every process, and stops near 33.
_MAX_PROCESSES = 12
_GROUP_COUNT = 6
POSE_TYPES = ('pose', 'odometry', 'fix')
_MAVROS_POSES = {'pose': 'mavros/local_position/pose', 'odometry': 'mavros/local_position/odom'}


@dataclass(frozen=True)
class NodeSpec:
    """How to start one node, with or without `launch`."""

    executable: str  # also the name of its module in this package
    name: str
    namespace: str  # with no leading slash
    parameters: dict[str, str | bool]
    remappings: dict[str, str] = field(default_factory=dict)
    params_file: Path | None = None
    essential: bool = False
    """The flight is over when this node exits."""
    is_restarted: bool = False
    """It is started again if it dies."""
    environment: dict[str, str] = field(default_factory=dict, repr=False)

    @property
    def is_planner(self) -> bool:
        return self.executable.startswith('uav')


@dataclass(frozen=True)
class FlightOptions:
    """The choices that the command line and the launch files share."""

    scenario: Path | None = None
    sim: bool = True
    namespace: str = ''
    mavros: bool = False
    per_process: int = 0  # UAVs per process; zero chooses by the team's size
    pose_type: str = 'pose'
    mavlink: Mapping[str, str] = field(default_factory=dict)  # where each UAV's autopilot is
    frame: str = FRAME
    params_file: Path | None = None
    rehearse: bool = False  # the readings are simulated
    receivers: Mapping[str, str] = field(default_factory=dict)  # where each UAV's receiver is
    page: PageSettings | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r'/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?', self.namespace, re.ASCII):
            raise InputError(
                f'namespace: {self.namespace!r} must be letters, digits and _, divided by /'
            )
        _scenario_parameter(self.scenario)
        if self.sim and self.mavros:
            raise InputError('mavros: real vehicles cannot be simulated; add sim:=false')
        if self.sim and self.pose_type != 'pose':
            raise InputError(
                'pose_type: the simulator gives only poses; add sim:=false or --no-sim'
            )
        if self.mavlink and (self.sim or self.mavros):
            raise InputError('mavlink: it takes the place of the simulator and of MAVROS')
        if self.rehearse and not self.mavlink:
            raise InputError(
                '--rehearse: it needs --mavlink; without an autopilot, plain `fly` simulates'
            )
        if self.receivers and (self.sim or self.rehearse):
            raise InputError(
                'receiver: the simulator and --rehearse make up the readings; use it with '
                '--mavlink, --mavros or --no-sim'
            )
        if self.params_file and not self.params_file.is_file():
            raise InputError(f'params_file: {self.params_file} is not a file')
        if self.mavros:
            mavros_topics(self.pose_type)

    @property
    def team(self) -> str:
        return self.namespace.strip('/')

    @property
    def shared_parameters(self) -> dict[str, str | bool]:
        """The parameters of every node. Defaults are left out, so that `params_file` can set them."""
        rehearsal = {'rehearse': True} if self.rehearse else {}
        return {
            **_scenario_parameter(self.scenario),
            **_non_default(FRAME, frame=self.frame),
            **rehearsal,
        }


def mavros_topics(pose_type: str) -> dict[str, str]:
    if pose_type not in _MAVROS_POSES:
        raise InputError("pose_type: MAVROS's setpoints are local, so it must be pose or odometry")
    return {'pose': _MAVROS_POSES[pose_type], 'waypoint': 'mavros/setpoint_position/local'}


def uav_node(name: str, options: FlightOptions) -> NodeSpec:
    parameters = {
        **options.shared_parameters,
        'sim': options.sim,
        **_non_default('pose', pose_type=options.pose_type),
        **_non_default('', mavlink=options.mavlink.get(name, '')),
    }
    remappings = mavros_topics(options.pose_type) if options.mavros else {}
    namespace = f'{options.team}/{name}'.lstrip('/')
    return NodeSpec('uav_node', 'planner', namespace, parameters, remappings, options.params_file)


def receiver_nodes(options: FlightOptions) -> list[NodeSpec]:
    return [
        NodeSpec(
            'receiver_node',
            'receiver',
            f'{options.team}/{name}'.lstrip('/'),
            {**options.shared_parameters, 'source': source},
            params_file=options.params_file,
        )
        for name, source in options.receivers.items()
    ]


def _group_node(names: list[str], options: FlightOptions) -> NodeSpec:
    parameters = {
        **uav_node(names[0], options).parameters,
        'uavs': ','.join(names),
        'mavros': options.mavros,
        **_non_default('', params_file=str(options.params_file or '')),
    }
    return NodeSpec('uav_group_node', f'group_{names[0]}', options.team, parameters)


def monitor_node(options: FlightOptions, out: Path, record: bool = False) -> NodeSpec:
    parameters = {
        **options.shared_parameters,
        'sim': options.sim,
        'out': str(out),
        'record': record,
    }
    return NodeSpec(
        'monitor_node', 'monitor', options.team, parameters, {}, options.params_file, options.sim
    )


def page_node(options: FlightOptions, page: PageSettings) -> NodeSpec:
    parameters = {
        **options.shared_parameters,
        'sim': options.sim,
        'address': page.address,
        **_non_default('', aerial=str(page.aerial or ''), tiles=page.tiles),
    }
    environment = {KEY_VARIABLE: page.key}
    return NodeSpec(
        'page_node',
        'page',
        options.team,
        parameters,
        {},
        options.params_file,
        is_restarted=True,
        environment=environment,
    )


def tracking_nodes(
    scenario: Scenario, options: FlightOptions, out: Path, record: bool = False
) -> list[NodeSpec]:
    nodes = [monitor_node(options, out, record), *receiver_nodes(options)]
    if options.page:
        nodes.insert(0, page_node(options, options.page))
    if options.sim or options.rehearse:
        name, parameters = 'simulator' if options.sim else 'rehearsal', options.shared_parameters
        nodes.append(
            NodeSpec(
                f'{name}_node', name, options.team, parameters, {}, options.params_file, options.sim
            )
        )
    names = scenario.uavs.names
    size = options.per_process or (
        1 if len(names) <= _MAX_PROCESSES else -(-len(names) // _GROUP_COUNT)
    )
    size = 1 if options.mavlink else size
    groups = [names[start : start + size] for start in range(0, len(names), size)]
    return nodes + [_group_node(g, options) if g[1:] else uav_node(g[0], options) for g in groups]


def targeting_node(path: Path | None, out: Path, params_file: Path | None = None) -> NodeSpec:
    parameters = {**_scenario_parameter(path), 'out': str(out)}
    return NodeSpec('targeting_node', 'targeting', '', parameters, {}, params_file, essential=True)


def _non_default(default: str, **parameters: str) -> dict[str, str | bool]:
    return {name: value for name, value in parameters.items() if value != default}


def _scenario_parameter(path: Path | None) -> dict[str, str | bool]:
    if path and not path.is_file():
        raise InputError(f'{path}: each node opens the scenario, so it must be a regular file')
    return {'scenario': str(path.absolute()) if path else ''}
