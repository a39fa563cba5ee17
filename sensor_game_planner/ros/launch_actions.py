"""Turning node descriptions into launch actions, for the files in launch/."""

import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.shipped import scenario_path
from sensor_game_planner.page.settings import PageSettings
from sensor_game_planner.protocol.names import FRAME
from sensor_game_planner.ros.description import (
    NODE_ENVIRONMENT,
    PACKAGE,
    POSE_TYPES,
    FlightOptions,
    NodeSpec,
)
from sensor_game_planner.scenario.scenario import Scenario

_ARGUMENTS: dict[str, tuple[Any, str]] = {
    'scenario': ('', "A scenario file, or a shipped one's name. Empty: the paper's case."),
    'sim': ('true', 'Simulate the vehicles and radios.'),
    'namespace': ('', 'The older name of `team`.'),
    'team': (
        LaunchConfiguration('namespace'),
        "The team's namespace. Give it to ignore a parent's `namespace`.",
    ),
    'uav': (None, 'Which UAV this is: uav1, uav2, ...'),
    'mavros': ('false', "Use MAVROS's topics for poses and waypoints."),
    'pose_type': ('pose', 'What each `pose` topic carries: pose, odometry or fix.'),
    'mavlink': ('', "The autopilot's link, such as udpin:0.0.0.0:14540."),
    'receiver': ('', "Where its receiver's lines come from, such as /dev/ttyUSB0,115200."),
    'frame': (FRAME, 'The name of the east-north-up frame.'),
    'params_file': ('', 'ROS parameters for the nodes.'),
    'shutdown': ('true', 'End the whole launch when the flight ends.'),
    'planners': ('true', "Start the UAVs' planners. False: only watch them."),
    'per_process': ('0', 'UAV nodes per process. 0: one, or more in a large team.'),
    'record': ('false', 'Also write a ROS 2 bag.'),
    'use_sim_time': ('false', 'Follow /clock.'),
    'page': ('false', "Serve the operator's page."),
    'page_address': ('', 'Where the page listens, as PORT or HOST:PORT. Empty: on loopback.'),
    'aerial': ('', "A GeoTIFF to show under the page's map."),
    'tiles': ('', "Online tiles for the page's map, as https://HOST/{z}/{x}/{y}.png."),
    'rviz': ('true', 'Start RViz.'),
    'out': ('', 'The folder for results. Empty: a new one in ./runs.'),
}


def describe(start: Callable[[Any], list[Any]], arguments: Sequence[str]) -> Any:
    declared = [
        DeclareLaunchArgument(
            name, default_value=_ARGUMENTS[name][0], description=_ARGUMENTS[name][1]
        )
        for name in arguments
    ]

    def checked(context: Any) -> list[Any]:
        """Check every flag first, so that an invalid launch creates nothing."""
        for name in arguments:
            if _ARGUMENTS[name][0] in ('true', 'false'):
                flag_argument(context, name)
        return start(context)

    return LaunchDescription([*declared, OpaqueFunction(function=checked)])


def flag_argument(context: Any, name: str) -> bool:
    return schema.boolean(context.launch_configurations.get(name, 'false'), name)


def path_argument(context: Any, name: str) -> Path | None:
    value = context.launch_configurations[name]
    return Path(value).expanduser().absolute() if value else None


def scenario_argument(context: Any) -> Path | None:
    path = scenario_path(context.launch_configurations['scenario'])
    return path and path.absolute()


def flight_options(context: Any, path: Path | None, sim: bool, uav: str = '') -> FlightOptions:
    """Return the launch's options. `mavlink` and `receiver` apply only to a single `uav`."""
    given = context.launch_configurations
    return FlightOptions(
        path,
        sim,
        given['team'],
        flag_argument(context, 'mavros'),
        schema.integer(0)(given.get('per_process', 0), 'per_process'),
        schema.choice(POSE_TYPES)(given['pose_type'], 'pose_type'),
        {uav: given['mavlink']} if uav and given['mavlink'] else {},
        given['frame'],
        path_argument(context, 'params_file'),
        receivers={uav: given['receiver']} if uav and given['receiver'] else {},
    )


def page_argument(context: Any, scenario: Scenario) -> PageSettings | None:
    if not flag_argument(context, 'page'):
        return None
    given = context.launch_configurations
    return PageSettings(
        given['page_address'], path_argument(context, 'aerial'), given['tiles']
    ).checked(scenario)


def node_action(context: Any, node: NodeSpec) -> Any:
    parameters = {**node.parameters, 'use_sim_time': flag_argument(context, 'use_sim_time')}
    # Without a type, launch_ros would read a folder named 2024 as a number.
    typed = {k: ParameterValue(v, value_type=type(v)) for k, v in parameters.items()}
    return Node(
        package=PACKAGE,
        executable=node.executable,
        name=node.name,
        namespace=node.namespace,
        parameters=[typed, *([str(node.params_file)] if node.params_file else [])],
        remappings=list(node.remappings.items()),
        additional_env={**NODE_ENVIRONMENT, **node.environment},
        respawn=node.is_restarted,
        respawn_delay=2.0,
        output='screen',
        on_exit=Shutdown() if node.essential and flag_argument(context, 'shutdown') else None,
        sigterm_timeout='30',  # time to save the record
    )


def rviz(
    context: Any,
    config: str,
    x: Sequence[float],
    y: Sequence[float],
    team: str = '',
    frame: str = FRAME,
) -> list[Any]:
    """Start RViz on a shipped config, with its camera over the given extent."""
    if not flag_argument(context, 'rviz'):
        return []
    try:
        get_package_share_directory('rviz2')
    except PackageNotFoundError:
        return [LogInfo(msg='rviz2 is not installed, so there is no display')]
    settings = yaml.safe_load(
        Path(get_package_share_directory(PACKAGE), 'config', config).read_text()
    )
    settings['Visualization Manager']['Global Options']['Fixed Frame'] = frame
    view = settings['Visualization Manager']['Views']['Current']
    view['Focal Point'].update(X=sum(x) / 2, Y=sum(y) / 2)
    view['Distance'] = 1.5 * max(x[1] - x[0], y[1] - y[0])
    handle, path = tempfile.mkstemp(suffix='.rviz')
    with os.fdopen(handle, 'w') as stream:
        yaml.safe_dump(settings, stream)
    viewer = Node(
        package='rviz2',
        executable='rviz2',
        namespace=team,
        parameters=[{'use_sim_time': flag_argument(context, 'use_sim_time')}],
        arguments=['-d', path],
        on_exit=lambda *_: Path(path).unlink(missing_ok=True),
    )
    return [viewer]
