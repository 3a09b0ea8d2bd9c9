"""Time to measure and write a run, and the size of its replay. Also films the replay.

python -m benchmarks.replay [MISSION] [--film docs/replay.gif]
"""

import argparse
import io
import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

from stalc.base.pipeline import plan_mission
from stalc.mission.reader import read_mission
from stalc.report.metrics import measure
from stalc.report.results import write_results
from stalc.simulation.run import simulate
from stalc.simulation.sites import write_example
from tests import browsers

FRAMES = 130


def film(page: Path, duration: float, target: Path) -> None:
    """Screenshots at even steps of the drive, as a GIF."""
    shots = []
    with browsers.start(1280, 800) as browser:
        browser.get(page.as_uri())
        for moment in np.linspace(0, duration, FRAMES):
            browser.execute_script("playhead.seek(arguments[0])", moment)
            shots.append(Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("RGB"))
    # With one palette and no dithering, a frame stores only what moved.
    palette = Image.fromarray(np.vstack(shots[:: FRAMES // 4])).quantize(255, kmeans=2)
    first, *rest = (shot.quantize(palette=palette, dither=Image.Dither.NONE) for shot in shots)
    delays = [900, *[130] * (FRAMES - 2), 2500]
    first.save(target, save_all=True, append_images=rest, duration=delays, loop=0, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mission", type=Path, nargs="?", help="by default, the meadow example")
    parser.add_argument("--film", type=Path, help="the GIF to write; needs Chromium")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        planned = plan_mission(read_mission(arguments.mission or write_example("meadow", folder)))
        drive = simulate(planned)
        print(f"{len(drive.tracks)} robots, {drive.duration:.0f} s; load {os.getloadavg()[0]:.1f}")
        for name, work in (
            ("every result file", lambda: write_results(planned, drive, folder)),
            ("metrics alone", lambda: measure(planned.scenario, drive)),
        ):
            start = time.process_time()
            work()
            print(f"{name}: {time.process_time() - start:.2f} s of CPU")
        print(f"report.html: {(folder / 'report.html').stat().st_size / 1e6:.2f} MB")
        if arguments.film:
            film(folder / "report.html", drive.duration, arguments.film)


if __name__ == "__main__":
    main()
