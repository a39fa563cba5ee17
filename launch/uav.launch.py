"""One UAV's planner, and any receiver, for that vehicle's own computer."""

from launch.action import Action

from launch import LaunchContext, LaunchDescription
from sensor_game_planner.inputs import schema
from sensor_game_planner.ros import launch_actions as actions
from sensor_game_planner.ros.description import receiver_nodes, uav_node
from sensor_game_planner.ros.preflight import check_flight
from sensor_game_planner.scenario.scenario import Scenario


def _start(context: LaunchContext) -> list[Action]:
    path = actions.scenario_argument(context)
    scenario = schema.load(Scenario, path)
    name = schema.choice(scenario.uavs.names)(context.launch_configurations['uav'], 'uav')
    options = actions.flight_options(context, path, sim=False, uav=name)
    check_flight(scenario, options)
    nodes = [uav_node(name, options), *receiver_nodes(options)]
    return [actions.node_action(context, node) for node in nodes]


def generate_launch_description() -> LaunchDescription:
    names = ['uav', 'scenario', 'namespace', 'team', 'mavros', 'mavlink', 'pose_type', 'frame']
    return actions.describe(_start, [*names, 'receiver', 'params_file', 'use_sim_time'])
