"""An exchange with the team over the real network. It needs no ROS."""

import secrets
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from stalc_ros.link.channels import Channels
from stalc_ros.link.exchange import Exchange

RATE = 50.0
"""Steps a second. The link then adds 20 ms to a message's way, on average."""
_GUEST = 1 << 63


class Radio(Exchange):
    """An exchange over DTLS channels, on a clock that is never set and runs through a suspend.

    A `guest` outranks the team, so the team calls it, and need not list it among its `peers`.
    """

    def __init__(
        self,
        name: str,
        keys: Path,
        *,
        interfaces: Sequence[str] = (),
        peers: Sequence[str] = (),
        guest: bool = False,
    ) -> None:
        identity = 1 + secrets.randbelow(_GUEST - 1) + guest * _GUEST
        self.channels = Channels(keys, identity, interfaces=interfaces, peers=peers)
        clock = partial(time.clock_gettime, time.CLOCK_BOOTTIME)
        super().__init__(name, identity, self.channels, clock)

    def close(self) -> None:
        self.channels.close()
