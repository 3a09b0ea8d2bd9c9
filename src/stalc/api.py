"""The functions of the public interface. Each takes what the one before it gives."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from stalc.base import pipeline
from stalc.base.pipeline import Planned
from stalc.core.cache import Cache
from stalc.graph.model import Graph
from stalc.mission.arrays import as_document
from stalc.mission.model import Mission
from stalc.mission.reader import read_mission
from stalc.mission.validation import validate
from stalc.protocol.situation import Situation
from stalc.report import metrics
from stalc.report.forecast import Foresight
from stalc.report.model import Forecast, Metrics
from stalc.report.results import write_results
from stalc.scenario.load import load_scenario
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Drive
from stalc.study.settings import varied


def load_mission(
    path: str | Path | Mapping[str, Any], settings: Mapping[str, Any] | None = None
) -> Scenario:
    """Read a mission file and its terrain. `settings` replace keys: `{"team.height": 1.5}`.

    In place of the file, a dictionary of its keys will do, with NumPy arrays for the terrain.
    """
    if isinstance(path, Mapping):
        mission, folder = validate(Mission, as_document(path), "the mission"), Path()
    else:
        mission, folder = read_mission(path), Path(path).parent
    plain = {key: as_document(v, key.rpartition(".")[2]) for key, v in (settings or {}).items()}
    return load_scenario(varied(mission, plain, folder) if plain else mission)


def build_graph(mission: Scenario) -> Graph:
    """The places to hide, the ways between them, and who can watch those."""
    return pipeline.graph_of(mission, Situation(), Cache())


def plan(mission: Scenario) -> Planned:
    """From terrain to each robot's route."""
    return pipeline.plan_mission(mission)


def forecast(planned: Planned) -> Forecast:
    """What `forecast.json` holds."""
    return Foresight(planned).forecast


def measure(planned: Planned, drive: Drive) -> Metrics:
    """What `metrics.json` holds."""
    return metrics.measure(planned.scenario, drive)


def save(planned: Planned, drive: Drive | None = None, *, out: str | Path) -> None:
    """Write the files of `stalc plan`, or with a drive those of `stalc run`."""
    write_results(planned, drive, out)


def run_study(
    mission: Scenario,
    *,
    out: str | Path,
    vary: Mapping[str, Sequence[Any]] | None = None,
    seeds: int | None = None,
    truths: Sequence[str] | None = None,
    plan_only: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> list[dict[str, Any]]:
    """Do what `stalc study` does, and return the rows of `summary.csv`."""
    from stalc.study import grid, tables  # SciPy's statistics are slow to load.

    cells = grid.run_study(
        mission.mission,
        Path(out),
        vary=vary or {},
        seeds=seeds,
        truths=truths,
        plan_only=plan_only,
        workers=workers,
        scheduler=scheduler,
    )
    tables.write_study(cells, Path(out))
    tables.require_no_errors(cells)
    return tables.summary_rows(cells)
