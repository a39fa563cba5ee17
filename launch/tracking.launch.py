"""A planner node per UAV, the monitor, the simulator, RViz and the operator's page."""

from dataclasses import replace

from launch.action import Action

from launch import LaunchContext, LaunchDescription
from sensor_game_planner.inputs import schema
from sensor_game_planner.report.output import output_folder
from sensor_game_planner.ros import launch_actions as actions
from sensor_game_planner.ros.description import tracking_nodes
from sensor_game_planner.ros.preflight import check_flight
from sensor_game_planner.scenario.memory import require_memory
from sensor_game_planner.scenario.scenario import Scenario


def _start(context: LaunchContext) -> list[Action]:
    path = actions.scenario_argument(context)
    scenario = schema.load(Scenario, path)
    options = actions.flight_options(context, path, actions.flag_argument(context, 'sim'))
    options = replace(options, page=actions.page_argument(context, scenario))
    record = actions.flag_argument(context, 'record')
    has_planners = actions.flag_argument(context, 'planners')
    require_memory(scenario, scenario.uavs.count * has_planners)
    check_flight(scenario, options, record)
    out = output_folder(actions.path_argument(context, 'out'), 'fly')
    nodes = tracking_nodes(scenario, options, out, record)
    if not has_planners:
        nodes = [node for node in nodes if not node.is_planner]
    display = actions.rviz(
        context, 'tracking.rviz', scenario.area.x, scenario.area.y, options.team, options.frame
    )
    return [*(actions.node_action(context, node) for node in nodes), *display]


def generate_launch_description() -> LaunchDescription:
    return actions.describe(
        _start,
        [
            'scenario',
            'sim',
            'rviz',
            'page',
            'page_address',
            'aerial',
            'tiles',
            'out',
            'namespace',
            'team',
            'frame',
            'params_file',
            'shutdown',
            'mavros',
            'pose_type',
            'planners',
            'record',
            'use_sim_time',
            'per_process',
        ],
    )
