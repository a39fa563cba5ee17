"""One UAV's receiver as a node. It passes bytes to a `Station`, and publishes its readings."""

import math
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.protocol.names import RECEIVER, for_target
from sensor_game_planner.receivers.health import health_of
from sensor_game_planner.receivers.settings import Settings
from sensor_game_planner.receivers.sources import FORMS, source_at
from sensor_game_planner.receivers.station import Station
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.conversions import message_class, new_message
from sensor_game_planner.ros.runtime import BaseNode, spin
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.survey.bearing_conventions import CONVENTIONS
from sensor_game_planner.survey.readers.headings import ROLES, named_columns

_POLL_PERIOD = 0.02  # seconds
_HEALTH_PERIOD = 1.0  # seconds
_WARNING_PERIOD = 10.0  # seconds between repeats of a warning
_WARNED_ONCE = ('connection', 'rate', 'clock', 'merged')
_NUMBERS = {
    'tolerance': (0, 1e9, "Hz by which a frequency may differ from a target's id"),
    'mounting': (-360, 360, "degrees anticlockwise from the nose to the array's zero"),
    'heartbeat': (0, 60, 'seconds between heartbeats; 0: learn it'),
    'lateness': (0, 45, "the most seconds by which a pulse is reported late; 0: the format's"),
    'delay': (0, 45, 'the least such seconds, where times are missing or on another clock'),
}


class ReceiverNode(BaseNode):
    """Publishes what a receiver hears on its UAV's topics, and its health."""

    def __init__(self, **options: Any) -> None:
        super().__init__('receiver', **options)
        self._scenario = scenario = self.load_scenario(Scenario)
        last = self.get_namespace().rpartition('/')[2]
        name = self.setting('uav', last, 'which UAV this is; by default its namespace says')
        self._name = schema.choice(scenario.uavs.names)(name, 'uav')
        index = scenario.uavs.names.index(self._name)
        sensor, self._farthest = scenario.sensors[index], scenario.farthest_for(index)
        self._address = self.setting('source', '', f'where the receiver is: {FORMS}')
        if not self._address:
            raise InputError(f"the parameter 'source' must say where the receiver is: {FORMS}")
        self._source = source_at(self._address)
        ids = [target.id for target in scenario.targets]
        self._station = Station(sensor, ids, self._settings(sensor.kind))
        topic, self._encoding = sensor.stamped_topic
        kind = message_class(self._encoding.message_type)
        self._readings = [
            self.create_publisher(kind, for_target(target, topic), topics.BURSTS)
            for target in range(len(ids))
        ]
        self._health = self.create_publisher(DiagnosticArray, '/diagnostics', topics.RELIABLE)
        self._warned: dict[str, float] = {}
        self._last_summary = ''
        self.every_wall_time(_POLL_PERIOD, self._poll)
        self.every_wall_time(_HEALTH_PERIOD, self._report_health)

    def close(self) -> None:
        self._source.close()

    def _settings(self, kind: str) -> Settings:
        columns = self.untyped_setting('columns', '', 'a list of ROLE=HEADING or ROLE=NUMBER')
        texts = columns if isinstance(columns, list) else str(columns).split(',')
        bearings = self.setting('bearings', '', f'one of {", ".join(CONVENTIONS)}')
        numbers = {
            name: schema.number(low, high)(
                self.untyped_setting(name, getattr(Settings, name), description), name
            )
            for name, (low, high, description) in _NUMBERS.items()
        }
        return Settings(
            named_columns(map(str, filter(None, texts)), 'columns:', (*ROLES, kind)),
            device=str(self.untyped_setting('device', '', "which of pyradiotracking's devices")),
            bearings=bearings and schema.choice(CONVENTIONS)(bearings, 'bearings'),
            **numbers,
        )

    def _poll(self) -> None:
        source, station, now = self._source, self._station, self.seconds()
        epoch = self.get_clock().now().nanoseconds * 1e-9 - now
        chunks = source.read(now)
        readings = station.advance(chunks, source.connected_at, bool(source.error), now, epoch)
        frame = f'{self.frame}/{RECEIVER}'
        if station.sensor.kind == 'bearing':
            frame = f'{RECEIVER}/{"base_link" if station.convention.yaw_sign else "map"}'
        for target, moment, value in readings:
            header = self.header(self.seconds() - moment)
            header.frame_id = frame
            message = self._encoding.write(new_message, header, value, self._farthest)
            self._readings[target].publish(message)

    def _report_health(self) -> None:
        now, names = self.seconds(), self._scenario.target_names
        state, troubles, values = health_of(self._station, self._source.error, names, now)
        troubles = {
            key: text.replace('--column', 'the parameter columns:')
            for key, text in troubles.items()
        }
        summary = (
            f'{self._address} is alive; format: {values["format"]}; evidence: {values["evidence"]}'
        )
        summary += f'; bearings: {values["bearings"]}' if 'bearings' in values else ''
        if state == 'alive' and summary != self._last_summary:
            self.get_logger().info(summary)
            self._warned.pop('dead', None)
        self._last_summary = summary
        unasked = {'unasked': f'heard, but no target has that id: {values["unasked"]}'}
        for key, text in {**troubles, **(unasked if values['unasked'] else {})}.items():
            if now >= self._warned.get(key, -math.inf):
                self.get_logger().warning(f'{self._address}: {text}')
                self._warned[key] = (
                    math.inf if key in (*_WARNED_ONCE, *unasked) else now + _WARNING_PERIOD
                )
        level = DiagnosticStatus.WARN if troubles else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if state == 'dead' else level,
            name=self.get_fully_qualified_name(),
            hardware_id=self._name,
            message='; '.join(troubles.values()) or 'OK',
            values=[
                KeyValue(key=k, value=v) for k, v in {'source': self._address, **values}.items()
            ],
        )
        self._health.publish(DiagnosticArray(header=self.header(), status=[status]))


def main() -> None:
    spin(lambda: [ReceiverNode()])


if __name__ == '__main__':
    main()
