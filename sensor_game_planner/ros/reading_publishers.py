"""Publishing simulated readings, as each UAV's driver would."""

from collections.abc import Sequence

from std_msgs.msg import Header

from sensor_game_planner.protocol.names import for_target
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.conversions import message_class, new_message
from sensor_game_planner.ros.runtime import BaseNode
from sensor_game_planner.scenario.scenario import Scenario


class ReadingPublishers:
    """Holds a publisher of readings for each UAV and target."""

    def __init__(self, node: BaseNode, scenario: Scenario) -> None:
        self._scenario = scenario
        # Directional sensors need stamps, as the vehicle turns far in a tenth of a second.
        self._topics = [
            each.stamped_topic if each.is_directional else (each.kind, each.encoding)
            for each in scenario.sensors
        ]
        self._publishers = [
            [
                node.create_publisher(
                    message_class(encoding.message_type),
                    f'{name}/{for_target(target, topic)}',
                    topics.RELIABLE,
                )
                for target in range(len(scenario.targets))
            ]
            for name, (topic, encoding) in zip(scenario.uavs.names, self._topics, strict=True)
        ]

    def publish(self, uav: int, readings: Sequence[float], header: Header) -> None:
        encoding, farthest = self._topics[uav][1], self._scenario.farthest_for(uav)
        for publisher, reading in zip(self._publishers[uav], readings, strict=True):
            publisher.publish(encoding.write(new_message, header, reading, farthest))
