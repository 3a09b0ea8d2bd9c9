"""Whole missions, with every node in a process of its own."""

import csv
import json
import math
import os
import signal
import subprocess
import sys
import time
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader

from stalc.core.errors import InputError
from stalc_ros.common import topics, workspace
from stalc_ros.tools.recording import read_log, read_recordings
from tests.ros.yard import STARTS, at, write_mission

PATIENCE = 1500
NEW_OBSERVER = {"position": at(45, 2), "sigma": 0, "height": 2, "range": 25}


@pytest.fixture
def stalc(ros, tmp_path):
    """Starts the command line from a plain shell, and checks that it leaves nothing behind."""
    started = []
    (tmp_path / "rclpy.py").write_text("raise SystemExit('code from the working folder has run')")

    def start(*words):
        plain = {
            k: v for k, v in os.environ.items() if k not in ("AMENT_PREFIX_PATH", "PYTHONPATH")
        }
        plain.pop("PYTHONDONTWRITEBYTECODE", None)
        plain["PYTHONPATH"] = str(workspace.CHECKOUT / "src")
        code = "from stalc.cli.main import main; main()"
        started.append(
            subprocess.Popen(
                [sys.executable, "-P", "-c", code, *map(str, words)],
                cwd=tmp_path,
                env=plain | {"STALC_TEST_RUN": str(tmp_path)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
            )
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()
    wait_for(lambda: not nodes_of(tmp_path), 120)


def nodes_of(run):
    """The command line of each process that a run has started, by process id."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            if f"STALC_TEST_RUN={run}\0".encode() in (folder / "environ").read_bytes():
                found[int(folder.name)] = (folder / "cmdline").read_text()
        except OSError:
            continue
    return {pid: line for pid, line in found.items() if "stalc_ros." in line}


def wait_for(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.5)


def recorded(out, topic):
    """The messages so far, of a recording that is still being written."""
    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        log = read_log([*out.glob("*.mcap")], [topic.name])
        return [entry.message for entry in log[topic.name]]
    return []


def progress(out):
    return max((report.progress for report in recorded(out, topics.MISSION)), default=0)


def finish(process, status=0):
    output, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == status, errors
    assert "Traceback" not in errors
    return output, errors


def sockets_of(pids):
    """The local address of each of their UDP sockets, as the kernel writes it."""
    links = {
        str(fd.readlink())
        for pid in pids
        for fd in Path(f"/proc/{pid}/fd").iterdir()
        if fd.exists()
    }
    rows = [line.split() for line in Path("/proc/net/udp").read_text().splitlines()[1:]]
    return {row[1].split(":")[0] for row in rows if f"socket:[{row[9]}]" in links}


def test_a_team_replans_for_a_new_observer_and_then_for_a_killed_robot(stalc, tmp_path):
    mission = write_mission(
        tmp_path,
        ("alpha", "bravo"),
        goal=(85, 20),
        wanted=1,
        safety={"lost_after": 4},
        simulation={"events": [{"at": 3, "add_observer": NEW_OBSERVER}]},
    )
    out = tmp_path / "out"
    run = stalc("run", mission, "--out", out, "--ros")
    wait_for(lambda: progress(out) > 0.3 or run.poll() is not None)
    nodes = nodes_of(tmp_path)
    assert len(nodes) == 11
    assert sockets_of(nodes) == {"0100007F"}

    def driver():
        return max(recorded(out, topics.STATUS)[-4:], key=lambda s: s.state.pose[0])

    killed = driver().state.name
    (victim,) = (
        p for p, line in nodes.items() if ".controller " in line and f"/{killed}\0" in line
    )
    os.kill(victim, signal.SIGKILL)
    _, errors = finish(run)
    assert f"/{killed}/controller ended" in errors
    assert not nodes_of(tmp_path)

    planned, drive = read_recordings([*out.glob("*.mcap")])
    causes = [briefing.cause for _, briefing in drive.briefings]
    assert "observer" in causes[1]
    assert killed in causes[-1]
    assert len(drive.observers[-1][1]) == 2
    assert drive.tracks[killed][-1, 4] == 0
    (other,) = drive.tracks.keys() - {killed}
    assert math.dist(drive.tracks[other][-1, 1:3], planned.scenario.goals[0].position) < 10
    metrics = json.loads((out / "metrics.json").read_text())
    assert (metrics["completed"], metrics["collisions"]) == (True, 0)
    assert metrics["replans"] == len(causes) - 1


def test_a_warthog_sets_off_once_approved_and_its_recording_gives_the_results(stalc, ros, tmp_path):
    """In real time. A machine too busy for that makes the robot wait for its operator's word."""
    mission, out = write_mission(tmp_path, goal=(40, 26)), tmp_path / "out"
    here = Path(__file__).parent
    with (
        subprocess.Popen(
            [sys.executable, "-P", here / "standin.py", "alpha"], env=ros, stdout=subprocess.PIPE
        ) as base,
    ):
        try:
            real = ["--simulator", "none", "--map-only", "--insecure"]
            run = stalc("run", mission, "--out", out, "--ros", *real)

            def logged(words):
                return sum(log.read_text().count(words) for log in out.glob("*.log"))

            wait_for(lambda: logged("To approve it") or run.poll() is not None)
            wait_for(lambda: len(recorded(out, topics.STATUS)) > 20 or run.poll() is not None)
            approved_at, resumed = time.time(), 0
            print("aprove", "approve", sep="\n", file=run.stdin, flush=True)

            def ended():
                nonlocal resumed
                if (waits := logged("awaiting operator")) > resumed:
                    resumed = waits
                    print("resume", file=run.stdin, flush=True)
                return run.poll() is not None

            wait_for(ended)
        finally:
            base.terminate()
            record = json.loads(base.communicate()[0])
    _, errors = finish(run)
    assert "waits for approval: type `approve`" in errors
    assert "aprove: type one of approve, reject, pause, resume, abort, home, hold ROBOT," in errors
    assert "obstacle sensor" not in errors
    before = [command[1:] for command in record["commands"] if command[0] < approved_at]
    assert before
    assert not np.any(before)
    end = np.add(record["track"][-1][1:3], STARTS["alpha"])
    assert math.dist(end, (40, 26)) < 10
    assert record["commands"][-1][1:] == [0, 0]
    assert max(command[1] for command in record["commands"]) <= 2.0 + 1e-6

    finish(stalc("report", *out.glob("*.mcap"), "--out", tmp_path / "again"))
    for name in ("tracks.csv", "metrics.json", "plan.json"):
        assert (tmp_path / "again" / name).read_text() == (out / name).read_text()
    with (out / "tracks.csv").open() as file:
        last = list(csv.DictReader(file))[-1]
    assert math.dist((float(last["x"]), float(last["y"])), at(*end)) < 0.5


def test_a_run_that_stays_is_commanded_from_another_shell_and_reports_the_sortie(stalc, tmp_path):
    """The simulated radio reaches some 10 m, and the robot stops beyond that."""
    radio = {"radio": {"budget": 57}, "simulation": {"radio": "terrain"}}
    mission = write_mission(tmp_path, coordination={"on_link_loss": "stop"}, **radio)
    run = stalc("run", mission, "--out", out := tmp_path / "out", "--ros", "--stay")
    wait_for(lambda: "last heard" in "".join(map(Path.read_text, out.glob("*.log"))) or run.poll())
    assert "alpha was last heard" in finish(stalc("team", "--simulation", "status"))[0]
    print("abort", file=run.stdin, flush=True)
    wait_for(lambda: [*out.glob("*_sortie-1/metrics.json")] or run.poll())
    run.send_signal(signal.SIGINT)
    finish(run, 130)
    metrics = json.loads(next(out.glob("*_sortie-1/metrics.json")).read_text())
    assert (metrics["failure"], metrics["outages"][0]["for_good"]) == ("aborted", True)
    assert 8 < metrics["distance"] < 22


def test_a_goal_that_cannot_be_reached_is_status_3(stalc, tmp_path):
    run = stalc("run", write_mission(tmp_path, fenced=True), "--out", tmp_path / "out", "--ros")
    _, errors = finish(run, 3)
    assert "goals[0]" in errors
    assert not (tmp_path / "out" / "metrics.json").exists()


def test_no_node_outlives_a_run_that_is_killed(stalc, tmp_path):
    run = stalc("run", write_mission(tmp_path), "--out", tmp_path / "out", "--ros")
    wait_for(lambda: len(nodes_of(tmp_path)) == 9 or run.poll() is not None)
    assert run.poll() is None
    run.kill()
    wait_for(lambda: not nodes_of(tmp_path), 120)


def test_ctrl_c_ends_a_drive_with_one_line_and_a_whole_recording(stalc, tmp_path):
    mission, out = write_mission(tmp_path, vehicle={"max_speed": 0.2}), tmp_path / "out"
    run = stalc("run", mission, "--out", out, "--ros")
    wait_for(lambda: progress(out) > 0.01 or run.poll() is not None)
    run.send_signal(signal.SIGINT)
    _, errors = finish(run, 130)
    assert errors.splitlines()[-1] == "stopped by SIGINT."
    assert not nodes_of(tmp_path)
    assert "Traceback" not in next(out.glob("*.log")).read_text()
    (recording,) = out.glob("*.mcap")
    with recording.open("rb") as file:
        assert make_reader(file).get_summary().statistics.message_count > 100


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_the_doctor_stops_listening_when_it_is_ended(stalc, tmp_path, number):
    doctor = stalc("doctor", write_mission(tmp_path), "--seconds", "120", "--insecure")
    wait_for(lambda: sockets_of(nodes_of(tmp_path)) or doctor.poll() is not None)
    doctor.send_signal(number)
    _, errors = finish(doctor, 143 if number == signal.SIGTERM else -number)
    assert errors.endswith("stopped by SIGTERM.\n") or number == signal.SIGKILL
    wait_for(lambda: not nodes_of(tmp_path), 30)
