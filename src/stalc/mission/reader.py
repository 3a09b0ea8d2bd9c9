"""From a mission file to a `Mission`."""

from pathlib import Path

from stalc.mission.document import read_document
from stalc.mission.model import Mission
from stalc.mission.validation import validate


def read_mission(path: str | Path) -> Mission:
    """Read and check a mission. The files that it names are not opened yet."""
    path = Path(path)
    return validate(Mission, read_document(path), str(path), path.absolute().parent)
