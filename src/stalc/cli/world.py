"""`stalc world`."""

import importlib.util
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stalc.cli.console import console
from stalc.cli.options import MissionFile, OutFolder
from stalc.core.errors import InputError
from stalc.core.files import staged


class Format(StrEnum):
    SDF = "sdf"
    USD = "usd"


def world(
    mission: MissionFile,
    out: OutFolder = Path("out"),
    kind: Annotated[
        Format, typer.Option("--format", help="`sdf` for Gazebo, `usd` for Isaac Sim.")
    ] = Format.SDF,
) -> None:
    """Write a mission's site, with the team at its start, as a world for another simulator."""
    if kind is Format.USD and not importlib.util.find_spec("pxr"):
        raise InputError("USD needs the extra `usd`: pip install usd-core")
    from stalc.cli.plan import plan_file

    planned = plan_file(mission, out, None)
    scenario, starts = planned.scenario, planned.briefing.starts
    with staged(out) as scratch:
        if kind is Format.USD:
            from stalc.simulation.export import world_usd

            file = world_usd.write_world(scenario, starts, scratch)
        else:
            from stalc.simulation.export import world_sdf

            cameras = scenario.mission.simulation.perception == "terrainnet"
            file = world_sdf.write_world(scenario, starts, scratch, cameras=cameras)
    console.print(f"Wrote {out / file.name}.", markup=False)
