"""The planner beside the paper's formulation: `python -m benchmarks.planner [PART ...]`.

shared    the problems in STALC_TEST_DATA, on HiGHS and on Gurobi (about four minutes)
grid      the paper's 432 problems
missions  the graphs of the missions in STALC_TEST_DATA
large     200 nodes with a time limit of one second
field     planar graphs with every term of the cost and up to ten robots
"""

import argparse
import csv
import os
import sys
import time
import warnings
from itertools import product
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

from benchmarks.graph_problems import field_problem, grid, grid_problem
from stalc.base.problem import to_problem
from stalc.core.errors import InputError
from stalc.graph.build import build_graph
from stalc.mission.reader import read_mission
from stalc.planner.plan import Plan
from stalc.planner.problem import Problem, read_problem
from stalc.planner.search.guide import warm_up
from stalc.planner.solve import solve
from stalc.scenario.load import load_scenario

CUT_OFF = 20.0


class Run(NamedTuple):
    plan: Plan
    cpu: float

    @property
    def proven(self) -> bool:
        return self.plan.status == "optimal"

    @property
    def gap(self) -> float:
        return 1 - self.plan.bound / self.plan.cost

    def __str__(self) -> str:
        return f"{self.cpu:7.3f}{' ' if self.proven else '*'}"


def timed(problem: Problem, limit: float, solver: str = "open", formulation: str = "guided") -> Run:
    began = time.process_time()
    plan = solve(problem, solver=solver, time_limit=limit, formulation=formulation)
    return Run(plan, time.process_time() - began)


def summarise(name: str, runs: list[Run]) -> None:
    print(
        f"{name}: {sum(run.proven for run in runs)} of {len(runs)} proven; CPU median "
        f"{median(run.cpu for run in runs):.3f} s, slowest {max(run.cpu for run in runs):.3f} s "
        f"(by the clock {max(run.plan.seconds for run in runs):.3f} s); "
        f"worst gap {max(run.gap for run in runs):.1%}"
    )


def shared(cut_off: float) -> None:
    folder = _data() / "problems"
    print("CPU seconds; * not proven; - too large for the Gurobi licence")
    print(f"{'':32}{'HiGHS':18}Gurobi\n{'':24} cost  guided    paper   guided    tight    paper")
    ours, papers = [], []
    for answer in csv.DictReader((folder / "answers.csv").read_text().splitlines()):
        problem = read_problem(folder / f"{answer['problem']}.json")
        ours.append(timed(problem, CUT_OFF))
        papers.append(timed(problem, cut_off, formulation="paper"))
        licensed = [_on_gurobi(problem, cut_off, each) for each in ("guided", "tight", "paper")]
        runs = [ours[-1], papers[-1], *licensed]
        cost = ours[-1].plan.cost
        print(
            f"{answer['problem']:24}{cost:5g}", *(run or f"{'-':>7} " for run in runs), flush=True
        )
        assert cost <= float(answer["cost"]) + 1e-6
        assert all(run.plan.bound - 1e-4 <= cost <= run.plan.cost + 1e-4 for run in runs if run)
    summarise("guided", ours)
    summarise("paper", papers)
    ratios = [
        min(theirs.cpu, cut_off) / mine.cpu for mine, theirs in zip(ours, papers, strict=True)
    ]
    print(f"guided is {geometric_mean(ratios):.0f} times faster on HiGHS (geometric mean)")


def paper_grid() -> None:
    runs = {arguments: timed(grid_problem(*arguments), 5.0) for arguments in grid()}
    summarise("grid", list(runs.values()))
    print("slowest (nodes, density, robots, seed):", max(runs, key=lambda each: runs[each].cpu))


def missions() -> None:
    for path in sorted((_data() / "missions").glob("*.yaml")):
        scenario = load_scenario(read_mission(path))
        problem = to_problem(build_graph(scenario), scenario)
        size = f"{len(problem.nodes)} nodes, {problem.team_size} robots"
        print(f"{path.stem:8}{timed(problem, CUT_OFF)} s  {size}")


def large() -> None:
    teams = (3, 10, 200)
    runs = [timed(grid_problem(200, d, n, 0), 1.0) for d, n in product((0.02, 0.2, 0.8), teams)]
    summarise("200 nodes, as in the grid", runs)
    runs = [timed(field_problem(200, n, goal, 0), 1.0) for n in teams for goal in (1, n)]
    summarise("200 nodes, field", runs)


def field() -> None:
    for nodes, robots in ((30, 10), (60, 4), (60, 10)):
        cases = product((1, robots), range(3))
        runs = [timed(field_problem(nodes, robots, goal, seed), 5.0) for goal, seed in cases]
        summarise(f"field, {nodes} nodes, {robots} robots", runs)


def _on_gurobi(problem: Problem, limit: float, formulation: str) -> Run | None:
    try:
        return timed(problem, limit, "gurobi", formulation)
    except InputError:
        return None


def _data() -> Path:
    return Path(os.environ.get("STALC_TEST_DATA") or sys.exit("set STALC_TEST_DATA"))


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--cut-off", type=float, default=CUT_OFF, help="seconds, for the peers")
    options = parser.parse_args()
    parts = {"shared": lambda: shared(options.cut_off), "grid": paper_grid}
    parts |= {"missions": missions, "large": large, "field": field}
    if not set(options.parts) <= set(parts):
        parser.error("unknown part")
    warnings.simplefilter("ignore")
    warm_up()
    for part in options.parts or parts:
        parts[part]()
        print(f"load average {os.getloadavg()[0]:.1f}\n", flush=True)


if __name__ == "__main__":
    main()
