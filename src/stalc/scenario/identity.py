"""What tells one mission from another: what it says and what its files hold, wherever those lie."""

import json
from pathlib import Path

from stalc.core.cache import digest
from stalc.mission.model import Mission
from stalc.terrain.model import Terrain


def mission_id(mission: Mission, terrain: Terrain) -> int:
    """A fingerprint of 32 bits. The terrain counts as it was read, which takes in all its files."""
    settings = json.dumps(mission.model_dump(exclude={"terrain"}), default=_contents)
    return int(digest(settings, terrain.grid, *terrain.contents, terrain.holes)[:8], 16)


def _contents(file: Path) -> str:
    """A file that is missing is an error only for whoever needs it."""
    return digest(file.read_bytes()) if file.is_file() else ""
