"""A local study is closed to other users, ends cleanly, and keeps to its own files."""

import os
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

from tests.release.released import FILES, command, exit_status

psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.filterwarnings("ignore::stalc.StalcWarning")

PATIENCE = 300
NO_PLAN = ("--vary=planner.horizon=1", "--workers=1")
"""Runs that are over as soon as the graph is built."""


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def names(folder):
    return {str(file.relative_to(folder)) for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize(
    ("end", "line"),
    [
        (lambda study: os.killpg(study.pid, signal.SIGINT), "stopped by SIGINT"),
        (lambda study: study.terminate(), "stopped by SIGTERM"),
        (lambda study: study.rlimit(psutil.RLIMIT_FSIZE, (0, 0)), "error: cannot write"),
    ],
    ids=["Ctrl-C", "SIGTERM", "full disk"],
)
def test_a_study_listens_nowhere_and_ends_in_one_line(end, line, mission_file, tmp_path):
    out, scratch = tmp_path / "out", tmp_path / "tmp"
    scratch.mkdir()
    words = [sys.executable, "-m", "stalc", "study", mission_file, "--out", out, *NO_PLAN]
    with psutil.Popen(
        [*words, "--seeds=1000"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        env=os.environ | {"TMPDIR": str(scratch)},
    ) as study:
        wait_until(lambda: any(out.glob("runs/*.json")) or study.poll() is not None)
        kept, workers = set(out.glob("runs/*.json")), study.children(recursive=True)
        listening = [
            socket.laddr
            for process in (study, *workers)
            for socket in process.net_connections()
            if socket.status == psutil.CONN_LISTEN
        ]
        end(study)
        said = study.communicate(timeout=PATIENCE)[1].splitlines()
    wait_until(lambda: all(map(gone, workers)))

    said = [text[: len(line)] for text in said if "Water is invisible" not in text]
    assert (said, listening, list(scratch.iterdir())) == ([line], [], [])
    assert workers
    assert kept <= set(out.glob("runs/*.json")) == set(out.rglob("*")) - {out / "runs"}


def test_a_dead_worker_s_task_goes_to_another_and_closing_ends_a_busy_one(tmp_path):
    from stalc.study.workers import run_locally

    def dies_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return os.getpid()

    tasks = {"deadly": partial(os._exit, 1), "once": dies_once}
    finished = run_locally({"endless": partial(time.sleep, 10 * PATIENCE), **tasks}, 2)
    futures = dict([next(finished), next(finished)])
    assert futures["once"].result() != os.getpid()
    assert "terminated abruptly" in str(futures["deadly"].exception())
    workers = [
        p for p in psutil.Process().children() if not gone(p) and "spawn" in str(p.cmdline())
    ]
    finished.close()
    assert workers
    assert all(map(gone, workers))


@pytest.mark.parametrize("name", ["summary.csv", "runs.csv", "study.png"])
def test_a_study_refuses_at_once_to_overwrite_a_file_of_the_user_s(name, mission_file, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / name).write_text("mine")
    assert exit_status("study", mission_file, "--out", out, "--seeds=1", *NO_PLAN) == 2
    assert (names(out), (out / name).read_text()) == ({name}, "mine")


def test_a_folder_holds_one_study_and_loses_no_run(mission_file, tmp_path, monkeypatch):
    out = tmp_path / "out"
    (out / "runs").mkdir(parents=True)
    (out / "runs" / "notes.json").write_text("mine")
    for name in ("summary.csv", "runs.csv"):  # As the release left them, with no ledger.
        (out / name).write_bytes((FILES / "study" / name).read_bytes())
    study = partial(command, "study", mission_file, "--out", out, *NO_PLAN)
    study("--seeds=2")
    first = names(out / "runs")
    monkeypatch.setattr("stalc.study.runner._here", None, raising=False)  # Nothing more is run.
    study("--seeds=1")
    assert len(names(out / "runs")) == 2
    study("--seeds=2")
    assert names(out / "runs") == first
    assert "notes.json" in first

    (out / "summary.csv").write_text((out / "summary.csv").read_text() + "my own sums")
    assert exit_status("study", mission_file, "--out", out, *NO_PLAN) == 2


def test_an_experiment_replaces_an_earlier_one_and_nothing_else(mission_file, tmp_path):
    out = tmp_path / "out"
    command(
        "experiment", "overwatch-threshold", "--mission", mission_file, "--plan-only", "--out", out
    )
    (out / "threshold-50" / "notes.txt").write_text("mine")
    command("experiment", "five-node", "--out", out)
    assert {n for n in names(out) if "/" in n and "/." not in n} == {"threshold-50/notes.txt"}
    assert not (out / "threshold-10").exists()

    (out / "table.csv").write_text("mine")
    assert exit_status("experiment", "five-node", "--out", out) == 2
    assert (out / "table.csv").read_text() == "mine"
