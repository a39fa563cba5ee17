"""Vehicles as a user might write them. They share no code with our simulator."""

import time

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Range
from std_srvs.srv import Trigger


def xyz(pose):
    return np.array([pose.position.x, pose.position.y, pose.position.z])


class Bench(Node):
    def __init__(self):
        super().__init__('bench')

    def collect(self, kind, topic, qos=100):
        messages = []
        self.create_subscription(kind, topic, messages.append, qos)
        return messages

    def wait_for(self, condition, seconds=90):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, 'timed out'
            rclpy.spin_once(self, timeout_sec=0.02)

    def call(self, service):
        client = self.create_client(Trigger, service)
        self.wait_for(client.service_is_ready)
        answer = client.call_async(Trigger.Request())
        self.wait_for(answer.done)
        return answer.result()

    def pass_time(self, seconds):
        end = time.monotonic() + seconds
        self.wait_for(lambda: time.monotonic() > end)


class Health:
    """The latest diagnostics of each UAV."""

    def __init__(self, node):
        self._latest = {}
        node.create_subscription(DiagnosticArray, '/diagnostics', self._hear, 100)

    def of(self, namespace, node='planner'):
        return self._latest.get(f'{namespace}/{node}', {})

    def all_say(self, key, value):
        return all(self.of(f'/uav{n}').get(key) == value for n in (1, 2, 3))

    def _hear(self, message):
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            self._latest[status.name] = {'message': status.message, **values}


class Vehicle:
    """Closes on its waypoint exponentially, and reports in a frame whose zero is at `origin`."""

    sensor = Range, 'range'
    pose_type, frame = PoseStamped, 'map'
    attitude, period = Rotation.identity(), 0.03

    def __init__(self, node, name, start, target, origin=(0, 0, 0), topics=('pose', 'waypoint')):
        self.position, self.origin = np.array(start, float), np.array(origin, float)
        self.waypoints, self.ticks_unled, self.most_ticks_unled = [], 0, 0
        self.target, self._node = np.array([*target, 0]), node
        self.rng = np.random.default_rng(list(name.encode()))
        qos = qos_profile_sensor_data
        self._pose = node.create_publisher(self.pose_type, f'{name}/{topics[0]}', qos)
        self._radio = node.create_publisher(self.sensor[0], f'{name}/{self.sensor[1]}', qos)
        node.create_subscription(PoseStamped, f'{name}/{topics[1]}', self._follow, qos)
        self.timer = node.create_timer(self.period, self._tick)

    def _follow(self, message):
        self.waypoints.append(message)
        self.ticks_unled = 0

    def _tick(self):
        if self.waypoints:
            self.ticks_unled += 1  # ticks, not seconds: a stall of the test is no gap in setpoints
            self.most_ticks_unled = max(self.most_ticks_unled, self.ticks_unled)
            self.move(xyz(self.waypoints[-1].pose) + self.origin)
        pose = PoseStamped()
        pose.header.stamp, pose.header.frame_id = self._node.get_clock().now().to_msg(), self.frame
        point = pose.pose.position
        point.x, point.y, point.z = (self.position - self.origin).tolist()
        turn = pose.pose.orientation
        turn.x, turn.y, turn.z, turn.w = self.attitude.as_quat().tolist()
        self._pose.publish(self.report(pose))
        self.sense(pose.header)

    def report(self, pose):
        return pose

    def move(self, waypoint):
        self.position += 0.3 * (waypoint - self.position)

    def sense(self, header):
        self._radio.publish(self.reading(header))

    def reading(self, header):
        distance = np.linalg.norm(self.position - self.target)
        return Range(header=header, range=float(self.rng.normal(distance, 0.3)))
