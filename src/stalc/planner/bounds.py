"""What a plan must cost at least, judged by the way of one robot that gets all possible help."""

import numpy as np

from stalc.planner.network import Floats, Ints, Mask, Network, slack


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
    farthest = _way_in(network)[:, network.goal > 0].max(axis=1, initial=0)
    if not network.spare:
        farthest_start = _way_on(network)[:, network.start > 0].max(axis=1)
        farthest = np.maximum(_rows(farthest, lengths), _rows(farthest_start, lengths))
    # Each step uses an edge, and each edge costs 1 or more.
    return np.maximum(_rows(farthest, lengths), lengths) + network.time_cost(lengths)


def longest_useful(network: Network, ceiling: float) -> int:
    """A plan that moves in more steps than this costs more than `ceiling`."""
    affordable = cost_by_length(network) <= ceiling + slack(ceiling)
    return int(np.flatnonzero(affordable).max(initial=0))


def useful_locations(network: Network, ceiling: float) -> Mask:
    """The (step, location) pairs that a plan can use without costing more than `ceiling`."""
    limit, last = ceiling + slack(ceiling), network.max_moves
    way_in, way_on = _way_in(network), _way_on(network)
    if network.spare:
        way_on = np.zeros((1, network.nodes))  # A watcher need not go on to a goal.
    own = np.concatenate([network.least_cost, np.zeros(network.nodes)])
    useful = np.zeros((last, len(own)), bool)
    for step in range(1, last + 1):
        left = np.arange(last - step + 1)[:, None]
        onward = (_rows(way_on, left[:, 0]) + network.time_cost(step + left)).min(axis=0)
        # A robot also waits in the steps after the last move, which cost no time.
        ended = np.where(way_on[0] == 0, 0, onward)
        after = np.concatenate([onward[network.head], ended])
        useful[step - 1] = _rows(way_in, step - 1)[network.source] + own + after <= limit
    return useful


def _way_in(network: Network) -> Floats:
    least = network.least_cost
    return distances(network.tail, network.head, least, network.start > 0, network.max_moves)


def _way_on(network: Network) -> Floats:
    least = network.least_cost
    return distances(network.head, network.tail, least, network.goal > 0, network.max_moves)


def _rows(table: Floats, steps: Ints | int) -> Floats:
    return table[np.minimum(steps, len(table) - 1)]
