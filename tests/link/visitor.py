"""A plain rclpy program that knows STALC's public messages, and has no key and no code of STALC's.

It is the operator on a base station, and the stranger on a host of its own. `Visitor` starts it
as a process, and each line to it is a method's name and arguments, as JSON.
"""

import json
import select
import subprocess
import sys
import time
from collections import Counter


class Visitor:
    def __init__(self, prefix, environment):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        words = [*prefix, sys.executable, "-P", __file__]
        self._process = subprocess.Popen(words, env=environment, **pipes)

    def __call__(self, *words):
        print(json.dumps(words), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def close(self):
        self._process.communicate()


class Program:
    def __init__(self):
        import rclpy
        from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data

        from stalc_msgs import msg

        rclpy.init()
        self.node, self.msg = rclpy.create_node("visitor"), msg
        self.executor = rclpy.get_global_executor()
        self.executor.add_node(self.node)
        self.counts, self.orders, self.outlets, self.goal = Counter(), None, {}, None
        self.latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.listen("/stalc/briefing")
        self.node.create_subscription(
            msg.Orders, "/stalc/orders", self._order, qos_profile_sensor_data
        )
        self.node.create_subscription(
            msg.Status,
            "/stalc/status",
            lambda status: self.counts.update([f"status of {status.state.name}"]),
            qos_profile_sensor_data,
        )
        self.node.create_subscription(
            msg.Relay,
            "/stalc/relays",
            lambda relay: self.counts.update([f"relay of {relay.sender}"]),
            qos_profile_sensor_data,
        )

    def heard(self):
        """How many messages of each kind have come, and the mission of the last orders."""
        return {**self.counts, "mission": self.orders and self.orders.mission}

    def listen(self, topic):
        def count(briefing):
            self.counts.update([topic, f"{topic} {briefing.situation.cause}"])

        self.node.create_subscription(self.msg.Briefing, topic, count, self.latched)

    def brief(self, topic, cause):
        briefing = self.msg.Briefing()
        briefing.situation.cause, briefing.situation.mission = cause, f"{cause} " * 5000
        self._outlet(self.msg.Briefing, topic, self.latched).publish(briefing)

    def report(self, robot):
        status = self.msg.Status(stamp=self.node.get_clock().now().to_msg())
        status.state.name = robot
        self._outlet(self.msg.Status, "/stalc/status", 10).publish(status)

    def relay(self, sender):
        relay = self.msg.Relay(stamp=self.node.get_clock().now().to_msg(), sender=sender)
        self._outlet(self.msg.Relay, "/stalc/relays", 10).publish(relay)

    def order(self, mode, mission, seconds):
        """Stamped ahead, so that they outrank the base station's."""
        outlet = self._outlet(self.msg.Orders, "/stalc/orders", 10)
        for _ in range(round(seconds / 0.1)):
            orders = self.msg.Orders(mode=getattr(self.msg.Orders, mode), mission=mission)
            orders.stamp.sec, orders.stamp.nanosec = divmod(time.time_ns() + 10**9, 10**9)
            orders.resumed_at = -1.0
            outlet.publish(orders)
            self.spin(0.1)

    def call(self, service, seconds):
        """Whether the request was honoured."""
        from std_srvs.srv import Trigger

        client = self.node.create_client(Trigger, service)
        if not self.spin(seconds, client.service_is_ready):
            return False
        answer = client.call_async(Trigger.Request())
        return self.spin(seconds, answer.done) and answer.result().success

    def follow(self, robot, seconds):
        """Whether the robot accepted a goal of its action."""
        from rclpy.action import ActionClient

        from stalc_msgs.action import FollowPlan

        client = ActionClient(self.node, FollowPlan, f"/{robot}/follow_plan")
        if not self.spin(seconds, client.server_is_ready):
            return False
        sent = client.send_goal_async(FollowPlan.Goal(), lambda _: self.counts.update(["feedback"]))
        self.goal = self.spin(seconds, sent.done) and sent.result()
        return bool(self.goal and self.goal.accepted)

    def cancel(self, seconds):
        """The failure with which that goal ends."""
        result = self.goal.get_result_async()
        self.goal.cancel_goal_async()
        return self.spin(seconds, result.done) and result.result().result.failure

    def spin(self, seconds, until=lambda: False):
        end = time.monotonic() + seconds
        while not until() and time.monotonic() < end:
            self.executor.spin_once(0.02)
        return bool(until())

    def _order(self, orders):
        self.orders = orders
        self.counts.update(["orders", f"orders {orders.mode} {orders.revision}"])

    def _outlet(self, kind, topic, quality):
        if topic not in self.outlets:
            self.outlets[topic] = self.node.create_publisher(kind, topic, quality)
        return self.outlets[topic]


def main():
    program = Program()
    while program.spin(float("inf"), lambda: select.select([sys.stdin], [], [], 0)[0]):
        if not (line := sys.stdin.readline()):
            return
        name, *arguments = json.loads(line)
        print(json.dumps(getattr(program, name)(*arguments)), flush=True)


if __name__ == "__main__":
    main()
