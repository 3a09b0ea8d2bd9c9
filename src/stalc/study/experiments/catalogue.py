"""The experiments by name."""

from pathlib import Path

from rich.table import Table

from stalc.core.errors import InputError
from stalc.mission.reader import read_mission
from stalc.simulation.sites import write_example
from stalc.study.experiments.comparison import run_in_field
from stalc.study.experiments.field import FIELD_EXPERIMENTS
from stalc.study.experiments.folder import earlier_files
from stalc.study.experiments.graphs import bounding, five_node
from stalc.study.experiments.schematic import run_on_graph

GRAPH_EXPERIMENTS = {"five-node": five_node, "bounding": bounding}


def run_experiment(
    name: str, folder: Path, mission: Path | None = None, *, driven: bool = True
) -> Table:
    """Write an experiment's results into `folder`, and return its table."""
    earlier_files(folder)  # A file in the way is refused before the work, not after it.
    if name in GRAPH_EXPERIMENTS:
        if mission:
            raise InputError(f"'{name}' runs on a graph of its own, and takes no --mission.")
        return run_on_graph(GRAPH_EXPERIMENTS[name](), folder)
    if name not in FIELD_EXPERIMENTS:
        names = ", ".join([*GRAPH_EXPERIMENTS, *FIELD_EXPERIMENTS])
        raise InputError(f"there is no experiment '{name}'; choose from {names}.")
    experiment = FIELD_EXPERIMENTS[name]
    mission = mission or write_example(experiment.site, folder / experiment.site)
    return run_in_field(experiment, read_mission(mission), folder, driven=driven)
