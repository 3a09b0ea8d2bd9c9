"""The same problem with the teaming rewards that every robot is sure to earn paid out beforehand.

A bound has to assume that a group is as large as can be, so it would give a team that crosses an
edge in two halves the whole reward twice. Where all robots go to goals, each may be charged for the
height that it descends, whatever heights the nodes are given: every plan's cost then rises by the
same amount. With the reward still to come as the height, the charge cancels the reward.
"""

from dataclasses import replace

import numpy as np

from stalc.planner.bounds import distances
from stalc.planner.network import Network


def tilted(network: Network) -> tuple[Network, float]:
    """The network with the charge, and what that adds to every plan."""
    if network.spare or not network.reward.any():
        return network, 0.0
    # No edge descends by more than its reward, or climbs by enough to make its cost negative.
    lower = np.concatenate([network.head, network.tail])
    upper = np.concatenate([network.tail, network.head])
    most = np.concatenate([network.reward, network.least_cost / network.team])
    height = distances(lower, upper, most, network.goal > 0, network.nodes)[-1]
    height[np.isinf(height)] = 0
    descent = height[network.tail] - height[network.head]
    charged = replace(
        network,
        weight=network.weight + descent * network.min_robots,
        shortfall=network.shortfall - descent,
        reward=network.reward - descent,
        floor_slope=descent,
    )
    return charged, float(height @ network.start)
