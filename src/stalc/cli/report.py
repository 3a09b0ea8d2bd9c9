"""`stalc report`."""

from pathlib import Path
from typing import Annotated

import typer

from stalc.cli.options import OutFolder
from stalc.cli.plan import present
from stalc.core.files import require_writable


def report(
    recordings: Annotated[
        list[Path], typer.Argument(metavar="RECORDING...", help="The MCAP files of one mission.")
    ],
    out: OutFolder = Path("out"),
    mission: Annotated[
        Path | None, typer.Option(help="The mission file, if its terrain has moved since.")
    ] = None,
) -> None:
    """Turn the recording of a run into the usual results."""
    from stalc.mission.reader import read_mission
    from stalc_ros.tools.recording import read_recordings

    require_writable(out)
    present(*read_recordings(recordings, read_mission(mission) if mission else None), out)
