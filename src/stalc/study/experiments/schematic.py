"""Solving the cases of a graph experiment, and drawing their plans."""

from collections import Counter
from itertools import accumulate
from pathlib import Path

from rich.table import Table

from stalc.core.files import staged_set
from stalc.planner.cost import step_costs
from stalc.planner.plan import Plan, write_plan
from stalc.planner.problem import Problem, write_problem
from stalc.planner.solve import solve
from stalc.report.picture import Picture
from stalc.report.schematic import draw_problem, moves_in
from stalc.report.summary import table
from stalc.report.text import write_csv
from stalc.study.experiments.folder import EXPERIMENT, file_name, remove_earlier
from stalc.study.experiments.graphs import GraphExperiment

HEADER = ("case", "step", "moves", "watching", "running cost")


def run_on_graph(experiment: GraphExperiment, folder: Path) -> Table:
    """Write each case's problem and plan, a table of the steps, and one picture of all."""
    cases = experiment.cases
    columns = 2 if len(cases) > 2 else 1
    figure = Picture(figsize=(12, 7.5), dpi=120, layout="constrained")
    figure.suptitle(f"{experiment.title}. Grey: edge weights. Dashed: overwatch that is used.")
    rows: list[tuple[str, int, str, str, float]] = []
    with staged_set(folder, EXPERIMENT, lambda _: ()) as scratch:
        for index, (name, problem) in enumerate(cases.items(), start=1):
            plan = solve(problem)
            write_problem(problem, scratch / f"{file_name(name)}-problem.json")
            write_plan(plan, scratch / f"{file_name(name)}-plan.json")
            axes = figure.add_subplot(len(cases) // columns, columns, index)
            axes.set_title(f"{name}: cost {plan.cost:g} ({plan.status})")
            draw_problem(axes, problem.model_copy(update={"positions": experiment.places}), plan)
            running = accumulate(cost.total for cost in step_costs(problem, plan.routes))
            for step, cost in enumerate(running):
                if moves := moves_in(plan, step):
                    watches = _watches(problem, plan, step)
                    told = (f"{count} on {a}→{b}" for (a, b), count in moves.items())
                    posts = (f"{count} at {node}" for (node, _), count in watches.items())
                    rows.append((name, step, ", ".join(told), ", ".join(posts), round(cost, 6)))
        write_csv(scratch / "table.csv", HEADER, rows)
        figure.savefig(scratch / "picture.png")
        remove_earlier(folder)
    return table(HEADER, ([*map(str, row[:-1]), f"{row[-1]:g}"] for row in rows), labels=4)


def _watches(problem: Problem, plan: Plan, step: int) -> dict[tuple[str, tuple[str, str]], int]:
    """The number of watchers, by their node and the edge that they watch."""
    robots = Counter(route[step] for route in plan.routes.values())
    return {
        (watch.node, watch.edge): robots[watch.node, watch.node]
        for watch in problem.overwatch
        if robots[watch.edge] and robots[watch.node, watch.node]
    }
