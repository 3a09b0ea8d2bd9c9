"""A whole day with real nodes, none of which but the base station's is ever restarted."""

import json
import math
import os
import subprocess
import sys
from unittest import mock

import numpy as np
import pyproj
import pytest
import shapely
import yaml

from stalc.protocol.messages import Failure, Mode, Stop
from stalc_ros.common import topics
from stalc_ros.tools.recording import read_recordings
from tests.ros.yard import CRS, STARTS, at

pytest.importorskip("tf2_msgs", reason="needs a ROS 2 shell: source install/setup.bash")

TO_DEGREES = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform
POND = [(28, 14), (32, 14), (32, 26), (28, 26)]
CLOSE = yaml.safe_dump({"close_area": {"name": "pond", "polygon": [at(*each) for each in POND]}})
OBSERVER = f"add_observer: {{position: {at(95, 55)}, range: 5}}"


def launch(bench, robots=("alpha",), **keys):
    """With GPS, so that a goal may be small, and with a light controller."""
    bench.launch(robots, safety={"localization": "gps"}, control={"samples": 480}, **keys)

    def send_fixes():
        for name, base in bench.bases.items():
            base.send_fix(*TO_DEGREES(*np.add(at(*STARTS[name]), base.antenna))[::-1], 0.2)

    bench.each_tick.append(send_fixes)


def place(bench, robot):
    base = bench.bases[robot]
    return STARTS[robot][0] + base.x, STARTS[robot][1] + base.y


def report(bench):
    return bench.reports[-1]


def command(bench, *words):
    """`stalc team`, from a shell that has joined the test's network, with the clock standing."""
    words = [sys.executable, "-m", "stalc", "team", *map(str, words)]
    with subprocess.Popen(words, stdout=-1, stderr=-2, text=True, env=os.environ) as process:
        bench.wait(lambda: process.poll() is not None)
        bench.settle()
        return process.returncode, " ".join(process.stdout.read().split())


def approve(bench):
    """No robot moves under the plan that waits, however long that takes."""
    bench.until(lambda: report(bench).proposal >= 0, 60)
    assert all(bench.stays(0.5, robot) for robot in bench.bases)
    assert bench.call("approve").success
    bench.until(lambda: report(bench).mode == Mode.GO)


def arrive(bench, sortie, **places):
    bench.until(lambda: report(bench).done, 90)
    assert (report(bench).sortie, report(bench).failure) == (sortie, Failure.NONE)
    for robot, (goal, radius) in places.items():
        assert math.dist(place(bench, robot), goal) <= radius


def test_a_whole_day(bench):
    """Every setting has its default, so the drives are short enough for odometry alone."""
    bench.launch(("alpha", "bravo"), goal=(42, 20), extra=["recorder"])
    tracks = []
    bench.each_tick.append(lambda: tracks.append([place(bench, name) for name in bench.bases]))

    # Review, approve, arrive.
    bench.until(lambda: bench.reports and report(bench).revision == 0)
    assert "plan 0 (first plan) waits for approval" in command(bench, "status")[1]
    assert command(bench, "approve")[0] == 0
    arrive(bench, 1, alpha=((42, 20), 10), bravo=((42, 20), 10))

    # A second objective, for one robot; a change on the way; and a restart while that waits.
    stayed = place(bench, "alpha")
    assert command(bench, "goto", at(62, 14), "--robots", "bravo")[0] == 0
    approve(bench)
    bench.run(3)
    since = len(tracks)
    assert bench.call("change", OBSERVER).success
    assert bench.call("change", CLOSE).success
    bench.until(lambda: report(bench).mode == Mode.SHELTER)
    bench.restart_base(relaunched=True)
    bench.run(1)
    assert (report(bench).sortie, report(bench).mode) == (2, Mode.SHELTER)
    assert bench.call("change", "remove_observer: 1").success
    approve(bench)
    arrive(bench, 2, bravo=((62, 14), 10), alpha=(stayed, 4))

    # A robot is taken out, the other sets off alone, and that sortie is aborted.
    assert command(bench, "take-out", "alpha")[0] == 0
    assert command(bench, "take-out", "zulu") == (
        2,
        "error: take_out: 'zulu' is not one of the robots, which are: alpha, bravo.",
    )
    assert bench.call("change", f"set_goals: [{{position: {at(90, 30)}}}]").success
    approve(bench)
    bench.run(3)
    assert (bench.stop("alpha"), report(bench).team) == (Stop.HELD, ["bravo"])
    assert bench.call("abort").success
    assert bench.halts("bravo") <= 0.2
    bench.run(1)

    # It is given back, and both go home: round the pond, which is still closed.
    assert bench.call("give_back", "alpha").success
    assert command(bench, "home")[0] == 0
    approve(bench)
    arrive(bench, 4, alpha=(STARTS["alpha"], 10), bravo=(STARTS["alpha"], 10))
    driven = np.array(tracks)
    assert shapely.Polygon(POND).distance(shapely.multipoints(driven[since:].reshape(-1, 2))) > 0.7
    assert np.hypot(*(driven[:, 0] - driven[:, 1]).T).min() > 1.5

    bench.run(0.3)
    bench.nodes["/recorder"].finish()
    bench.kill("/recorder")
    folders = [bench.folder / f"run_sortie-{number}" for number in (1, 2, 3, 4)]
    assert sorted(each for each in bench.folder.glob("run*") if each.is_dir()) == folders
    assert all((folder / "report.html").stat().st_size > 100_000 for folder in folders)
    metrics = [json.loads((folder / "metrics.json").read_text()) for folder in folders]
    assert [each["failure"] for each in metrics] == [None, None, "aborted", None]
    assert [each["revisions"][0]["cause"] for each in metrics] == [
        "first plan",
        "new goals",
        "alpha taken out; new goals",
        "alpha given back; going home",
    ]
    assert [each["about"] for each in metrics[1]["changes"]] == [
        "observer 1 is reported",
        "pond closed",
        "observer 1 has gone",
    ]
    whole = np.hypot(*np.diff(driven, axis=0).T).sum()
    assert sum(each["distance"] for each in metrics) == pytest.approx(whole, rel=0.03)
    _, day = read_recordings([*bench.folder.glob("*.mcap")])
    for sortie, own in zip(day.sorties, metrics, strict=True):
        first_pose = min(track[0, 0] for track in sortie.tracks.values())  # Where `own` begins.
        assert sortie.duration - first_pose == pytest.approx(own["duration"], abs=1e-6)
        assert 0 <= first_pose < 0.2 + 1e-6


