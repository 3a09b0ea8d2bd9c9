"""`stalc solve`."""

from pathlib import Path
from typing import Annotated

import typer

from stalc.cli.terminal import console
from stalc.core.errors import InputError
from stalc.core.files import require_replaceable, require_writable


def solve(
    problem: Annotated[Path, typer.Argument(help="A graph problem, as JSON.")],
    out: Annotated[Path | None, typer.Option(help="Where to write the plan.")] = None,
    solver: Annotated[
        str, typer.Option(help="auto (Gurobi under a full licence), gurobi or open.")
    ] = "auto",
    time_limit: Annotated[
        float, typer.Option(help="Seconds after which the best plan so far is taken.")
    ] = 20.0,
    formulation: Annotated[
        str, typer.Option(help="guided (by a search), tight (the MILP alone) or paper.")
    ] = "guided",
    model: Annotated[
        Path | None, typer.Option(help="Where to write the MILP, as a .lp or .mps file.")
    ] = None,
) -> None:
    """Solve a graph problem."""
    from stalc.planner import solve as planner
    from stalc.planner.milp.solvers import MODEL_MARK
    from stalc.planner.milp.whole import write_model
    from stalc.planner.plan import write_plan
    from stalc.planner.problem import read_problem

    parsed = read_problem(problem)
    for path, mark in ((out, b'"stalc-plan/'), (model, MODEL_MARK)):
        if path:
            if path.exists() and path.samefile(problem):
                raise InputError(f"{path} is the problem itself; write to another file.")
            require_replaceable(path, mark)
            require_writable(path.parent)
    if model:
        write_model(parsed, model, formulation)
        console.print(f"Wrote {model}", markup=False)
        if not out:
            return
    plan = planner.solve(parsed, solver=solver, time_limit=time_limit, formulation=formulation)
    verdict = "optimal" if plan.status == "optimal" else f"no plan costs under {plan.bound:g}"
    console.print(
        f"Cost {plan.cost:g} ({verdict}) over {plan.steps} steps; "
        f"solver {plan.solver}, {plan.seconds:.2f} s."
    )
    if out:
        write_plan(plan, out)
        console.print(f"Wrote {out}", markup=False)
