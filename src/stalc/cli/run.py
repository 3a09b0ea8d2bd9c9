"""`stalc run`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stalc.cli.console import errors
from stalc.cli.options import MissionFile, OutFolder, Seed
from stalc.cli.plan import plan_file, present
from stalc.core.errors import DriveError, InputError

MapOnly = Annotated[
    bool,
    typer.Option(
        "--map-only", help="A real robot with no obstacle sensor drives by the mission's map alone."
    ),
]


class Simulator(StrEnum):
    """The choices of `--simulator`."""

    BUILTIN = "builtin"
    GAZEBO = "gazebo"
    NONE = "none"


class Platform(StrEnum):
    """The choices of `--platform`, each a parameter file in config/."""

    CLEARPATH = "clearpath"
    ISAAC = "isaac"


def run(
    mission: MissionFile,
    out: OutFolder = Path("out"),
    seed: Seed = None,
    ros: Annotated[bool, typer.Option("--ros", help="As ROS 2 nodes, a process each.")] = False,
    simulator: Annotated[
        Simulator, typer.Option(help="With --ros. `none` drives outside robots.")
    ] = Simulator.BUILTIN,
    platform: Annotated[
        Platform, typer.Option(help="With --ros: the robots' topics and frames.")
    ] = Platform.CLEARPATH,
    params: Annotated[
        Path | None,
        typer.Option(help="With --ros: a ROS parameter file, as for a robot's sensors."),
    ] = None,
    approve: Annotated[
        bool, typer.Option("--approve", help="Real robots set off on the first plan unasked.")
    ] = False,
    map_only: MapOnly = False,
) -> None:
    """Plan a mission, then drive it."""
    if ros:
        if seed is not None:
            raise InputError("with --ros, set the seed in the mission file.")
        from stalc.report.text import printable
        from stalc_ros.tools.runner import run as run_nodes

        drive = run_nodes(
            mission,
            out,
            simulator=simulator.value,
            platform=platform.value,
            parameters=params,
            approve=approve,
            map_only=map_only,
            say=lambda line: errors.print(printable(line), markup=False, emoji=False),
            write=present,
        )
    else:
        if simulator is not Simulator.BUILTIN or platform is not Platform.CLEARPATH or params:
            raise InputError("--simulator, --platform and --params need --ros.")
        from stalc.simulation.run import simulate

        planned = plan_file(mission, out, seed)
        drive = simulate(planned)
        present(planned, drive, out)
    if not drive.completed:
        raise DriveError(f"the drive failed: {drive.reason}")
