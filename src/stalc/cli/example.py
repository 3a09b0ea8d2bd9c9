"""`stalc example`."""

from pathlib import Path
from typing import Annotated

import typer


def example(
    name: Annotated[str, typer.Argument(help="meadow, forest or urban.")],
    out: Annotated[Path | None, typer.Option(help="Folder to write. By default NAME.")] = None,
    size: Annotated[int, typer.Option(help="Metres along each side.")] = 500,
    seed: Annotated[int, typer.Option(help="Each seed gives another landscape.")] = 0,
) -> None:
    """Write a made-up site and a mission on it."""
    from stalc.simulation.sites import write_example

    print(f"Wrote {write_example(name, out or Path(name), size=size, seed=seed)}")
