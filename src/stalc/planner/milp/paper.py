"""The paper's formulation as it is printed: the reference that the tight one is held against."""

import numpy as np

from stalc.planner.milp.model import Builder, Program, Term, Variables, earlier
from stalc.planner.milp.terms import charge_each_robot, charge_seconds, charge_waiting
from stalc.planner.network import Network


def paper_program(network: Network) -> Program:
    """The paper's program. Its rows are the steps from 0, the start, to the arrival."""
    n_T, n_A, n_E = network.max_moves + 2, network.team, network.edges
    t = np.arange(n_T)[:, None]
    steps, nodes, edges, locations = (
        np.ones((n_T, size), bool) for size in (1, network.nodes, n_E, len(network.source))
    )

    model = Builder()
    p = model.variables("robots", locations, upper=n_A, integer=True)
    phi = model.variables("used", edges, upper=1, integer=True)
    psi = model.variables("moving", steps, cost=network.time_weight * t, upper=1, integer=True)
    p_e, p_v = p[:, :n_E], p[:, n_E:]

    (charge_each_robot if network.per_robot else _charge_crossings)(model, network, p, phi)
    model.at_most(edges, [Term(1 / n_A, p_e), Term(-1, phi)])
    model.at_most(steps, [Term(1 / n_A, p_e), Term(-1, psi)])
    model.equal((t == 0) & (network.placed > 0), [Term(1, p)], network.placed)
    model.at_most((t == n_T - 1) & (network.goal > 0), [Term(-1, p_v)], -network.goal)
    model.equal(steps, [Term(1, p)], n_A)
    flow = [Term(1, earlier(p), network.target), Term(-1, p, network.source)]
    model.equal(nodes & (t > 0), flow)
    charge_waiting(model, network, p_v, psi)
    charge_seconds(model, network, phi)
    return model.build(slice(1, -1))


def _charge_crossings(model: Builder, network: Network, p: Variables, phi: Variables) -> None:
    w, a, m, r = network.weight, network.min_robots, network.shortfall, network.reward
    omega, alpha, gamma = network.benefit, network.full_robots, network.extra_reward
    edges, watches = phi >= 0, np.ones((len(p), len(omega)), bool)
    n_A, p_e, rho = network.team, p[:, : network.edges], p[:, network.edges + network.post]
    c_w = model.variables("traversal", edges, cost=1)
    c_o = model.variables("overwatch", watches, cost=1, lower=-np.inf, upper=0)

    for slope in (m, r):
        model.at_most(edges, [Term(-slope, p_e), Term(w + slope * a, phi), Term(-1, c_w)])
    model.at_most(watches, [Term(-omega / alpha, rho), Term(-1, c_o)])
    model.at_most(watches, [Term(-gamma, rho), Term(-1, c_o)], omega - gamma * alpha)
    model.at_most(watches, [Term(-omega / alpha * n_A, p_e[:, network.watched]), Term(-1, c_o)])
    model.at_most(edges, [Term(1, phi), Term(-1, c_w), Term(-1, c_o, network.watched)])
