"""Calls one of the base station's Trigger services, as `ros2 service call` would."""

import sys

import rclpy
from std_srvs.srv import Trigger

if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("operator")
    client = node.create_client(Trigger, f"/stalc/{sys.argv[1]}")
    if client.wait_for_service(30.0):
        rclpy.spin_until_future_complete(node, client.call_async(Trigger.Request()), timeout_sec=30)
