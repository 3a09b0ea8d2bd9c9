"""One machine's end of the team's encrypted link."""

from pathlib import Path

from stalc_ros.common.node import Every, StalcNode, spin
from stalc_ros.common.parameters import LinkParameters
from stalc_ros.common.topics import LAST_ORDERS
from stalc_ros.link import routes
from stalc_ros.link.bridge import Bridge
from stalc_ros.link.calls import CALLS, Caller, offer_calls
from stalc_ros.link.exchange import SILENCE, Heard
from stalc_ros.link.keys import BASE, find_keys
from stalc_ros.link.radio import RATE, Radio
from stalc_ros.tools.doctor import checkup

REVIEW_RATE = 10.0
"""Hz at which it looks who subscribes to what, and so the most that this delays a briefing."""


class Link(StalcNode[LinkParameters]):
    """Carries the team's topics, and each robot's action, between local DDS and the radio."""

    def __init__(self) -> None:
        super().__init__("link", LinkParameters)
        settings, machine = self.settings, self.robot or BASE
        keys = find_keys(Path(settings.keys), machine)
        self._radio = Radio(machine, keys, interfaces=settings.interfaces, peers=settings.peers)
        self._robots: set[str] = set()
        self._in_reach: list[str] = []
        self._review_due = Every(REVIEW_RATE)
        self._caller = Caller(self) if self.robot else None
        sent = routes.from_robot(self.robot) if self.robot else routes.FROM_BASE
        self._bridge = Bridge(self, self._radio, sent)
        if self.robot:
            self._bridge.accept(BASE, (*routes.FROM_BASE, *routes.BETWEEN_ROBOTS))
        self.start(RATE)

    def step(self, now: float) -> None:
        self._bridge.carry(now)
        for heard in self._radio.step():
            self._handle(heard)
        if self._review_due(now):
            self._meet_robots()
            self._bridge.review()
            self._tell_of_reach()

    def health(self) -> tuple[bool, str]:
        names = ", ".join(self._in_reach) or "no one"
        return bool(self._in_reach), f"hears {names}; {self._radio.late} datagrams came too late"

    def wind_down(self) -> float:
        return 0.0 if self.robot else LAST_ORDERS

    def finish(self) -> None:
        self._bridge.carry(self.now())
        self._radio.close()

    def _handle(self, heard: Heard) -> None:
        subject, data, answer = heard
        if not answer:
            self._bridge.publish(subject, data)
        elif (latched := self._bridge.latched(subject)) is not None:
            answer.set_result(latched)
        elif self._caller and subject in CALLS:
            self._caller.call(subject, data, answer)
        elif self.robot:
            checkup.serve(subject, data, answer)

    def _meet_robots(self) -> None:
        """Offer each robot's topics from when it is first heard, and at the base its action."""
        for name in filter(str.isidentifier, self._radio.peers.keys() - self._robots):
            self._robots.add(name)
            if self.robot:
                self._bridge.accept(name, routes.from_teammate(name))
            else:
                self._bridge.accept(name, routes.from_robot(name))
                offer_calls(self, self._radio, name)

    def _tell_of_reach(self) -> None:
        radio = self._radio
        in_reach = sorted(name for name in radio.peers if radio.silence(name) < SILENCE)
        if in_reach != self._in_reach:
            self._in_reach = in_reach
            self.get_logger().info(f"hears {', '.join(in_reach) or 'no one'}")
        for host in radio.channels.strangers():
            self.warn(f"no link opens with {host}: it lacks the team's keys, or is hardly heard.")


def main() -> None:
    spin(Link)
