"""The exported worlds, read back from their files. None of this needs Gazebo."""

import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

from stalc.cli.main import app
from stalc.core.geometry import Pose
from stalc.mission.vehicle import VehicleSettings
from stalc.robot.perception.frames import from_angles
from stalc.simulation.export import warthog
from stalc.simulation.export.world_sdf import write_world
from stalc.simulation.truth import unmapped_obstacles
from tests.ros.yard import write_mission
from tests.scenes import flat_terrain, observer_at, scene

HOUSE, BOULDER, TREE = (10, 20, 18, 26, 5), (30, 5, 31, 6.5, 0.8), (33, 22, 35, 24, 9)
STARTS = {"alpha": Pose(1005.0, 2006.0, 0.7), "bravo": Pose(1009.0, 2004.0, -2.0)}


def height(x, y):
    return 0.2 * (x - 0.25) + 0.1 * (y - 0.25)


@pytest.fixture(scope="module")
def scenario():
    """A slope, 300 m up and away from the origin."""
    flat = flat_terrain(40, 30, [HOUSE, BOULDER, TREE])
    ground = 300 + height(*np.moveaxis(flat.grid.centres(*np.indices(flat.grid.shape)), -1, 0))
    crown = np.random.default_rng(0).random(ground.shape) * (flat.surface > 8)
    grid = replace(flat.grid, west=1000.0, north=2030.0)
    terrain = replace(flat, grid=grid, ground=ground, surface=ground + flat.surface + crown)
    unmapped = [
        {"position": (1022, 2012), "radius": 0.6, "kind": "log", "length": 4, "heading": 30},
        {"position": (1006, 2015), "radius": 2, "kind": "pond"},
    ]
    observers = [observer_at(1037, 2015, height=3)]
    return scene(
        terrain,
        (1005, 2006),
        (1035, 2010),
        2,
        observers,
        simulation={"unmapped_obstacles": unmapped},
    )


@pytest.fixture(scope="module")
def sdf(scenario, tmp_path_factory):
    return write_world(scenario, STARTS, tmp_path_factory.mktemp("world"), sighted=True)


def triangles(file):
    rows = [line.split() for line in file.read_text().splitlines()]
    vertices = np.array([row[1:] for row in rows if row[0] == "v"], float)
    return vertices[[[int(c.split("/")[0]) - 1 for c in row[1:]] for row in rows if row[0] == "f"]]


def plan_of(faces):
    return shapely.union_all([shapely.MultiPoint(face[:, :2]).convex_hull for face in faces])


def test_the_ground_lines_up_with_the_map_and_faces_the_sky(sdf):
    faces = triangles(sdf.with_name("ground.obj"))
    x, y, z = faces.reshape(-1, 3).T
    assert (x.min(), y.min(), x.max(), y.max()) == (0, 0, 40, 30)
    np.testing.assert_allclose(z, height(x.clip(0.25, 39.75), y.clip(0.25, 29.75)), atol=2e-3)
    assert (np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])[:, 2] > 0).all()


@pytest.mark.parametrize(
    ("kind", "box"), [("buildings", HOUSE), ("rocks", BOULDER), ("trees", TREE)]
)
def test_what_stands_on_the_ground_fills_its_cells(sdf, kind, box):
    faces = triangles(sdf.with_name(f"{kind}_0.obj"))
    assert plan_of(faces).symmetric_difference(shapely.box(*box[:4])).area < 1e-6
    x, y, z = faces.reshape(-1, 3).T
    assert (z - height(x, y)).max() == pytest.approx(box[4], rel=0.12)
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    walls = np.abs(normals[:, 2]) < 1e-9
    outward = faces[walls].mean(axis=1)[:, :2] - np.reshape(box[:4], (2, 2)).mean(axis=0)
    assert ((normals[walls, :2] * outward).sum(axis=1) > 0).all()


def test_a_robot_can_hit_a_log_but_not_a_pond_or_an_observer(scenario, sdf):
    solid = plan_of(triangles(sdf.with_name("obstacles.obj")))
    log, pond = (
        shapely.transform(o.shape, lambda p: p - (1000, 2000)) for o in unmapped_obstacles(scenario)
    )
    assert log.difference(solid).area < 0.02 * log.area
    assert solid.intersects(shapely.box(*HOUSE[:4]).exterior)
    for file, shape in (("unmapped_pond_1_0", pond), ("observer_0_0", shapely.Point(37, 15))):
        assert plan_of(triangles(sdf.with_name(f"{file}.obj"))).contains(shape.centroid)
        assert not solid.intersects(shape)


