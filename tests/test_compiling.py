"""The cache of compiled kernels, on a small package that is edited between imports."""

import importlib
import re
import shutil
import sys
from pathlib import Path

import numba
import pytest

import stalc

SOURCES = {
    "numbers": """
import numpy as np
from typing import NamedTuple
GAIN = 2.0
OFFSET = 0.0
TABLE = np.array([0.0, 0.0])
UNUSED = 1
class Pair(NamedTuple):
    first: float
    second: float
""",
    "parts": """
from stalc.core.compiling import inline
from robot_code.numbers import GAIN
@inline
def deep(x):
    return x * GAIN
@inline
def part(x):
    return deep(x) + 1
""",
    "main": """
from stalc.core.compiling import kernel
from robot_code import numbers, parts
from robot_code.numbers import TABLE
@kernel
def run(pair):
    return parts.part(pair.first) + numbers.OFFSET + TABLE[1]
""",
}


class Installed:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, text in SOURCES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        file = self.folder / f"{name}.py"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    def start(self):
        """Import it afresh. The kernel's result, and whether it had to be compiled."""
        for name in [name for name in sys.modules if name.startswith("robot_code")]:
            del sys.modules[name]
        importlib.invalidate_caches()
        main = importlib.import_module("robot_code.main")
        result = main.run(main.numbers.Pair(first=3.0, second=5.0))
        return result, bool(main.run.stats.cache_misses)


@pytest.fixture
def code(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    return Installed(tmp_path / "robot_code")


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (("parts", "x * GAIN", "x - GAIN"), 2.0),
        (("numbers", "GAIN = 2.0", "GAIN = 4.0"), 13.0),
        (("numbers", "OFFSET = 0.0", "OFFSET = 1.0"), 8.0),
        (("numbers", "[0.0, 0.0]", "[0.0, 2.0]"), 9.0),
        (("numbers", "first: float\n    second: float", "second: float\n    first: float"), 7.0),
    ],
    ids=["inlined function", "its constant", "module attribute", "array", "order of fields"],
)
def test_an_upgrade_of_another_file_takes_effect(code, edit, expected):
    assert code.start() == (7.0, True)
    code.edit(*edit)
    assert code.start() == (expected, True)


def test_an_upgrade_may_rename_the_class_of_an_argument(code):
    code.start()
    code.edit("numbers", "class Pair(", "class Couple(")
    code.edit("numbers", "second: float\n", "second: float\nPair = Couple\n")
    assert code.start()[0] == 7.0


def test_an_unrelated_edit_compiles_nothing(code):
    code.start()
    code.edit("numbers", "UNUSED = 1", "UNUSED = 2")
    code.edit("main", "@kernel", "# A remark.\n@kernel")
    assert code.start() == (7.0, False)


def test_it_runs_with_nowhere_to_write(code, tmp_path):
    (code.folder / "__pycache__").touch()  # Unlike a permission, a file also stops root.
    (tmp_path / "user").touch()
    assert code.start() == (7.0, True)


def test_it_runs_when_the_cache_fails_after_the_start(code):
    code.start()
    shutil.rmtree(code.folder / "__pycache__")
    (code.folder / "__pycache__").touch()
    main = sys.modules["robot_code.main"]
    assert main.run(main.numbers.Pair(3, 5)) == 7.0


def test_a_cache_that_a_power_cut_damaged_is_made_again(code):
    code.start()
    for file in (code.folder / "__pycache__").iterdir():
        data = file.read_bytes()
        file.write_bytes(data[: len(data) // 2].ljust(len(data), b"\0"))
    assert code.start() == (7.0, True)
    assert code.start() == (7.0, False)


def test_every_kernel_of_the_project_is_compiled_this_way():
    files = Path(stalc.__file__).parent.parent.glob("stalc*/**/*.py")
    own = re.compile(r"\b(n?jit|register_jitable|cfunc|vectorize)\(|@(numba\.)?n?jit\b")
    assert [file.name for file in files if own.search(file.read_text())] == ["compiling.py"]
