"""Mission files as people write and save them."""

import json
from pathlib import Path

import pytest
import yaml
from hypothesis import assume, given
from hypothesis import strategies as st

from stalc.core.errors import InputError
from stalc.mission.document import parse_document, read_text
from stalc.mission.fields import LatLon
from stalc.mission.model import Mission
from stalc.mission.reader import read_mission
from stalc.mission.validation import validate

TEXT = """\
terrain:
  surface: Höhen und Täler/dsm.tif
observers:
  - {position: [497200, 3918370], sigma: 3, height: 4, range: 1000}
team:
  robots: [alpha, bravo, {name: charlie, start: {lat: 35.4, lon: -99.03}, heading: 90}]
  start: [497345, 3918570]
goals:
  - {position: [497350, 3918130], robots: 3}
seed: 10
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", name="mission.yaml"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_mission(tmp_path / name)

    return read


def test_values_and_paths(read, tmp_path):
    mission = read(TEXT)
    assert mission.terrain.surface == [tmp_path / "Höhen und Täler" / "dsm.tif"]
    assert [robot.name for robot in mission.team.robots] == ["alpha", "bravo", "charlie"]
    assert mission.team.robots[2].start == LatLon(lat=35.4, lon=-99.03)
    assert (mission.observers[0].range, mission.seed, mission.team.height) == (1000, 10, 1)
    assert Mission.model_validate_json(mission.model_dump_json()) == mission


def test_paths_do_not_depend_on_the_working_folder(read, tmp_path, monkeypatch):
    mission = read(TEXT)
    monkeypatch.chdir(tmp_path.parent)
    assert read_mission(Path(tmp_path.name) / "mission.yaml") == mission


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(read, encoding, newline):
    assert read(TEXT.replace("\n", newline), encoding) == read(TEXT)


@pytest.mark.parametrize(
    ("plain", "other"),
    [
        ("1000", "1e3"),
        ("{position: [497200", "{position:[497200"),
        ("start: {lat", "start:{lat"),
        ("  surface: ", "\xa0\xa0surface:\xa0"),
        ("1000", "1.0E+3"),
        ("1000", "'1e3'"),
        ("497200", '"497200"'),
        ("robots: 3", "robots: '3'"),
        ("robots: 3", "robots: 3.0"),
        ("seed: 10", "seed: 010"),
        ("seed: 10", "seed: 1e1"),
        ("Täler/dsm", "Täler\\dsm"),
        ("seed: 10", "seed: 10\ngraph:\n  # cover_threshold: 0.2"),
        (
            "{position: [497350, 3918130], robots: 3}",
            "{<<: {position: [497350, 3918130], robots: 1}, robots: 3}",
        ),
    ],
)
def test_other_spellings(read, plain, other):
    assert plain in TEXT
    assert read(TEXT.replace(plain, other)) == read(TEXT)


def test_json(read):
    assert read(json.dumps(yaml.safe_load(TEXT), indent="\t"), name="m.json") == read(TEXT)


def test_words_that_yaml_would_take_for_booleans(read):
    mission = read(TEXT.replace("alpha, bravo", "no, true") + "replan: off")
    assert [robot.name for robot in mission.team.robots[:2]] == ["no", "true"]
    assert mission.replan == "off"


@pytest.mark.parametrize("name", ["2024_05", "2024-05-01", "0x10", "0o7", "12:30", "True", ".inf"])
@pytest.mark.parametrize("directive", ["", "%YAML 1.1\n---\n"])
def test_only_decimal_numbers_are_numbers(name, directive):
    assert parse_document(f"{directive}a: {name}\nb: 010", "test") == {"a": name, "b": 10}


@given(
    st.text("aZ 9äÄéÃßñø€°µ–’½", min_size=1, max_size=60),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    st.sampled_from([0, 15_000]),
)
def test_no_letter_is_misread_wherever_it_stands(tmp_path_factory, word, encoding, comment):
    text = TEXT.replace("Höhen und Täler", "site") + "# some comment\n" * comment + f"name: {word}"
    raw = text.encode(encoding)
    assume(encoding != "cp1252" or "\ufffd" in raw.decode(errors="replace"))  # or it is UTF-8 too
    path = tmp_path_factory.getbasetemp() / "letters.yaml"
    path.write_bytes(raw)
    assert read_text(path)[-len(word) - 50 :] == text[-len(word) - 50 :]


def test_a_number_of_robots():
    document = yaml.safe_load(TEXT)
    document["team"]["robots"] = 60
    names = [robot.name for robot in Mission.model_validate(document).team.robots]
    assert (names[0], names[25], names[26], len(set(names))) == ("alpha", "zulu", "alpha2", 60)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("sigma", "sigmma", "unknown key 'sigmma' in observers[0]; did you mean 'sigma'?"),
        ("goals", "Goals", "unknown key 'Goals'; did you mean 'goals'?"),
        ("lon:", "long:", "'long' in team.robots[2].start; did you mean 'lon'?"),
        ("seed: 10", "max_slope: 10", "unknown key 'max_slope'; it belongs under terrain."),
        ("seed: 10", "planner: {xyzzy: 1}", "'xyzzy' in planner; the keys are solver"),
        ("seed: 10", "seed: 10\nseed: 11", "line 11: duplicate key 'seed', first given on line 10"),
        ("height: 4", "height: 4, height: 5", "line 4: duplicate key 'height'"),
        ("height: 4", "height: 4 m", "observers[0].height should be a number, but is '4 m'"),
        ("height: 4", "height: true", "observers[0].height should be a number"),
        ("height: 4", "height: 4,5", "unknown key '5' in observers[0]"),
        ("height: 4", "height: nan", "observers[0].height should be a finite number"),
        ("sigma: 3", "sigma: -3", "observers[0].sigma should be greater than or equal to 0"),
        ("sigma: 3", "covariance: [[1, 5], [5, 1]]", "positive semi-definite"),
        ("sigma: 3", "samples: [[1, 2]]", "exactly one of position, polygon, along and samples"),
        ("[497350, 3918130]", "[1, 2, 3]", "goals[0].position should be [x, y], {lat"),
        ("[497350, 3918130]", "[1, north]", "goals[0].position[1] should be a number"),
        ("position: [497350, 3918130], ", "", "goals[0].position is missing"),
        ("lat: 35.4", "lat: -99", "team.robots[2].start.lat should be greater"),
        ("robots: 3", "robots: 4", "the goals want 4 robots, but the team has only 3"),
        ("bravo", "alpha", "2 robots are named 'alpha'"),
        ("bravo", "1", "robot name '1' cannot be a ROS namespace"),
        ("bravo", "Über-1", "'Über-1' cannot be a ROS namespace"),
        ("bravo", "Über-1", "try 'Uber_1'"),
        ("  start: [497345, 3918570]\n", "", "start is missing, and 'alpha' has none"),
        ("surface", "canopy", "canopy goes with ground"),
        ("terrain:", "terrain:\n  bounds: [5, 0, 1, 9]", "each min below its max"),
        ("  surface", "\tsurface", "indent with spaces, not tabs"),
        ("seed: 10", "seed: !!python/object/apply:os.getpid []", "the tag '!!python"),
        ("seed: 10", "seed: " + "[" * 40 + "]" * 40, "nested more than 32"),
        ("seed: 10", "seed: " + "[" * 700 + "]" * 700, "nested more than 32"),
        ("seed: 10", "seed: &a [*a]", "nested more than 32"),
    ],
    ids=lambda text: text[:20],
)
def test_message_names_the_cause(read, right, wrong, message):
    with pytest.raises(InputError) as caught:
        read(TEXT.replace(right, wrong, 1))
    assert message in str(caught.value)
    assert "mission.yaml" in str(caught.value)


@pytest.mark.parametrize(
    ("section", "key", "value", "message"),
    [
        ("team", "robots", 10**9, "1 to 500 robots"),
        ("team", "robots", [f"r{i}" for i in range(501)], "at most 500"),
        (None, "observers", [{"samples": [[0, 0]] * 10_001}], "at most 10000"),
    ],
    ids=["count", "names", "samples"],
)
def test_limits(section, key, value, message):
    document = yaml.safe_load(TEXT)
    document.get(section, document)[key] = value
    with pytest.raises(InputError, match=message):
        validate(Mission, document, "test")


def test_aliases_and_merges_cannot_unfold_without_end():
    nested = ["a0: &a0 [1]", *(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]" for n in range(1, 12))]
    keys = ", ".join(f"k{n}" for n in range(1000))
    merged = [f"a: &a {{{keys}}}", *(f"b{n}: {{<<: *a}}" for n in range(1000))]
    for lines in (nested, merged):
        with pytest.raises(InputError, match="more than 200,000 values"):
            parse_document("\n".join(lines), "test")


def test_files_that_are_no_missions(read, tmp_path):
    for text, message in {"": "is empty", "- 1": "should hold keys", "II*\0": "not a text"}.items():
        with pytest.raises(InputError, match=message):
            read(text)
    with pytest.raises(InputError, match="duplicate key 'a'"):
        read('{"a": 1, "a": 2}', name="m.json")
    with pytest.raises(InputError, match=r"gone\.yaml does not exist"):
        read_mission(tmp_path / "gone.yaml")
    with pytest.raises(InputError, match="cannot read"):
        read_mission(tmp_path)


ANYTHING = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=5,
)


@given(ANYTHING)
def test_any_value_anywhere_is_taken_or_explained(value):
    document = yaml.safe_load(TEXT)
    document["terrain"] |= {"obstacles": [], "crs": None, "height_unit": None}
    for holder in (document, document["terrain"], document["team"], document["observers"][0]):
        for key, kept in holder.items():
            holder[key] = value
            try:
                mission = validate(Mission, document, "test")
            except InputError:
                pass
            else:
                assert Mission.model_validate_json(mission.model_dump_json()) == mission
            holder[key] = kept
