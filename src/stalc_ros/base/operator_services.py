"""What the operator can ask of the base station: by service, at the terminal or in rviz."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from std_srvs.srv import Trigger

from stalc.base.supervisor.commander import Commander
from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.mission.document import parse_document
from stalc.mission.validation import validate
from stalc.robot.localization.geodesy import Datum
from stalc.scenario.model import Scenario
from stalc_msgs.srv import ChangeMission, SelectRobot
from stalc_ros.common import topics
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.node import StalcNode
from stalc_ros.common.parameters import CommanderParameters
from stalc_ros.common.runner_channel import Note, runner

Handler = Callable[[float, Message], None]


class OperatorServices:
    """Passes the operator's requests to a `Commander`, and answers with its notice or refusal."""

    def __init__(
        self,
        node: StalcNode[CommanderParameters],
        commander: Commander,
        scenario: Scenario,
        change: Callable[[float, Change], None],
        give_orders: Callable[[float], None],
    ) -> None:
        self._node, self._commander, self._scenario = node, commander, scenario
        self._change, self._give_orders = change, give_orders
        services: dict[str, tuple[type, Handler]] = {
            "approve": (Trigger, lambda now, _: commander.approve(now)),
            "pause": (Trigger, lambda now, _: commander.pause(now)),
            "resume": (Trigger, lambda now, _: commander.resume(now)),
            "abort": (Trigger, lambda now, _: commander.abort(now)),
            "hold": (SelectRobot, lambda now, request: commander.hold(now, request.robot)),
            "release": (SelectRobot, lambda now, request: commander.release(now, request.robot)),
            "change": (ChangeMission, self._read_change),
        }
        for name, (kind, handler) in services.items():
            node.create_service(kind, f"/stalc/{name}", partial(self._serve, handler))
        self._triggers = {name: do for name, (kind, do) in services.items() if kind is Trigger}
        self._goals = node.mailbox(topics.GOAL, wake=self._take_goal)

    def take_typed_requests(self) -> None:
        """Serve each line that the operator has typed into `stalc run` as that service would."""
        for note in runner().receive():
            if handler := self._triggers.get(note.text.lower()):
                response = self._serve(handler, Trigger.Request(), Trigger.Response())
                outcome = "done" if response.success else response.message
            else:
                outcome = f"type one of {', '.join(self._triggers)}."
            runner().send(Note("answer", f"{note.text}: {outcome}"))

    def _serve(self, handler: Handler, request: Message, response: Message) -> Message:
        now = self._node.now()
        try:
            handler(now, request)
        except InputError as error:
            response.message = str(error)
        else:
            self._give_orders(now)  # A pause must not wait for the next heartbeat.
            response.success, response.message = True, self._commander.notice
        return response

    def _read_change(self, now: float, request: Message) -> None:
        document = parse_document(request.change, "the change")
        folder = Path(self._node.settings.mission).absolute().parent
        self._change(now, validate(Change, document, "the change", folder))

    def _take_goal(self) -> None:
        now = self._node.now()
        try:
            self._change(now, self._goal_change(self._goals.take(now)[-1]))
        except InputError as error:
            self._node.warn(f"the goal from rviz was refused: {error}")

    def _goal_change(self, goal: Message) -> Change:
        """The new goal replaces all the others, and wants as many robots as they did."""
        if goal.header.frame_id != "map":
            raise InputError(f"it is in '{goal.header.frame_id}'; set the fixed frame to 'map'.")
        terrain, briefing = self._scenario.terrain, self._commander.briefing
        west, south, _, _ = terrain.grid.bounds
        point = west + goal.pose.position.x, south + goal.pose.position.y
        position: object = point
        if terrain.source_crs:  # Then a plain [x, y] would be read in that CRS, not the grid's.
            position = dict(zip(("lat", "lon"), Datum(terrain.grid).lat_lon(point), strict=True))
        robots = sum(old.robots for old in (briefing or self._scenario).goals)
        robots = min(robots, len(briefing.legs)) if briefing else robots
        document = {"set_goals": [{"position": position, "robots": robots}]}
        return validate(Change, document, "the goal")
