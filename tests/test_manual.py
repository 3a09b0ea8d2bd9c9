"""The manual's links lead somewhere, and its commands and programs run."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import stalc
from stalc.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def runnable(page):
    """Its `python` blocks, and the `stalc` commands in its `sh` blocks, in order."""
    steps = []
    for kind, text in re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.DOTALL):
        if kind == "python":
            steps.append(text)
        else:
            lines = (shlex.split(line, True) for line in text.replace("\\\n", " ").splitlines())
            steps += [words[1:] for words in lines if words[:1] == ["stalc"]]
    return steps


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/python.md").read_text()
    assert [name for name in stalc.__all__ if not getattr(stalc, name) or name not in manual] == []


def test_the_notebook_example_writes_no_file(tmp_path):
    """In a process of its own, with nothing but the compiled kernels kept elsewhere."""
    (example,) = (step for step in runnable(ROOT / "docs/python.md") if "ax=" in step)
    watch = """
import sys, tempfile
tempfile.gettempdir()  # tries the folder out
def refuse(event, given):
    if event == "open" and given[2] & 3 and not any(part in str(given[0]) for part in KEPT):
        print("wrote", given[0])
KEPT = "__pycache__", "numba", "matplotlib", "/dev/"
sys.addaudithook(refuse)
"""
    places = {"TMPDIR": str(tmp_path), "MPLBACKEND": "agg"}
    said = subprocess.check_output(
        [sys.executable, "-B", "-c", watch + example],
        cwd=tmp_path,
        env=os.environ | places,
        text=True,
    )
    exposure, bad_case = map(float, said.split()[:2])
    assert 0 < exposure <= bad_case
    assert "wrote" not in said
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("page", [*filter(runnable, PAGES)], ids=lambda page: page.name)
def test_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for step in runnable(page):
        if isinstance(step, str):
            exec(step, names)
        else:
            with pytest.raises(SystemExit) as ended:
                main(step)
            assert ended.value.code == 0, step
