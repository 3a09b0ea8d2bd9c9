"""Replanning beside keeping the first plan, and beside knowing everything from the start.

python -m benchmarks.replanning [--missions 56] [--latency]
"""

import argparse
import json
import math
import os
import statistics
import time
import warnings
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import shapely

from benchmarks.soak_missions import can_be_completed, draw_mission
from stalc.base.pipeline import Planned, Planner, plan_mission
from stalc.base.situated import apply
from stalc.core.errors import NoPlanError, StalcWarning
from stalc.core.geometry import Pose
from stalc.core.polyline import Polyline
from stalc.mission.changes import Change
from stalc.mission.reader import read_mission
from stalc.mission.simulation import Event
from stalc.protocol.situation import Situation
from stalc.report.metrics import measure
from stalc.scenario.changes import with_changes
from stalc.scenario.load import load_scenario
from stalc.scenario.model import Scenario
from stalc.simulation import run
from stalc.simulation.drive import Drive
from stalc.terrain.georeference import burn

KINDS = (
    "add_observer",
    "move_observer",
    "remove_observer",
    "set_goals",
    "close_area",
    "fail_robot",
    "add_robot",
)
ARMS = ("replan", "keep", "foresight")
CONTROL = {"samples": 480, "rate": 10}
"""A lighter controller than the usual, since every mission is driven three times."""
WHEN = 0.25
"""The share of the longest route that has been driven, at full speed, when the change comes."""


def draw_covered_mission(index: int, data: Path, spare: bool) -> tuple[str, Planned]:
    """One on a real site whose routes are mostly hidden, so that there is cover to lose."""
    robots = 3 if spare or index % 4 == 0 else 2
    for seed in count(1001 + 2 * index, 2002):
        try:
            site, planned = draw_mission(
                seed, data, robots=robots, obstacles=False, control=CONTROL
            )
        except NoPlanError:  # On a steep site, every way may cross a side slope.
            continue
        needed = sum(goal.robots for goal in planned.scenario.goals)
        driven = np.vstack(
            [Polyline(planned.briefing.route(n)).resampled(1) for n in planned.briefing.legs]
        )
        if planned.graph.visibility.at(driven).mean() < 0.25 and needed + spare <= robots:
            break
    return site, planned


def draw_change(kind: str, planned: Planned, rng: np.random.Generator) -> Change:
    """A change that bears on the plan."""
    scenario, briefing, travel = planned.scenario, planned.briefing, planned.graph.travel
    route = max(map(briefing.route, briefing.legs), key=lambda path: Polyline(path).length)
    ahead = Polyline(route).points_at([0.7 * Polyline(route).length])[0]
    ground = travel.grid.centres(*np.nonzero(np.isfinite(travel.values)))

    def near(point: np.ndarray, metres: float, among: np.ndarray = ground) -> list[float]:
        miss = abs(np.linalg.norm(among - point, axis=1) - metres)
        return among[rng.choice(np.flatnonzero(miss < miss.min() + 3))].tolist()

    reachable = np.vstack([edge.path for edge in planned.graph.edges.values()])
    wanted = sum(goal.robots for goal in scenario.goals)
    corners = ahead + 6 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    west, south, east, north = travel.grid.bounds
    content = {
        "add_observer": {"position": near(ahead, 60), "sigma": 2, "height": 3, "range": 400},
        "move_observer": {"index": 0, "position": near(ahead, 60)},
        "remove_observer": 0,
        "set_goals": [{"position": near(route[-1], 50, reachable), "robots": wanted}],
        "close_area": {
            "name": "track",
            "polygon": corners.clip((west, south), (east, north)).tolist(),
        },
        "fail_robot": str(rng.choice(list(briefing.legs))),
        "add_robot": {"name": "spare", "start": near(ahead, 30, reachable), "heading": 0},
    }
    return Change.model_validate({kind: content[kind]})


def with_event(planned: Planned, change: Change, at: float) -> Planned:
    mission = planned.scenario.mission
    events = [Event.model_validate({"at": at, **change.model_dump(exclude_none=True)})]
    simulation = mission.simulation.model_copy(update={"events": events})
    mission = mission.model_copy(update={"simulation": simulation})
    scenario, briefing = planned.scenario, planned.briefing
    return replace(
        planned,
        scenario=replace(scenario, mission=mission),
        briefing=replace(briefing, settings=mission.robot),
    )


def achieved(drive: Drive, after: Scenario, at: float) -> bool:
    """From the tracks alone: the goals as they now are were met, and no closed ground was used."""
    ends = [track[-1, 1:3] for name, track in drive.tracks.items() if name not in drive.losses]
    later = np.vstack([track[track[:, 0] > at + 3, 1:3] for track in drive.tracks.values()])
    return not any(shapely.contains_xy(area, *later.T).any() for area in after.closed) and all(
        sum(math.dist(end, goal.position) <= goal.radius for end in ends) >= goal.robots
        for goal in after.goals
    )


def still_possible(scenario: Scenario, change: Change, drive: Drive, at: float) -> bool:
    """From the terrain alone: enough robots are left that have a way to each goal."""
    poses = {
        name: Pose(*track[min(np.searchsorted(track[:, 0], at + 2), len(track) - 1), 1:4])
        for name, track in drive.tracks.items()
    }
    try:
        now = apply(scenario, Situation(1, "", (change,), poses))
    except NoPlanError:
        return False
    terrain = now.terrain
    closed = burn(now.closed, terrain.grid, touched=True) if now.closed else False
    now = replace(now, terrain=replace(terrain, obstacles=terrain.obstacles | closed))
    free = sum(can_be_completed(replace(now, robots=(robot,))) for robot in now.robots)
    return free >= sum(goal.robots for goal in now.goals)


