"""Real DTLS channels on loopback, through a relay of the test's that records and meddles."""

import random
import shutil
import socket
import struct
import time
from contextlib import ExitStack, closing, suppress
from unittest import mock

import pytest

from stalc_ros.link import channels
from stalc_ros.link.channels import Channels
from stalc_ros.link.keys import BASE, make_keys

PATIENCE = 60.0
SECRET = b"the observer is at 497450 3918200"


@pytest.fixture
def teams(tmp_path):
    for team in ("own", "other"):
        make_keys(tmp_path / team, ["alpha"])
    return tmp_path


@pytest.fixture
def start():
    """On any free port, so that tests can run side by side."""

    def start(keys, rank, interface="lo"):
        with mock.patch.object(channels, "PORTS", [0]):
            return stack.enter_context(closing(Channels(keys, rank, interfaces=[interface])))

    with ExitStack() as stack:
        yield start


def until(condition, work=lambda: time.sleep(0.01)):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        work()
    return result


def address(end):
    return "127.0.0.1", end._socket.getsockname()[1]


class Relay(socket.socket):
    """The caller hears only the relay's beacon, so all that the two ends say passes through it."""

    def __init__(self, caller, called):
        super().__init__(type=socket.SOCK_DGRAM)
        self.bind(("127.0.0.1", 0))
        self.settimeout(0.01)
        self.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton("127.0.0.1"))
        self.caller, self.called = address(caller), address(called)
        self.recorded = []

    def beacon(self):
        self.sendto(struct.pack("!6sQ", b"stalc1", 2), (channels.GROUP, channels.BEACON_PORT))

    def work(self):
        if not self.recorded:
            self.beacon()
        with suppress(TimeoutError):
            packet, source = self.recvfrom(2000)
            if source in (self.caller, self.called):
                self.recorded.append((source, packet))
                self.sendto(packet, self.called if source == self.caller else self.caller)


def carried(sender, receiver, text, work=lambda: time.sleep(0.01)):
    """All that the receiver gets, up to that text."""
    got = []
    sender.send(sender.addresses[0], text)
    until(lambda: got.extend(data for _, data in receiver.receive()) or text in got, work)
    return got


def test_nothing_is_readable_and_nothing_replayed_or_altered_is_delivered(teams, start):
    base, robot = start(teams / "own" / BASE, 1), start(teams / "own/alpha", 3, "none")
    with Relay(base, robot) as relay:
        until(lambda: base.addresses and robot.addresses, relay.work)
        assert carried(base, robot, SECRET, relay.work) == [SECRET]
        assert not any(SECRET[:12] in packet or b"alpha" in packet for _, packet in relay.recorded)

        order = relay.recorded[-1][1]
        altered = [
            order[:at] + bytes([order[at] ^ 1]) + order[at + 1 :] for at in range(5, len(order))
        ]
        cut = [order[:length] for length in range(1, len(order))]
        for packet in (order, *altered, *cut):
            relay.sendto(packet, relay.called)
            relay.beacon()
            assert carried(robot, base, b"status", relay.work) == [b"status"]
        assert carried(base, robot, b"next", relay.work) == [b"next"]


def test_a_whole_recorded_session_opens_no_channel_to_a_restarted_robot(teams, start, monkeypatch):
    base, robot = start(teams / "own" / BASE, 1), start(teams / "own/alpha", 3, "none")
    with Relay(base, robot) as relay:
        until(lambda: base.addresses and robot.addresses, relay.work)
        carried(base, robot, SECRET, relay.work)
        # The worst case: a cookie is accepted whoever it was made for.
        monkeypatch.setattr("trio._dtls.valid_cookie", lambda *_: True)
        monkeypatch.setattr(channels, "FAILURES", 1)
        monkeypatch.setattr(channels, "HANDSHAKE", 1.0)
        restarted = start(teams / "own/alpha", 4, "none")
        for source, packet in relay.recorded:
            if source == relay.caller:
                relay.sendto(packet, address(restarted))
                time.sleep(0.02)
        until(lambda: list(restarted.strangers()))
        assert not restarted.addresses
        assert not list(restarted.receive())


@pytest.mark.parametrize("stranger_calls", [True, False])
def test_another_teams_keys_are_refused_though_their_holder_trusts_us(
    teams, start, monkeypatch, stranger_calls
):
    monkeypatch.setattr(channels, "FAILURES", 1)
    monkeypatch.setattr(channels, "HANDSHAKE", 1.0)
    shutil.copy(teams / "own/alpha/team.pem", teams / "other" / BASE)
    folders = [teams / "own/alpha", teams / "other" / BASE][:: -1 if stranger_calls else 1]
    ends = start(folders[0], 1), start(folders[1], 3, "none")
    robot = ends[stranger_calls]
    with Relay(*ends) as relay:
        until(lambda: len({source for source, _ in relay.recorded}) == 2, relay.work)
        until(lambda: relay.getsockname() not in robot._lines and robot._failures, relay.work)
        assert not robot.addresses
        assert list(robot.strangers()) == ["127.0.0.1"]


def test_damaged_handshakes_from_a_stranger_do_not_disturb_the_team(teams, start, monkeypatch):
    base, robot = start(teams / "own" / BASE, 1), start(teams / "own/alpha", 3, "none")
    with Relay(base, robot) as relay, socket.socket(type=socket.SOCK_DGRAM) as stranger:
        until(lambda: base.addresses and robot.addresses, relay.work)
        monkeypatch.setattr("trio._dtls.valid_cookie", lambda *_: True)
        handshake, chance = [b"", *(packet for _, packet in relay.recorded)], random.Random(0)
        for _ in range(40):
            for packet in map(bytearray, handshake):
                for _ in range(chance.randrange(3) if packet else 0):
                    packet[chance.randrange(len(packet))] = chance.randrange(256)
                stranger.sendto(packet, relay.called)
            assert carried(base, robot, SECRET, relay.work) == [SECRET]
            assert carried(robot, base, SECRET, relay.work) == [SECRET]
        assert robot.addresses == [relay.getsockname()]


def test_a_machine_that_restarts_is_found_again(teams, start):
    base = start(teams / "own" / BASE, 5)
    for rank in (9, 7, 2):
        with closing(Channels(teams / "own/alpha", rank, interfaces=["lo"])) as robot:
            until(lambda robot=robot: robot.addresses)
            assert carried(robot, base, SECRET) == [SECRET]
