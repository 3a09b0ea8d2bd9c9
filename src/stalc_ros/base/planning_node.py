"""What the three planning nodes share. Each answers the newest situation, or refuses it."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from stalc.base.situated import apply
from stalc.core.errors import InputError, StalcError
from stalc.mission.model import Mission
from stalc.scenario.load import load_scenario
from stalc.scenario.model import Scenario
from stalc_msgs.msg import Refusal
from stalc_ros.common import topics
from stalc_ros.common.convert import decode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.node import StalcNode
from stalc_ros.common.parameters import Parameters


@lru_cache(maxsize=1)
def _as_written(mission: str, mission_id: int) -> Scenario:
    scenario = load_scenario(Mission.model_validate_json(mission))
    if scenario.mission_id != mission_id:
        raise InputError(
            "the mission's files have changed since the commander read them; restart the base "
            "station to plan on the new ones."
        )
    return scenario


def written(situation: Message) -> Scenario:
    """The situation's mission, before any change."""
    return _as_written(situation.mission, situation.mission_id)


def scenario_of(situation: Message) -> Scenario:
    return apply(written(situation), decode.situation(situation))


class PlanningNode(StalcNode[Parameters]):
    """A node that does one part of planning, and publishes a refusal if that fails."""

    def __init__(self, name: str) -> None:
        super().__init__(name, Parameters)
        self._refusals = self.outbox(topics.REFUSAL)
        self._health = True, "waiting"

    @contextmanager
    def answering(self, situation: Message) -> Iterator[None]:
        """Whatever goes wrong, the base station must get an answer: the team waits for it."""
        try:
            yield
            self._health = True, f"revision {situation.revision} is done"
        except Exception as error:
            reason = str(error)
            if not isinstance(error, StalcError):
                self.get_logger().error(traceback.format_exc())
                reason = f"{self.get_name()} failed with {error!r}."
            self._health = False, reason
            bad_input = isinstance(error, InputError)
            self._refusals.publish(Refusal(situation=situation, bad_input=bad_input, reason=reason))

    def health(self) -> tuple[bool, str]:
        return self._health
