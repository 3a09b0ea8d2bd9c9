"""The exports, read back by GDAL."""

import dataclasses
import json
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from pyproj import CRS, Transformer

from stalc.core.geometry import Pose
from stalc.core.raster import Raster
from stalc.graph.model import Edge, Graph, Node, Overwatch
from stalc.protocol.briefing import Briefing, Leg
from stalc.report.forecast import Foresight
from stalc.report.gis import write_gis
from stalc.scenario.model import Gaussian, Observer
from tests.scenes import flat_terrain, scene

WEST, SOUTH = 500_000.0, 4_400_000.0
PATH = np.array([[5.0, 5.0], [5.0, 15.0], [5.0, 25.0], [45.0, 25.0]]) + np.array([WEST, SOUTH])
POST = PATH[:1] + np.array([4.0, 0.0])


def export(folder, crs):
    """Alpha drives round a corner, and bravo watches. The map has the last 20 m half seen."""
    terrain = flat_terrain(50, 30, cell=1.0)
    grid = dataclasses.replace(terrain.grid, west=WEST, north=SOUTH + 30, crs=crs)
    terrain.holes[0, 0] = True
    start, goal = tuple(PATH[0]), tuple(PATH[-1])
    guess = Gaussian((WEST + 40, SOUTH + 8), ((4.0, 0.0), (0.0, 4.0)))
    observers = [Observer(guess, 2.0, 1e6, name="the farm")]
    scenario = scene(dataclasses.replace(terrain, grid=grid), start, goal, 2, observers)
    seen = np.zeros(grid.shape, np.float32)
    seen[:, 25:] = 0.5
    labels = np.zeros(grid.shape, np.int32)
    labels[20:, :10] = 1
    labels[25, 2] = 0
    graph = Graph(
        {"1": Node("1", start, 1), "2": Node("2", goal, 0)},
        {
            ("1", "2"): Edge("1", "2", PATH, 10.0, 12.0),
            ("2", "1"): Edge("2", "1", PATH[::-1], 10, 12),
        },
        (Overwatch("1", ("1", "2"), 4.0, 0.8, POST),),
        {"alpha": "1", "bravo": "1"},
        ("2",),
        Raster(grid, labels),
        Raster(grid, seen),
        Raster(grid, 1 + 10 * seen),
    )
    crossing = Leg(1, "1", "2", PATH, ("alpha",), ("bravo",))
    legs = {"alpha": (crossing,), "bravo": (Leg(1, "1", "1", POST),)}
    starts = {"alpha": Pose(*start), "bravo": Pose(*POST[0])}
    obstacles = Raster(grid, terrain.obstacles)
    briefing = Briefing(
        0, "", 0, scenario.mission.robot, starts, legs, scenario.goals, obstacles, graph.visibility
    )
    write_gis(Foresight(SimpleNamespace(scenario=scenario, graph=graph, briefing=briefing)), folder)
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return export(tmp_path_factory.mktemp("gis"), CRS.from_epsg(32614).to_wkt())


def read(path, layer=None):
    meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer, force_2d=True)
    to_utm = Transformer.from_crs(meta["crs"], 32614, always_xy=True).transform
    shapes = shapely.transform(shapely.from_wkb(shapes), lambda p: np.column_stack(to_utm(*p.T)))
    return shapes, {name.lower(): list(c) for name, c in zip(meta["fields"], columns, strict=True)}


@pytest.mark.parametrize(
    ("file", "layer", "column"),
    [
        ("routes.geojson", None, "robot"),
        ("plan.gpkg", "route", "robot"),
        ("routes.gpx", "routes", "name"),
        ("routes.kml", "route", "name"),
    ],
)
def test_routes_lie_where_they_were_planned(folder, file, layer, column):
    shapes, columns = read(folder / file, layer)
    assert columns[column] == ["alpha", "bravo"]
    assert shapely.hausdorff_distance(shapes[0], shapely.LineString(PATH)) < 0.01
    assert shapes[1].length == 0


