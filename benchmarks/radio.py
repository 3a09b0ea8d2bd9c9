"""Drives seeded missions on the real sites with the terrain's radio, with and without relays.

    python -m benchmarks.radio                50 missions, with default settings
    python -m benchmarks.radio --more 2       with two more robots in each team that posts relays
    python -m benchmarks.radio --replay 17    the mission of that seed again, with its report

STALC_TEST_DATA names the folder of the sites.
"""

import argparse
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, islice
from pathlib import Path
from statistics import fmean

from rich.console import Console
from rich.table import Table

from benchmarks.soak_missions import can_be_completed, draw_mission
from stalc.base.pipeline import Planned, plan_mission
from stalc.core.errors import NoPlanError, StalcWarning
from stalc.protocol.messages import Failure, Phase
from stalc.report.metrics import measure
from stalc.report.results import write_results
from stalc.simulation.drive import Drive
from stalc.simulation.run import simulate
from stalc.study.settings import varied

RELAYS = {"simulation.radio": "terrain", "radio.stay_in_touch": True}
ARMS = {
    "Perfect radio": {},
    "Terrain radio": {"simulation.radio": "terrain"},
    "With relays": RELAYS,
}


@dataclass(frozen=True)
class Result:
    seed: int
    possible: bool
    """With every unmapped obstacle known, there is a way."""
    spare: bool
    """The goals do not want every robot."""
    arrived: bool
    """By the true tracks."""
    presumed: bool
    deadlock: bool
    """A robot was left waiting, though the mission did not end for want of a way."""
    contacts: int
    in_touch: float
    arrivals_in_touch: float
    """The same for the robots that end at a goal, since one that stays at the base is no feat."""
    foreseen: float
    exposure: float
    seconds: float
    """Until the last robot stood."""
    reason: str


def has_plan(seed: int, data: Path) -> bool:
    """On a steep site, every way may cross a side slope."""
    try:
        draw_mission(seed, data)
    except NoPlanError:
        return False
    return True


def drive_mission(seed: int, data: Path, arm: str, more: int = 0) -> tuple[Planned, Drive]:
    """Every arm meets the same unmapped obstacles."""
    _, planned = draw_mission(seed, data)
    scenario, first = planned.scenario, planned.scenario.robots[0]
    spare = (replace(first, name=f"spare{n}") for n in range(more if ARMS[arm] is RELAYS else 0))
    mission = varied(scenario.mission, ARMS[arm])
    planned = plan_mission(replace(scenario, mission=mission, robots=(*scenario.robots, *spare)))
    return planned, simulate(planned)


def trial(seed: int, data: Path, arm: str, more: int) -> Result:
    planned, drive = drive_mission(seed, data, arm, more)
    scenario, radio = planned.scenario, planned.briefing.radio
    metrics, last = measure(scenario, drive), {each.robot: each.phase for each in drive.activities}
    waiting = any(
        phase is not Phase.DONE for name, phase in last.items() if name not in drive.losses
    )
    seconds = max(robot.time for robot in metrics.robots.values())
    return Result(
        seed,
        can_be_completed(scenario),
        len(scenario.robots) > sum(goal.robots for goal in scenario.goals),
        drive.completed,
        drive.completed and bool(drive.reason),
        waiting and drive.failure not in (Failure.NO_PLAN, Failure.BLOCKED),
        len(drive.contacts),
        metrics.in_touch,
        replace(
            drive,
            tracks={name: drive.tracks[name] for name in metrics.arrivals},
            outages=tuple(each for each in drive.outages if each.robot in metrics.arrivals),
        ).in_touch(seconds),
        radio.in_touch if radio else 1.0,
        metrics.exposure,
        seconds,
        drive.reason,
    )


def table(arms: dict[str, list[Result]]) -> Table:
    """Means are over the missions that every arm completed."""
    done = set.intersection(*({r.seed for r in results if r.arrived} for results in arms.values()))

    spare = {r.seed for r in next(iter(arms.values())) if r.spare} & done

    def mean(results: list[Result], figure: str, seeds: set[int] = done) -> float:
        return fmean(getattr(r, figure) for r in results if r.seed in seeds)

    rows = {
        "Arrived, of those with a way": lambda rs: (
            f"{sum(r.arrived and r.possible for r in rs)} of {sum(r.possible for r in rs)}"
        ),
        "Of them presumed by the base": lambda rs: str(sum(r.presumed for r in rs)),
        "Deadlocks": lambda rs: str(sum(r.deadlock for r in rs)),
        "Contacts": lambda rs: str(sum(r.contacts for r in rs)),
        f"Time in touch, {len(done)} missions": lambda rs: f"{mean(rs, 'in_touch'):.0%}",
        "As foreseen": lambda rs: f"{mean(rs, 'foreseen'):.0%}",
        "Of the robots that go to a goal": lambda rs: f"{mean(rs, 'arrivals_in_touch'):.0%}",
        f"The same, {len(spare)} with a spare robot": lambda rs: (
            f"{mean(rs, 'arrivals_in_touch', spare):.0%}"
        ),
        "Exposure, m": lambda rs: f"{mean(rs, 'exposure'):.1f}",
        "Until the last robot stands, s": lambda rs: f"{mean(rs, 'seconds'):.0f}",
    }
    result = Table("", *arms)
    for name, figure in rows.items():
        result.add_row(name, *map(figure, arms.values()))
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=50)
    parser.add_argument("--first", type=int, default=1, help="The first seed; odd ones are used.")
    parser.add_argument("--arm", choices=ARMS, action="append")
    parser.add_argument("--more", type=int, default=0)
    parser.add_argument("--replay", type=int, metavar="SEED")
    options, data = parser.parse_args(), Path(os.environ["STALC_TEST_DATA"])
    warnings.simplefilter("ignore", StalcWarning)
    if options.replay is not None:
        arm = (options.arm or ["Terrain radio"])[0]
        write_results(
            *drive_mission(options.replay, data, arm, options.more), f"out/radio-{options.replay}"
        )
        return
    odd = filter(partial(has_plan, data=data), count(options.first | 1, 2))
    seeds, arms = list(islice(odd, options.missions)), dict[str, list[Result]]()
    with ProcessPoolExecutor(2) as pool:
        for arm in options.arm or ARMS:
            # With no robot to spare, asking for relays changes nothing.
            known = (
                arms.get("Terrain radio", []) if ARMS[arm] is RELAYS and not options.more else []
            )
            arms[arm] = [result for result in known if not result.spare]
            left = sorted(set(seeds) - {result.seed for result in arms[arm]})
            for result in pool.map(partial(trial, data=data, arm=arm, more=options.more), left):
                arms[arm].append(result)
                print(arm, result, flush=True)
    Console(width=120).print(table(arms))


if __name__ == "__main__":
    main()
