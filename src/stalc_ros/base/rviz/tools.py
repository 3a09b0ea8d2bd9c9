"""rviz's pointing tools at the base station: a click becomes a change, and gets an answer."""

from collections.abc import Callable

from pydantic import BaseModel
from std_msgs.msg import String

from stalc.base.supervisor.commander import Commander
from stalc.core.errors import InputError
from stalc.core.geometry import Point
from stalc.mission.actors import POINTED_SIGMA
from stalc.mission.changes import Change
from stalc.mission.validation import validate
from stalc.scenario.places import frame_of
from stalc_ros.common import topics
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.node import StalcNode


class Answer(BaseModel):
    """What became of one click."""

    subject: str
    place: Point | None = None
    """In the grid's metres; None if the click was in no known place."""
    refusal: str = ""

    @property
    def verdict(self) -> str:
        return f"{self.subject} {'refused' if self.refusal else 'accepted'}"


class PointingTools:
    """Takes goals from the tool `2D Goal Pose`, and observers from `Publish Point`."""

    def __init__(
        self, node: StalcNode, commander: Commander, change: Callable[[float, Change], None]
    ) -> None:
        self._node, self._commander, self._change = node, commander, change
        self._answers = node.outbox(topics.ANSWERS)
        self._goals = node.mailbox(topics.GOAL, wake=self._take_goals)
        self._observers = node.mailbox(topics.OBSERVER, 10, wake=self._take_observers)

    def _take_goals(self) -> None:
        for click in self._goals.take(self._node.now()):
            self._serve("goal", click.header.frame_id, click.pose.position, self._goal)

    def _take_observers(self) -> None:
        for click in self._observers.take(self._node.now()):
            self._serve("observer", click.header.frame_id, click.point, _observer)

    def _serve(self, subject: str, frame: str, at: Message, write: Callable[[Point], dict]) -> None:
        answer, terrain = Answer(subject=subject), self._commander.scenario.terrain
        try:
            if frame != "map":
                raise InputError(f"it is in '{frame}'; set the fixed frame to 'map'.")
            west, south, _, _ = terrain.grid.bounds
            place = west + at.x, south + at.y
            change = validate(Change, write(frame_of(terrain).in_source(place)), f"the {subject}")
            answer.place = place
            self._change(self._node.now(), change)
        except InputError as error:
            answer.refusal = str(error)
            self._node.warn(f"the {subject} from rviz was refused: {error}")
        self._answers.publish(String(data=answer.model_dump_json()))

    def _goal(self, position: Point) -> dict:
        """The new goal replaces all the others, and wants as many robots as they did."""
        commander = self._commander
        robots = sum(old.robots for old in (commander.briefing or commander.scenario).goals)
        return {
            "set_goals": [{"position": position, "robots": min(robots, len(commander.present))}]
        }


def _observer(position: Point) -> dict:
    return {"add_observer": {"position": position, "sigma": POINTED_SIGMA}}
