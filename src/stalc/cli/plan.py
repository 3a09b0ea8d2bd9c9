"""`stalc plan`."""

from pathlib import Path
from typing import TYPE_CHECKING

from stalc.cli.console import console
from stalc.cli.options import MissionFile, OutFolder, Seed

if TYPE_CHECKING:
    from stalc.base.pipeline import Planned
    from stalc.simulation.drive import Drive


def plan(mission: MissionFile, out: OutFolder = Path("out"), seed: Seed = None) -> None:
    """Plan a mission: from terrain to each robot's route."""
    present(plan_file(mission, out, seed), None, out)


def plan_file(path: Path, out: Path, seed: int | None) -> "Planned":
    """Plan a mission whose results will go to `out`."""
    from stalc.base.pipeline import plan_mission
    from stalc.core.cache import Cache
    from stalc.mission.reader import read_mission
    from stalc.report.folder import check_results_folder

    mission = read_mission(path)
    if seed is not None:
        mission = mission.model_copy(update={"seed": seed})
    check_results_folder(out)
    return plan_mission(mission, cache=Cache(out / ".cache"))


def present(planned: "Planned", drive: "Drive | None", out: Path) -> None:
    """Write the results, and sum them up."""
    from stalc.report.results import write_results
    from stalc.report.summary import summary

    console.print(summary(write_results(planned, drive, out)))
