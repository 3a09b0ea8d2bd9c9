"""What a robot has heard, with everything late, repeated or unsound left out."""

import math

from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Orders, Record, Status, Stop, is_newer
from stalc.protocol.relay import BASE, LINK_TIMEOUT, Relay, Relayer

KEPT_BRIEFINGS = 4
"""How many are kept, since the orders that name one may come after its successor."""


class Inbox:
    """The newest orders, the last few briefings, and each teammate's newest status."""

    def __init__(self, name: str) -> None:
        self.orders: Orders | None = None
        self.team: dict[str, Status] = {}
        self._name = name
        self._briefings: dict[tuple[int, int], Briefing] = {}
        self._heard_base_at = -math.inf
        self._relayer = Relayer(name)

    def hear(self, now: float, message: Briefing | Orders | Status | Relay) -> None:
        if isinstance(message, Briefing):
            self._take_briefing(message)
            return
        for word, said_at in self._relayer.hear(now, message):
            if isinstance(word, Orders):
                self._take_orders(now, word, said_at)
            elif word.name != self._name and word.is_sound:
                known = self.team.get(word.name)
                if not known or is_newer(word.stamp, known.stamp, now):
                    self.team[word.name] = word

    def relay(self, now: float) -> Relay | None:
        """What to pass on for others, and to ask of them."""
        briefing = self.briefing
        return self._relayer.relay(now, briefing.legs if briefing else ())

    def holder(self, now: float) -> str | None:
        """A teammate in reach that has the ordered briefing, if it can be had no other way."""
        orders, hears = self.orders, self._relayer.hears
        if not orders or self.briefing or hears(now, BASE):
            return None
        wanted = orders.mission, orders.revision
        having = (s.name for s in self.team.values() if (s.mission, s.progress.revision) == wanted)
        return next((name for name in having if hears(now, name)), None)

    @property
    def maps(self) -> Briefing | None:
        """The one whose visibility the orders say to use, if they do and it has arrived."""
        orders = self.orders
        return self._briefings.get((orders.mission, orders.maps)) if orders else None

    @property
    def briefing(self) -> Briefing | None:
        """The one that the orders name, if it has arrived."""
        orders = self.orders
        return self._briefings.get((orders.mission, orders.revision)) if orders else None

    @property
    def record(self) -> Record | None:
        """What the base station remembers of this robot."""
        roster = self.orders.roster if self.orders else ()
        return next((record for record in roster if record.name == self._name), None)

    @property
    def teammate_stopped(self) -> bool:
        lost = self.orders.lost if self.orders else ()
        return any(s.stop is Stop.EMERGENCY_STOP and s.name not in lost for s in self.team.values())

    def linked(self, now: float) -> bool:
        return 0 <= now - self._heard_base_at <= LINK_TIMEOUT

    def _take_briefing(self, briefing: Briefing) -> None:
        key = briefing.mission_id, briefing.revision
        ordered = self.orders and (self.orders.mission, self.orders.revision)
        if key != ordered or key not in self._briefings:
            self._briefings[key] = briefing
        for old in list(self._briefings)[:-KEPT_BRIEFINGS]:
            if old != ordered:
                del self._briefings[old]

    def _take_orders(self, now: float, orders: Orders, said_at: float) -> None:
        if old := self.orders:
            outdated = orders.mission == old.mission and orders.revision < old.revision
            if outdated or not is_newer(orders.stamp, old.stamp, now):
                return
        self.orders, self._heard_base_at = orders, said_at
