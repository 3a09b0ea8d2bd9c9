"""Messages and questions between machines, over datagrams that may be lost or late.

A message is sent once, and is delivered fresh or not at all. A question is repeated until its
answer, of any size, is whole. It needs no ROS, and the caller gives it its datagrams and its clock.
"""

import itertools
import math
import struct
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, Protocol

Address = tuple[str, int]
LATE = 1.0
"""Seconds on the way after which a message is dropped: a third of a robot's link time-out."""
SILENCE = 3.0
"""Seconds without a fresh datagram after which a machine counts as out of reach."""
GREETING_PERIOD = 0.5
"""Seconds, so that several may be lost within `SILENCE`."""
DRIFT = 1e-3
"""Seconds a second by which two clocks may part: twice what NTP may slew one."""
PIECE = 1200
"""Bytes of a message in a datagram. With all headers, that fits one packet through a tunnel too."""
WINDOW = 12
"""Pieces of an answer asked for at once. They hold orders up for 0.13 s at 1 Mbit/s."""
RETRY, LONGEST_RETRY = 0.15, 1.0
"""Seconds until a question is repeated. The wait doubles for as long as nothing comes."""
REMEMBERED = 60.0
"""Seconds for which an answer is kept after it was last asked for."""


class Wire(Protocol):
    """Datagrams that come only from the team, and never twice."""

    @property
    def addresses(self) -> list[Address]: ...
    def send(self, address: Address, datagram: bytes) -> None: ...
    def receive(self) -> Iterable[tuple[Address, bytes]]: ...


class _Kind(IntEnum):
    """What a datagram is a piece of."""

    GREETING = 0
    MESSAGE = 1
    QUESTION = 2
    ANSWER = 3


class _Header(NamedTuple):
    """The start of every datagram. `stamp + lead` is, on the receiver's clock, no later than the
    moment of sending, so a datagram's age is known though the machines' clocks differ."""

    sender: int
    receiver: int
    stamp: float
    lead: float
    kind: int
    number: int
    piece: int
    pieces: int


_HEADER = struct.Struct("!QQddBIII")
_ASKING = struct.Struct(f"!I{WINDOW}I")
"""A question's number, and the pieces of its answer that are wanted."""


@dataclass
class Peer:
    """One run of another machine's link."""

    identity: int
    address: Address
    news: bytes = b""
    """What its last greeting said."""
    heard_at: float = -math.inf
    greeted_at: float = -math.inf
    """The stamp of that greeting, on the peer's clock."""
    lead: float = -math.inf
    """Seconds by which its clock was at least ahead of this machine's at `lead_at`."""
    lead_at: float = 0.0

    def lead_now(self, now: float) -> float:
        return self.lead - DRIFT * (now - self.lead_at)


class Heard(NamedTuple):
    """A message, or a question with the place for its answer."""

    subject: str
    data: bytes
    answer: Future[bytes] | None


@dataclass
class _Question:
    """One that this machine has asked, with the pieces of its answer so far."""

    machine: str
    body: bytes
    patience: float
    progress_at: float
    answer: Future[bytes] = field(default_factory=Future)
    source: int = 0
    pieces: dict[int, bytes] = field(default_factory=dict)
    count: int = WINDOW
    last_wanted: int = 0
    due: float = -math.inf
    wait: float = RETRY


@dataclass
class _Reply:
    """The answer to another machine's question, and the pieces that it waits for."""

    answer: Future[bytes]
    asked_at: float = 0.0
    wanted: tuple[int, ...] = ()


