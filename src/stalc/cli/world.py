"""`stalc world`."""

import importlib.util
import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stalc.cli.options import MissionFile, OutFolder
from stalc.cli.terminal import console
from stalc.core.errors import InputError
from stalc.core.files import (
    has_mark,
    read_ledger,
    require_writable,
    staged_set,
    unchanged_files,
)

_CONTENT = "a world for a simulator"


class Format(StrEnum):
    """The file formats of a world."""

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
    from stalc.base.pipeline import plan_mission
    from stalc.core.cache import Cache
    from stalc.mission.reader import read_mission

    require_writable(out)
    planned = plan_mission(read_mission(mission), cache=Cache(out / ".cache"))
    scenario, starts = planned.scenario, planned.briefing.starts
    with staged_set(out, _CONTENT, lambda new: _earlier_world(out, new)) as scratch:
        if kind is Format.USD:
            from stalc.simulation.export import world_usd

            file = world_usd.write_world(scenario, starts, scratch)
        else:
            from stalc.simulation.export import world_sdf

            sighted = scenario.mission.simulation.is_sighted
            file = world_sdf.write_world(scenario, starts, scratch, sighted=sighted)
    console.print(f"Wrote {out / file.name}.", markup=False)


def _earlier_world(folder: Path, new: Path) -> set[str]:
    """The files that the new world replaces. One in the other format stays beside it."""
    listed, ours = read_ledger(folder), unchanged_files(folder, _CONTENT)
    sdf, usd = folder / "world.sdf", folder / "world.usd"
    if sdf.name not in listed and has_mark(sdf, b'"the__site"'):  # Release 0.1.0 kept no ledger.
        parts = re.findall(r">(\w+\.(?:obj|png))<", sdf.read_text("utf-8", "replace"))
        ours |= {sdf.name, *parts}
    if (new / sdf.name).exists():
        return ours - {usd.name}
    if usd.name not in listed and _is_our_stage(usd):
        ours |= {usd.name, "ground.png"}
    return ours & {file.name for file in new.iterdir()}


def _is_our_stage(path: Path) -> bool:
    from pxr import Sdf

    if not has_mark(path, b"PXR-USDC"):
        return False
    layer = Sdf.Layer.OpenAsAnonymous(str(path))
    root = layer.GetPrimAtPath("/World")
    return bool(root) and "stalc" in root.customData
