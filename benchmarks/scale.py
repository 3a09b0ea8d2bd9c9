"""Time and memory from terrain to routes, on generated sites of 0.25, 2.5 and 25 km² at 1 m.

python -m benchmarks.scale [SIDE_IN_METRES ...]
"""

import multiprocessing
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from stalc.base.pipeline import plan_mission, route
from stalc.base.problem import to_problem
from stalc.core.cache import Cache
from stalc.graph.build import build_graph
from stalc.mission.reader import read_mission
from stalc.scenario.load import load_scenario
from stalc.simulation.sites import write_example


def timed(work: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def measure(small: Path, path: Path, folder: Path) -> str:
    plan_mission(read_mission(small))  # Loads the compiled code.
    scenario, loading = timed(load_scenario, read_mission(path))
    graph, building = timed(build_graph, scenario, Cache(folder))
    problem = to_problem(graph, scenario)
    _, solving = timed(route, scenario, graph, problem)
    goal = replace(scenario.goals[0], position=list(graph.nodes.values())[-1].position)
    del graph
    _, cached = timed(build_graph, scenario, Cache(folder))
    _, regoaled = timed(build_graph, replace(scenario, goals=(goal,)), Cache(folder))
    peak = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1e6
    grid = scenario.terrain.grid
    return (
        f"{grid.rows * grid.cols * grid.cell**2 / 1e6:5.2f} km²: load {loading:.1f}, graph "
        f"{building:.1f}, solve {solving:.1f}; graph from the disk cache {cached:.1f}, with a new "
        f"goal {regoaled:.1f}; peak {peak:.2f} GB"
    )


def make(folder: Path, side: int) -> Path:
    return write_example("meadow", folder, size=side)


def main() -> None:
    sides = [int(side) for side in sys.argv[1:]] or [500, 1581, 5000]
    # A process for each task, so that each has its own peak of memory.
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as scratch, pool:
        small = make(Path(scratch, "small"), 100)
        for side in sides:
            path = pool.submit(make, Path(scratch, str(side)), side).result()
            print(pool.submit(measure, small, path, path.parent / "cache").result(), flush=True)
    print(f"CPU seconds; load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