def test_another_mission_file_is_driven_from_where_the_team_is_and_outlives_a_restart(bench):
    launch(bench, goal=(38, 20))
    second = bench.folder / "afternoon.yaml"
    keys = yaml.safe_load(bench.mission.read_text())
    second.write_text(yaml.safe_dump(keys | {"goals": [{"position": at(20, 20), "radius": 3}]}))
    bench.set_out()
    assert "under way" in bench.call("load_mission", second).message
    arrive(bench, 1, alpha=((38, 20), 10))
    assert bench.call("change", CLOSE).success
    assert "none.yaml" in bench.call("load_mission", "none.yaml").message
    assert bench.call("load_mission", second).success
    approve(bench)
    bench.run(1)
    assert bench.call("hold", "alpha").success
    bench.restart_base(relaunched=True)
    bench.run(1)
    assert bench.stays(1.0)
    assert (bench.stop(), report(bench).sortie) == (Stop.HELD, 2)
    track = []
    bench.each_tick.append(lambda: track.append(place(bench, "alpha")))
    assert bench.call("release", "alpha").success
    arrive(bench, 2, alpha=((20, 20), 3))
    assert shapely.Polygon(POND).distance(shapely.multipoints(track)) > 0.7


def test_a_base_remembers_with_no_robot_heard_and_a_team_that_restarts_whole_begins_afresh(bench):
    launch(bench)
    orders = bench.listen(topics.ORDERS)
    bench.set_out()
    assert bench.call("abort").success
    assert bench.call("change", CLOSE).success
    controller = bench.specs["/alpha/controller"]
    bench.kill(controller.full_name)
    bench.restart_base(relaunched=False)
    bench.run(0.5)
    assert (report(bench).failure, orders[-1].mode) == (Failure.ABORTED, Mode.ABORT)
    assert shapely.from_wkb(bytes(orders[-1].closed)).contains(shapely.Point(at(30, 20)))
    assert (bench.folder / "days").stat().st_mode & 0o077 == 0

    bench.restart_base(relaunched=True)
    bench.start(controller)
    bench.run(4)
    assert (report(bench).proposal, len(orders[-1].closed)) == (0, 0)


def test_a_restarted_base_takes_up_the_day_of_a_team_that_it_hears_only_by_relay(bench):
    launch(bench, ("alpha", "bravo"))
    bench.set_out()
    assert bench.call("change", f"set_goals: [{{position: {at(20, 5)}}}]").success
    bench.until(lambda: report(bench).mode == Mode.SHELTER)
    bench.run(0.5)
    bench.restart_base(relaunched=True)
    commander = bench.nodes["/commander"]
    with mock.patch.object(commander._statuses, "take", return_value=[]):
        bench.until(lambda: commander.commander.fleet.entries, 10)
        bench.run(1)
    assert (report(bench).revision, report(bench).mode) == (0, Mode.SHELTER)


def test_a_robot_that_never_hears_the_base_gets_its_plan_and_orders_from_a_teammate(bench):
    launch(bench, ("alpha", "bravo"))
    bench.nodes["/bravo/controller"]._radio._air._cut = {""}
    bench.nodes["/commander"]._air._cut = {"bravo"}
    bench.set_out()
    assert list(report(bench).absent) == []
    assert bench.call("pause").success
    assert bench.halts("bravo") <= 0.5
    assert bench.call("resume").success
    bench.until(bench.moving)
    bench.bases["bravo"].emergency_stop(True)
    assert bench.until(lambda: report(bench).mode == Mode.PAUSE) <= 0.7
