"""Passing words on, between machines that the test wires up."""

from itertools import pairwise, permutations

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from stalc.core.geometry import Pose
from stalc.protocol.messages import Mode, Orders, Progress, Status
from stalc.protocol.relay import BASE, Relayer
from stalc.protocol.state import State, Trajectory

ROBOTS = tuple("abcde")


class Network:
    def __init__(self):
        self.now, self.passed_on = 0.0, 0
        self.machines = {name: Relayer(name) for name in (BASE, *ROBOTS)}
        self.said_at = {name: {} for name in self.machines}

    def run(self, seconds, links):
        links = nx.Graph(links)
        links.add_nodes_from(self.machines)
        for _ in range(round(5 * seconds)):
            self.now += 0.2
            sent = [(name, self.word(name)) for name in self.machines]
            relays = [(name, each.relay(self.now, ROBOTS)) for name, each in self.machines.items()]
            self.passed_on += sum(len(relay.ages) for _, relay in relays if relay)
            for sender, message in sent + relays:
                for name in links[sender] if message else ():
                    for word, at in self.machines[name].hear(self.now, message):
                        assert abs(at - word.stamp) < 1e-6
                        self.said_at[name][getattr(word, "name", BASE)] = at

    def word(self, name):
        if name == BASE:
            return Orders(self.now, 0, Mode.GO)
        ahead = Trajectory(self.now, 1.0, np.zeros((1, 3)))
        return Status(name, self.now, State(self.now, Pose(0, 0)), ahead, Progress())

    def age(self, name, author):
        return self.now - self.said_at[name].get(author, -np.inf)


@given(st.sets(st.sampled_from(list(permutations((BASE, *ROBOTS), 2))), max_size=8))
def test_all_that_are_joined_by_any_hops_stay_in_touch_and_no_others(links):
    network, graph = Network(), nx.Graph(sorted(links))
    network.run(6, links)
    for _ in range(5):
        network.run(0.2, links)
        for one, other in permutations(network.machines, 2):
            joined = one in graph and other in graph and nx.has_path(graph, one, other)
            assert (network.age(one, other) < 3) == joined


def test_news_is_carried_out_of_a_shadow_with_its_true_age():
    network = Network()
    network.run(2, [("a", "b")])
    network.run(60, [])
    network.run(2, [("b", BASE)])
    assert round(network.age(BASE, "a")) == 62


def test_nothing_is_passed_on_where_all_hear_all_and_little_in_a_crowd():
    everyone, crowd = Network(), Network()
    everyone.run(0.4, permutations((BASE, *ROBOTS), 2))
    everyone.passed_on = 0  # At first each asks for all.
    everyone.run(10, permutations((BASE, *ROBOTS), 2))
    crowd.run(10, [*permutations(ROBOTS, 2), *pairwise((BASE, "a"))])
    assert everyone.passed_on == 0
    assert crowd.passed_on <= 1.2 * 50 * len(ROBOTS)  # The gateway repeats each word once.
