"""The real nodes and stand-in robots in one process, over real DDS, on the test's clock."""

import importlib
import time
from functools import partialmethod
from unittest import mock

import rclpy
import yaml
from rclpy.action import ActionServer
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from stalc.protocol.messages import Stop
from stalc_msgs.srv import ChangeMission, LoadMission, SelectRobot
from stalc_ros.common import topics, workspace
from stalc_ros.common.convert import encode
from stalc_ros.common.mailbox import message_type, quality
from stalc_ros.tools import team
from stalc_ros.tools.processes import command_line
from tests.ros.standin import Base, IsaacBase
from tests.ros.yard import write_mission

TICK = 0.066_666_667
PATIENCE = 240.0
"""Seconds of real time, for a machine that is busy and has nothing compiled."""


class Bench:
    def __init__(self, folder):
        self.folder, self.time = folder, 100.0
        self.nodes, self.bases, self.specs, self.each_tick = {}, {}, {}, []
        self._clients = {}

    def __enter__(self):
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self.executor = SingleThreadedExecutor()
        self.operator = Node("operator", start_parameter_services=False)
        self.executor.add_node(self.operator)
        return self

    def __exit__(self, *_):
        for name in list(self.nodes):
            self.nodes[name].finish()
            self.kill(name)
        for node in (*self.bases.values(), self.operator):
            node.destroy_node()
        rclpy.shutdown()

    def launch(
        self, robots=("alpha",), platform="clearpath", params=(), extra=(), map_only=True, **mission
    ):
        """What the base's and robots' launch files start; viewer and recorder only if `extra`."""
        self.mission = write_mission(self.folder, robots, **mission)
        own = self.folder / "params.yaml"
        params = {"use_sim_time": True, "memory": str(self.folder / "days"), **dict(params)}
        own.write_text(yaml.safe_dump({"/**": {"ros__parameters": params}}))
        files = team.parameter_files(workspace.config_folder(), platform, own)
        specs = team.base_nodes(self.mission, files, recording=self.folder / "run.mcap")
        specs = [s for s in specs if s.name not in ("viewer", "recorder") or s.name in extra]
        self._clock = self.operator.create_publisher(Clock, "/clock", 1)
        for name in robots:
            controller, costmap = team.robot_nodes(name, files)
            specs += [controller, costmap.given(map_only=map_only)]  # As a real robot has it.
            self.bases[name] = (IsaacBase if platform == "isaac" else Base)(name)
            self.bases[name].time = self.time
            self.executor.add_node(self.bases[name])
        self.statuses, self.reports = self.listen(topics.STATUS), self.listen(topics.MISSION)
        for spec in specs:
            self.start(spec)
        return self.bases[robots[0]]

    def start(self, spec):
        module = importlib.import_module(f"stalc_ros.nodes.{spec.name}")
        with mock.patch.object(module, "spin") as spin:
            module.main()
        (kind,) = spin.call_args.args
        words = command_line(spec)
        own = {"cli_args": words[words.index("--ros-args") :], "start_parameter_services": False}
        with mock.patch.object(Node, "__init__", partialmethod(Node.__init__, **own)):
            self.nodes[spec.full_name] = node = kind()
        self.specs[spec.full_name] = spec
        self.executor.add_node(node)
        return node

    def kill(self, name):
        """With no last word."""
        self.executor.remove_node(node := self.nodes.pop(name))
        for server in [each for each in node.waitables if isinstance(each, ActionServer)]:
            server.destroy()
        node.destroy_node()

    def listen(self, topic):
        heard = []
        self.operator.create_subscription(
            message_type(topic), topic.name, heard.append, quality(topic, 100)
        )
        return heard

    def settle(self):
        """Run every callback that is due."""
        idle = 0
        while idle < 2:
            try:
                handler, _, _ = self.executor.wait_for_ready_callbacks(timeout_sec=0.0)
            except TimeoutException:
                idle += 1
                continue
            handler()
            if handler.exception():
                raise handler.exception()
            idle = 0 if handler.done() else idle + 0.25

    def tick(self):
        self.time += TICK
        for base in self.bases.values():
            base.advance(self.time)
        for work in self.each_tick:
            work()
        self._clock.publish(Clock(clock=encode.stamp(self.time)))
        self.settle()

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.tick()

    def until(self, condition, seconds=30.0):
        """The simulated seconds that it took."""
        start = self.time
        while not condition():
            assert self.time - start < seconds, f"it never came to that: {self.summary()}"
            self.tick()
        return self.time - start

    def wait(self, condition):
        """In real time, with the clock standing."""
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline
            self.executor.spin_once(0.05)

    def call(self, service, argument=None):
        kind, request = Trigger, Trigger.Request()
        if service == "change":
            kind, request = ChangeMission, ChangeMission.Request(change=argument)
        elif service == "load_mission":
            kind, request = LoadMission, LoadMission.Request(file=str(argument))
        elif argument:
            kind, request = SelectRobot, SelectRobot.Request(robot=argument)
        return self.ask(kind, f"/stalc/{service}", request)

    def restart_base(self, *, relaunched, **parameters):
        """All its nodes die without a word. A launch of its own gives the day another number."""
        station = [spec for spec in self.specs.values() if not spec.robot]
        if "/recorder" in self.nodes:
            self.nodes["/recorder"].finish()
        for spec in station:
            self.kill(spec.full_name)
        self.run(1.0)
        for spec in station:
            if spec.name == "commander":
                spec = spec.given(day=spec.parameters["day"] + relaunched, **parameters)
            self.start(spec)

    def ask(self, kind, name, request):
        if name not in self._clients:
            self._clients[name] = self.operator.create_client(kind, name)
        self.wait(self._clients[name].service_is_ready)
        answer = self._clients[name].call_async(request)
        self.wait(answer.done)
        return answer.result()

    def set_out(self):
        """Approve the plan, and run until every robot is under way."""
        self.until(lambda: self.reports and self.reports[-1].revision == 0)
        assert self.call("approve").success
        self.until(self.moving)

    def moving(self):
        return all(base.speed > 0.5 for base in self.bases.values())

    def halts(self, robot="alpha"):
        """Simulated seconds until the robot's command is zero."""
        commands = self.bases[robot].commands
        assert any(commands[-1][1:]), "it was standing already"
        return self.until(lambda: not any(commands[-1][1:]), 5.0)

    def stays(self, seconds, robot="alpha"):
        """Whether every command in that time is zero."""
        commands = self.bases[robot].commands
        before = len(commands)
        self.run(seconds)
        return len(commands) > before and not any(any(c[1:]) for c in commands[before:])

    def stop(self, robot="alpha"):
        return next(Stop(s.stop) for s in reversed(self.statuses) if s.state.name == robot)

    def summary(self):
        return {name: node.health() for name, node in self.nodes.items()}
