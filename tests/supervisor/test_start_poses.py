import pytest

from stalc.base.supervisor.commander import Commander
from stalc.cli.main import main
from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.mission.reader import read_mission
from stalc.scenario.load import load_scenario
from tests.ros.yard import at, write_mission

pytestmark = pytest.mark.filterwarnings("ignore::stalc.core.errors.StalcWarning")


def scenario(folder, robot, localization):
    team = {"robots": [{"name": "alpha", **robot}], "start": at(15, 20)}
    file = write_mission(folder, team=team, safety={"localization": localization})
    return load_scenario(read_mission(file))


def test_the_made_up_team_of_a_first_mission_is_only_simulated(tmp_path):
    write_mission(tmp_path)
    with pytest.raises(SystemExit):
        main(["init", str(tmp_path / "dsm.tif"), "--out", str(tmp_path / "first.yaml")])
    first = load_scenario(read_mission(tmp_path / "first.yaml"))
    assert Commander(first, real=False).notice == "planning"
    with pytest.raises(InputError, match=r"alpha, bravo, charlie: .* `start` and `heading`"):
        Commander(first, real=True)


@pytest.mark.parametrize(
    ("localization", "robot", "accepted"),
    [
        ("start", {"start": at(15, 20), "heading": 0}, True),
        ("start", {"start": at(15, 20)}, False),
        ("start", {"heading": 0}, False),
        ("gps", {"heading": 0}, True),
        ("gps", {"start": at(15, 20)}, True),
        ("map", {}, True),
    ],
)
def test_a_real_robot_needs_what_its_localization_cannot_find(
    tmp_path, localization, robot, accepted
):
    placed = scenario(tmp_path, robot, localization)
    if accepted:
        assert Commander(placed, real=True).notice == "planning"
    else:
        with pytest.raises(InputError, match=r"alpha: .*heading"):
            Commander(placed, real=True)


def test_a_real_robot_that_joins_is_not_taken_to_face_east(tmp_path):
    commander = Commander(
        scenario(tmp_path, {"start": at(15, 20), "heading": 0}, "start"), real=True
    )
    joining = {"name": "zulu", "start": at(20, 10)}
    with pytest.raises(InputError, match=r"zulu: .*heading"):
        commander.change(0, Change(add_robot=joining))
    commander.change(0, Change(add_robot=joining | {"heading": 90}))
    assert commander.fleet.joining["zulu"].yaw == pytest.approx(1.5708, abs=1e-4)


@pytest.mark.parametrize(("east", "heading"), [(19, None), (19, 0), (30, None)])
def test_a_robot_beside_water_may_not_set_off_to_find_its_heading(tmp_path, east, heading):
    pond = [at(east, 24), at(east + 3, 24), at(east + 3, 28), at(east, 28)]
    file = write_mission(
        tmp_path,
        terrain={"surface": "dsm.tif", "ground": "dtm.tif", "obstacles": [pond]},
        team={"robots": [{"name": "alpha", "start": at(15, 20), "heading": heading}]},
        safety={"localization": "gps"},
    )
    placed = load_scenario(read_mission(file))
    if east < 20 and heading is None:
        with pytest.raises(InputError, match=r"alpha: .* cannot see.*`heading`"):
            Commander(placed, real=True)
    else:
        assert Commander(placed, real=True).notice == "planning"
