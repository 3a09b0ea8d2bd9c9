"""A results folder holds one run's files, and what cannot be made again is never replaced."""

import resource
import shutil
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from mcap.reader import make_reader
from mcap.writer import Writer

import stalc
from tests.release.released import FILES, command, exit_status, promised

pytestmark = pytest.mark.filterwarnings("ignore::stalc.StalcWarning")

MISSION = FILES / "site" / "mission.yaml"


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    command("report", FILES / "recording.mcap", "--mission", MISSION, "--out", folder)
    return folder


@pytest.fixture
def out(simulated, tmp_path):
    return shutil.copytree(simulated, tmp_path / "out")


def as_the_release_left_it(folder):
    for file in folder.glob(".stalc*"):
        file.unlink()
    shutil.copytree(FILES / "results", folder, dirs_exist_ok=True)


@pytest.mark.parametrize("by_the_release", [False, True])
def test_a_plan_leaves_nothing_of_an_earlier_simulation(out, by_the_release):
    """The later site has no place on the globe, and so no GPX or KML."""
    if by_the_release:
        as_the_release_left_it(out)
    (out / "notes.txt").write_text("mine")
    planned = stalc.plan(stalc.load_mission(MISSION))
    terrain = planned.scenario.terrain
    terrain = replace(terrain, grid=replace(terrain.grid, crs=""))
    stalc.save(replace(planned, scenario=replace(planned.scenario, terrain=terrain)), out=out)
    gone = {"metrics.json", "tracks.csv", "routes.gpx", "routes.kml"}
    visible = {file.name for file in out.glob("[!.]*")}
    assert (visible & gone, visible >= {*promised("results"), "notes.txt"} - gone) == (set(), True)


def test_a_real_drive_is_kept(tmp_path, capsys):
    """Real robots have no simulator to tell their true poses."""
    real, out = tmp_path / "real.mcap", tmp_path / "out"
    with (FILES / "recording.mcap").open("rb") as source, real.open("wb") as target:
        writer, ids = Writer(target), {}
        writer.start("ros2")
        for schema, channel, message in make_reader(source).iter_messages():
            if channel.topic not in ids:
                kind = writer.register_schema(schema.name, schema.encoding, schema.data)
                ids[channel.topic] = writer.register_channel(channel.topic, "cdr", kind)
            if channel.topic != "/stalc/truth":
                writer.add_message(ids[channel.topic], message.log_time, message.data, 0)
        writer.finish()
    for _ in range(2):
        command("report", real, "--mission", MISSION, "--out", out)
    before = contents(out)
    for words in (
        ["plan", MISSION, "--out", out],
        ["run", MISSION, "--out", out],
        ["report", FILES / "recording.mcap", "--mission", MISSION, "--out", out],
        ["solve", FILES / "problem.json", "--out", out / "plan.json"],
    ):
        assert exit_status(*words) == 2
        assert "real drive" in capsys.readouterr().err
        assert contents(out) == before


def test_a_real_drive_that_the_release_reported_is_kept(out, capsys):
    """Each robot stamps its poses by its own clock."""
    as_the_release_left_it(out)
    header, *rows = (out / "tracks.csv").read_text().splitlines()
    late = np.random.default_rng(0).uniform(0, 0.002, len(rows))
    rows = [
        f"{float(row.split(',')[0]) + delay:.4f},{row.split(',', 1)[1]}"
        for row, delay in zip(rows, late, strict=True)
    ]
    (out / "tracks.csv").write_text("\n".join([header, *rows]))
    before = contents(out)
    assert exit_status("plan", MISSION, "--out", out) == 2
    assert "real drive" in capsys.readouterr().err
    assert contents(out) == before


def test_a_result_that_the_user_has_edited_is_kept(out, capsys):
    (out / "routes.gpx").write_text("<gpx>with my own waypoints</gpx>")
    before = contents(out)
    assert exit_status("plan", MISSION, "--out", out) == 2
    assert "routes.gpx" in capsys.readouterr().err
    assert contents(out) == before


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (["solve", FILES / "problem.json", "--out", "mission.yaml"], "mission.yaml"),
        (["solve", FILES / "problem.json", "--model", "mine.lp"], "mine.lp"),
        (["solve", FILES / "problem.json", "--model", "mine.mps"], "mine.mps"),
        (["check", MISSION, "--out", "aerial.png"], "aerial.png"),
        (["check", MISSION, "--out", "aerial.jpg"], "aerial.jpg"),
        (["check", MISSION, "--out", "paper.pdf"], "paper.pdf"),
        (["plan", MISSION, "--out", "."], "map.png"),
        (["world", MISSION, "--out", "."], "ground.png"),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_a_command_replaces_its_own_file_and_no_other(tmp_path, monkeypatch, capsys, words, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text("mine")
    assert exit_status(*words) == 2
    assert name in capsys.readouterr().err
    assert contents(tmp_path) == {name: b"mine"}
    (tmp_path / name).unlink()
    command(*words)
    command(*words)


def test_python_replaces_only_a_file_of_the_same_format(tmp_path):
    problem, plan = (shutil.copy(FILES / name, tmp_path) for name in ("problem.json", "plan.json"))
    before = contents(tmp_path)
    with pytest.raises(stalc.InputError, match=r"problem\.json"):
        stalc.write_plan(stalc.read_plan(plan), problem)
    with pytest.raises(stalc.InputError, match=r"plan\.json"):
        stalc.write_problem(stalc.read_problem(problem), plan)
    assert contents(tmp_path) == before
    other = stalc.read_plan(FILES / "results" / "plan.json")
    stalc.write_plan(other, plan)
    assert stalc.read_plan(plan) == other


def test_the_releases_preview_and_world_are_replaced(tmp_path):
    Figure(figsize=(9, 9), dpi=110).savefig(tmp_path / "preview.png")
    command("check", MISSION, "--out", tmp_path)
    old = '<model name="the__site"><uri>ground.obj</uri><uri>trees_9.obj</uri></model>'
    for name in ("world.sdf", "ground.obj", "trees_9.obj", "mine.obj"):
        (tmp_path / name).write_text(old)
    command("world", MISSION, "--out", tmp_path)
    assert [name for name, data in contents(tmp_path).items() if data == old.encode()] == [
        "mine.obj"
    ]


def test_a_full_disk_is_named_whatever_a_library_makes_of_it(out, capsys):
    """No file may grow beyond 64 kB, which SQLite is the first to want."""
    before, limits = contents(out), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (64_000, limits[1]))
    try:
        status = exit_status("report", FILES / "recording.mcap", "--mission", MISSION, "--out", out)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (status, contents(out), list(out.glob(".writing*"))) == (2, before, [])
    assert capsys.readouterr().err.endswith(f"cannot write to {out}: File too large.\n")
