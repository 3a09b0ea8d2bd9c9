"""The base station: runs the mission, asks for plans, and gives the robots their orders."""

from pathlib import Path

from std_msgs.msg import String

from stalc.base.supervisor.commander import Commander
from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.mission.reader import read_mission
from stalc.protocol.messages import Mode
from stalc.scenario.load import load_scenario
from stalc_ros.base.mission_reporter import MissionReporter
from stalc_ros.base.operator_services import OperatorServices
from stalc_ros.base.plan_exchange import PlanExchange
from stalc_ros.common import topics
from stalc_ros.common.convert import decode, encode
from stalc_ros.common.node import Every, StalcNode, spin
from stalc_ros.common.parameters import CommanderParameters

ORDERS_RATE = 5.0
"""Hz. Orders are the base station's heartbeat, so several may be lost within a link's time-out."""


class CommanderNode(StalcNode[CommanderParameters]):
    """Connects a `Commander` to the robots, the planning nodes and the operator."""

    def __init__(self) -> None:
        super().__init__("commander", CommanderParameters)
        scenario = load_scenario(read_mission(Path(self.settings.mission)))
        self.commander = Commander(scenario, real=self.settings.real)
        self._events_to_come = 0 if self.settings.real else len(scenario.mission.simulation.events)
        self._orders_due = Every(ORDERS_RATE)

        self._orders, self._changes = map(self.outbox, (topics.ORDERS, topics.CHANGES))
        self._statuses = self.mailbox(topics.STATUS, 200)
        self._events = None if self.settings.real else self.mailbox(topics.EVENTS, 100)
        self._plans = PlanExchange(self, self.commander, scenario)
        self._operator = OperatorServices(
            self, self.commander, scenario, self.change, self.give_orders
        )
        self._reporter = MissionReporter(self, self.commander, self._abort)
        self.start(4 * ORDERS_RATE, ready=self._plans.is_answered)

    def step(self, now: float) -> None:
        for status in map(decode.status, self._statuses.take(now, self.pacer.is_early)):
            self.commander.hear(now, status)
            self._plans.fetch_newer_plan(status)
        self._operator.take_typed_requests()
        self._take_events(now)
        answered = self._plans.take_answers(now)
        self._plans.ask(now)
        if self._orders_due(now) or answered:
            self.give_orders(now)

    def change(self, now: float, change: Change) -> None:
        self.commander.change(now, change)
        self._changes.publish(String(data=change.model_dump_json(exclude_none=True)))

    def give_orders(self, now: float) -> None:
        orders = self.commander.step(now)
        waiting = orders.mode is Mode.WAIT and orders.revision >= 0
        if waiting and (self.settings.approve or self._reporter.is_followed):
            self.commander.approve(now)
            orders = self.commander.step(now)
        self._plans.brief_robots()
        self._orders.publish(encode.orders(orders))
        self._reporter.report(now, orders, changes_to_come=self._events_to_come > 0)

    def health(self) -> tuple[bool, str]:
        outcome = self.commander.outcome
        return not (outcome and outcome.failure), self._reporter.notice or "driving"

    def wind_down(self) -> float:
        """Real robots outlive it, and would take its silence for a loss of the link."""
        if not self.settings.real:
            return 0.0
        self.commander.pause(self.now())
        self.give_orders(self.now())
        return topics.LAST_ORDERS

    def _take_events(self, now: float) -> None:
        for message in self._events.take(now) if self._events else ():
            self._events_to_come -= 1
            try:
                self.change(now, Change.model_validate_json(message.data))
            except InputError as error:
                self.warn(f"an event was dropped: {error}")

    def _abort(self) -> None:
        self.commander.abort(self.now())
        self.give_orders(self.now())


def main() -> None:
    spin(CommanderNode)
