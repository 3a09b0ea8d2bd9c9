"""What a plan must cost at least, judged by the way of one robot that gets all possible help.

A robot uses one edge a step. That edge costs at least its `least_cost`, and the step at least its
delay. Nothing else in a plan costs below 0, so the plan costs at least those along any one route.
"""

import numpy as np

from stalc.planner.network import Floats, Ints, Mask, Network, slack
from stalc.planner.tilt import tilted


def distances(tail: Ints, head: Ints, cost: Floats, sources: Mask, steps: int) -> Floats:
    """Row k holds the cheapest way from a source to each node over k edges or fewer.

    The rows end early where further ones would repeat the last.
    """
    rows = [np.where(sources, 0.0, np.inf)]
    for _ in range(steps):
        row = rows[-1].copy()
        np.minimum.at(row, head, rows[-1][tail] + cost)
        if np.array_equal(row, rows[-1]):
            break
        rows.append(row)
    return np.array(rows)


def cost_by_length(network: Network) -> Floats:
    """Entry k is a bound on the plans that move in exactly k steps."""
    lengths = np.arange(network.max_moves + 1)
    charged, settled = _charged(network)
    farthest = _rows(_way_in(charged)[:, network.goal > 0].max(axis=1, initial=0), lengths)
    if not network.spare:  # Every robot has to reach a goal.
        farthest_start = _way_on(charged)[:, network.start > 0].max(axis=1)
        farthest = np.maximum(farthest, _rows(farthest_start, lengths))
        if network.per_robot:
            farthest = np.maximum(farthest, _rows(_all_ways_on(network), lengths) - settled)
    # Each step uses an edge, which costs 1 or more besides its delay.
    steps = lengths * (1 + network.delay.min() if network.edges else 1)
    return np.maximum(settled + farthest, steps) + network.time_cost(lengths)


def longest_useful(network: Network, ceiling: float) -> int:
    """A plan that moves in more steps than this costs more than `ceiling`."""
    affordable = cost_by_length(network) <= ceiling + slack(ceiling)
    return int(np.flatnonzero(affordable).max(initial=0))


def useful_locations(network: Network, ceiling: float) -> Mask:
    """The (step, location) pairs that a plan can use without costing more than `ceiling`."""
    network, settled = _charged(network)
    limit, last = ceiling + slack(ceiling) - settled, network.max_moves
    way_in, way_on = _way_in(network), _way_on(network)
    if network.spare:
        way_on = np.zeros((1, network.nodes))  # A watcher need not go on to a goal.
    own = np.concatenate([network.least_cost + network.delay, np.zeros(network.nodes)])
    useful = np.zeros((last, len(own)), bool)
    for step in range(1, last + 1):
        left = np.arange(last - step + 1)[:, None]
        onward = (_rows(way_on, left[:, 0]) + network.time_cost(step + left)).min(axis=0)
        # A robot also waits in the steps after the last move, which cost no time.
        ended = np.where(way_on[0] == 0, 0, onward)
        after = np.concatenate([onward[network.head], ended])
        useful[step - 1] = _rows(way_in, step - 1)[network.source] + own + after <= limit
    return useful


def _all_ways_on(network: Network) -> Floats:
    """Under `team`, entry k bounds what all robots pay to reach goals in exactly k steps.

    Each robot adds at least its own share to an edge, and pays for its waiting. A watcher has to
    reach a goal too, so in the last steps only those near one can help.
    """
    rows, near = [np.where(network.goal > 0, 0.0, np.inf)], network.goal > 0
    savings = network.saving(network.team - 1)
    for _ in range(network.max_moves):
        own = network.weight - network.reward - network.combined(savings * near[network.post])
        row = rows[-1] + network.wait_cost
        np.minimum.at(row, network.tail, np.maximum(own, 0) + rows[-1][network.head])
        if np.array_equal(row, rows[-1]):
            break
        rows.append(row)
        near = np.isfinite(row)
    return np.array(rows)[:, network.start > 0] @ network.start[network.start > 0]


def _charged(network: Network) -> tuple[Network, float]:
    """The network on which one robot's way says most, and what every plan pays besides."""
    charged, added = tilted(network) if network.per_robot else (network, 0.0)
    return charged, -added


def _way_in(network: Network) -> Floats:
    least = network.least_cost + network.delay
    return distances(network.tail, network.head, least, network.start > 0, network.max_moves)


def _way_on(network: Network) -> Floats:
    least = network.least_cost + network.delay
    return distances(network.head, network.tail, least, network.goal > 0, network.max_moves)


def _rows(table: Floats, steps: Ints | int) -> Floats:
    return table[np.minimum(steps, len(table) - 1)]
