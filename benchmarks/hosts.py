"""Hosts on one machine: a network namespace each, joined by a bridge that has a namespace too.

Nothing that they send can leave those namespaces. It needs root, iproute2 and nftables.
"""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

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


class Hosts:
    def __init__(self, names: Sequence[str], memory: Path) -> None:
        self.spaces = {name: f"stalc{os.getpid()}-{name}" for name in names}
        self._memory = memory

    def prefix(self, host: str) -> list[str]:
        """Runs a command on that host, whose shared memory is its own as well."""
        (memory := self._memory / host).mkdir(exist_ok=True)
        script = 'mount --bind "$0" /dev/shm && exec "$@"'
        return ["ip", "netns", "exec", self.spaces[host], "sh", "-c", script, str(memory)]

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
        hosts, air = Hosts(names, Path(memory)), f"stalc{os.getpid()}"
        for space in (air, *hosts.spaces.values()):
            _ip("netns", "add", space)
            stack.callback(_ip, "netns", "delete", space)
        _ip("-n", air, "link", "add", "air", "up", "type", "bridge", "mcast_snooping", "0")
        for number, space in enumerate(hosts.spaces.values(), start=1):
            port = f"port{number}"
            _ip("-n", air, "link", "add", port, "type", "veth", "peer", "radio", "netns", space)
            _ip("-n", air, "link", "set", port, "master", "air", "up")
            _ip("-n", space, "address", "add", f"10.77.0.{number}/24", "dev", "radio")
            for link in ("lo", "radio"):
                _ip("-n", space, "link", "set", link, "up")
            _ip("-n", space, "route", "add", "224.0.0.0/4", "dev", "radio")
        yield hosts
