"""Hosts on one machine: a network namespace each, joined by a bridge that has a namespace too.

Nothing that they send can leave those namespaces. It needs root, iproute2 and nftables.
"""

import ctypes
import json
import os
import socket
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_ALL, _IPV4 = 0x0003, 0x0800
"""Ethernet protocol numbers."""
_RULES = """
flush ruleset
table ip radio {{
    chain incoming {{
        type filter hook prerouting priority -450;
        iifname "radio" {chance} drop
    }}
}}
"""


def _ip(*words: str, text: str = "") -> str:
    command = ["ip", *words]
    return subprocess.run(command, input=text, check=True, stdout=subprocess.PIPE, text=True).stdout


def _socket(space: str, *kind: int) -> socket.socket:
    """A socket keeps the namespace of the thread that made it."""

    def make() -> socket.socket:
        with Path("/run/netns", space).open() as file:
            if ctypes.CDLL(None, use_errno=True).setns(file.fileno(), 0):
                raise OSError(ctypes.get_errno(), f"cannot enter {space}")
        return socket.socket(*kind)

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(make).result()


class Hosts:
    """The namespaces, by host name. Each has the interface `radio`, on the bridge in `air`."""

    def __init__(self, names: Sequence[str], memory: Path) -> None:
        self.air = f"stalc{os.getpid()}"
        self.spaces = {name: f"{self.air}-{name}" for name in names}
        self._memory = memory

    def prefix(self, host: str) -> list[str]:
        """Runs a command on that host, whose shared memory is its own as well."""
        (memory := self._memory / host).mkdir(exist_ok=True)
        memory.chmod(0o1777)
        script = 'mount --bind "$0" /dev/shm && exec "$@"'
        return ["ip", "netns", "exec", self.spaces[host], "sh", "-c", script, str(memory)]

    def address(self, host: str) -> str:
        return f"10.77.0.{list(self.spaces).index(host) + 1}"

    def raw_socket(self, host: str) -> socket.socket:
        """It sends whole IP packets from that host."""
        return _socket(self.spaces[host], socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_RAW)

    @contextmanager
    def capture(self) -> Iterator[list[bytes]]:
        """Every IP packet that a host puts on the air, in a list that grows."""
        packets: list[bytes] = []
        ended = threading.Event()

        def record() -> None:
            while not ended.is_set():
                with suppress(TimeoutError):
                    packet, (_, protocol, way, *_) = tap.recvfrom(1 << 16)
                    if protocol == _IPV4 and way != socket.PACKET_OUTGOING:
                        packets.append(packet)

        with (
            _socket(self.air, socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(_ALL)) as tap,
            ThreadPoolExecutor(1) as thread,
        ):
            tap.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
            tap.settimeout(0.1)
            recording = thread.submit(record)
            try:
                yield packets
            finally:
                ended.set()
            recording.result()

    def plug(self, host: str, *, up: bool) -> None:
        """Join a host to the bridge, or cut it off."""
        port = f"port{list(self.spaces).index(host) + 1}"
        _ip("-n", self.air, "link", "set", port, *(["master", "air"] if up else ["nomaster"]))

    def lose(self, percent: int) -> None:
        """Each host drops that share of the packets that come in, before fragments are joined."""
        chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
        for space in self.spaces.values():
            _ip("netns", "exec", space, "nft", "-f", "-", text=_RULES.format(chance=chance))

    def sent(self, host: str) -> int:
        """Bytes so far, with all headers."""
        (link,) = json.loads(_ip("-n", self.spaces[host], "-j", "-s", "link", "show", "radio"))
        return int(link["stats64"]["tx"]["bytes"])


@contextmanager
def joined(names: Sequence[str]) -> Iterator[Hosts]:
    with ExitStack() as stack:
        memory = stack.enter_context(tempfile.TemporaryDirectory(dir="/dev/shm"))
        hosts = Hosts(names, Path(memory))
        air = hosts.air
        for space in (air, *hosts.spaces.values()):
            _ip("netns", "add", space)
            stack.callback(_ip, "netns", "delete", space)
        _ip("-n", air, "link", "add", "air", "up", "type", "bridge", "mcast_snooping", "0")
        for number, (host, space) in enumerate(hosts.spaces.items(), start=1):
            port = f"port{number}"
            _ip("-n", air, "link", "add", port, "type", "veth", "peer", "radio", "netns", space)
            _ip("-n", air, "link", "set", port, "master", "air", "up")
            _ip("-n", space, "address", "add", f"{hosts.address(host)}/24", "dev", "radio")
            for link in ("lo", "radio"):
                _ip("-n", space, "link", "set", link, "up")
            _ip("-n", space, "route", "add", "224.0.0.0/4", "dev", "radio")
        yield hosts
