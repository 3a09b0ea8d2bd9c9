"""Drives each mission in STALC_TEST_DATA with several seeds, at the default settings.

python -m benchmarks.soak_shared [--seeds 5] [MISSION ...]
"""

import argparse
import os
import warnings
from pathlib import Path

from stalc.base.pipeline import plan_mission
from stalc.core.errors import StalcWarning
from stalc.mission.reader import read_mission
from stalc.report.metrics import measure
from stalc.simulation.run import simulate


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("missions", nargs="*", default=["meadow", "forest", "urban", "hills"])
    parser.add_argument("--seeds", type=int, default=5, help="how many")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    if not (data := os.environ.get("STALC_TEST_DATA")):
        parser.error("set STALC_TEST_DATA to the folder of real sites and missions")
    warnings.simplefilter("ignore", StalcWarning)
    failed = False
    for name in options.missions:
        mission = read_mission(Path(data) / "missions" / f"{name}.yaml")
        for seed in range(options.first, options.first + options.seeds):
            planned = plan_mission(mission.model_copy(update={"seed": seed}))
            metrics = measure(planned.scenario, simulate(planned))
            arrived = [robot for robot in metrics.robots.values() if robot.goal == 0]
            failed |= not metrics.completed or metrics.collisions > 0
            distance = max((robot.distance for robot in arrived), default=0)
            exposure = max((robot.exposure for robot in arrived), default=0)
            print(
                f"{name}, seed {seed}: {metrics.reason or 'completed'}, {metrics.duration:.0f} s, "
                f"{metrics.collisions} contacts, {metrics.replans} replans; to the first goal at "
                f"most {distance:.0f} m, with an exposure of at most {exposure:.1f} m",
                flush=True,
            )
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main())
