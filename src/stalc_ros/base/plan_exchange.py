"""The commander's traffic in plans: with the planning nodes, and with the robots."""

from stalc.base.supervisor.commander import Commander
from stalc.core.errors import InputError
from stalc.mission.model import Mission
from stalc.protocol.messages import Status
from stalc_ros.common import topics
from stalc_ros.common.briefing_fetcher import BriefingFetcher
from stalc_ros.common.convert import decode, encode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.node import StalcNode


class PlanExchange:
    """Asks for the plans that a `Commander` wants, hands it the answers, and briefs the robots."""

    def __init__(self, node: StalcNode, commander: Commander) -> None:
        self._commander, self._fetcher = commander, BriefingFetcher(node)
        self._situations, self._weights = map(node.outbox, (topics.SITUATION, topics.WEIGHTS))
        self._briefings, self._maps = map(node.outbox, (topics.BRIEFING, topics.MAPS))
        self._latest = node.outbox(topics.LATEST_SITUATION)
        self._proposals = node.mailbox(topics.PROPOSAL)
        self._refusals = node.mailbox(topics.REFUSAL, 3)
        self.begin(read_weights(commander.scenario.mission))

    def begin(self, weights: bytes | None, in_force: Message | None = None) -> None:
        """Start afresh, for the mission that the commander now has."""
        self._asked: Message | None = None
        self._offered = {in_force.situation.revision: in_force} if in_force else {}
        self._sent = self._sent_maps = self._sent_changes = self._fetched = -1
        if weights is not None:
            self._weights.publish(encode.weights(weights, self._commander.scenario.mission_id))

    @property
    def in_force(self) -> Message | None:
        briefing = self._commander.briefing
        return briefing and self._offered[briefing.revision]

    def is_answered(self) -> bool:
        """Whether no request is open. Simulated time waits for this, so planning takes none."""
        answers = self._proposals.peek() + self._refusals.peek()
        return not self._asked or any(answer.situation == self._asked for answer in answers)

    def ask(self, now: float) -> None:
        if situation := self._commander.request(now):
            scenario = self._commander.scenario
            self._asked = encode.situation(situation, scenario.mission, scenario.mission_id)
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
        for message in self._fetcher.take(now):
            self._fetched = message.situation.revision
            self._offer(now, message)
        return asked is not self._asked

    def brief_robots(self) -> None:
        """Publish the plan in force and any later maps, once for each revision."""
        briefing, maps = self._commander.briefing, self._commander.maps
        if briefing and briefing.revision != self._sent:
            self._sent = revision = briefing.revision
            self._offered = {r: message for r, message in self._offered.items() if r >= revision}
            self._briefings.publish(self._offered[revision])
        if maps and maps.revision != self._sent_maps:
            self._sent_maps = maps.revision
            self._maps.publish(self._offered[maps.revision])

    def publish_changes(self) -> None:
        """For the operator's screens, whenever there is another."""
        scenario, situation = self._commander.scenario, self._commander.situation
        if len(situation.changes) != self._sent_changes:
            self._sent_changes = len(situation.changes)
            self._latest.publish(encode.situation(situation, scenario.mission, scenario.mission_id))

    def fetch_newer_plan(self, status: Status) -> None:
        """Ask a robot for its plan, after a restart with no memory of it."""
        known = max(self._sent, self._fetched, *self._offered)
        if (
            status.mission == self._commander.scenario.mission_id
            and status.progress.revision > known
        ):
            self._fetcher.ask(status.name)

    def _offer(self, now: float, message: Message) -> None:
        briefing = decode.briefing(message)
        self._commander.offer(now, briefing)
        if briefing.revision > self._sent:
            self._offered[briefing.revision] = message


def read_weights(mission: Mission) -> bytes | None:
    """The file that `perception.weights` names, if it names one."""
    if not (file := mission.perception.weights):
        return None
    try:
        return file.read_bytes()
    except OSError as error:
        raise InputError(
            f"perception.weights: cannot read {file}: {error.strerror}. The base station sends "
            "them to the robots; weights on a robot belong in its perception_file."
        ) from error
