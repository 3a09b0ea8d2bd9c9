"""Finding the team's other machines, and a DTLS channel to each. It needs no ROS.

All cryptography is OpenSSL's. A channel opens only between two machines whose certificates one
team's authority signed, and it drops any datagram that is altered, forged or played again.
"""

import math
import socket
import struct
import threading
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import psutil
import trio
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.ec import EllipticCurvePrivateKey
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from OpenSSL import SSL, crypto

from stalc.core.errors import InputError
from stalc_ros.link.keys import CERTIFICATE, KEY, TEAM

Address = tuple[str, int]
GROUP, BEACON_PORT = "239.255.73.90", 7390
PORTS = range(7391, 7400)
"""Each link on a machine takes the first that is free. DDS's ports begin just above."""
BEACON_PERIOD = 0.5
"""Seconds. A machine that starts is called within about that time."""
MISSED_BEACONS = 5
"""A channel is called again once that many beacons have come from its end with nothing else."""
RETRANSMIT = 0.2
"""Seconds until a step of the handshake is first repeated: above a radio's round trip."""
HANDSHAKE = 4.0
"""Seconds after which a new handshake is likelier to succeed than one more repetition."""
CALLS = 64
"""Handshakes at once, at most, however many beacons a stranger sends."""
FAILURES = 3
"""Handshakes in a row that must fail before a host counts as a stranger: loss fails a few."""
IDLE = 120.0
"""Seconds of silence that a channel outlasts, so that it carries again at once when they end."""
BACKLOG = 1024
"""Datagrams that may wait in each direction: seconds' worth of a large team's traffic."""
_BEACON = struct.Struct("!6sQ")
_MAGIC = b"stalc1"
_DTLS_1_2 = 0xFEFD
"""The version whose handshake Trio drives. pyOpenSSL has no name for it."""
_BROKEN = (OSError, SSL.Error, trio.BrokenResourceError, trio.ClosedResourceError)


@dataclass
class _Line:
    """A channel, or the attempt to open one, and how lately it has carried anything."""

    channel: trio.DTLSChannel
    open: bool = False
    heard_at: float = -math.inf
    beacons: int = 0

    @property
    def dead(self) -> bool:
        """Its end is in range and yet silent, so that end has restarted or lost the channel."""
        silence = trio.current_time() - self.heard_at
        return self.open and min(self.beacons, silence / BEACON_PERIOD) >= MISSED_BEACONS


