"""The base station: runs the mission, asks for plans, and gives the robots their orders."""

from pathlib import Path

from std_msgs.msg import String

from stalc.base.supervisor.commander import Commander
from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.mission.reader import read_mission
from stalc.protocol.messages import Mode, Orders, Status
from stalc.protocol.mission_id import fingerprint
from stalc.scenario.load import load_scenario
from stalc_msgs.action import RunMission
from stalc_msgs.msg import MissionStatus
from stalc_ros.base.operator_services import OperatorServices
from stalc_ros.common import topics
from stalc_ros.common.actions import Followers
from stalc_ros.common.convert import decode, encode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.mailbox import Mailbox
from stalc_ros.common.node import Every, StalcNode, spin
from stalc_ros.common.parameters import CommanderParameters

ORDERS_RATE = 5.0


class CommanderNode(StalcNode[CommanderParameters]):
    def __init__(self) -> None:
        super().__init__("commander", CommanderParameters)
        self.scenario = load_scenario(read_mission(Path(self.settings.mission)))
        self.commander = Commander(self.scenario, real=self.settings.real)
        self._fingerprint = fingerprint(self.scenario.mission)
        self._asked: Message | None = None
        self._offered: dict[int, Message] = {}
        self._sent = self._fetched = -1
        self._fetching: Mailbox | None = None
        self._notice = ""
        self._events_to_come = len(self.scenario.mission.simulation.events)
        self._orders_due = Every(ORDERS_RATE)

        self._situations, self._briefings = map(self.outbox, (topics.SITUATION, topics.BRIEFING))
        self._orders, self._reports = map(self.outbox, (topics.ORDERS, topics.MISSION))
        self._changes = self.outbox(topics.CHANGES)
        self._statuses = self.mailbox(topics.STATUS, 200)
        self._proposals = self.mailbox(topics.PROPOSAL)
        self._refusals = self.mailbox(topics.REFUSAL, 3)
        self._events = None if self.settings.real else self.mailbox(topics.EVENTS, 100)
        self._services = OperatorServices(
            self, self.commander, self.scenario, self.change, self.give_orders
        )
        self._followers = Followers(self, RunMission, "/stalc/run_mission", self._abort)
        self.start(4 * ORDERS_RATE)

    def ready(self) -> bool:
        """Planning takes no simulated time, so that its speed changes no result."""
        answers = self._proposals.peek() + self._refusals.peek()
        return not self._asked or any(answer.situation == self._asked for answer in answers)

    def step(self, now: float) -> None:
        for message in self._statuses.take(now, self.from_this_tick):
            self.commander.hear(now, status := decode.status(message))
            self._fetch_newer_plan(status)
        for message in self._events.take(now) if self._events else ():
            self._events_to_come -= 1
            try:
                self.change(now, Change.model_validate_json(message.data))
            except InputError as error:
                self.get_logger().warning(f"an event was dropped: {error}")
        answered = self._take_answers(now)
        if situation := self.commander.request(now):
            self._asked = encode.situation(situation, self.scenario.mission)
            self._situations.publish(self._asked)
        if self._orders_due(now) or answered:
            self.give_orders(now)

    def change(self, now: float, change: Change) -> None:
        self.commander.change(now, change)
        self._changes.publish(String(data=change.model_dump_json(exclude_none=True)))

    def give_orders(self, now: float) -> None:
        commander = self.commander
        orders = commander.step(now)
        waiting = orders.mode is Mode.WAIT and orders.revision >= 0
        if waiting and (self.settings.approve or self._followers):
            commander.approve(now)
            orders = commander.step(now)
        if commander.briefing and commander.briefing.revision != self._sent:
            self._sent = revision = commander.briefing.revision
            self._offered = {r: message for r, message in self._offered.items() if r >= revision}
            self._briefings.publish(self._offered[revision])
        self._orders.publish(encode.orders(orders))
        self._report(now, orders)

    def health(self) -> tuple[bool, str]:
        outcome = self.commander.outcome
        return not (outcome and outcome.failure), self._notice or "driving"

    def _take_answers(self, now: float) -> bool:
        asked = self._asked
        for message in self._proposals.take(now):
            if message.situation == self._asked:
                self._asked = None
                self._offer(now, message)
        for message in self._refusals.take(now):
            if message.situation == self._asked:
                self._asked = None
                self.commander.refuse(now, message.situation.revision, message.reason)
        if self._fetching and (fetched := self._fetching.take(now)):
            self.close(self._fetching)
            self._fetching, self._fetched = None, fetched[-1].situation.revision
            self._offer(now, fetched[-1])
        return asked is not self._asked

    def _offer(self, now: float, message: Message) -> None:
        briefing = decode.briefing(message)
        self.commander.offer(now, briefing)
        if briefing.revision > self._sent:
            self._offered[briefing.revision] = message

    def _fetch_newer_plan(self, status: Status) -> None:
        """After a restart. Only then, since a briefing is a lot for the radio."""
        known = max(self._sent, self._fetched)
        if status.mission != self._fingerprint or status.progress.revision <= known:
            return
        if self._fetching and not self._fetching.subscription.get_publisher_count():
            if self._fetching.topic == topics.HELD_BRIEFING.of(status.name):
                return
            self.close(self._fetching)
            self._fetching = None
        self._fetching = self._fetching or self.mailbox(topics.HELD_BRIEFING.of(status.name))

    def _abort(self) -> None:
        self.commander.abort(self.now())
        self.give_orders(self.now())

    def _report(self, now: float, orders: Orders) -> None:
        commander, outcome = self.commander, self.commander.outcome
        may_revive = self._events and self._events_to_come > 0 and commander.briefing
        status = MissionStatus(
            stamp=encode.stamp(now),
            mode=int(orders.mode),
            revision=orders.revision,
            proposal=commander.proposal.revision if commander.proposal else -1,
            progress=float(commander.done),
            time_to_go=float(commander.time_to_go),
            done=commander.ended or bool(outcome and not may_revive),
            failure=int(outcome.failure) if outcome else 0,
            notice=commander.notice,
        )
        self._reports.publish(status)
        result = RunMission.Result(failure=status.failure, reason=status.notice)
        self._followers.report(RunMission.Feedback(status=status), result, done=status.done)
        if status.notice != self._notice:
            self._notice = status.notice
            if commander.proposal and orders.mode is not Mode.WAIT:
                self.get_logger().warning(f"{status.notice}: call /stalc/approve.")
            else:
                self.get_logger().info(status.notice or "driving")


def main() -> None:
    spin(CommanderNode)
