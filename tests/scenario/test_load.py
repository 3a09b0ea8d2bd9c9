"""Putting a mission on its terrain: a field of 100 m with a 20 m house, 8 m tall, and a hole."""

import json
import math

import numpy as np
import pytest
import shapely
from pyproj import Transformer
from rasterio.transform import Affine

from stalc.core.errors import InputError, StalcWarning
from stalc.mission.model import Mission
from stalc.scenario.load import load_scenario
from stalc.visibility.maps import visibility_map
from tests.terrain.forms import UTM, write

TO_DEGREES = Transformer.from_crs(UTM, 4326, always_xy=True).transform


def at(east, north):
    return 500_000.0 + east, 4_400_000.0 + north


def degrees(east, north):
    return dict(zip(("lon", "lat"), TO_DEGREES(*at(east, north)), strict=True))


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("field")
    ground = np.full((100, 100), 200, np.float32)
    ground[:5, :5] = np.nan
    surface = ground.copy()
    surface[40:60, 20:40] += 8
    transform = Affine(1, 0, 500_000, 0, -1, 4_400_100)
    files = {
        "surface": write(folder / "dsm.tif", surface, transform),
        "ground": write(folder / "dtm.tif", ground, transform),
    }

    def load(terrain=(), observer=None, goal=None, **sections):
        document = {
            "terrain": files | dict(terrain),
            "observers": [observer or {"position": at(80, 50)}],
            "team": {"robots": 2, "start": at(60, 10)},
            "goals": [goal or {"position": at(60, 90)}],
        }
        return load_scenario(Mission.model_validate(document | sections))

    return load


def seen(scenario, *points):
    return (visibility_map(scenario).at([at(*point) for point in points]) > 0.5).tolist()


def test_everything_is_placed(load):
    square = [at(50, 40), at(70, 40), degrees(70, 50), at(50, 50)]
    scenario = load(
        observer={"position": degrees(80, 50), "sigma": 3, "keep_away": 15},
        goal={"position": at(60, 90), "robots": 2, "via": [at(10, 20)]},
        team={"robots": ["a", {"name": "b", "start": at(5, 5), "heading": 450}], "start": at(9, 9)},
        slow_zones=[{"area": square, "speed": 0.5}],
    )
    (observer,), (a, b), (goal,) = scenario.observers, scenario.robots, scenario.goals
    assert math.dist(observer.centre, at(80, 50)) < 1e-3
    assert (observer.whereabouts.covariance, observer.keep_away) == (((9, 0), (0, 9)), 15)
    assert (a.start, a.placed, b.start, b.placed) == (at(9, 9), False, at(5, 5), True)
    assert b.heading == pytest.approx(math.pi / 2)
    assert (goal.position, goal.robots, goal.via) == (at(60, 90), 2, (at(10, 20),))
    assert scenario.slow_zones[0].area.area == pytest.approx(200, abs=0.01)


@pytest.mark.parametrize(
    ("position", "message"),
    [
        (at(150, 50), "goals[0] [500150, 4400050] is off the map, which covers x 500000 to 500100"),
        (
            at(60, 90)[::-1],
            "axes seem to be swapped: write [x, y], east first, as [500060, 4400090]",
        ),
        (TO_DEGREES(*at(60, 90)), "looks like degrees: write {lat: 39.75"),
        (at(38.5, 50.5), "inside an obstacle; the nearest drivable ground is 2 m east"),
        (at(1.5, 98.5), "in a hole in the data"),
        (at(60, 97), "outside terrain.bounds"),
    ],
)
def test_bad_goal(load, position, message):
    with pytest.raises(InputError) as caught:
        load(
            {"bounds": [*at(0, 0), *at(100, 95)]} if "bounds" in message else {},
            goal={"position": position},
        )
    assert message in str(caught.value)


def test_goal_on_the_rim_of_an_obstacle_moves_out_but_a_robot_does_not(load):
    assert load(goal={"position": at(39.5, 50.5)}).goals[0].position == at(40.5, 50.5)
    with pytest.raises(InputError, match=r"the start of a .* inside an obstacle"):
        load(team={"robots": [{"name": "a", "start": at(39.5, 50.5)}]})


def test_robots_cannot_start_inside_each_other(load):
    robots = [{"name": name, "start": at(east, 5)} for name, east in (("a", 5), ("b", 6))]
    with pytest.raises(InputError, match=r"a and b start 1\.0 m apart"):
        load(team={"robots": robots})


@pytest.mark.parametrize("corner", [(100, 100), (100, 0), (0, 0)])
def test_observer_on_the_edge_of_the_map(load, corner):
    assert seen(load(observer={"position": degrees(*corner), "sigma": 3}), (60, 20)) == [True]


def test_observer_outside_the_bounds_is_blocked_by_what_lies_outside_them(load):
    scenario = load({"bounds": [*at(50, 0), *at(100, 100)]}, {"position": at(10, 50)})
    assert seen(scenario, (55, 50), (55, 70), (55, 99)) == [False, False, True]
    terrain = scenario.terrain
    assert terrain.grid.bounds[0] == at(10, 0)[0]
    assert terrain.obstacles[:, :40].all()
    assert not terrain.obstacles[:, 40:].any()


def test_observer_off_the_data_or_in_a_hole(load):
    with pytest.raises(InputError, match=r"observers\[0\] .* off the map"):
        load({"bounds": [*at(50, 0), *at(100, 100)]}, {"position": at(-10, 50)})
    with pytest.raises(InputError, match=r"observers\[0\] stands in a hole"):
        load(observer={"position": at(2, 98)})


def test_observer_in_a_building_is_put_on_its_roof(load):
    with pytest.warns(StalcWarning, match=r"put on top, 8\.0 m up"):
        assert seen(load(observer={"position": at(38, 50)}), (80, 50), (15, 50)) == [True, False]
    assert load(observer={"position": at(38, 50), "stands_on": "surface"}).observers[0].on_surface
    assert not load(observer={"position": at(38, 50), "height": 10}).observers[0].on_surface
    with pytest.raises(InputError, match="would see nothing"):
        load(observer={"position": at(38, 50), "stands_on": "ground"})


def test_samples_inside_a_building_do_not_thin_out_the_others(load):
    with pytest.warns(StalcWarning, match="2 of the 3 samples"):
        scenario = load(observer={"samples": [at(30, 50), at(25, 45), at(60, 50)]})
    assert visibility_map(scenario).at(at(70, 50)) > 0.95


def test_observer_area_from_a_file_is_cut_to_the_map(load, tmp_path):
    corners = [TO_DEGREES(*at(*corner)) for corner in [(90, 10), (130, 10), (130, 30), (90, 30)]]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [corners]}))
    area = load(observer={"polygon": tmp_path / "a.geojson"}).observers[0].whereabouts.area
    assert area.symmetric_difference(shapely.box(*at(90, 10), *at(100, 30))).area < 0.01


def test_water_is_mentioned_unless_there_is_a_layer(load, recwarn):
    load({"obstacles": [at(1, 1), at(2, 1), at(2, 2)]})
    assert not [warning for warning in recwarn if warning.category is StalcWarning]
    with pytest.warns(StalcWarning, match="Water is invisible"):
        load()
