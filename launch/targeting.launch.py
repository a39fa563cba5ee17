"""The targeting node and RViz."""

from launch.action import Action

from launch import LaunchContext, LaunchDescription
from sensor_game_planner.inputs import schema
from sensor_game_planner.report.output import output_folder
from sensor_game_planner.ros import launch_actions as actions
from sensor_game_planner.ros.description import targeting_node
from sensor_game_planner.targeting.scenario import TargetingScenario


def _start(context: LaunchContext) -> list[Action]:
    path = actions.scenario_argument(context)
    schema.load(TargetingScenario, path)  # so that a mistake stops the launch
    out = output_folder(actions.path_argument(context, 'out'), 'target')
    node = targeting_node(path, out, actions.path_argument(context, 'params_file'))
    return [
        actions.node_action(context, node),
        *actions.rviz(context, 'targeting.rviz', (-50, 50), (-50, 50)),
    ]


def generate_launch_description() -> LaunchDescription:
    return actions.describe(
        _start, ['scenario', 'rviz', 'out', 'params_file', 'shutdown', 'use_sim_time']
    )
