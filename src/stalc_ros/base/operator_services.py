"""What the operator can ask of the base station: by service, at the terminal or in rviz."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.mission.document import parse_document
from stalc.mission.validation import validate
from stalc.robot.localization.geodesy import Datum
from stalc_ros.base.station import Station
from stalc_ros.common import topics
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.mailbox import message_type
from stalc_ros.common.node import StalcNode
from stalc_ros.common.parameters import CommanderParameters
from stalc_ros.common.runner_channel import Note, runner
from stalc_ros.common.services import SERVICES

Handler = Callable[[float, str], None]


class OperatorServices:
    """Passes the operator's requests to a `Commander`, and answers with its notice or refusal."""

    def __init__(
        self,
        node: StalcNode[CommanderParameters],
        station: Station,
        change: Callable[[float, Change], None],
        give_orders: Callable[[float], None],
    ) -> None:
        self._node, self._station, self._commander = node, station, station.commander
        self._change, self._give_orders, commander = change, give_orders, station.commander
        self._handlers: dict[str, Handler] = {
            "approve": lambda now, _: commander.approve(now),
            "pause": lambda now, _: commander.pause(now),
            "resume": lambda now, _: commander.resume(now),
            "abort": lambda now, _: commander.abort(now),
            "home": lambda now, _: change(now, Change(go_home=True)),
            "hold": commander.hold,
            "release": commander.release,
            "take_out": lambda now, robot: change(now, Change(take_out=robot)),
            "give_back": lambda now, robot: change(now, Change(give_back=robot)),
            "change": self._read_change,
            "load_mission": lambda now, file: station.load(now, self._folder / file),
        }
        for name, service in SERVICES.items():
            node.create_service(message_type(service), f"/stalc/{name}", partial(self._serve, name))
        self._goals = node.mailbox(topics.GOAL, wake=self._take_goal)

    @property
    def _folder(self) -> Path:
        """From which relative paths start."""
        return self._station.mission_file.parent

    def take_typed_requests(self) -> None:
        """Serve each line that the operator has typed into `stalc run` as that service would."""
        for note in runner().receive():
            word, _, argument = note.text.partition(" ")
            name = word.lower().replace("-", "_")
            if name in SERVICES and bool(argument) == bool(SERVICES[name].argument):
                success, message = self._do(name, argument.strip())
                outcome = "done" if success else message
            else:
                forms = (f"{n} {each.argument.upper()}".strip() for n, each in SERVICES.items())
                outcome = f"type one of {', '.join(forms)}."
            runner().send(Note("answer", f"{note.text}: {outcome}"))

    def _serve(self, name: str, request: Message, response: Message) -> Message:
        argument = SERVICES[name].argument
        response.success, response.message = self._do(name, argument and getattr(request, argument))
        return response

    def _do(self, name: str, argument: str) -> tuple[bool, str]:
        try:
            self._handlers[name](self._node.now(), argument)
        except InputError as error:
            return False, str(error)
        self._give_orders(self._node.now())  # A pause must not wait for the next heartbeat.
        return True, self._commander.notice

    def _read_change(self, now: float, text: str) -> None:
        document = parse_document(text, "the change")
        self._change(now, validate(Change, document, "the change", self._folder))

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
        commander, terrain = self._commander, self._commander.scenario.terrain
        west, south, _, _ = terrain.grid.bounds
        point = west + goal.pose.position.x, south + goal.pose.position.y
        position: object = point
        if terrain.source_crs:  # Then a plain [x, y] would be read in that CRS, not the grid's.
            position = dict(zip(("lat", "lon"), Datum(terrain.grid).lat_lon(point), strict=True))
        robots = sum(old.robots for old in (commander.briefing or commander.scenario).goals)
        robots = min(robots, len(commander.present))
        document = {"set_goals": [{"position": position, "robots": robots}]}
        return validate(Change, document, "the goal")
