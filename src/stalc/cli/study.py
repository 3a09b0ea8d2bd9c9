"""`stalc study`."""

from pathlib import Path
from typing import Annotated

import typer

from stalc.cli.options import MissionFile, OutFolder
from stalc.cli.terminal import console
from stalc.core.files import require_writable


def study(
    context: typer.Context,
    mission: MissionFile,
    out: OutFolder = Path("study"),
    vary: Annotated[
        list[str] | None,
        typer.Option(help="A key and its values, as in team.height=1,1.5. Repeat for a grid."),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, help="Runs of each combination.")] = 5,
    truth: Annotated[
        list[str] | None,
        typer.Option(
            help="Where the observers really are: mean (the default), guess for the expectation "
            "over the guess, drawn from it, a distance from it such as 25m, or X,Y. Repeat to "
            "compare."
        ),
    ] = None,
    plan_only: Annotated[
        bool, typer.Option("--plan-only", help="Forecast each plan once, in place of driving it.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local processes. By default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(help="Address of a Dask scheduler, in place of local processes.")
    ] = None,
) -> None:
    """Run a mission over a grid of settings, seeds and true observer positions."""
    from stalc.mission.reader import read_mission
    from stalc.study.grid import run_study
    from stalc.study.tables import require_no_errors, study_table, write_study

    require_writable(out)
    source = context.get_parameter_source("seeds")
    cells = run_study(
        read_mission(mission),
        out,
        vary=vary or (),
        seeds=seeds if source and source.name != "DEFAULT" else None,
        truths=truth or None,
        plan_only=plan_only,
        scheduler=scheduler,
        workers=workers,
    )
    write_study(cells, out)
    console.print(study_table(cells))
    console.print(f"± is a 95% confidence interval. Tables and plots are in {out}", markup=False)
    require_no_errors(cells)
