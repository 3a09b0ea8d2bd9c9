"""A study metric: the longest that any robot was in view without a break."""

from dataclasses import dataclass

import numpy as np

from stalc.extensions.metric import Run


@dataclass(frozen=True)
class LongestLook:
    """Seconds of the longest spell in view, which says whether an observer had time to react."""

    threshold: float = 0.1
    """The chance of being seen above which a robot counts as in view."""
    label = "longest look (s)"

    def measure(self, run: Run) -> float:
        longest = 0.0
        for robot, track in run.tracks.items():
            times, seen = track[:, 0], run.chance[robot] > self.threshold
            last_hidden = np.maximum.accumulate(np.where(seen, times[0], times))
            longest = max(longest, float((times - last_hidden).max()))
        return longest
