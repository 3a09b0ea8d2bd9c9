"""The base station: runs the mission, asks for plans, and gives the robots their orders."""

from std_msgs.msg import String

from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc_ros.base.mission_reporter import MissionReporter
from stalc_ros.base.operator_services import OperatorServices
from stalc_ros.base.station import Station
from stalc_ros.common import topics
from stalc_ros.common.air import Air
from stalc_ros.common.convert import decode, encode
from stalc_ros.common.node import Every, StalcNode, spin
from stalc_ros.common.parameters import CommanderParameters

ORDERS_RATE = 5.0
"""Hz. Orders are the base station's heartbeat, so several may be lost within a link's time-out."""


class CommanderNode(StalcNode[CommanderParameters]):
    """Connects a `Commander` to the robots, the planning nodes and the operator."""

    def __init__(self) -> None:
        super().__init__("commander", CommanderParameters)
        self._station = station = Station(self)
        self.commander, self._plans = station.commander, station.plans
        simulation = self.commander.scenario.mission.simulation
        self._events_to_come = [] if self.settings.real else simulation.in_order
        self._orders_due, self._air = Every(ORDERS_RATE), Air(self)

        self._orders, self._relays, self._changes = map(
            self.outbox, (topics.ORDERS, topics.RELAYS, topics.CHANGES)
        )
        self._statuses, self._relayed = (
            self.mailbox(t, 200) for t in (topics.STATUS, topics.RELAYS)
        )
        self._events = None if self.settings.real else self.mailbox(topics.EVENTS, 100)
        self._operator = OperatorServices(self, station, self.change, self.give_orders)
        self._reporter = MissionReporter(self, self.commander, self._abort)
        self.start(4 * ORDERS_RATE, ready=self._plans.is_answered)

    def step(self, now: float) -> None:
        self._listen(now)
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
        commander, orders = self.commander, self.commander.step(now)
        beforehand = self.settings.approve and commander.situation.sortie == 1
        if (
            orders.revision >= 0
            and commander.awaits_start
            and (beforehand or self._reporter.is_followed)
        ):
            commander.approve(now)
            orders = commander.step(now)
        self._plans.brief_robots()
        self._plans.publish_changes()
        self._orders.publish(encode.orders(orders))
        if relay := commander.relay(now):
            self._relays.publish(encode.relay(relay))
        self._station.remember(now)
        self._reporter.report(now, orders, self._events_to_come)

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

    def _listen(self, now: float) -> None:
        air, is_early = self._air, self.pacer.is_early
        air.update(now)
        for status in map(decode.status, self._statuses.take(now, is_early)):
            if air.carries(status.name):
                self._station.hear(now, status)
        for relay in map(decode.relay, self._relayed.take(now, is_early)):
            if air.carries(relay.sender):
                self._station.hear(now, relay)

    def _take_events(self, now: float) -> None:
        for message in self._events.take(now) if self._events else ():
            del self._events_to_come[:1]
            try:
                self.change(now, Change.model_validate_json(message.data))
            except InputError as error:
                self.warn(f"an event was dropped: {error}")

    def _abort(self) -> None:
        self.commander.abort(self.now())
        self.give_orders(self.now())


def main() -> None:
    spin(CommanderNode)
