"""What all nodes share: checked parameters, mailboxes, a step, and diagnostics."""

import gc
import math
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Header

from stalc.core.errors import StalcError
from stalc.mission.validation import validate
from stalc_ros.common import topics, workspace
from stalc_ros.common.convert.encode import stamp
from stalc_ros.common.mailbox import BulkMailbox, Mailbox, message_type, quality
from stalc_ros.common.pacing import Ready, pacer_for
from stalc_ros.common.parameters import Parameters
from stalc_ros.common.runner_channel import Note, runner
from stalc_ros.common.topics import Delivery, Topic

Settings = TypeVar("Settings", bound=Parameters)
WARNING_INTERVAL = 10.0
"""Seconds between two warnings of a trouble that lasts, so that the log stays readable."""
_ENDINGS = signal.SIGINT, signal.SIGTERM


class Every:
    """Thins a node's steps to a rate. It also fires when the clock jumps back."""

    def __init__(self, rate: float) -> None:
        self._period = 0.9 / rate  # A step that comes a little early still counts.
        self._last = -math.inf

    def __call__(self, now: float) -> bool:
        if 0 <= now - self._last < self._period:
            return False
        self._last = now
        return True


class StalcNode(Node, Generic[Settings]):
    """A node with checked parameters, mailboxes and diagnostics. Its pacer calls `step`."""

    def __init__(self, name: str, model: type[Settings]) -> None:
        super().__init__(name)
        self.settings = self._declare(model)
        self.robot = self.get_namespace().strip("/")
        self.pacer = pacer_for(self, self.settings)
        self.mailboxes: list[Mailbox] = []
        self._diagnostics = self.outbox(topics.DIAGNOSTICS)
        self._reported_at = -math.inf
        self._steps = 0

    def outbox(self, topic: Topic) -> Publisher:
        depth = 1 if topic.delivery is Delivery.LATCHED else 10
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        return self.create_publisher(
            message_type(topic), topic.name, quality(topic, depth), event_callbacks=quiet
        )

    def mailbox(
        self,
        topic: Topic,
        depth: int = 1,
        *,
        raw: bool = False,
        wake: Callable[[], None] | None = None,
    ) -> Mailbox:
        self.mailboxes.append(Mailbox(self, topic, depth, raw, wake))
        return self.mailboxes[-1]

    def sensor(self, topic: Topic, depth: int = 1, *, raw: bool = False) -> Mailbox:
        """A mailbox for a topic that a driver or a simulator publishes."""
        return self.mailbox(self.pacer.sensor_topic(topic), depth, raw=raw)

    def bulk_sensor(self, topic: Topic, depth: int = 1) -> Mailbox:
        """As `sensor`, for images, clouds and grids."""
        self.mailboxes.append(BulkMailbox(self, self.pacer.sensor_topic(topic), depth))
        return self.mailboxes[-1]

    def close(self, mailbox: Mailbox) -> None:
        self.mailboxes.remove(mailbox)
        self.destroy_subscription(mailbox.subscription)

    def start(self, rate: float, ready: Ready = lambda: True) -> None:
        """Begin to step. `ready` says whether all that the next step should see has arrived.

        Call it last: whoever has discovered the pacer's endpoints has discovered all the others.
        """
        self.pacer.start(self._step, rate, ready)

    def now(self) -> float:
        return self.pacer.now()

    def warn(self, text: str) -> None:
        """To the log, and to the terminal of `stalc run`."""
        self.get_logger().warning(text)
        runner().send(Note("warning", text))

    def keep_warning(self, text: str) -> None:
        """As `warn`, for a trouble that is met again in every step."""
        if self.get_logger().warning(text, throttle_duration_sec=WARNING_INTERVAL):
            runner().send(Note("warning", text))

    def step(self, now: float) -> None:
        """One cycle of the node's work."""

    def health(self) -> tuple[bool, str]:
        """Whether all is well, and a few words for the diagnostics."""
        return True, "running"

    def wind_down(self) -> float:
        """Called once it is asked to end. Returns the seconds for which it must still step."""
        return 0.0

    def finish(self) -> None:
        """The last thing that the node does."""

    def _declare(self, model: type[Settings]) -> Settings:
        values = {}
        for name, field in model.model_fields.items():
            described = ParameterDescriptor(
                description=field.description, read_only=True, dynamic_typing=True
            )
            default = None if field.is_required() or field.default == [] else field.default
            if (value := self.declare_parameter(name, default, described).value) is not None:
                values[name] = value if isinstance(value, str | int | float) else list(value)
        return validate(model, values, f"the parameters of {self.get_fully_qualified_name()}")

    def _step(self, now: float) -> None:
        self.step(now)
        self._steps += 1
        if not 0 <= now - self._reported_at < 1.0:
            self.diagnose(now, self._steps / (now - self._reported_at))
            self._reported_at, self._steps = now, 0

    def diagnose(self, now: float, rate: float) -> None:
        values = [KeyValue(key="loop rate (Hz)", value=f"{max(rate, 0):.1f}")]
        for box in self.mailboxes:
            age = "never" if box.taken_at is None else f"{now - box.taken_at:.2f}"
            values.append(KeyValue(key=f"age of {box.topic.name} (s)", value=age))
        well, words = self.health()
        status = DiagnosticStatus(
            level=DiagnosticStatus.OK if well else DiagnosticStatus.WARN,
            name=self.get_fully_qualified_name(),
            message=words,
            hardware_id=self.robot,
            values=values,
        )
        self._diagnostics.publish(DiagnosticArray(header=Header(stamp=stamp(now)), status=[status]))


def spin(kind: Callable[[], StalcNode[Any]]) -> None:
    """Run a node to its end. An error of ours becomes a log line and an exit status."""
    if not os.environ.get(workspace.PROFILES):  # Started by hand, with no network chosen for it.
        os.environ.update(workspace.on_board(workspace.config_folder(os.environ)))
    # With rclpy's own signal handlers, the context would be gone before the last command is sent.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    signals = []
    for number in _ENDINGS:
        signal.signal(number, lambda number, _: signals.append(number))
    node, log = None, get_logger("stalc")

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        log.warning(str(message))
        runner().send(Note("warning", str(message)))

    warnings.showwarning = show_warning
    try:
        node, executor = kind(), SingleThreadedExecutor()
        log = node.get_logger()
        executor.add_node(node)
        gc.freeze()  # Searching all the imported libraries for garbage would cost a control cycle.
        while not signals:
            executor.spin_once(0.25)
        ends_at = time.monotonic() + node.wind_down()
        while (left := ends_at - time.monotonic()) > 0:
            executor.spin_once(left)
    except StalcError as error:
        log.fatal(str(error))
        runner().send(Note("error", str(error)))
        sys.exit(error.exit_status)
    finally:
        if node:
            node.finish()
            node.destroy_node()
        rclpy.shutdown()
        for number in _ENDINGS:  # Python drops its handlers as it exits, but keeps this.
            signal.signal(number, signal.SIG_IGN)
