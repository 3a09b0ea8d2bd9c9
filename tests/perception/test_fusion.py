"""How far the mapper trusts the network, tried with one that says whatever the test wants."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stalc.core.geometry import Pose
from stalc.robot.perception.bodies import Nearby
from stalc.robot.perception.classes import GROUND_CLASSES, UNLABELLED, Label
from stalc.robot.perception.costmap import LETHAL, OBSTACLE, UNKNOWN
from stalc.robot.perception.frames import camera_mount
from stalc.robot.perception.prediction import CELLS, Prediction, grid_origin
from tests.perception.views import FLOOR, cost_at, new_mapper, view

SCENE = view([FLOOR, (4, -0.5, 0, 5, 0.5, 0.6)])


@dataclass
class Says:
    chances: dict

    def predict(self, frame):
        self.shown = frame
        classes, zeros = np.zeros((len(GROUND_CLASSES), CELLS, CELLS), "f4"), np.zeros((CELLS,) * 2)
        for label, chance in self.chances.items():
            classes[label] = chance
        return Prediction(grid_origin(frame), classes, zeros, zeros, zeros, zeros, zeros + 1, zeros)


def costmap_with(chances, frame=SCENE, **costs):
    mapper = new_mapper(chances and Says(chances), costs=costs)
    mapper.add_frame(frame)
    return mapper.costmap()


@given(st.lists(st.floats(0.001, 1), min_size=len(GROUND_CLASSES), max_size=len(GROUND_CLASSES)))
def test_the_network_never_lowers_a_cost_or_frees_unseen_ground(odds):
    chances = np.array(odds) ** 8
    alone, both = costmap_with(None), costmap_with(dict(enumerate(chances / chances.sum())))
    seen = alone.costs != UNKNOWN
    assert (both.costs[seen] >= alone.costs[seen]).all()
    assert (both.costs[seen] != UNKNOWN).all()
    assert (both.costs[~seen] >= LETHAL).all()


def test_classes_cost_what_the_user_says():
    assert cost_at(costmap_with({Label.GRASS: 1}, classes={"grass": 77}), 3, 0) == 77
    assert cost_at(costmap_with({Label.WATER: 1}), 3, 0) == 240
    assert cost_at(costmap_with({Label.WATER: 1}, classes={"water": 150}), 3, 0) == 150


def test_doubt_between_lethal_classes_is_lethal():
    doubt = {Label.DIRT: 0.4, Label.ROCK: 0.3, Label.BUSH: 0.3}
    assert cost_at(costmap_with(doubt), 3, 0) >= LETHAL


@pytest.mark.parametrize(
    ("chances", "allowed", "cost"),
    [
        ({Label.TALL_GRASS: 1}, [], OBSTACLE),
        ({Label.TALL_GRASS: 1}, ["tall_grass"], 100),
        ({Label.TALL_GRASS: 0.7, Label.ROCK: 0.3}, ["tall_grass"], OBSTACLE),
        ({Label.DIRT: 1}, ["tall_grass"], OBSTACLE),
    ],
)
def test_an_obstacle_is_cleared_only_where_the_user_allows(chances, allowed, cost):
    assert cost_at(costmap_with(chances, drive_through=allowed), 4.1, 0) == cost


def test_a_drop_is_never_cleared():
    cliff = view([(-99, -99, -99, 3, 99, 0)])
    costmap = costmap_with({Label.TALL_GRASS: 1}, cliff, drive_through=["tall_grass"])
    assert cost_at(costmap, 3.3, 0) == OBSTACLE


def test_later_views_correct_a_class_and_teammates_get_none():
    network = Says({Label.WATER: 1})
    mapper, teammates = new_mapper(network), [Nearby(Pose(6, 3))]
    mapper.add_frame(SCENE, teammates)
    network.chances = {Label.DIRT: 1}
    for _ in range(2):
        mapper.add_frame(SCENE, teammates)
    semantics = replace(mapper.costmap(), costs=mapper.semantics())
    assert cost_at(mapper.costmap(), 3, 0) < LETHAL
    assert (cost_at(semantics, 3, 0), cost_at(semantics, 6, 3)) == (Label.DIRT, UNLABELLED)


@pytest.mark.parametrize("roll", [0, np.pi / 2, np.pi, -np.pi / 2])
def test_the_network_is_not_shown_the_robots_own_body(roll):
    network, mount = Says({Label.DIRT: 1}), camera_mount((0.3, 0, 1.1), roll, pitch=0.2)
    frame = view([FLOOR, (-0.76, -0.69, 0.1, 0.76, 0.69, 0.83)], mount=mount)
    new_mapper(network).add_frame(frame)
    shown = network.shown
    heights = (shown.rays(shown.sensor) * shown.depth)[2] + 1.1
    assert np.nanmax(np.abs(heights)) < 0.001
    assert 0.6 < shown.depth.size / frame.depth.size < 0.95
    assert shown.color.shape[:2] == shown.depth.shape


def test_someone_who_stands_is_a_mover_by_their_looks_and_leaves_no_ghost():
    standing, network = view([FLOOR, (4, -0.2, 0, 4.3, 0.2, 1.7)]), Says({-1: 1})
    mapper = new_mapper(network)
    mapper.add_frame(standing)
    (person,) = mapper.costmap().movers
    assert person.position == pytest.approx((4.1, 0), abs=0.2)
    assert person.speed == 0
    assert cost_at(mapper.costmap(), 3, 1) >= LETHAL
    assert mapper.semantics().max(where=mapper.semantics() != UNLABELLED, initial=0) == Label.PERSON

    network.chances = {Label.DIRT: 1}
    mapper.add_frame(replace(view([FLOOR], yaw=np.pi), stamp=1.0))
    assert cost_at(mapper.costmap(), 3, 1) == 0
    assert len(mapper.costmap().movers) == 1
