import re

import pytest

from stalc.base.check import check_mission
from stalc.mission.model import Mission
from stalc.mission.reader import read_mission
from stalc.simulation.sites import write_example
from tools.mission_reference import PAGE, page


def test_reference_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "run: python -m tools.mission_reference"


def test_reference_has_every_key_of_the_schema():
    schema = Mission.model_json_schema()
    models = [schema, *schema["$defs"].values()]
    keys = {key for model in models for key in model.get("properties", ())}
    keys -= {"lat", "lon", "parameters"}  # Parts of a position and of a plug-in, given as types.
    assert set(re.findall(r"^\| `(\w+)` \|", page().split("## Keys")[1], re.MULTILINE)) == keys


@pytest.mark.parametrize("index", [0, 1])
def test_missions_on_the_page_work_on_the_meadow(tmp_path, index):
    path = write_example("meadow", tmp_path)
    path.write_text(re.findall(r"```yaml\n(.*?)```", page(), re.DOTALL)[index])
    assert check_mission(read_mission(path)).fault is None
