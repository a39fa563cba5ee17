"""The nodes' entry points. Ctrl-C must leave no traceback while a node is being imported."""

import importlib
import os
import signal
from functools import partial


def _run(module: str) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # until the node sets its own handlers
        signal.signal(number, lambda *_: os._exit(0))
    importlib.import_module(f'sensor_game_planner.ros.{module}').main()


monitor_node = partial(_run, 'monitor_node')
receiver_node = partial(_run, 'receiver_node')
page_node = partial(_run, 'page_node')
simulator_node = partial(_run, 'simulator_node')
targeting_node = partial(_run, 'targeting_node')
uav_group_node = partial(_run, 'uav_group_node')
uav_node = partial(_run, 'uav_node')
