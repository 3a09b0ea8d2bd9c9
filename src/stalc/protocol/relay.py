"""Passing on orders and statuses for those who cannot hear each other.

A machine that does not hear another itself says so, and how old its last word from that one is.
Whoever hears this, and has a newer word, repeats it. That word may have been carried for minutes.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from stalc.protocol.messages import Orders, Status, is_newer

BASE = ""
"""The base station's name among those of the robots."""
LINK_TIMEOUT = 3.0
"""Seconds without a word after which a machine is out of touch: fifteen of them in a row."""
RELAY_RATE = 5.0
"""Hz, as that of the orders."""
MISSED_AFTER = 0.7
"""Seconds without a word from a machine itself after which others are asked for one."""
SECOND_HAND_LAG = 0.5
"""Seconds by which a word that was itself passed on must be newer, to be passed on again.

Those who heard the same relay then keep quiet, so a crowd is no louder than its few gateways.
"""


@dataclass(frozen=True, eq=False)
class Relay:
    """From any machine to all that hear it, while it misses someone or can help one that does."""

    sender: str
    stamp: float
    missed: dict[str, float] = field(default_factory=dict)
    """Those that it does not hear itself, each with the stamp of its last word from them, or -1."""
    orders: Orders | None = None
    statuses: tuple[Status, ...] = ()
    ages: tuple[float, ...] = ()
    """Seconds since each of those left its author, the orders first. No clocks need agree on it."""


class Word(NamedTuple):
    """A message, and when on this machine's clock it left its author."""

    message: Orders | Status
    said_at: float


class Relayer:
    """One machine's part in passing words on."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._words: dict[str, Word] = {}
        self._heard_at: dict[str, float] = {}
        """When each machine was last heard itself."""
        self._asked: dict[str, tuple[float, dict[str, float]]] = {}
        """When each machine last said whom it misses, and that."""

    def hear(self, now: float, message: Orders | Status | Relay) -> list[Word]:
        """The words in a message from a machine within reach. Of a relay, only the new ones."""
        if not isinstance(message, Relay):
            self._heard_at[_author(message)] = now
            self._keep(now, word := Word(message, now))
            return [word]
        self._asked[message.sender] = now, message.missed
        passed: list[Orders | Status] = [*filter(None, [message.orders]), *message.statuses]
        words = (Word(each, now - age) for each, age in zip(passed, message.ages, strict=False))
        return [word for word in words if self._keep(now, word)]

    def hears(self, now: float, machine: str) -> bool:
        """Whether that machine is within reach, with no relay."""
        return machine in self._heard_at and 0 <= now - self._heard_at[machine] < MISSED_AFTER

    def relay(self, now: float, team: Iterable[str]) -> Relay | None:
        """What to send now, if anything. `team` are the robots that this machine wants to hear."""
        missed = {
            name: word.message.stamp if (word := self._words.get(name)) else -1.0
            for name in (BASE, *team)
            if name != self._name and not self.hears(now, name)
        }
        words = [self._words[author] for author in sorted(set(self._wanted(now)))]
        if not (missed or words):
            return None
        return Relay(
            self._name,
            now,
            missed,
            next((w.message for w in words if isinstance(w.message, Orders)), None),
            tuple(w.message for w in words if isinstance(w.message, Status)),
            tuple(max(now - word.said_at, 0.0) for word in words),
        )

    def _wanted(self, now: float) -> Iterator[str]:
        """The authors of whom this machine has a newer word than one in reach that misses them."""
        for asked_at, missed in self._asked.values():
            for author, known in missed.items() if 0 <= now - asked_at < MISSED_AFTER else ():
                lag = 0.0 if self.hears(now, author) else SECOND_HAND_LAG
                if author in self._words and self._words[author].message.stamp > known + lag:
                    yield author

    def _keep(self, now: float, word: Word) -> bool:
        author, stamp = _author(word.message), word.message.stamp
        old = self._words.get(author)
        stale = old and (stamp == old.message.stamp or not is_newer(stamp, old.message.stamp, now))
        if stale or author == self._name:
            return False
        self._words[author] = word
        return True


def _author(message: Orders | Status) -> str:
    return message.name if isinstance(message, Status) else BASE
