import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.ros.conftest import bench, messages, ros
from tests.study.conftest import mission_file

__all__ = ["bench", "messages", "mission_file", "ros"]

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="session")
def built_examples(tmp_path_factory):
    """Gives the folder into which pip has installed a copy of the example of that name."""
    root = tmp_path_factory.mktemp("examples")

    def build(name):
        if not (target := root / name).exists():
            source = shutil.copytree(EXAMPLES / name, root / "sources" / name)
            options = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir", "-q"]
            pip = [sys.executable, "-m", "pip", "install", *options, "--target", target, source]
            subprocess.run(pip, check=True)
        return target

    return build


@pytest.fixture
def install(built_examples, tmp_path, monkeypatch):
    """`install("planner")` installs that example for this test and the processes that it starts.

    It returns the folder that holds the installed files, which are the test's own to change.
    """
    folders = []

    def install(name):
        folders.append(shutil.copytree(built_examples(name), tmp_path / "installed" / name))
        monkeypatch.syspath_prepend(folders[-1])
        monkeypatch.setenv("PYTHONPATH", str(folders[-1]), prepend=os.pathsep)
        return folders[-1]

    yield install
    for folder in folders:
        for module in folder.iterdir():
            sys.modules.pop(module.stem, None)
