"""`stalc experiment`."""

from pathlib import Path
from typing import Annotated

import typer

from stalc.cli.terminal import console
from stalc.core.files import require_writable

NAMES = (
    "five-node, bounding, protection, overwatch-scale, overwatch-threshold, ten-robots "
    "or two-observers."
)


def experiment(
    name: Annotated[str, typer.Argument(help=NAMES)],
    out: Annotated[Path, typer.Option(help="Folder for the results.")] = Path("experiment"),
    mission: Annotated[
        Path | None, typer.Option(help="A mission of your own, in place of the example site.")
    ] = None,
    plan_only: Annotated[
        bool, typer.Option("--plan-only", help="Measure the plans as written, without driving.")
    ] = False,
) -> None:
    """Repeat one of the paper's experiments."""
    from stalc.study.experiments.catalogue import run_experiment

    require_writable(out)
    console.print(run_experiment(name, out, mission, driven=not plan_only))
    console.print(f"The table and the picture are in {out}", markup=False)
