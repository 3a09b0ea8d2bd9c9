"""`stalc plan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stalc.cli.options import MissionFile, OutFolder, Seed
from stalc.cli.terminal import console
from stalc.core.errors import NoWayError

if TYPE_CHECKING:
    from stalc.base.pipeline import Planned
    from stalc.simulation.drive import Drive


PaceName = Annotated[
    str | None, typer.Option("--pace", help="careful, balanced, quick or fastest; see --paces.")
]


def plan(
    mission: MissionFile,
    out: OutFolder = Path("out"),
    seed: Seed = None,
    pace: PaceName = None,
    paces: Annotated[
        bool, typer.Option("--paces", help="Also show the exposure and the time of each pace.")
    ] = False,
) -> None:
    """Plan a mission: from terrain to each robot's route."""
    planned = plan_file(mission, out, seed, pace)
    present(planned, None, out)
    if paces:
        from stalc.report.paces import pace_table

        console.print(pace_table(planned))
        console.print("Choose one with --pace NAME, or as planner.pace in the mission.")


def plan_file(path: Path, out: Path, seed: int | None, pace: str | None = None) -> "Planned":
    """Plan a mission whose results will go to `out`."""
    from stalc.base.check import findings_of
    from stalc.base.pipeline import plan_mission
    from stalc.core.cache import Cache
    from stalc.mission.reader import read_mission
    from stalc.report.folder import check_results_folder
    from stalc.report.preview import remove_preview, write_preview
    from stalc.scenario.load import load_scenario
    from stalc.study.settings import varied

    mission = read_mission(path)
    if seed is not None:
        mission = mission.model_copy(update={"seed": seed})
    if pace is not None:
        mission = varied(mission, {"planner.pace": pace})
    check_results_folder(out)
    scenario, picture = load_scenario(mission), out / "no-way.png"
    try:
        planned = plan_mission(scenario, cache=Cache(out / ".cache"))
    except NoWayError as fault:
        write_preview(findings_of(scenario, fault), picture)
        raise NoWayError(f"{fault} {picture} shows it.") from None
    remove_preview(picture)
    return planned


def present(planned: "Planned", drive: "Drive | None", out: Path) -> None:
    """Write the results, and sum them up."""
    from stalc.report.results import write_results
    from stalc.report.summary import summary

    console.print(summary(write_results(planned, drive, out)))
