"""`stalc keys`."""

from pathlib import Path
from typing import Annotated

import typer


def keys(
    robots: Annotated[list[str], typer.Argument(help="The robots' names in the mission.")],
    out: Annotated[
        Path | None, typer.Option(help="The team's folder. By default ~/.stalc/keys.")
    ] = None,
) -> None:
    """Make a team's keys, or add robots to the team. Keys that exist stay as they are."""
    from stalc_ros.link.keys import AUTHORITY, BASE, DEFAULT_FOLDER, make_keys

    folder = (out or DEFAULT_FOLDER).expanduser()
    written = make_keys(folder, robots)
    for name in dict.fromkeys((BASE, *robots)):
        print(f"{'Wrote' if folder / name in written else 'Kept '} {folder / name}")
    print(
        f"Copy each robot's folder, and no other, into {DEFAULT_FOLDER} on that robot.\n"
        f"Keep {folder / AUTHORITY} off the robots: it admits machines to the team."
    )