def test_the_team_stands_at_its_start_on_all_wheels(sdf):
    for name, start in STARTS.items():
        model = ElementTree.parse(sdf).find(f"world/model[@name='{name}']")
        x, y, z, *angles = map(float, model.findtext("pose").split())
        assert (x + 1000, y + 2000, angles[2]) == pytest.approx(start)
        assert sum(float(mass.text) for mass in model.iter("mass")) == pytest.approx(280)
        assert {s.get("type") for s in model.iter("sensor")} == {"navsat", "imu", "rgbd_camera"}
        for wheel in warthog.wheels(VehicleSettings()):
            tread = from_angles((x, y, z), *angles) @ (*wheel.centre[:2], 0, 1)
            assert 0 < tread[2] - height(*tread[:2]) < 0.02


def test_the_world_needs_only_the_files_beside_it(sdf):
    named = [
        each.text for each in ElementTree.parse(sdf).iter() if each.tag in ("uri", "albedo_map")
    ]
    assert len(named) > 5
    assert all(sdf.with_name(name).is_file() for name in named)


def test_the_shape_is_as_large_as_a_warthog():
    solids = [*warthog.wheels(VehicleSettings()), *warthog.bodywork(VehicleSettings())]
    corners = [np.add(s.centre, side * np.array(s.size)) for s in solids for side in (-0.5, 0.5)]
    assert np.ptp(corners, axis=0) == pytest.approx((1.52, 1.38, 0.83))


def test_the_usd_reopens_as_the_same_world(scenario, sdf, tmp_path):
    pytest.importorskip("pxr", reason="needs the extra `usd`")
    from pxr import Usd, UsdGeom, UsdPhysics, UsdUtils

    from stalc.simulation.export import world_usd

    file = str(world_usd.write_world(scenario, STARTS, tmp_path))
    stage = Usd.Stage.Open(file)
    assert (UsdGeom.GetStageUpAxis(stage), UsdGeom.GetStageMetersPerUnit(stage)) == ("Z", 1)
    assert tuple(stage.GetDefaultPrim().GetCustomDataByKey("stalc:origin")) == (1000, 2000, 300)
    assert UsdUtils.ComputeAllDependencies(file)[2] == []
    for name, obj in (("ground", "ground"), ("buildings", "buildings_0")):
        mesh = UsdGeom.Mesh.Get(stage, f"/World/site/{name}")
        faces = np.array(mesh.GetPointsAttr().Get())[
            np.array(mesh.GetFaceVertexIndicesAttr().Get())
        ]
        np.testing.assert_allclose(
            faces.reshape(-1, 3, 3), triangles(sdf.with_name(f"{obj}.obj")), atol=1e-3
        )
        assert mesh.GetPrim().HasAPI(UsdPhysics.CollisionAPI)
    for name, start in STARTS.items():
        parts = list(Usd.PrimRange(stage.GetPrimAtPath(f"/World/team/{name}")))
        ahead, _, _, at = UsdGeom.XformCache().GetLocalToWorldTransform(parts[0])
        assert (at[0] + 1000, at[1] + 2000, math.atan2(ahead[1], ahead[0])) == pytest.approx(start)
        assert sum(UsdPhysics.MassAPI(part).GetMassAttr().Get() or 0 for part in parts) == 280
        axles = [UsdPhysics.RevoluteJoint(p) for p in parts if p.IsA(UsdPhysics.RevoluteJoint)]
        assert len({axle.GetBody1Rel().GetTargets()[0] for axle in axles}) == 4


def test_the_command_writes_a_world_with_a_place_on_earth(tmp_path):
    result = CliRunner().invoke(
        app, ["world", str(write_mission(tmp_path)), "--out", str(tmp_path / "w")]
    )
    assert result.exit_code == 0, result.output
    world = ElementTree.parse(tmp_path / "w" / "world.sdf").getroot()[0]
    assert world.findtext("model[@name='alpha']/pose").startswith("15.0 20.0")
    assert float(world.findtext("*/longitude_deg")) == pytest.approx(-99.033, abs=1e-3)
