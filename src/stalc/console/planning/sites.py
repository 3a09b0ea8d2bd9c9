"""A draft's terrain, which is read again only when it may have changed."""

import glob
import json
from pathlib import Path

from stalc.mission.model import Mission
from stalc.scenario.load import load_site
from stalc.terrain.doubts import collected_doubts
from stalc.terrain.model import Terrain


class Sites:
    """Keeps the last terrain that was read."""

    def __init__(self) -> None:
        self._last: tuple[str, Terrain, list[str]] | None = None

    def of(self, mission: Mission) -> tuple[Terrain, list[str]]:
        """The terrain, and the doubts that reading it raised."""
        spec = mission.terrain
        parts = {"terrain": True, "team": {"height"}, "perception": {"costs"}}
        if spec.bounds or spec.boundary:  # Then the site reaches as far out as its observers.
            parts |= {"observers": True, "simulation": {"events"}}
        key = json.dumps(mission.model_dump(include=parts), default=_with_dates)  # type: ignore[arg-type]
        if not (self._last and self._last[0] == key):
            with collected_doubts() as doubts:
                self._last = key, load_site(mission), doubts
        return self._last[1:]


def _with_dates(name: Path) -> list[object]:
    """The name of a file, a pattern or a folder, and when each file of it was written."""
    files = [name, *name.glob("*")] if name.exists() else map(Path, glob.glob(str(name)))  # noqa: PTH207
    return [str(name), sorted(file.stat().st_mtime_ns for file in files)]
