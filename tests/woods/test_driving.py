"""Driving under crowns: what blocks it, what it costs, and what the simulators put there."""

import math

import numpy as np
import pytest
import shapely

from benchmarks.woodland import SOUTH, WEST
from stalc.base.pipeline import plan_mission
from stalc.core.errors import InputError, NoPlanError
from stalc.core.geometry import Pose
from stalc.robot.perception.classes import Label
from stalc.simulation.camera.shapes import LABELS
from stalc.simulation.camera.site import Site
from stalc.simulation.export.scenery import Scenery, parts
from stalc.simulation.lidar import Lidars
from stalc.simulation.run import simulate
from stalc.simulation.trees import trees_of
from stalc.simulation.truth import Truth
from tests.terrain import forms
from tests.terrain.forms import load
from tests.woods.clouds import at, crossing, field

UNDER = {"under_trees": True}
ENDS = (60, 60), (75, 12)


@pytest.fixture(scope="module")
def wooded(cloud):
    return crossing(cloud, robots=2, ends=ENDS, terrain=UNDER, simulation={"perception": "lidar"})


def test_only_what_is_at_the_robots_height_blocks(tmp_path):
    things = (20, 60, 8, 16, 0.7, 1), (30, 32, 0.8, 1.4, 0.9, 1), (44, 46, 2.2, 2.4, 0.6, 1)
    cloud = field(tmp_path / "c.las", *things)
    columns = [25, 31, 45]
    assert load(surface=cloud).obstacles[:, columns].mean(axis=0).min() > 0.9
    low = crossing(cloud, terrain=UNDER).terrain
    assert low.obstacles[:, columns].mean(axis=0) == pytest.approx([0, 1, 0], abs=0.06)
    team = {"robots": 1, "start": at(8, 20), "height": 2.5}
    assert crossing(cloud, terrain=UNDER, team=team).terrain.obstacles[:, 45].mean() > 0.9


def test_ground_under_crowns_costs_more(tmp_path):
    cloud = field(tmp_path / "c.las", (20, 60, 8, 16, 0.7, 1))
    travel = plan_mission(crossing(cloud, terrain=UNDER)).graph.travel
    assert travel.at([at(10, 20), at(40, 20)]).tolist() == [1, 2]
    with pytest.raises(NoPlanError, match=r"trees or buildings.*set terrain\.under_trees"):
        plan_mission(crossing(cloud))


def test_under_trees_needs_a_cloud(tmp_path):
    with pytest.raises(InputError, match=r"needs a point cloud.*terrain\.drivable"):
        load(**forms.Site.generate("meadow", tmp_path, 100).files, under_trees=True)


def test_the_simulated_wood_is_about_as_dense_as_the_true_one(broadleaf, wooded):
    trunks, true = trees_of(wooded).places, broadleaf.trunks[:, :2] + (WEST, SOUTH)
    assert len(trunks) == pytest.approx(len(true), rel=0.25)
    assert np.sum(np.linalg.norm(trunks[:, None] - true, axis=2).min(axis=1) < 1) > 0.2 * len(true)


def test_every_simulator_has_the_same_trunks_with_crowns_above(wooded):
    trees = trees_of(wooded)
    (x, y), radius = trees.places[len(trees.places) // 2], trees.radii[len(trees.places) // 2]
    assert Truth(wooded).touches_obstacle(Pose(x - 0.7, y))

    sweep = Lidars(wooded).frame("alpha", 0.0, {"alpha": Pose(x - 1.5, y)})
    points = sweep.points @ (sweep.base @ sweep.mount)[:3, :3].T + sweep.base[:3, 3]
    ahead = points[(abs(points[:, 1] - y) < 0.02) & (abs(points[:, 0] - x) < 0.5)]
    assert np.median(ahead[:, 0]) == pytest.approx(x - radius, abs=0.15)

    shapes = Site(wooded).scene((x, y)).shapes
    here = shapes[np.hypot(*(shapes["centre"][:, :2] - (x, y)).T) < 0.01]
    assert Label.TREE in LABELS[here["material"]]
    floor = wooded.terrain.ground[wooded.terrain.grid.index((x, y))]
    assert (here["centre"][:, 2] - here["size"][:, 2]).max() > floor + 2.4

    scenery = Scenery.of(wooded)
    drawn = {part.name: part for part in parts(wooded, scenery)}
    rims = drawn["trunks"].solid.vertices[:, :2] + scenery.corner
    assert np.hypot(*(rims - (x, y)).T).min() == pytest.approx(radius)
    crowns = drawn["crowns"].shape.vertices
    assert np.quantile(crowns[:, 2] - scenery.ground_at(crowns[:, :2]), 0.01) > 2
    assert drawn["crowns"].solid is None


def test_a_team_drives_by_lidar_between_trunks_that_are_on_no_map(wooded):
    planned, trees = plan_mission(wooded), trees_of(wooded)
    trunks = shapely.MultiPoint(trees.places)
    routes = [shapely.LineString(planned.briefing.route(name)) for name in planned.briefing.legs]
    assert min(route.distance(trunks) for route in routes) < 0.7
    drive = simulate(planned)
    assert drive.completed, drive.reason
    for track in drive.tracks.values():
        assert shapely.LineString(track[:, 1:3]).distance(trunks) > 0.8
        assert math.dist(track[-1, 1:3], at(*ENDS[1])) < 10
