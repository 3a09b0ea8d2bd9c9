"""The commander's traffic in plans: with the planning nodes, and with the robots."""

from pathlib import Path

from stalc.base.supervisor.commander import Commander
from stalc.core.errors import InputError
from stalc.protocol.messages import Status
from stalc.scenario.model import Scenario
from stalc_ros.common import topics
from stalc_ros.common.convert import decode, encode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.mailbox import Mailbox
from stalc_ros.common.node import StalcNode


class PlanExchange:
    """Asks for the plans that a `Commander` wants, hands it the answers, and briefs the robots."""

    def __init__(self, node: StalcNode, commander: Commander, scenario: Scenario) -> None:
        self._node, self._commander, self._mission = node, commander, scenario.mission
        self._mission_id = scenario.mission_id
        self._asked: Message | None = None
        self._offered: dict[int, Message] = {}
        self._sent = self._fetched = -1
        self._fetching: Mailbox | None = None
        self._situations, self._briefings = map(node.outbox, (topics.SITUATION, topics.BRIEFING))
        self._proposals = node.mailbox(topics.PROPOSAL)
        self._refusals = node.mailbox(topics.REFUSAL, 3)
        self._weights = node.outbox(topics.WEIGHTS)
        if file := scenario.mission.perception.weights:
            self._weights.publish(encode.weights(_read_weights(file), scenario.mission_id))

    def is_answered(self) -> bool:
        """Whether no request is open. Simulated time waits for this, so planning takes none."""
        answers = self._proposals.peek() + self._refusals.peek()
        return not self._asked or any(answer.situation == self._asked for answer in answers)

    def ask(self, now: float) -> None:
        if situation := self._commander.request(now):
            self._asked = encode.situation(situation, self._mission, self._mission_id)
            self._situations.publish(self._asked)

    def take_answers(self, now: float) -> bool:
        """Whether the open request has been answered."""
        asked = self._asked
        for message in self._proposals.take(now):
            if message.situation == self._asked:
                self._asked = None
                self._offer(now, message)
        for message in self._refusals.take(now):
            if message.situation == self._asked:
                self._asked = None
                self._commander.refuse(now, message.situation.revision, message.reason)
        if self._fetching and (fetched := self._fetching.take(now)):
            self._node.close(self._fetching)
            self._fetching, self._fetched = None, fetched[-1].situation.revision
            self._offer(now, fetched[-1])
        return asked is not self._asked

    def brief_robots(self) -> None:
        """Publish the plan in force, once for each revision."""
        briefing = self._commander.briefing
        if briefing and briefing.revision != self._sent:
            self._sent = revision = briefing.revision
            self._offered = {r: message for r, message in self._offered.items() if r >= revision}
            self._briefings.publish(self._offered[revision])

    def fetch_newer_plan(self, status: Status) -> None:
        """Ask a robot for its plan after a restart. Only then: it is a lot for the radio."""
        known = max(self._sent, self._fetched)
        if status.mission != self._mission_id or status.progress.revision <= known:
            return
        topic = topics.HELD_BRIEFING.of(status.name)
        if self._fetching and not self._fetching.subscription.get_publisher_count():
            if self._fetching.topic == topic:
                return
            self._node.close(self._fetching)
            self._fetching = None
        self._fetching = self._fetching or self._node.mailbox(topic)

    def _offer(self, now: float, message: Message) -> None:
        briefing = decode.briefing(message)
        self._commander.offer(now, briefing)
        if briefing.revision > self._sent:
            self._offered[briefing.revision] = message


def _read_weights(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise InputError(
            f"perception.weights: cannot read {file}: {error.strerror}. The base station sends "
            "them to the robots; weights on a robot belong in its perception_file."
        ) from error
