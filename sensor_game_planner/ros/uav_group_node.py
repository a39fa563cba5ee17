"""Several UAV nodes in one process. They share a DDS participant, and nothing else."""

from rclpy.parameter import Parameter

from sensor_game_planner.protocol.names import FRAME
from sensor_game_planner.ros.description import mavros_topics
from sensor_game_planner.ros.runtime import BaseNode, spin
from sensor_game_planner.ros.uav_node import UavNode


def _make_nodes() -> list[BaseNode]:
    group = BaseNode('group')
    names = group.setting('uavs', '', 'the UAVs to host, divided by commas').split(',')
    group.setting('scenario', '', "YAML file; empty: the paper's case")
    group.setting('sim', False, "suffer the scenario's `network` and `faults`")
    pose_type = group.setting('pose_type', 'pose', 'what `pose` carries: pose, odometry or fix')
    remappings = (
        mavros_topics(pose_type) if group.setting('mavros', False, "use MAVROS's topics") else {}
    )
    arguments = [word for pair in remappings.items() for word in ('-r', ':='.join(pair))]
    if params_file := group.setting('params_file', '', "parameters for the UAVs' nodes"):
        arguments += ['--params-file', params_file]
    defaults = {'pose_type': 'pose', 'frame': FRAME}  # which must not override that file
    shared = group.get_parameters(['scenario', 'sim', 'use_sim_time', *defaults])
    shared = [each for each in shared if each.value != defaults.get(each.name)]
    return [
        group,
        *(
            UavNode(
                namespace=f'{group.get_namespace().rstrip("/")}/{name}'.rstrip('/'),
                use_global_arguments=False,  # they would give every node the group's name
                cli_args=['--ros-args', *arguments],
                parameter_overrides=[*shared, Parameter('uav', value=name)],
            )
            for name in map(str.strip, names)
        ),
    ]


def main() -> None:
    spin(_make_nodes)


if __name__ == '__main__':
    main()
