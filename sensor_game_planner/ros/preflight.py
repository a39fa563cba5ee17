"""The notes and checks of every launcher, before it starts a flight."""

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.receivers.identities import TargetIds
from sensor_game_planner.receivers.sources import source_at
from sensor_game_planner.report.bag import require_bags
from sensor_game_planner.ros.description import FlightOptions
from sensor_game_planner.ros.mavlink_port import check_mavlink, split_system
from sensor_game_planner.scenario.cautions import print_notes
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.vehicles import require_vehicles


def check_flight(scenario: Scenario, options: FlightOptions, record: bool = False) -> None:
    """Raise `InputError` for what would stop a node later, before a results folder is made."""
    print_notes(scenario)
    if record:
        require_bags()
    if options.sim:
        require_vehicles(scenario)
    for url in options.mavlink.values():
        check_mavlink(url, scenario)
    named = [url for url in options.mavlink.values() if split_system(url)[1]]
    if len(set(named)) < len(named):
        raise InputError('mavlink: two UAVs are given the same system on one link')
    for address in options.receivers.values():
        source_at(address)
        TargetIds([target.id for target in scenario.targets], tolerance=0)
    if len(set(options.receivers.values())) < len(options.receivers):
        raise InputError('receiver: two UAVs are given the same source; each needs its own')
