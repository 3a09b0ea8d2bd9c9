"""The tight formulation: the paper's optimum from fewer variables and a far stronger relaxation."""

import numpy as np

from stalc.planner.milp.model import Builder, Program, Term, Variables, earlier
from stalc.planner.milp.terms import charge_each_robot, charge_seconds, charge_waiting
from stalc.planner.network import Ints, Mask, Network

_MOST_TRACED = 4
"""Each traced robot adds a variable for each (step, location)."""


def tight_program(network: Network, allowed: Mask, present: Ints | None = None) -> Program:
    """The tight program. Its rows are the steps from 1, in which robots keep to what is allowed.

    `present` is the least number of robots at each node before each step.
    """
    steps = np.ones((len(allowed), 1), bool)
    time = network.time_weight * np.arange(1, len(allowed) + 1)[:, None]
    edges = allowed[:, : network.edges]

    model = Builder()
    robots = model.variables("robots", allowed, upper=network.team, integer=True)
    used = model.variables("used", allowed, upper=1, integer=True)
    moving = model.variables("moving", steps, cost=time, upper=1, integer=True)

    model.at_most(allowed, [Term(1, used), Term(-1, robots)])
    model.at_most(allowed, [Term(1, robots), Term(-network.team, used)])
    model.at_most(edges, [Term(1, used[:, : network.edges]), Term(-1, moving)])
    model.at_most(earlier(moving) >= 0, [Term(1, moving), Term(-1, earlier(moving))])
    _conserve_robots(model, network, robots)
    if present is not None:
        model.at_most(present > 0, [Term(-1, robots, network.source)], -present)
    if network.per_robot:
        charge_each_robot(model, network, robots, used[:, : network.edges])
    else:
        _charge_crossings(model, network, robots, used)
    delay = charge_seconds(model, network, used[:, : network.edges])
    charge_waiting(model, network, robots[:, network.edges :], moving)
    _connect_locations(model, network, used)
    for goal in np.flatnonzero(network.goal)[:_MOST_TRACED]:
        way = _trace_robot(model, network, used, goal)[:, : network.edges]
        model.at_most(steps, [Term(1, way), Term(-1, moving)])
        model.at_most(delay >= 0, [Term(network.delay, way), Term(-1, delay)])
    return model.build(slice(None))


def _conserve_robots(model: Builder, network: Network, robots: Variables) -> None:
    first = np.arange(len(robots))[:, None] == 0
    flow = [Term(1, robots, network.source), Term(-1, earlier(robots), network.target)]
    model.equal(_occupied(network, robots), flow, first * network.start)
    model.at_most(network.goal[None] > 0, [Term(-1, robots[-1:], network.target)], -network.goal)


def _charge_crossings(model: Builder, network: Network, robots: Variables, used: Variables) -> None:
    crossing, crossed = robots[:, : network.edges], used[:, : network.edges]
    cost = model.variables("cost", crossed >= 0, cost=1)
    saved = _watch(model, network, robots, used)
    for slope, where in (
        (network.reward, crossed >= 0),
        (network.shortfall, (crossed >= 0) & (network.min_robots > 1)),
    ):
        alone = network.weight + slope * network.min_robots
        line = [Term(alone, crossed), Term(-slope, crossing), Term(-1, saved, network.watched)]
        model.at_most(where, [*line, Term(-1, cost)])
    model.at_most(crossed >= 0, [Term(network.least_cost, crossed), Term(-1, cost)])


def _watch(model: Builder, network: Network, robots: Variables, used: Variables) -> Variables:
    """What each opportunity saves: nothing unless its edge is used and its node is held."""
    post = network.edges + network.post
    watchers, held, crossed = robots[:, post], used[:, post], used[:, network.watched]
    possible = (held >= 0) & (crossed >= 0)
    saved = model.variables("saved", possible)
    each, extra = network.benefit / network.full_robots, network.extra_reward
    model.at_most(possible & (network.full_robots > 1), [Term(1, saved), Term(-each, watchers)])
    base = network.benefit - extra * network.full_robots
    for both in (held, crossed):
        model.at_most(possible, [Term(1, saved), Term(-base, both), Term(-extra, watchers)])
    most = network.saving(network.team - 1)
    model.at_most(possible & (most != base), [Term(1, saved), Term(-most, crossed)])
    return saved


def _connect_locations(model: Builder, network: Network, used: Variables) -> None:
    """A used location has a used one before it and a used one after it."""
    between = _occupied(network, used)[1:]
    passed = model.variables("passed", between, upper=1)
    for side, node in ((used[:-1], network.target), (used[1:], network.source)):
        model.at_most(side >= 0, [Term(1, side), Term(-1, passed[:, node])])
        model.at_most(between, [Term(1, passed), Term(-1, side, node)])


def _trace_robot(model: Builder, network: Network, used: Variables, goal: int) -> Variables:
    """The way of one whole robot to the goal, over used locations."""
    way = model.variables(f"way{goal}", used >= 0, upper=1)
    between = _occupied(network, used)[1:]
    model.equal(between, [Term(1, way[:-1], network.target), Term(-1, way[1:], network.source)])
    model.equal(np.ones((1, 1), bool), [Term(network.target == goal, way[-1:])], 1)
    model.at_most(way >= 0, [Term(1, way), Term(-1, used)])
    return way


def _occupied(network: Network, variables: Variables) -> Mask:
    """The nodes that robots may enter or leave just before each step."""
    nodes = np.zeros((len(variables), network.nodes), bool)
    nodes[0] = network.start > 0
    for block, node in ((variables, network.source), (earlier(variables), network.target)):
        steps, locations = np.nonzero(block >= 0)
        nodes[steps, node[locations]] = True
    return nodes
