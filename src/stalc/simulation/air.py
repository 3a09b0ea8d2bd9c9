"""The simulated radio: which messages get through."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from stalc.core.geometry import stack
from stalc.protocol.relay import BASE
from stalc.protocol.state import State
from stalc.radio.links import Links
from stalc.scenario.model import Scenario

FADING = 2.0
"""The standard deviation, in dB, of a link's margin from one moment to the next."""


class Air:
    """Under `simulation.radio: terrain`, cuts each link whose margin has faded below 0."""

    def __init__(self, scenario: Scenario) -> None:
        mission = scenario.mission
        self._links = Links(scenario) if mission.simulation.radio == "terrain" else None
        self._random = np.random.default_rng([mission.seed, 1])
        self.cut: set[tuple[str, str]] = set()
        """The senders and receivers between which nothing gets through at present."""

    def update(self, states: Mapping[str, State]) -> None:
        if not self._links:
            return
        names, places = list(states), stack([state.pose.position for state in states.values()])
        ones, others = np.triu_indices(len(names), 1)
        pairs = [*((BASE, name) for name in names), *combinations(names, 2)]
        margins = np.append(
            self._links.to_base(places), self._links.between(places[ones], places[others])
        )
        faded = self._random.normal(margins, FADING, (2, len(pairs))) < 0
        ways = [*pairs, *((other, one) for one, other in pairs)]
        self.cut = {way for way, is_cut in zip(ways, faded.flat, strict=True) if is_cut}

    def carries(self, sender: str, receiver: str) -> bool:
        return (sender, receiver) not in self.cut
