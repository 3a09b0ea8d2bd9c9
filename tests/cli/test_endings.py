"""Ctrl-C, SIGTERM and a full disk end a command with one line, and leave nothing half-written."""

import os
import subprocess
import sys

import pytest

from tests.release.released import FILES

PROGRAM = """
import ctypes, os, signal, sys, time
def send(*_):
    os.kill(os.getpid(), signal.{name})
    time.sleep(0.01)
def during_the_work(act):
    from stalc.simulation import sites
    sites._water = lambda _: (act(), time.sleep(20), "")[2]
{setting}
import runpy
sys.argv = "stalc example meadow --size 100 --out new/site".split()
runpy.run_module("stalc", run_name="__main__")
"""
MOMENTS = {
    "while importing": """
sys.addaudithook(lambda event, what: event == "import" and what[0] == "typer" and send())
""",
    "turned into another error, as by a numba kernel": """
def kernel():
    try:
        send()
    except BaseException:
        raise SystemError("returned a result with an exception set") from None
during_the_work(kernel)
""",
    "swallowed, as in a callback of the compiler": "during_the_work(ctypes.CFUNCTYPE(None)(send))",
    "again while cleaning up": """
import shutil
remove = shutil.rmtree
shutil.rmtree = lambda *what, **how: (send(), remove(*what, **how))
during_the_work(send)
""",
}


@pytest.mark.parametrize(
    ("moment", "name", "status"),
    [*zip(MOMENTS, ["SIGINT", "SIGINT", "SIGTERM", "SIGTERM"], [130, 130, 143, 143], strict=True)],
)
def test_a_signal_ends_a_command_with_one_line(tmp_path, moment, name, status):
    program = PROGRAM.format(name=name, setting=MOMENTS[moment])
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (status, 1), done.stderr.decode()
    assert list(tmp_path.iterdir()) == []


def test_output_to_a_full_disk_ends_with_one_line():
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    with open("/dev/full", "w") as full:  # noqa: PTH123
        command = [sys.executable, "-m", "stalc", "--version"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=buffered)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, "No space left" in line) == (2, True)


@pytest.mark.parametrize(
    "words",
    [
        ["example", "meadow", "--size", "100", "--out", "disk/site"],
        ["solve", FILES / "results" / "problem.json", "--model", "disk/model.mps"],
    ],
    ids=["GDAL", "HiGHS"],
)
def test_libraries_that_hide_a_full_disk_leave_no_half_files(tmp_path, words):
    (tmp_path / "disk").mkdir()
    small_disk = ["unshare", "-rm", "sh", "-c"]
    mount = "mount -t tmpfs -o size=4k none disk"
    if subprocess.run([*small_disk, mount], cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("needs user namespaces")
    script = f'{mount}; "$@"; echo $? $(ls -A disk)'
    command = [*small_disk, script, "sh", sys.executable, "-m", "stalc", *words]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "2\n"
    (line,) = done.stderr.splitlines()
    assert "No space left" in line
