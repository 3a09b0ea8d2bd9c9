"""The paper's two exact baselines beside the planner, against team size.

`python -m benchmarks.planner_baselines [PICTURE]`. Both take the problems of the paper's grid: one
start, one goal for all, and overwatch that one robot can give in full.
"""

import math
import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from benchmarks.graph_problems import NODES, TEAMS, grid_problem
from stalc.planner.milp.model import Builder, Term, earlier
from stalc.planner.milp.solvers import Backend
from stalc.planner.network import Network
from stalc.planner.problem import Problem
from stalc.planner.search.guide import warm_up
from stalc.planner.solve import solve

CUT_OFF = 5.0
MAX_JOINT_EDGES = 5_000_000
DENSITY = 0.2
Method = Callable[[Problem], float | None]
"""Gives the optimum, or None if it runs out of time or memory."""


def joint_state_graph(problem: Problem) -> float | None:
    """A node for each placing of the robots, an edge for each joint move; then a shortest path."""
    network = Network.of(problem)
    team, locations = network.team, len(network.source)
    if locations**team > MAX_JOINT_EDGES:
        return None
    taken = np.indices((locations,) * team, np.int32).reshape(team, -1)
    weight = np.concatenate([network.weight, np.zeros(network.nodes)])
    benefit = np.zeros((locations, locations))
    benefit[network.watched, network.edges + network.post] = network.benefit

    first = [(taken[:robot] != taken[robot]).all(axis=0) for robot in range(team)]
    cost = np.zeros(taken.shape[1])
    for robot, way in enumerate(taken):
        saved = sum(benefit[way, taken[other]] * first[other] for other in range(team))
        cost += (first[robot] & (way < network.edges)) * np.maximum(1, weight[way] - saved)

    placings = (network.nodes,) * team
    tail, head = (
        np.ravel_multi_index(end[taken], placings) for end in (network.source, network.target)
    )
    best = np.full(placings, np.inf)
    best[(network.start.argmax(),) * team] = 0
    for step in range(1, network.max_moves + 1):
        through = best.ravel()[tail] + cost + (cost > 0) * network.time_weight * step
        np.minimum.at(best.ravel(), head, through)
    return float(best[(network.goal.argmax(),) * team])


def per_robot_mip(problem: Problem, seconds: float = CUT_OFF) -> float | None:
    """A binary variable for each robot, location and step, on HiGHS."""
    network = Network.of(problem)
    steps, edges = network.max_moves, network.edges
    step = np.arange(1, steps + 1)[:, None]

    def each(size: int) -> np.ndarray:
        return np.ones((steps, size), bool)

    model = Builder()
    used = model.variables("used", each(edges), upper=1, integer=True)
    moving = model.variables(
        "moving", each(1), cost=network.time_weight * step, upper=1, integer=True
    )
    cost = model.variables("cost", each(edges), cost=1)
    watched = model.variables("watched", each(len(network.post)), upper=1)
    watchers = []
    for robot in range(network.team):
        at = model.variables(f"robot{robot}", each(len(network.source)), upper=1, integer=True)
        flow = [Term(1, at, network.source), Term(-1, earlier(at), network.target)]
        model.equal(each(network.nodes), flow, (step == 1) & (network.start > 0))
        model.equal(step == steps, [Term(network.goal[network.target] > 0, at)], 1)
        model.at_most(each(edges), [Term(1, at[:, :edges]), Term(-1, used)])
        model.at_most(each(1), [Term(1, at[:, :edges]), Term(-1, moving)])
        watchers.append(Term(-1, at[:, edges + network.post]))
    model.at_most(watched >= 0, [Term(1, watched), *watchers])
    saved = Term(-network.benefit, watched, network.watched)
    model.at_most(watched >= 0, [Term(1, watched), Term(-1, used[:, network.watched])])
    model.at_most(each(edges), [Term(network.weight, used), saved, Term(-1, cost)])
    model.at_most(each(edges), [Term(1, used), Term(-1, cost)])

    program = model.build(slice(None))
    answer = Backend("open").solve(program, seconds)
    found = math.inf if answer.values is None else float(program.cost @ answer.values)
    return found if abs(found - answer.bound) < 1e-4 else None


def planner(problem: Problem) -> float | None:
    plan = solve(problem, solver="open", time_limit=CUT_OFF)
    return plan.cost if plan.status == "optimal" else None


METHODS: dict[str, Method] = {
    "STALC": planner,
    "Joint-state graph": joint_state_graph,
    "Per-robot MIP": per_robot_mip,
}


def race(nodes: int) -> dict[str, dict[int, float]]:
    """CPU seconds by method and team size. A method that fails once is out."""
    seconds: dict[str, dict[int, float]] = {name: {} for name in METHODS}
    running = dict(METHODS)
    for robots in TEAMS:
        problem, optima = grid_problem(nodes, DENSITY, robots, 0), []
        for name, method in list(running.items()):
            began = time.process_time()
            if (optimum := method(problem)) is None:
                del running[name]
                continue
            seconds[name][robots] = time.process_time() - began
            optima.append(optimum)
            took = f"{seconds[name][robots]:8.3f} s"
            print(f"{nodes:3} nodes {robots:4} robots  {name:18}{optimum:6g}{took}", flush=True)
        assert max(optima) - min(optima) < 1e-4, "the methods disagree"
    return seconds


def draw(results: dict[int, dict[str, dict[int, float]]], path: str) -> None:
    figure = Figure(figsize=(10, 3), layout="constrained")
    panels = figure.subplots(1, len(results), sharex=True, sharey=True)
    for axes, (nodes, methods) in zip(panels, results.items(), strict=True):
        for (name, seconds), marker in zip(methods.items(), "os^", strict=True):
            axes.loglog(list(seconds), list(seconds.values()), marker=marker, ms=4, label=name)
        axes.axhline(CUT_OFF, color="grey", ls=":", label="Cut-off")
        axes.set(title=f"{nodes} nodes", xlabel="Robots")
        axes.set_xticks([2, 5, 10, 50, 200], labels=["2", "5", "10", "50", "200"])
    panels[0].set_ylabel("CPU seconds to a proof")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    warm_up()
    draw({nodes: race(nodes) for nodes in NODES}, (*sys.argv, "planner-baselines.png")[1])
