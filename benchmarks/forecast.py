"""The forecast against the mean over observers drawn from the guess, on the real sites.

python -m benchmarks.forecast [--count 30] [--first 0] [--draws 500]

It needs STALC_TEST_DATA.
"""

import argparse
import os
import warnings
from dataclasses import replace
from itertools import count, islice
from pathlib import Path

import numpy as np

import stalc
from benchmarks.soak_missions import draw_mission
from stalc.base.pipeline import Planned
from stalc.report.forecast import Foresight
from stalc.scenario.model import Gaussian
from tests.report.drawn import drawn_exposures


def rough_mission(seed: int, data: Path) -> tuple[str, Planned] | None:
    """A mission of the soak, planned for observers that are known to within 10 to 50 m."""
    try:
        site, planned = draw_mission(2 * seed + 1, data, obstacles=False)
        rng, observers = np.random.default_rng(seed), []
        for observer in planned.scenario.observers:
            variance = rng.uniform(10, 50) ** 2
            guess = Gaussian(observer.centre, ((variance, 0.0), (0.0, variance)))
            observers.append(replace(observer, whereabouts=guess))
        return site, stalc.plan(replace(planned.scenario, observers=tuple(observers)))
    except stalc.NoPlanError:
        return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=30)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--draws", type=int, default=500)
    options = parser.parse_args()
    if not (data := os.environ.get("STALC_TEST_DATA")):
        parser.error("set STALC_TEST_DATA to the folder of real sites and missions")
    warnings.simplefilter("ignore", stalc.StalcWarning)
    missions = filter(None, (rough_mission(seed, Path(data)) for seed in count(options.first)))
    errors, missed, at_means = [], 0, 0
    for seed, (site, planned) in enumerate(islice(missions, options.count)):
        foresight = Foresight(planned)
        forecast, tracks = foresight.forecast, foresight.drive.tracks.values()
        drawn = drawn_exposures(planned.scenario, tracks, options.draws, seed)
        mean, doubt = drawn.mean(), drawn.std() / np.sqrt(len(drawn))
        simple = replace(foresight.drive, observers=((0.0, planned.scenario.observers),))
        at_mean, allowed = stalc.measure(planned, simple).exposure, max(mean / 10, 2)
        is_missed = abs(forecast.exposure - mean) > allowed
        missed, at_means = missed + is_missed, at_means + (abs(at_mean - mean) > allowed)
        errors.append(abs(forecast.exposure - mean) / max(mean, 20))
        print(
            f"{site:16} forecast {forecast.exposure:6.1f} m, drawn {mean:6.1f} ± {doubt:4.1f} m, "
            f"at the means {at_mean:6.1f} m; bad case {forecast.exposure_p90:6.1f} m, drawn "
            f"{np.quantile(drawn, 0.9):6.1f} m{' MISSED' * bool(is_missed)}",
            flush=True,
        )
    print(
        f"{len(errors) - missed} of {len(errors)} within 10% or 2 m; median error "
        f"{np.median(errors):.1%}, worst {max(errors):.1%}. Judged at the means, {at_means} miss."
    )
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
