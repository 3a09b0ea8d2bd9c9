"""An action server whose goals follow work that the node does in its steps."""

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from stalc_ros.common.convert.decode import Message


class Followers:
    """An action server and its open goals; true while there are any."""

    def __init__(self, node: Node, action: Any, name: str, on_cancel: Callable[[], None]) -> None:
        self._on_cancel = on_cancel
        self._goals: list[tuple[Any, Future]] = []
        self._server = ActionServer(
            node,
            action,
            name,
            self._follow,
            cancel_callback=self._cancel,
            callback_group=ReentrantCallbackGroup(),
        )

    def __bool__(self) -> bool:
        return bool(self._goals)

    def report(self, feedback: Message, result: Message, *, done: bool) -> None:
        """Goals end with `result` once the work is done, or when they have been cancelled."""
        for goal, future in self._goals:
            if goal.is_cancel_requested:
                goal.canceled()
            elif not done:
                goal.publish_feedback(feedback)
                continue
            elif result.failure:
                goal.abort()
            else:
                goal.succeed()
            future.set_result(result)
        self._goals = [(goal, future) for goal, future in self._goals if not future.done()]

    async def _follow(self, goal: Any) -> Message:
        self._goals.append((goal, future := Future()))
        return await future

    def _cancel(self, _: Any) -> CancelResponse:
        self._on_cancel()
        return CancelResponse.ACCEPT
