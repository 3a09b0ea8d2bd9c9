"""`stalc run`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stalc.cli.options import MissionFile, OutFolder, Seed
from stalc.cli.plan import PaceName, plan_file, present
from stalc.cli.terminal import errors
from stalc.core.errors import DriveError, InputError

MapOnly = Annotated[
    bool,
    typer.Option(
        "--map-only", help="A real robot with no obstacle sensor drives by the mission's map alone."
    ),
]
Keys = Annotated[
    Path | None, typer.Option(help="Real robots' folder of keys. By default ~/.stalc/keys.")
]
Insecure = Annotated[
    bool,
    typer.Option(
        "--insecure", help="Use no keys: anyone on the network can command and track real robots."
    ),
]


def team_keys(keys: Path | None, insecure: bool) -> Path | None:
    """The folder that `--keys` and `--insecure` mean; None for no keys."""
    from stalc_ros.link.keys import DEFAULT_FOLDER

    if keys and insecure:
        raise InputError("give either --keys or --insecure.")
    return None if insecure else keys or DEFAULT_FOLDER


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
    pace: PaceName = None,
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
    stay: Annotated[
        bool,
        typer.Option("--stay", help="With --ros: run in real time for more sorties, until Ctrl-C."),
    ] = False,
    map_only: MapOnly = False,
    keys: Keys = None,
    insecure: Insecure = False,
) -> None:
    """Plan a mission, then drive it."""
    if ros:
        if seed is not None or pace is not None:
            raise InputError("with --ros, set the seed and planner.pace in the mission file.")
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
            stay=stay,
            keys=team_keys(keys, insecure),
            say=lambda line: errors.print(printable(line), markup=False, emoji=False),
            write=present,
        )
    else:
        if simulator is not Simulator.BUILTIN or platform is not Platform.CLEARPATH or params:
            raise InputError("--simulator, --platform and --params need --ros.")
        if stay:
            raise InputError(
                "--stay needs --ros. Without it, give later goals as simulation.events."
            )
        from stalc.simulation.run import simulate

        planned = plan_file(mission, out, seed, pace)
        drive = simulate(planned)
        present(planned, drive, out)
    if not drive.completed:
        raise DriveError(f"the drive failed: {drive.reason}")
