"""One UAV's planner, for that vehicle's own computer."""

from launch.action import Action

from launch import LaunchContext, LaunchDescription
from sensor_game_planner.inputs import schema
from sensor_game_planner.ros import launch_actions as actions
from sensor_game_planner.ros.description import uav_node
from sensor_game_planner.scenario.scenario import Scenario


def _start(context: LaunchContext) -> list[Action]:
    path = actions.path_argument(context, 'scenario')
    scenario = schema.load(Scenario, path)
    name = schema.choice(scenario.uavs.names)(context.launch_configurations['uav'], 'uav')
    return [
        actions.node_action(
            context, uav_node(name, actions.flight_options(context, path, sim=False))
        )
    ]


def generate_launch_description() -> LaunchDescription:
    return actions.describe(
        _start, ['uav', 'scenario', 'namespace', 'mavros', 'pose_type', 'use_sim_time']
    )
