"""The command line: lists the commands, and turns failures into messages and exit statuses."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from stalc.cli.check import check
from stalc.cli.console import console
from stalc.cli.doctor import doctor
from stalc.cli.endings import one_line_endings
from stalc.cli.example import example
from stalc.cli.experiment import experiment
from stalc.cli.init import init
from stalc.cli.keys import keys
from stalc.cli.plan import plan
from stalc.cli.report import report
from stalc.cli.run import run
from stalc.cli.solve import solve
from stalc.cli.study import study
from stalc.cli.team import team
from stalc.cli.terminal import complain, plain_warnings, progress_bars
from stalc.cli.terrainnet import terrainnet
from stalc.cli.world import world
from stalc.core.errors import StalcError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    example,
    init,
    check,
    plan,
    run,
    console,
    solve,
    study,
    experiment,
    world,
    keys,
    doctor,
    report,
):
    app.command()(command)
app.add_typer(team, name="team")
app.add_typer(terrainnet, name="terrainnet")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"stalc {version('stalc')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Move a team of ground robots across real terrain while staying out of sight."""


def main(arguments: list[str] | None = None) -> None:
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        with one_line_endings(), plain_warnings(), progress_bars():
            app(arguments, prog_name="stalc")
    except StalcError as error:
        complain("error", error, "red")
        sys.exit(error.exit_status)
