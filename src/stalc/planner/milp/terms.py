"""The terms that the paper does not have, which both formulations share."""

import numpy as np

from stalc.planner.milp.model import Builder, Term, Variables
from stalc.planner.network import Network


def charge_waiting(model: Builder, network: Network, waiting: Variables, moving: Variables) -> None:
    """Waiting in the open costs in the steps in which someone moves."""
    most = network.wait_cost.max() * network.team
    steps = np.full(moving.shape, most > 0)
    cost = model.variables("waiting", steps, cost=1)
    model.at_most(
        steps, [Term(network.wait_cost, waiting), Term(most, moving), Term(-1, cost)], most
    )


def charge_seconds(model: Builder, network: Network, crossed: Variables) -> Variables:
    """Each step pays the delay of its slowest edge. Returns those payments."""
    delay = model.variables("delay", np.full((len(crossed), 1), network.delay.any()), cost=1)
    timed = (crossed >= 0) & (network.delay > 0)
    model.at_most(timed, [Term(network.delay, crossed), Term(-1, delay)])
    return delay


def charge_each_robot(
    model: Builder, network: Network, robots: Variables, crossed: Variables
) -> None:
    """The `team` objective's crossings.

    A crew is an opportunity with a number of watchers. Each edge and each node gets one crew at
    most, and each robot that a crew covers gains its saving.
    """
    crossing, waiting, edges = robots[:, : network.edges], robots[:, network.edges :], crossed >= 0
    possible = (waiting[:, network.post] >= 0) & edges[:, network.watched]
    useful = np.where(network.extra_reward > 0, network.team, network.full_robots)
    sizes = np.minimum(useful, network.team - 1) * possible.any(axis=0)
    watch = np.repeat(np.arange(len(sizes)), sizes)
    watchers = 1 + np.arange(len(watch)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    crews, edge, post = possible[:, watch], network.watched[watch], network.post[watch]

    chosen = model.variables("crew", crews, upper=1, integer=True)
    covered = model.variables("covered", crews)
    posts = (waiting >= 0) & np.isin(np.arange(network.nodes), post)
    watched = edges & np.isin(np.arange(network.edges), edge)
    model.at_most(posts, [Term(1, chosen, post)], 1)
    model.at_most(posts, [Term(watchers, chosen, post), Term(-1, waiting)])
    model.at_most(watched, [Term(1, chosen, edge), Term(-1, crossed)])
    model.at_most(watched, [Term(1, covered, edge), Term(-1, crossing)])
    model.at_most(crews, [Term(1, covered), Term(watchers - network.team, chosen)])

    cost = model.variables("cost", edges, cost=1)
    saved = Term(-network.saving(watchers, watch), covered, edge)
    for slope, where in (
        (network.reward, edges),
        (network.shortfall, edges & (network.min_robots > 1)),
    ):
        line = [Term(slope * network.min_robots, crossed), Term(network.weight - slope, crossing)]
        model.at_most(where, [*line, saved, Term(-1, cost)])
    model.at_most(edges, [Term(network.least_cost, crossed), Term(-1, cost)])
