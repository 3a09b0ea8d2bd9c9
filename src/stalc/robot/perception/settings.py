"""A robot's own perception settings, from a file that holds the keys of the mission's section."""

from pathlib import Path

from stalc.mission.document import read_document
from stalc.mission.perception import PerceptionSettings
from stalc.mission.validation import validate


def read_perception(path: Path) -> PerceptionSettings:
    return validate(PerceptionSettings, read_document(path), str(path), path.resolve().parent)
