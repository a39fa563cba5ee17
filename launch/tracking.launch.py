"""A planner node per UAV, the monitor, the simulator and RViz."""

from launch.action import Action
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from launch import LaunchContext, LaunchDescription
from sensor_game_planner.inputs import schema
from sensor_game_planner.report.output import output_folder
from sensor_game_planner.ros.description import tracking_nodes
from sensor_game_planner.ros.launch_actions import node_action, path_argument, rviz_action
from sensor_game_planner.team.scenario import Scenario


def _actions(context: LaunchContext) -> list[Action]:
    sim, rviz = (schema.boolean(context.launch_configurations[key], key) for key in ('sim', 'rviz'))
    path = path_argument(context, 'scenario')
    scenario = schema.load(Scenario, path)
    out = output_folder(path_argument(context, 'out'), 'fly')
    actions = [node_action(node) for node in tracking_nodes(scenario, path, sim, out)]
    if rviz:
        actions.append(rviz_action('tracking.rviz', scenario.area.x, scenario.area.y))
    return actions


def generate_launch_description() -> LaunchDescription:
    arguments = [
        ('scenario', '', "A scenario file. Empty: the paper's case."),
        ('sim', 'true', 'Simulate the vehicles and radios.'),
        ('rviz', 'true', 'Start RViz.'),
        ('out', '', 'The folder for results. Empty: a new one in ./runs.'),
    ]
    declared = [DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in arguments]
    return LaunchDescription([*declared, OpaqueFunction(function=_actions)])
