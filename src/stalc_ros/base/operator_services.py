"""What the operator can ask of the base station: by service, at the terminal or in rviz."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.mission.document import parse_document
from stalc.mission.validation import validate
from stalc_ros.base.rviz.tools import PointingTools
from stalc_ros.base.station import Station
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
            "reject": lambda now, _: commander.reject(now),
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
        self._tools = PointingTools(node, commander, change)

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
