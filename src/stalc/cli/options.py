"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

MissionFile = Annotated[Path, typer.Argument(metavar="MISSION", help="The mission file.")]
OutFolder = Annotated[Path, typer.Option("--out", help="Folder for the results.")]
Seed = Annotated[int | None, typer.Option(min=0, help="In place of the mission's seed.")]
