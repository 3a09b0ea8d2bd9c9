"""`stalc console`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stalc.cli.team import InsecureBase, SimulatedTeam
from stalc.cli.terminal import complain
from stalc.console.access import LOOPBACK, Access
from stalc.core.errors import InputError

if TYPE_CHECKING:
    from stalc.console.hub import Worker

_MISSION_SUFFIXES = ".yaml", ".yml", ".json", ".txt", ""


def console(
    mission: Annotated[
        Path, typer.Argument(help="A mission file, or an elevation file to begin a mission on.")
    ],
    ground: Annotated[
        Path | None, typer.Option(help="With an elevation file: the bare ground, if there is one.")
    ] = None,
    ros: Annotated[
        bool, typer.Option("--ros", help="Also operate the team whose base station runs here.")
    ] = False,
    simulation: SimulatedTeam = False,
    insecure: InsecureBase = False,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="By default the first free one from 8750.")
    ] = None,
    host: Annotated[
        str, typer.Option(help="Where to listen. Beyond this machine, the address has a token.")
    ] = LOOPBACK,
    certificate: Annotated[
        Path | None, typer.Option(help="A PEM file with a key and its certificate, for HTTPS.")
    ] = None,
) -> None:
    """Plan by pointing, rehearse and operate, in a browser."""
    from stalc.console.hub import Worker
    from stalc.console.server import serve

    if (simulation or insecure) and not ros:
        raise InputError("--simulation and --insecure need --ros.")
    workers = [_studio(mission, ground)]
    if ros:
        from stalc_ros.tools.network import base_network

        network = base_network(simulation=simulation, insecure=insecure)
        workers += [
            Worker(("operate",), "stalc_ros.tools.console", network.advice, network.environment)
        ]

    def announce(address: str, access: Access) -> None:
        if access.token and not certificate:
            text = "others on the network can read the page and its token; give --certificate."
            complain("warning", text, "yellow")
        print(f"The console is at {address}\nCtrl-C ends it, and nothing else.", flush=True)

    serve(workers, host, port, certificate, announce)


def _studio(mission: Path, ground: Path | None) -> "Worker":
    from stalc.console.hub import Worker
    from stalc.console.planning.draft import unused_name
    from stalc.mission.document import read_document
    from stalc.scenario.draft import blank_mission, layers_of

    file, text = mission.absolute(), None
    if mission.suffix.lower() in _MISSION_SUFFIXES and not mission.is_dir():
        if ground:
            raise InputError("--ground goes with an elevation file; a mission has terrain.ground.")
        read_document(mission)
    else:
        try:
            text = blank_mission(layers_of(mission, ground), Path.cwd())
        except InputError as error:
            advice = " `stalc init` takes that as an option, and writes a mission to open here."
            raise InputError(f"{error}{advice * ('terrain.' in str(error))}") from None
        file = unused_name(Path.cwd(), text)
    return Worker(("plan", "rehearse"), "stalc.console.studio", [str(file), text])
