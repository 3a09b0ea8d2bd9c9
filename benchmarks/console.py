"""Time from dropping a dragged observer to the new plan on the console's page, in a real browser.

python -m benchmarks.console [--drags N]

Beside it stands a plan of the same mission from scratch, in a warm process.
"""

import argparse
import os
import statistics
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import yaml

import stalc
from stalc.mission.reader import read_mission
from tests import browsers
from tests.console.operator import Console, Operator

EXAMPLE = Path(__file__).parent.parent / "maps/meadow/mission.yaml"
STRIDE = 25.0
"""Metres of each drag."""
PAUSES = 0.0, 0.3, 2.0
"""Seconds between a plan and the next drag, so that some drags interrupt the work that follows."""
STOPWATCH = """
    const drop = () => ([window.dropped, window.taken] = [performance.now(), null]);
    addEventListener("mouseup", drop, true);
    const outcome = document.querySelector(".outcome");
    let wasOld = false;
    new MutationObserver(() => {
      const isOld = outcome.classList.contains("outdated");
      if (wasOld && !isOld) setTimeout(() => (window.taken = (performance.now() - dropped) / 1000));
      wasOld = isOld;
    }).observe(outcome, { attributes: true });
"""


def follow_times(mission: Path, browser: str, drags: int) -> list[float]:
    """On a copy of the mission. The first drag counts like the rest."""
    bounds, times = stalc.load_mission(mission).terrain.grid.bounds, []
    values = read_mission(mission).model_dump(mode="json", exclude_unset=True)
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder, browsers.start(1440, 900, browser) as page:
        Path(folder, "mission.yaml").write_text(yaml.safe_dump(values))
        console = Console(folder, "mission.yaml")
        try:
            operator = Operator(page, console.address, bounds)
            operator.settled()
            page.execute_script(STOPWATCH)
            home = operator.places(".grip[data-kind=observer]")[0]
            while len(times) < drags:
                time.sleep(PAUSES[len(times) % len(PAUSES)])
                here = operator.places(".grip[data-kind=observer]")[0]
                there = np.clip(home + rng.uniform(-STRIDE, STRIDE, 2), bounds[:2], bounds[2:])
                if np.hypot(*(there - here)) > 5:
                    operator.drag(here, there)
                    taken = operator.until(lambda: page.execute_script("return window.taken"))
                    times += [taken] * bool(operator.words(".outcome dd"))  # A refusal is no plan.
        finally:
            console.end()
    return times


def from_scratch(mission: Path) -> float:
    def once() -> float:
        began = time.perf_counter()
        stalc.forecast(stalc.plan(stalc.load_mission(mission)))
        return time.perf_counter() - began

    return min(once() for _ in range(3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drags", type=int, default=12)
    drags, missions = parser.parse_args().drags, {"example meadow": EXAMPLE}
    if data := os.environ.get("STALC_TEST_DATA"):
        missions |= {n: Path(data, "missions", f"{n}.yaml") for n in ("meadow", "forest", "urban")}
    warnings.simplefilter("ignore", stalc.StalcWarning)
    names = list(filter(browsers.installed, browsers.PROGRAMS))
    print(f"| Site | {' | '.join(names)} | Plan and forecast from scratch |")
    for site, mission in missions.items():
        peer = from_scratch(mission)
        times = (follow_times(mission, browser, drags) for browser in names)
        cells = (f"{statistics.median(each):.2f} ({max(each):.2f})" for each in times)
        print(f"| {site} | {' | '.join(cells)} | {peer:.2f} |", flush=True)


if __name__ == "__main__":
    main()
