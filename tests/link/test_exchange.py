"""Two exchanges on a made-up radio that loses, delays and reorders, with clocks far apart."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stalc_ros.link.exchange import LATE, SILENCE, Exchange

STEP = 0.02
PACKET = 1500 - 20 - 8 - 37
"""Bytes of an Ethernet packet, less the headers of IP, UDP and DTLS with AES-GCM."""


class End:
    def __init__(self, air, name):
        self.air, self.name, self.arriving = air, name, []
        self.addresses = ["robot" if name == "base" else "base"]

    def send(self, address, datagram):
        assert len(datagram) <= PACKET
        self.air.sent += len(datagram)
        if self.air.random.random() >= self.air.loss[self.name]:
            self.air.ends[address].arriving.append((self.air.time + self.air.delay(), datagram))

    def receive(self):
        due = sorted(each for each in self.arriving if each[0] <= self.air.time)
        self.arriving = [each for each in self.arriving if each[0] > self.air.time]
        return [(self.addresses[0], datagram) for _, datagram in due]


class Air:
    def __init__(self, seed=0, loss=0.0, offset=1e6, rate=1.0):
        self.random, self.time, self.sent = random.Random(seed), 0.0, 0
        self.loss, self.delay = {"base": loss, "robot": loss}, lambda: 0.0
        self.ends = {name: End(self, name) for name in ("base", "robot")}
        self.base = Exchange("base", 1, self.ends["base"], lambda: self.time)
        self.robot = Exchange("robot", 2, self.ends["robot"], lambda: offset + rate * self.time)
        self.heard = []

    def run(self, seconds, until=lambda: False):
        end = self.time + seconds
        while self.time < end and not until():
            self.time += STEP
            self.base.step()
            self.heard += [(self.time, each) for each in self.robot.step()]

    def meet(self):
        self.run(60, lambda: self.base.peers and self.robot.peers)
        return self

    def order(self, count):
        """Each order holds the time at which it was given. Returns the ages of those delivered."""
        self.heard.clear()
        for _ in range(count):
            self.base.tell("robot", "orders", repr(self.time).encode())
            self.run(0.2)
        self.run(4)
        return [at - float(each.data) for at, each in self.heard]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(-1e7, 1e7), st.floats(0.9995, 1.0005), st.floats(0, 0.8))
def test_no_message_is_delivered_late_whatever_the_clocks(seed, offset, rate, least):
    air = Air(seed, offset=offset, rate=rate)
    air.delay = lambda: least + air.random.uniform(0, 3)
    air.run(20)
    if air.base.peers:
        assert all(age <= LATE for age in air.order(30))
    air.delay = lambda: air.random.uniform(0, 0.3)
    air.run(3)
    assert len(air.order(10)) == 10


def test_what_was_held_back_from_the_start_is_never_fresh():
    air = Air()
    air.delay = lambda: 5.0
    air.run(60)
    assert not air.robot.peers
    assert air.robot.late


def test_orders_pass_at_once_after_an_outage_and_to_a_robot_that_cannot_answer():
    air = Air().meet()
    air.loss = {"base": 1.0, "robot": 1.0}
    air.run(100)
    assert air.robot.silence("base") > SILENCE
    air.loss["base"] = 0.0
    assert len(air.order(5)) == 5


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(0, 0.4), st.integers(0, 60_000), st.integers(0, 2500))
def test_a_question_is_put_once_and_its_answer_comes_whole(seed, loss, size, asked):
    air = Air(seed, loss).meet()
    air.delay = lambda: air.random.uniform(0, 0.1)
    question, reply = air.random.randbytes(asked), air.random.randbytes(size)
    answer = air.base.ask("robot", "briefing", question, 60.0)
    air.run(60, lambda: air.heard)
    air.run(2)
    air.heard[0][1].answer.set_result(reply)
    air.run(600, answer.done)
    assert answer.result(0) == reply
    assert [(each.subject, each.data) for _, each in air.heard] == [("briefing", question)]


def test_an_answer_costs_little_more_than_its_size():
    air = Air(loss=0.2).meet()
    answer = air.base.ask("robot", "briefing", b"", 10.0)
    air.run(10, lambda: air.heard)
    air.heard[0][1].answer.set_result(bytes(300_000))
    air.run(60, answer.done)
    assert len(answer.result(0)) == 300_000
    assert air.sent < 1.2 * 300_000 / 0.8


def test_a_question_that_was_given_up_is_not_put_later():
    air = Air().meet()
    air.delay = lambda: 4.0
    answer = air.base.ask("robot", "cancel", b"", 3.0)
    air.run(10)
    with pytest.raises(TimeoutError):
        answer.result(0)
    assert not air.heard


def test_an_answer_is_not_pieced_together_from_two_runs_of_a_link():
    air = Air().meet()
    answer = air.base.ask("robot", "briefing", b"", 30.0)
    air.run(5, lambda: air.heard)
    air.heard.pop()[1].answer.set_result(b"a" * 100_000)
    air.run(3 * STEP)
    air.robot = Exchange("robot", 3, air.ends["robot"], lambda: air.time - 50)
    air.run(10, lambda: air.heard)
    air.heard.pop()[1].answer.set_result(b"b" * 20_000)
    air.run(10, answer.done)
    assert answer.result(0) == b"b" * 20_000


def test_news_that_overtakes_older_news_stands():
    air = Air().meet()
    air.delay = lambda: 0.3
    air.base.announce(b"old")
    air.run(STEP)
    air.delay = lambda: 0.0
    air.base.announce(b"new")
    air.run(0.4)
    assert air.robot.peers["base"].news == b"new"
