"""Observers that face one way, walk a road, stand in a tower or fly."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stalc.core.errors import InputError
from stalc.mission.actors import ObserverSpec
from stalc.mission.validation import validate
from stalc.scenario.places import place_observer
from stalc.visibility.maps import visibility_map
from stalc.visibility.observers import eye_positions
from stalc.visibility.sight import chance_seen
from tests.scenes import flat_terrain, scene

FIELD = flat_terrain(100, 100, cell=1.0)


def placed(terrain=FIELD, **keys):
    return place_observer(terrain, validate(ObserverSpec, {"range": 1e6} | keys, "test"))


def both_ways(terrain, observer, places):
    """By the map that the plan is made on, and by the rays that judge it."""
    shed = visibility_map(scene(terrain, (1, 1), (2, 2), observers=[observer])).at(places)
    return np.array([shed, chance_seen(terrain, [observer], places, 1.0)])


@given(st.integers(-720, 720), st.integers(10, 350))
def test_only_what_is_faced_is_seen(facing, width):
    observer = placed(position=(50.5, 50.5), facing=facing, field_of_view=width)
    turns = np.arange(0, 360, 7)
    places = 50.5 + 45 * np.column_stack([np.cos(np.radians(turns)), np.sin(np.radians(turns))])
    off = abs((turns - facing + 180) % 360 - 180) - width / 2
    for chances in both_ways(FIELD, observer, places):
        assert chances[off < -1].min(initial=1) > 0.99
        assert chances[off > 1].max(initial=0) == 0


def test_a_field_of_view_needs_its_direction():
    with pytest.raises(InputError, match="field_of_view needs facing"):
        placed(position=(50, 50), field_of_view=90)


def test_an_observer_is_anywhere_along_a_road(tmp_path):
    road = placed(along=[(10, 10), (10, 70), (30, 70)])
    (x, y) = eye_positions(FIELD, road, 400)[0].T
    assert ((x == 10) | (y == 70)).all()
    assert np.mean(x > 10) == pytest.approx(0.25, abs=0.01)
    assert road.centre == (10, 50)

    (tmp_path / "road.json").write_text(
        '{"type": "LineString", "coordinates": [[9.5, 0], [9.5, 99]]}'
    )
    walled = flat_terrain(100, 100, [(11, 0, 12, 50, 5)], cell=1.0)
    chances = both_ways(walled, placed(walled, along=str(tmp_path / "road.json")), [(90, 50)])
    assert chances == pytest.approx(0.5, abs=0.06)


def test_a_tower_does_not_block_its_own_view():
    tower = flat_terrain(100, 100, [(47, 47, 54, 54, 23), (70, 0, 72, 100, 12)], cell=1.0)
    observer = placed(tower, position=(50.5, 50.5), height=20, stands_on="tower")
    assert eye_positions(tower, observer, 1)[1] == [20]
    # Beyond the wall, the line from 20 m up over 12 m comes down to 1 m at about 100 m.
    places = [(56, 50), (20, 20), (73, 50), (95, 50)]
    assert both_ways(tower, observer, places) == pytest.approx(
        np.array([[1, 1, 0, 0]] * 2), abs=1e-3
    )


def test_an_observer_in_the_air_may_be_over_water():
    lake = replace(FIELD, holes=np.indices(FIELD.grid.shape)[1] < 50)
    with pytest.raises(InputError, match="in a hole"):
        placed(lake, position=(20, 50), height=80)
    assert placed(lake, position=(20, 50), height=80, stands_on="air").centre == (20, 50)
    drone = placed(lake, along=[(0, 50), (100, 50)], height=80, stands_on="air")
    eyes, heights = eye_positions(lake, drone, 100)
    assert math.isclose(np.mean(eyes[:, 0] < 50), 0.5, abs_tol=0.02)
    assert (heights == 80).all()
