"""Planning on real sites: `python -m benchmarks.planner_sites PART [--count N] [--first SEED]`.

hard      the hard cases, and seeded graphs of their kind from other sites, for `--limit` seconds
spare     twelve robots of which one must arrive, against a lone robot
duration  the forecast's duration against a drive with the default controller
team      the allocator's time for 100 to 300 robots

Each needs STALC_TEST_DATA.
"""

import argparse
import os
import sys
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import stalc
from benchmarks.soak_missions import draw_mission
from stalc.base.allocation.allocator import allocate
from stalc.base.pipeline import route
from stalc.base.problem import to_problem
from stalc.report.assessment import assess
from stalc.scenario.load import place_mission
from stalc.study.settings import varied

SITES = ("meadow", "urban", "hills")
"""The missions on whose terrain further hard problems are made. The cases are of the forest."""
KINDS = (("together", 24, 20), ("scattered", 28, 10), ("together", 60, 20), ("together", 100, 10))
"""How the robots start, the most nodes, and the robots."""


def hard_problems(data: Path, seed: int) -> Iterator[tuple[str, stalc.Problem]]:
    for path in sorted((data / "cases/planner").glob("hard_*.json")):
        yield path.stem, stalc.read_problem(path)
    mission = stalc.load_mission(data / "cases/planner/ten-goals.yaml")
    yield "ten-goals", to_problem(stalc.build_graph(mission), mission)
    for site in SITES:
        for kind, nodes, robots in KINDS:
            yield f"{site} {kind}", _like_the_cases(data, site, kind, nodes, robots, seed)


def _like_the_cases(
    data: Path, site: str, kind: str, nodes: int, robots: int, seed: int
) -> stalc.Problem:
    """The mission's goal and a second one far from the start, under the paper's objective."""
    settings = {"planner.objective": "paper", "team.robots": robots, "graph.max_nodes": nodes}
    if nodes > 30:
        settings["graph.max_region_area"] = 1500
    mission = stalc.load_mission(data / f"missions/{site}.yaml", settings)
    graph, rng = stalc.build_graph(mission), np.random.default_rng([seed, nodes])
    places = np.array([node.position for node in graph.nodes.values()])
    away = np.hypot(*(places - graph.nodes["start"].position).T)
    far = [name for name, at in zip(graph.nodes, away >= np.median(away), strict=True) if at]
    second = str(rng.choice([name for name in far if name != "goal"]))
    start, each = {"start": robots}, robots // 2
    if kind == "scattered":
        start, each = Counter(rng.choice(list(graph.nodes), robots).tolist()), each - 1
    update = {"start": dict(start), "goal": {"goal": each, second: each}}
    return to_problem(graph, mission).model_copy(update=update)


def hard(data: Path, options: argparse.Namespace) -> None:
    for name, problem in hard_problems(data, options.first):
        plan = stalc.solve(problem, solver="open", time_limit=options.limit)
        gap, aim = 1 - plan.bound / plan.cost, 0.02 if len(problem.nodes) <= 30 else 0.1
        print(
            f"{name:28} {len(problem.nodes):3} nodes {problem.team_size:2} robots  cost "
            f"{plan.cost:7.1f}  gap {gap:5.1%} {plan.seconds:4.1f} s{' MISSED' * (gap > aim)}",
            flush=True,
        )


def spare(data: Path, options: argparse.Namespace) -> None:
    """The shared missions' first goals, then seeded missions on the real sites."""
    paths = sorted((data / "missions").glob("*.yaml"))
    missions = [(path.stem, stalc.load_mission(path)) for path in paths]
    for seed in range(2 * options.first + 1, 2 * (options.first + options.count), 2):
        site, planned = draw_mission(seed, data, robots=12, obstacles=False)
        missions.append((f"{site} {seed}", planned.scenario))
    ratios = []
    for name, scenario in missions:
        team, lone = (_to_first_goal(scenario, robots) for robots in (12, 1))
        ratios.append(team.exposure / max(lone.exposure, 1.0))
        moved = sum(robot.distance > 10 for robot in team.robots.values())
        print(f"{name:22} {moved} move: {team.exposure:6.1f} m; alone {lone.exposure:6.1f} m")
    print(f"{len(ratios)} missions: at most {max(ratios):.2f} times a lone robot's (1 m or more)")


def _to_first_goal(scenario, robots: int):
    goal = {"position": scenario.goals[0].position}
    mission = varied(scenario.mission, {"team.robots": robots, "goals": [goal]})
    return assess(stalc.plan(place_mission(mission, scenario.terrain))).metrics


def duration(data: Path, options: argparse.Namespace) -> None:
    errors = []
    for seed in range(options.first, options.first + options.count):
        site, planned = draw_mission(seed, data, obstacles=False)
        forecast, drive = assess(planned).forecast.duration, stalc.simulate(planned)
        errors.append(forecast / drive.duration - 1 if drive.completed else np.inf)
        given = stalc.measure(planned, drive).overwatch_achieved
        print(
            f"{seed} {site:16} {len(drive.tracks):2} robots  forecast {forecast:4.0f} s, driven "
            f"{drive.duration:4.0f} s {errors[-1]:+6.1%}  overwatch {given and round(given, 2)}",
            flush=True,
        )
    print(f"{(np.abs(errors) <= 0.15).sum()} of {len(errors)} within 15%")


def team(data: Path, _: argparse.Namespace) -> None:
    for robots in (100, 200, 300):
        settings = {"team.robots": robots, "goals.0.robots": robots}
        mission = stalc.load_mission(data / "cases/planner/300-robots.yaml", settings)
        graph = stalc.build_graph(mission)
        plan = route(mission, graph, to_problem(graph, mission))
        began = time.process_time()
        allocate(mission, graph, plan)
        print(f"{robots} robots: {time.process_time() - began:.1f} s", flush=True)


def main() -> None:
    parts = {"hard": hard, "spare": spare, "duration": duration, "team": team}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--limit", type=float, default=20.0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", stalc.StalcWarning)
    data = os.environ.get("STALC_TEST_DATA") or sys.exit("set STALC_TEST_DATA")
    parts[options.part](Path(data), options)


if __name__ == "__main__":
    main()
