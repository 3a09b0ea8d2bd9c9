"""Edits to a mission's text, read back by another YAML library and compared line by line."""

import difflib
import re
from copy import deepcopy

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from stalc.core.errors import InputError
from stalc.mission.document import parse_document
from stalc.mission.rewriting import rewritten

TEXT = """\
# The mill, at dawn
terrain:
  surface: "dsm #2.tif"            # from the county
  # bounds: [1, 2, 3, 4]
  obstacles: water.geojson

observers:  # as reported
- position: [87, 247]              # the gate
  sigma: 3
# The second is a guess.
- {position: {lat: 1.5, lon: 2}, range: 300}  # the tower
-   # the road
    along:
        - - 1
          - 2
        - [3, 4]

# Who goes
team:
    robots: [alpha,   # leads
             bravo]   # is slow
    start:
goals: []  # none yet
radio: {}
seed: 0
# The end
"""
WORDS = st.text(max_size=6) | st.sampled_from(
    ["null", "No", "a: b", "<b>#", "{a:[1", "12", "Süd 2"]
)
VALUES = st.recursive(
    st.integers(-9, 9) | st.sampled_from([0.5, -497000.25]) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("abc"), inner),
    max_leaves=5,
)


def collections(value):
    if isinstance(value, dict | list):
        yield value
        for part in value.values() if isinstance(value, dict) else value:
            yield from collections(part)


def edited(change, text=TEXT):
    document = parse_document(text, "")
    change(document)
    after = rewritten(text, document)
    lines = difflib.ndiff(text.splitlines(), after.splitlines())
    return [line for line in lines if line[0] in "+-"]


@settings(max_examples=100)
@given(st.data())
def test_any_edits_are_read_back_and_additions_lose_no_comment(data):
    text = TEXT
    for _ in range(3):
        wanted = deepcopy(yaml.safe_load(text))
        part = data.draw(st.sampled_from(list(collections(wanted))))
        keys = list(part) if isinstance(part, dict) else range(len(part))
        deed = data.draw(st.sampled_from(["add", "set", "remove"] if keys else ["add"]))
        if deed == "remove":
            del part[data.draw(st.sampled_from(keys))]
        elif deed == "set":
            part[data.draw(st.sampled_from(keys))] = data.draw(VALUES)
        elif isinstance(part, dict):
            part[f"key{len(text)}"] = data.draw(VALUES)
        else:
            part.insert(data.draw(st.integers(0, len(part))), data.draw(VALUES))
        before, text = text, rewritten(text, wanted)
        assert parse_document(text, "") == wanted == yaml.safe_load(text)
        kept = re.findall(r"# [a-zA-Z].*", before if deed == "add" else "# The mill\n# The end")
        assert [remark for remark in kept if remark not in text] == []


def test_a_moved_place_changes_its_numbers_alone():
    assert edited(lambda d: d["observers"][0].update(position=[90.5, 247])) == [
        "- - position: [87, 247]              # the gate",
        "+ - position: [90.5, 247]              # the gate",
    ]
    assert edited(lambda d: d["terrain"].update(surface="a.tif"))[1] == (
        "+   surface: a.tif                   # from the county"
    )


def test_a_removed_entry_takes_only_its_own_comments():
    assert edited(lambda d: d["observers"].pop(0)) == [
        "- - position: [87, 247]              # the gate",
        "-   sigma: 3",
    ]
    assert all(
        line[0] == "-" and "Who" not in line for line in edited(lambda d: d["observers"].pop())
    )


def test_new_entries_are_laid_out_as_a_person_would():
    assert edited(lambda d: d["goals"].append({"position": [1, 2], "robots": ["bravo"]})) == [
        "- goals: []  # none yet",
        "+ goals:  # none yet",
        "+   - position: [1, 2]",
        "+     robots: [bravo]",
    ]


def test_one_of_two_places_that_share_an_anchor_moves_alone():
    text = "start: &home [1, 2]\nbase: &same {a: 1}\ngoal: *home\nmore:\n  <<: *same\n"
    for key, value in (("start", [5, 6]), ("goal", [5, 6]), ("more", {"a": 2}), ("base", {"a": 3})):
        wanted = yaml.safe_load(text) | {key: value}
        assert yaml.safe_load(rewritten(text, wanted)) == wanted
    with pytest.raises(InputError, match="anchor"):
        rewritten(text, yaml.safe_load(text) | {"start": "there"})
