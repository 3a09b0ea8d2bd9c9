"""A kept run is found again exactly while nothing that decides it has changed."""

import csv

import pytest

import stalc
from stalc.mission.model import Mission
from stalc.mission.reader import read_mission
from stalc.scenario.load import load_scenario
from stalc.study import trial
from stalc.study.identity import LATER_KEYS, fingerprint, plugin_code, require_code
from stalc.study.settings import varied
from stalc.study.truth import Truth
from tests.release.released import FILES, promised
from tests.release.surface import mission_keys

pytestmark = pytest.mark.filterwarnings("ignore::stalc.StalcWarning")

MISSION = Mission.model_validate(
    {
        "terrain": {"ground": "/site/dtm.tif"},
        "observers": [{"position": [5, 5]}],
        "team": {"robots": 2, "start": [1, 1]},
        "goals": [{"position": [9, 9]}],
        "simulation": {"events": [{"at": 3, "fail_robot": "bravo"}]},
    }
)


def key(mission):
    return trial.Trial(mission, (Truth("mean"),), plugin_code(mission)).key("terrain")


@pytest.fixture
def package(tmp_path, monkeypatch):
    """An editable install, whose files no record lists. It offers a planner named as the test."""
    (info := tmp_path / "probe-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: probe\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[stalc.planners]\n{tmp_path.name} = probe:Planner\n")
    (folder := tmp_path / "probe").mkdir()
    (folder / "__init__.py").write_text("from probe.inner import Planner")
    (folder / "inner.py").write_text("Planner = 1")
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path.name, folder / "inner.py"


def test_a_run_has_the_name_that_the_release_gave_it(monkeypatch):
    """Both digests were worked out by 0.1.0."""
    then = promised("mission")
    added = {k for k in mission_keys() if k not in then and k.rpartition(".")[0] in {"", *then}}
    assert {k.replace("[]", "") for k in added if not k.endswith("[]")} == set(LATER_KEYS)
    monkeypatch.setattr(trial, "version", lambda _: "0.1.0")
    assert (
        key(varied(MISSION, {"planner.objective": "paper", "safety.max_tilt": 35}))
        == "1349792257459227fe94421be16abb2c"
    )
    assert key(MISSION) != "1349792257459227fe94421be16abb2c"  # It would mix two objectives' runs.
    site = load_scenario(read_mission(FILES / "site" / "mission.yaml"))
    assert fingerprint(site) == "b1520e13d1bca548e76dd217b8be734d"


def test_a_plugin_its_parameters_and_its_code_all_change_the_name(package):
    name, source = package
    assert key(varied(MISSION, {"planner.method": "milp"})) == key(MISSION)
    choices = "milp", {"name": "milp", "parameters": {"formulation": "tight"}}, name
    missions = [varied(MISSION, {"planner.method": choice}) for choice in choices]
    keys = set(map(key, missions))
    source.write_text("Planner = 2")
    assert len({*keys, key(missions[-1])}) == 4


def test_a_file_that_a_parameter_names_counts(mission_file):
    (weights := mission_file.with_name("weights.txt")).write_text("1")
    parameters = {"files": [str(weights)], "text": "x" * 5000}
    settings = {"graph.detection": {"name": "learnt", "parameters": parameters}}
    scenario = stalc.load_mission(mission_file, settings)
    before = fingerprint(scenario)
    assert fingerprint(scenario) == before
    weights.write_text("2")
    assert fingerprint(scenario) != before


def test_a_worker_that_holds_older_code_refuses_the_run(package):
    name, source = package
    mission = varied(MISSION, {"planner.method": name})
    require_code(plugin_code(mission))
    source.write_text("Planner = 2")
    with pytest.raises(stalc.InputError, match=f"'{name}'.*restart the workers"):
        trial.run_trial(trial.Trial(mission, (Truth("mean"),), plugin_code(mission)))


def test_objects_from_python_reach_the_workers_and_are_never_taken_for_each_other(
    mission_file, tmp_path
):
    class Constant:
        label = r"a $\constant$"

        def __init__(self, value):
            self.value = value

        def measure(self, run):
            return self.value

    short = {"goals.0.position": [500_012, 4_400_012], "evaluation.metrics": [Constant(0)]}
    mission, out = stalc.load_mission(mission_file, short), tmp_path / "out"
    vary = {"evaluation.metrics.0": [Constant(-2), Constant(5), Constant("x")]}
    with pytest.raises(stalc.DriveError, match="the study metric 'Constant' is faulty"):
        stalc.run_study(mission, out=out, vary=vary, seeds=1, workers=1)
    rows = csv.DictReader((out / "summary.csv").read_text().splitlines())
    assert [row["Constant"] for row in rows] == ["-2.0", "5.0", ""]


@pytest.mark.parametrize("key", ["graph.overwatch", "control.motion_model"])
def test_a_missing_plugin_is_named_before_any_run(key, mission_file, tmp_path):
    with pytest.raises(stalc.InputError, match="named 'absent' is installed"):
        stalc.run_study(
            stalc.load_mission(mission_file), out=tmp_path / "out", vary={key: ["absent"]}
        )
    assert not (tmp_path / "out").exists()
