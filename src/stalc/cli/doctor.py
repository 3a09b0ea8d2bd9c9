"""`stalc doctor`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.table import Table
from rich.text import Text

from stalc.cli.options import MissionFile
from stalc.cli.run import Insecure, Keys, MapOnly, Platform, team_keys
from stalc.cli.terminal import console
from stalc.core.errors import InputError

_COLOURS = {"ok": "green", "warning": "yellow", "fault": "bold red"}


def doctor(
    mission: MissionFile,
    platform: Annotated[
        Platform, typer.Option(help="The robots' topics and frames.")
    ] = Platform.CLEARPATH,
    params: Annotated[Path | None, typer.Option(help="The robots' ROS parameter file.")] = None,
    seconds: Annotated[float, typer.Option(min=1, max=600, help="How long to listen.")] = 5.0,
    map_only: MapOnly = False,
    keys: Keys = None,
    insecure: Insecure = False,
) -> None:
    """Check each robot's topics, clock and position before a mission. It commands nothing."""
    from stalc.mission.reader import read_mission
    from stalc.scenario.load import load_scenario
    from stalc_ros.tools.doctor.visit import visit

    scenario = load_scenario(read_mission(mission))
    robots = visit(
        scenario,
        platform=platform.value,
        parameters=params,
        seconds=seconds,
        map_only=map_only,
        keys=team_keys(keys, insecure),
    )
    faults = []
    for name, findings in robots.items():
        table = Table(title=name, title_justify="left", show_header=False, box=None)
        for check, verdict, detail in findings:
            table.add_row(Text(verdict, _COLOURS[verdict]), Text(check), Text(detail))
            if verdict == "fault":
                faults.append(f"{name}: {check}: {detail}")
        console.print(table)
    if faults:
        raise InputError("the team is not ready.\n" + "\n".join(faults))
