import re

import pytest

from stalc.core.errors import InputError
from stalc.mission.reader import read_mission
from stalc.study.settings import combinations, varied

MISSION = """
terrain: {ground: ground.tif}
observers: [{position: [5, 5], sigma: 1}]
team: {robots: 3, start: [0, 0]}
goals: [{position: [9, 9], robots: 3}]
"""


@pytest.fixture
def mission(tmp_path):
    (tmp_path / "ground.tif").touch()
    (tmp_path / "mission.yaml").write_text(MISSION)
    return read_mission(tmp_path / "mission.yaml")


def test_variations_make_a_grid_of_typed_values():
    assert combinations([]) == [{}]
    assert combinations(["a.b=1, 2.5", "c=[1,2],open"]) == [
        {"a.b": 1, "c": [1, 2]},
        {"a.b": 1, "c": "open"},
        {"a.b": 2.5, "c": [1, 2]},
        {"a.b": 2.5, "c": "open"},
    ]


def test_a_setting_changes_its_key_and_nothing_else(mission):
    changed = varied(mission, {"graph.overwatch_scale": 0.4, "observers[0].height": 7})
    assert (changed.graph.overwatch_scale, changed.observers[0].height) == (0.4, 7)
    back = {"graph.overwatch_scale": 1.0, "observers.0.height": mission.observers[0].height}
    assert varied(changed, back).model_dump() == mission.model_dump()


def test_joined_keys_take_the_same_value(mission):
    changed = varied(mission, {"team.robots+goals.0.robots": 5})
    assert (len(changed.team.robots), changed.goals[0].robots) == (5, 5)


@pytest.mark.parametrize(
    ("variations", "told"),
    [
        (["team.height"], "KEY=VALUE"),
        (["=1"], "KEY=VALUE"),
        (["seed=1,2"], "--seeds"),
        (["team.height=1,1"], "only once"),
        (["team.height=1", "team.height=2"], "only once"),
        (["team.height=[1"], "--vary team.height=[1"),
        (["graph.overwatch_scal=1"], "did you mean 'overwatch_scale'"),
        (["team.height=-1"], "team.height"),
        (["observers.3.height=1"], "observers is a list of 1"),
        (["observers.0.sigma.x=1"], "observers.0.sigma is a single value"),
        ([f"key{n}=1,2,3,4,5,6,7,8,9,10" for n in range(9)], "the limit is"),
    ],
)
def test_a_bad_variation_is_refused_with_its_cause(mission, variations, told):
    with pytest.raises(InputError, match=re.escape(told)):
        [varied(mission, settings) for settings in combinations(variations)]
