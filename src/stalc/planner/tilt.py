"""The same problem, with what every robot is sure to pay or earn on its way settled beforehand.

Give each node a height, and charge each robot for the height that it descends. With any heights,
the charges along a route add up to the height of its start less that of its end. So where all
robots go to goals, every plan's cost changes by the same amount and the optimum stays the optimum.
The search bounds one or two groups at a time, and the charge tells it about all the others:

- Under the `team` objective, the depth of a node is what a robot there must still pay. The bound
  then begins at the sum of that over the team, and edges cost only what they waste.
- Under the `paper` objective, the height is the teaming reward still to come. The charge cancels
  it, so that a team which crosses in two halves does not seem to earn it twice.

A robot that need not arrive ends anywhere. It is charged its last node's height as well, which
makes the sum the same again. No charged cost is below 0, so a bound may leave any of them out.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from stalc.planner.network import Floats, Ints, Network


def tilted(network: Network) -> tuple[Network, float]:
    """The network with the charges, and what they add to every plan."""
    height = _team_heights(network) if network.per_robot else _reward_heights(network)
    charged = replace(
        network,
        charge=height[network.tail] - height[network.head],
        last_charge=height * (network.spare > 0),
    )
    return charged, float(height @ (network.start - network.goal))


def _team_heights(network: Network) -> Floats:
    """No edge climbs by more than the least that one more robot adds to its cost."""
    watched = network.combined(network.saving(network.team - 1))
    least = np.maximum(network.weight - watched - network.reward, 0)
    if network.spare:
        return _potentials(network.tail, network.head, least, network.start, network.goal)
    return -_potentials(network.head, network.tail, least, network.goal, network.start)


def _reward_heights(network: Network) -> Floats:
    """No edge descends by more than its reward, or climbs by enough to make its cost negative."""
    if network.spare or not network.reward.any():
        return np.zeros(network.nodes)
    lower = np.concatenate([network.head, network.tail])
    upper = np.concatenate([network.tail, network.head])
    most = np.concatenate([network.reward, network.least_cost / network.team])
    return _potentials(lower, upper, most, network.goal, network.start)


def _potentials(tail: Ints, head: Ints, length: Floats, supply: Ints, demand: Ints) -> Floats:
    """Values of 0 or more that rise along no edge by more than its length.

    They are distances from the supplying nodes, each of which begins at the price of its robots.
    """
    order = np.lexsort((length, head, tail))
    _, shortest = np.unique((tail * len(supply) + head)[order], return_index=True)
    kept = order[shortest]
    links = csr_matrix((length[kept], (tail[kept], head[kept])), shape=(len(supply),) * 2)
    away = dijkstra(links, indices=np.flatnonzero(supply))
    prices = _prices(away[:, demand > 0], supply[supply > 0], demand[demand > 0])
    values = (away + prices[:, None]).min(axis=0)
    return np.minimum(values, values[np.isfinite(values)].max())


def _prices(away: Floats, supply: Ints, demand: Ints) -> Floats:
    """The dual prices of the transportation problem. Any prices are sound; these bound best."""
    if len(supply) == 1 or not len(demand):
        return np.zeros(len(supply))
    source, sink = np.nonzero(np.isfinite(away))
    entries = np.r_[source, len(supply) + sink], np.tile(np.arange(len(source)), 2)
    rows = csr_matrix(
        (np.repeat([1.0, -1.0], len(source)), entries), (len(supply) + len(demand), len(source))
    )
    answer = linprog(away[source, sink], rows, np.concatenate([supply, -demand]))
    if not answer.success:
        return np.zeros(len(supply))
    return np.maximum(-answer.ineqlin.marginals[: len(supply)], 0)