class Channels:
    """Authenticated, encrypted datagrams to and from the team, handled by a thread of its own.

    Every machine sends beacons, which hold only its `rank`. Of two machines, that of lower rank
    calls the other. Beacons go by multicast on `interfaces` (all, if none) and to each of `peers`.
    """

    def __init__(
        self, keys: Path, rank: int, *, interfaces: Sequence[str] = (), peers: Sequence[str] = ()
    ) -> None:
        self._failures: Counter[str] = Counter()
        self._strangers: deque[str] = deque(maxlen=BACKLOG)
        self._pems = [(keys / name).read_bytes() for name in (KEY, CERTIFICATE, TEAM)]
        self._rank, self._interfaces, self._peers = rank, interfaces, peers
        self._lines: dict[Address, _Line] = {}
        self._received: deque[tuple[Address, bytes]] = deque(maxlen=BACKLOG)
        self._outgoing, self._to_send = trio.open_memory_channel[tuple[Address, bytes]](BACKLOG)
        self._socket, self._beacons = _bind()
        self._token: Future[trio.lowlevel.TrioToken] = Future()
        self._thread = threading.Thread(target=trio.run, args=[self._run], daemon=True)
        self._thread.start()
        self._token.result()

    @property
    def addresses(self) -> list[Address]:
        """The ends of the open channels."""
        return [address for address, line in self._lines.copy().items() if line.open]

    def send(self, address: Address, datagram: bytes) -> None:
        """It never waits: what cannot be sent is lost, as on the air."""
        self._token.result().run_sync_soon(self._queue, address, datagram)

    def receive(self) -> Iterator[tuple[Address, bytes]]:
        if not self._thread.is_alive():
            raise RuntimeError("the link's network thread has ended.")
        while self._received:
            yield self._received.popleft()

    def strangers(self) -> Iterator[str]:
        """Hosts with which no handshake succeeds, each named once."""
        while self._strangers:
            yield self._strangers.popleft()

    def close(self) -> None:
        with suppress(trio.RunFinishedError):
            self._token.result().run_sync_soon(self._outgoing.close)
        self._thread.join()

    def _queue(self, address: Address, datagram: bytes) -> None:
        with suppress(trio.WouldBlock):
            self._outgoing.send_nowait((address, datagram))

    async def _run(self) -> None:
        self._token.set_result(trio.lowlevel.current_trio_token())
        own, beacons = map(trio.socket.from_stdlib_socket, (self._socket, self._beacons))
        with beacons, trio.DTLSEndpoint(own, incoming_packets_buffer=BACKLOG) as endpoint:
            async with trio.open_nursery() as nursery:
                await nursery.start(endpoint.serve, _context(*self._pems), self._carry)
                nursery.start_soon(self._announce, own, beacons)
                nursery.start_soon(self._call, endpoint, beacons, nursery)
                async for address, datagram in self._to_send:
                    if (line := self._lines.get(address)) and line.open:
                        with suppress(*_BROKEN):
                            await line.channel.send(datagram)
                nursery.cancel_scope.cancel()

    async def _announce(self, own: trio.socket.SocketType, beacons: trio.socket.SocketType) -> None:
        """Interfaces are listed each time, since a radio may come up after the robot has."""
        beacon = _BEACON.pack(_MAGIC, self._rank)
        while True:
            for interface in map(socket.inet_aton, self._own_addresses()):
                with suppress(OSError):  # It has joined already.
                    membership = socket.inet_aton(GROUP) + interface
                    beacons.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
                with suppress(OSError):
                    own.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface)
                    await own.sendto(beacon, (GROUP, BEACON_PORT))
            for host in self._peers:
                with suppress(OSError):
                    await own.sendto(beacon, (host, BEACON_PORT))
            await trio.sleep(BEACON_PERIOD)

    def _own_addresses(self) -> Iterator[str]:
        for name, addresses in psutil.net_if_addrs().items():
            if name in self._interfaces or not self._interfaces:
                yield from (each.address for each in addresses if each.family == socket.AF_INET)

    async def _call(
        self, endpoint: trio.DTLSEndpoint, beacons: trio.socket.SocketType, nursery: trio.Nursery
    ) -> None:
        """Anyone can send a beacon, so one never ends a channel that is carrying."""
        while True:
            beacon, address = await beacons.recvfrom(_BEACON.size + 1)
            if len(beacon) != _BEACON.size:
                continue
            magic, rank = _BEACON.unpack(beacon)
            if magic != _MAGIC or rank <= self._rank:
                continue
            if line := self._lines.get(address):
                line.beacons += 1
            calling = sum(not each.open for each in self._lines.values())
            if (not line or line.dead) and calling < CALLS:
                await nursery.start(self._carry, endpoint.connect(address, _context(*self._pems)))

    async def _carry(
        self,
        channel: trio.DTLSChannel,
        task_status: trio.TaskStatus[None] = trio.TASK_STATUS_IGNORED,
    ) -> None:
        """One channel's life, whichever end called."""
        address = channel.peer_address
        self._lines[address] = line = _Line(channel)
        task_status.started()
        with channel, suppress(*_BROKEN), trio.move_on_after(HANDSHAKE) as patience:
            await channel.do_handshake(initial_retransmit_timeout=RETRANSMIT)
            line.open = True
            del self._failures[address[0]]
            while True:
                line.heard_at, line.beacons = trio.current_time(), 0
                patience.deadline = line.heard_at + IDLE
                self._received.append((address, await channel.receive()))
        if not line.open:
            self._failures[address[0]] += 1
            if self._failures[address[0]] == FAILURES:
                self._strangers.append(address[0])
        if self._lines.get(address) is line:
            del self._lines[address]


def _context(key: bytes, certificate: bytes, team: bytes) -> SSL.Context:
    """Both ends must show a certificate, and the team's authority is the only one trusted."""
    context = SSL.Context(SSL.DTLS_METHOD)
    context.set_min_proto_version(_DTLS_1_2)
    context.set_max_proto_version(_DTLS_1_2)
    context.set_cipher_list(b"ECDHE-ECDSA-AES256-GCM-SHA384")
    context.set_options(SSL.OP_NO_TICKET)
    context.set_session_cache_mode(SSL.SESS_CACHE_OFF)
    context.use_certificate(x509.load_pem_x509_certificate(certificate))
    context.use_privatekey(cast(EllipticCurvePrivateKey, load_pem_private_key(key, None)))
    trusted = cast(crypto.X509Store, context.get_cert_store())
    trusted.add_cert(crypto.load_certificate(crypto.FILETYPE_PEM, team))
    context.set_verify(SSL.VERIFY_PEER | SSL.VERIFY_FAIL_IF_NO_PEER_CERT)
    return context


def _bind() -> tuple[socket.socket, socket.socket]:
    """The socket of the channels, and that on which beacons are heard."""
    with ExitStack() as stack:
        own, beacons = (stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in "12")
        beacons.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        for port in PORTS:
            with suppress(OSError):
                own.bind(("", port))
                beacons.bind(("", BEACON_PORT))
                stack.pop_all()
                return own, beacons
    raise InputError(f"the link needs UDP port {BEACON_PORT} and one up to {PORTS[-1]} to be free.")
