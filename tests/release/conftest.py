import shutil

import pytest

from tests.release.released import FILES
from tests.ros.conftest import messages, ros

__all__ = ["messages", "ros"]


@pytest.fixture
def site(tmp_path):
    """The stored mission file, in a copy of its folder."""
    return shutil.copytree(FILES / "site", tmp_path / "site") / "mission.yaml"