class Exchange:
    """This machine's end of all its conversations. Call `step` many times a second."""

    def __init__(self, name: str, identity: int, wire: Wire, clock: Callable[[], float]) -> None:
        self.peers: dict[str, Peer] = {}
        """The machines that have greeted this one, by name."""
        self.late = 0
        """How many datagrams were dropped for their age."""
        self._name, self._identity, self._wire, self._clock = name, identity, wire, clock
        self._known: dict[int, Peer] = {}
        self._ends: dict[Address, Peer] = {}
        self._news, self._greeting_due = b"", -math.inf
        self._numbers = itertools.count()
        self._partial: dict[tuple[int, int], tuple[float, dict[int, bytes]]] = {}
        self._questions: dict[int, _Question] = {}
        self._replies: dict[tuple[int, int], _Reply] = {}

    def silence(self, machine: str) -> float:
        """Seconds since something fresh came from it."""
        return self._clock() - self.peers[machine].heard_at if machine in self.peers else math.inf

    def announce(self, news: bytes) -> None:
        """Every machine in reach learns the latest of these."""
        if news != self._news:
            self._news, self._greeting_due = news, -math.inf

    def tell(self, machine: str, subject: str, data: bytes) -> None:
        peer = self.peers[machine]
        self._send_whole(peer.address, peer, _Kind.MESSAGE, _join(subject, data))

    def ask(self, machine: str, subject: str, data: bytes, patience: float) -> Future[bytes]:
        """It fails with `TimeoutError` once no piece has come for `patience` seconds."""
        question = _Question(machine, _join(subject, data), patience, self._clock())
        self._questions[next(self._numbers)] = question
        return question.answer

    def step(self) -> list[Heard]:
        """Take in what has arrived, and send what is due."""
        heard = [each for arrival in self._wire.receive() for each in self._take(*arrival)]
        now = self._clock()
        self._partial = {key: each for key, each in self._partial.items() if each[0] > now}
        self._greet(now)
        self._repeat_questions(now)
        self._send_answers(now)
        return heard

    def _take(self, address: Address, datagram: bytes) -> Iterator[Heard]:
        now, header = self._clock(), _Header(*_HEADER.unpack_from(datagram))
        if header.sender not in self._known:
            self._known[header.sender], self._greeting_due = Peer(header.sender, address), now
        self._ends[address] = peer = self._known[header.sender]
        peer.lead, peer.lead_at = max(peer.lead_now(now), header.stamp - now), now
        if header.receiver != self._identity:
            return
        expiry, piece = header.stamp + header.lead + LATE, datagram[_HEADER.size :]
        if header.kind == _Kind.ANSWER:
            self._take_answer(now, header, piece)
        if expiry <= now:
            self.late += 1
            return
        peer.address, peer.heard_at = address, now
        if header.kind != _Kind.ANSWER:
            _, pieces = self._partial.setdefault((peer.identity, header.number), (expiry, {}))
            pieces[header.piece] = piece
            if len(pieces) == header.pieces:
                yield from self._read(now, peer, header, _whole(pieces))

    def _read(self, now: float, peer: Peer, header: _Header, body: bytes) -> Iterator[Heard]:
        if header.kind == _Kind.MESSAGE:
            yield Heard(*_split(body), None)
        elif header.kind == _Kind.QUESTION:
            number, *wanted = _ASKING.unpack_from(body)
            if not (reply := self._replies.get((peer.identity, number))):
                self._replies[peer.identity, number] = reply = _Reply(Future())
                yield Heard(*_split(body[_ASKING.size :]), reply.answer)
            reply.asked_at, reply.wanted = now, tuple(dict.fromkeys(wanted))
        elif header.stamp >= peer.greeted_at:
            name, peer.news = _split(body)
            self.peers[name], peer.greeted_at = peer, header.stamp

    def _take_answer(self, now: float, header: _Header, piece: bytes) -> None:
        question = self._questions.get(header.number)
        if not question or header.sender != question.source:
            return
        question.pieces[header.piece], question.count = piece, header.pieces
        question.progress_at, question.wait = now, RETRY
        question.due = now if header.piece == question.last_wanted else now + RETRY
        if len(question.pieces) == question.count:
            self._questions.pop(header.number).answer.set_result(_whole(question.pieces))

    def _greet(self, now: float) -> None:
        if now >= self._greeting_due:
            self._greeting_due = now + GREETING_PERIOD
            for address in self._wire.addresses:
                body = _join(self._name, self._news)
                self._send_whole(address, self._ends.get(address), _Kind.GREETING, body)

    def _repeat_questions(self, now: float) -> None:
        for number, question in list(self._questions.items()):
            if now - question.progress_at > question.patience:
                self._questions.pop(number).answer.set_exception(TimeoutError())
            elif now >= question.due and (peer := self.peers.get(question.machine)):
                if question.source != peer.identity:  # Restarted, it may answer otherwise.
                    question.source, question.pieces, question.count = peer.identity, {}, WINDOW
                missing = (piece for piece in range(question.count) if piece not in question.pieces)
                wanted = list(itertools.islice(missing, WINDOW))
                question.last_wanted, question.due = wanted[-1], now + question.wait
                question.wait = min(2 * question.wait, LONGEST_RETRY)
                asking = _ASKING.pack(number, *wanted, *wanted[-1:] * (WINDOW - len(wanted)))
                self._send_whole(peer.address, peer, _Kind.QUESTION, asking + question.body)

    def _send_answers(self, now: float) -> None:
        for (identity, number), reply in list(self._replies.items()):
            if now - reply.asked_at > REMEMBERED:
                del self._replies[identity, number]
            elif reply.wanted and reply.answer.done():
                peer, wanted, reply.wanted = self._known[identity], reply.wanted, ()
                self._send(peer.address, peer, _Kind.ANSWER, number, reply.answer.result(), wanted)

    def _send_whole(self, address: Address, peer: Peer | None, kind: _Kind, body: bytes) -> None:
        self._send(address, peer, kind, next(self._numbers), body, range(_pieces(body)))

    def _send(
        self,
        address: Address,
        peer: Peer | None,
        kind: _Kind,
        number: int,
        body: bytes,
        pieces: Iterable[int],
    ) -> None:
        now, count = self._clock(), _pieces(body)
        receiver, lead = (peer.identity, peer.lead_now(now)) if peer else (0, -math.inf)
        for piece in (piece for piece in pieces if piece < count):
            header = _HEADER.pack(self._identity, receiver, now, lead, kind, number, piece, count)
            self._wire.send(address, header + body[piece * PIECE : (piece + 1) * PIECE])


def _pieces(body: bytes) -> int:
    return max(math.ceil(len(body) / PIECE), 1)


def _whole(pieces: dict[int, bytes]) -> bytes:
    return b"".join(pieces[piece] for piece in range(len(pieces)))


def _join(subject: str, data: bytes) -> bytes:
    return subject.encode() + b"\0" + data


def _split(body: bytes) -> tuple[str, bytes]:
    subject, _, data = body.partition(b"\0")
    return subject.decode(), data