def test_graph_holds_regions_nodes_edges_and_overwatch(folder):
    shapes, columns = read(folder / "graph.geojson")
    assert columns["kind"] == ["region", "node", "node", "edge", "edge", "overwatch"]
    assert shapes[0].area == pytest.approx(99, abs=0.05)
    assert shapes[0].geoms[0].exterior.is_ccw
    assert shapes[0].contains(shapes[1])
    assert columns["length"][3] == 60


def test_geopackage_has_a_table_for_each_kind(folder):
    tables = {name for name, _ in pyogrio.list_layers(folder / "plan.gpkg")}
    released = {"route", "goal", "observer", "region", "node", "edge", "overwatch"}
    assert tables == released | {"leg", "start", "halt", "post", "risk", "doubt"}


@pytest.mark.parametrize(("file", "layer"), [("plan.gpkg", "leg"), ("legs.geojson", None)])
def test_legs_have_their_step_time_role_and_exposure(folder, file, layer):
    """The ground is bare, so all 60 m are in view, and they take 30 s at 2 m/s at the least."""
    shapes, columns = read(folder / file, layer)
    assert columns["role"] == ["drives alone", "watches"]
    assert (columns["step"], columns["watchers"]) == ([1, 1], ["bravo", ""])
    assert columns["exposure"] == pytest.approx([60, 0], abs=0.3)
    assert 30 <= columns["end"][0] - columns["start"][0] < 45
    assert shapely.length(shapes) == pytest.approx([60, 0], abs=0.01)


def test_the_edges_and_watches_that_are_used_say_so(folder):
    for layer, robots, steps in (("edge", [1, 0], ["1", ""]), ("overwatch", [1], ["1"])):
        columns = read(folder / "plan.gpkg", layer)[1]
        assert (columns["robots"], columns["steps"]) == (robots, steps)


def test_an_observers_doubt_is_its_two_sigmas(folder):
    (area,), columns = read(folder / "plan.gpkg", "doubt")
    assert area.area == pytest.approx(np.pi * 4**2, rel=0.02)
    assert columns["name"] == ["the farm"]


def test_gpx_and_kml_have_the_start_the_halts_and_the_posts(folder):
    shapes, columns = read(folder / "routes.gpx", "waypoints")
    waypoints = dict(zip(columns["name"], shapes, strict=True))
    for layer, name, point in (
        ("start", "alpha start", PATH[0]),
        ("halt", "alpha halt 1", PATH[-1]),
        ("post", "bravo post 1", POST[0]),
    ):
        marks, columns = read(folder / "routes.kml", layer)
        for mark in (waypoints[name], marks[columns["name"].index(name)]):
            assert mark.distance(shapely.Point(point)) < 0.01


def test_visibility_is_georeferenced(folder):
    with rasterio.open(folder / "visibility.tif") as file:
        assert file.crs.to_epsg() == 32614
        assert np.argwhere(file.read_masks(1) == 0).tolist() == [[0, 0]]
        values = file.sample([(WEST + 24.5, SOUTH + 1), (WEST + 25.5, SOUTH + 1)])
        assert [value[0] for value in values] == [0, 0.5]


def test_nav2_graph_follows_the_bends_with_straight_edges(folder):
    text = (folder / "nav2_graph.geojson").read_text()
    assert "null" not in text
    features = json.loads(text)["features"]
    assert len({feature["properties"]["id"] for feature in features}) == len(features)
    network, points = nx.DiGraph(), {}
    for feature in features:
        fields, geometry = feature["properties"], feature["geometry"]
        if geometry["type"] == "Point":
            points[fields["id"]] = geometry["coordinates"]
        else:
            network.add_edge(fields["startid"], fields["endid"], weight=fields["cost"])
    cost, route = nx.single_source_dijkstra(network, 0, 1)
    assert [points[node] for node in route] == [[5, 5], [5, 25], [45, 25]]
    assert cost == pytest.approx(40 + 20 * 6, rel=0.02)
    assert nx.is_strongly_connected(network)


def test_site_without_a_crs_is_exported_in_its_own_metres(tmp_path):
    export(tmp_path, "")
    route = json.loads((tmp_path / "routes.geojson").read_text())["features"][0]
    assert route["geometry"]["coordinates"][-1] == list(PATH[-1])
    assert (tmp_path / "plan.gpkg").exists()
    assert not (tmp_path / "routes.gpx").exists()