def trial(index: int, data: Path) -> dict[str, object]:
    kind = KINDS[index % len(KINDS)]
    site, first = draw_covered_mission(index, data, spare=kind == "fail_robot")
    change = draw_change(kind, first, np.random.default_rng(index))
    longest = max(Polyline(first.briefing.route(name)).length for name in first.briefing.legs)
    at = WHEN * longest / first.scenario.mission.vehicle.max_speed
    planned, after = with_event(first, change, at), with_changes(first.scenario, (change,))

    drives = {"replan": run.simulate(planned)}
    unaltered = drives["replan"].completed and len(drives["replan"].briefings) == 1
    drives["keep"] = (
        drives["replan"] if unaltered else run.Simulation(planned.scenario, planned.briefing).run()
    )
    with suppress(NoPlanError):
        foreseen = plan_mission(apply(first.scenario, Situation(1, "", (change,))))
        drives["foresight"] = replace(run.simulate(foreseen), observers=drives["keep"].observers)
    row: dict[str, object] = {"index": index, "site": site, "kind": kind}
    row["possible"] = still_possible(first.scenario, change, drives["replan"], at)
    for arm, drive in drives.items():
        metrics = measure(first.scenario, drive)
        row[arm] = {
            "completed": achieved(drive, after, at),
            "contacts": len(drive.contacts),
            "exposure": metrics.exposure,
            "protection": metrics.protection,
            "replans": metrics.replans,
            "reason": drive.reason,
        }
    return row


def summarise(rows: list[dict]) -> None:
    possible = [row for row in rows if row["possible"]]
    shared = [row for row in rows if all(row.get(arm, {}).get("completed") for arm in ARMS)]
    print(f"{len(rows)} missions, {len(possible)} still possible, {len(shared)} completed by all")
    print(
        "| Arm | Completed | Contacts | Mean exposure, m | Mean protection |\n|---|---|---|---|---|"
    )
    for arm in ARMS:
        done = sum(row.get(arm, {}).get("completed", False) for row in possible)
        contacts = sum(row.get(arm, {}).get("contacts", 0) for row in rows)
        exposure, protection = (
            statistics.fmean([row[arm][key] for row in shared] or [math.nan])
            for key in ("exposure", "protection")
        )
        print(
            f"| {arm} | {done}/{len(possible)} | {contacts} | {exposure:.1f} | {protection:.2f} |"
        )
    for row in possible:
        if not row["replan"]["completed"]:
            print(f"not completed: {row['index']}, {row['kind']}: {row['replan']['reason']}")


def latency(data: Path) -> None:
    """CPU seconds from a change to new commands, on the 500 m sites."""
    print("| Mission | Change | Replan, s | From scratch, s | Share | Cost over scratch |")
    print("|---|---|---|---|---|---|")
    for name in ("meadow", "forest", "urban"):
        mission = read_mission(data / "missions" / f"{name}.yaml")
        run.start(plan_mission(mission)).step()  # loads the compiled kernels
        for kind in KINDS:
            first = plan_mission(mission)
            change = draw_change(kind, first, np.random.default_rng(0))
            routes = {robot: first.briefing.route(robot) for robot in first.briefing.legs}
            poses = {
                robot: Pose(
                    *Polyline(route).points_at([WHEN * Polyline(route).length - 4 * place])[0]
                )
                for place, (robot, route) in enumerate(routes.items())
            }
            fewer = {"position": first.scenario.goals[0].position, "robots": 1}
            also = (Change.model_validate({"set_goals": [fewer]}),) * (kind == "fail_robot")
            situation = Situation(1, kind, (change, *also), poses)
            try:
                began = time.process_time()
                again = Planner.after(first).plan(situation)
                run.Simulation(first.scenario, again.briefing).step()
                between = time.process_time()
                scratch = plan_mission(apply(load_scenario(mission), situation))
                run.Simulation(scratch.scenario, scratch.briefing).step()
            except NoPlanError:
                print(f"| {name} | {kind} | no plan exists | | | |")
                continue
            quick, slow = between - began, time.process_time() - between
            figures = f"{quick:.2f} | {slow:.2f} | {quick / slow:.2f}"
            print(f"| {name} | {kind} | {figures} | {again.plan.cost - scratch.plan.cost:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=56)
    parser.add_argument("--only", type=int, help="replay one mission")
    parser.add_argument("--latency", action="store_true", help="time replanning instead")
    parser.add_argument("--log", type=Path, default=Path("out/replanning.jsonl"), help="resumed")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", StalcWarning)
    if not (data := os.environ.get("STALC_TEST_DATA")):
        parser.error("set STALC_TEST_DATA to the folder of real sites")
    if arguments.latency:
        return latency(Path(data))
    if arguments.only is not None:
        return print(json.dumps(trial(arguments.only, Path(data)), indent=1))
    arguments.log.parent.mkdir(parents=True, exist_ok=True)
    arguments.log.touch()
    rows = [json.loads(line) for line in arguments.log.read_text().splitlines()]
    for index in range(len(rows), arguments.missions):
        rows.append(trial(index, Path(data)))
        with arguments.log.open("a") as log:
            print(json.dumps(rows[-1]), file=log)
    return summarise(rows)


if __name__ == "__main__":
    main()
