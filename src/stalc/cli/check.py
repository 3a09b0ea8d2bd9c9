"""`stalc check`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.table import Table
from rich.text import Text

from stalc.cli.options import MissionFile
from stalc.cli.terminal import console
from stalc.core.errors import InputError


def check(
    mission: MissionFile,
    out: Annotated[Path, typer.Option(help="The picture, or its folder.")] = Path("preview.png"),
) -> None:
    """Say what was understood of a mission, and draw its map with coordinates."""
    from stalc.base.check import check_mission, describe
    from stalc.mission.reader import read_mission
    from stalc.report.coverage import describe_coverage
    from stalc.report.text import printable

    if out.is_dir() or not out.suffix:
        out /= "preview.png"
    if out.suffix.lower() not in (".png", ".jpg", ".svg", ".pdf"):
        raise InputError(f"--out {out} should end in .png, .jpg, .svg or .pdf.")
    findings = check_mission(read_mission(mission))
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold")
    table.add_column(overflow="fold")
    for topic, remark in describe(findings) + describe_coverage(findings):
        table.add_row(topic, Text(printable(remark)))
    console.print(table)

    from stalc.report.preview import write_preview  # Slow to load, so the words come first.

    write_preview(findings, out)
    print(f"Wrote {out}")
    if findings.fault:
        raise findings.fault
