"""The built-in camera, against plain ray casting."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import shapely

from stalc.core.geometry import Pose
from stalc.robot.perception.classes import Label
from stalc.robot.perception.frames import Intrinsics, camera_mount, from_angles
from stalc.simulation.camera.dataset import labelled_frames
from stalc.simulation.camera.flaws import Flaws
from stalc.simulation.camera.look import daylight
from stalc.simulation.camera.paint import photograph
from stalc.simulation.camera.renderer import Renderer
from stalc.simulation.camera.scene import NODES, TEXELS, Scene
from stalc.simulation.camera.shapes import Form, Material, plumb, solids
from stalc.simulation.mapping import MappingSensor
from stalc.simulation.truth import unmapped_obstacles
from tests.perception.views import lethal_points, view
from tests.scenes import flat_terrain, scene


@pytest.fixture(scope="module")
def renderer():
    with closing(Renderer(240, 180)) as renderer:
        yield renderer


@pytest.mark.parametrize("shadows", [False, True])
def test_depth_and_classes_are_those_of_cast_rays(renderer, shadows):
    ground, box = (-24, -24, -1, 24, 24, 0), (4, -1, 0, 5, 1, 1.5)
    mount = camera_mount((0.3, 0.1, 1.2), roll=0.1, pitch=0.2)
    expected = view([ground, box], yaw=0.2, mount=mount, intrinsics=Intrinsics(150, 170, 100, 70))
    wall = solids(Form.BOX, Material.WALL, (4.5, 0, 0.75), (0.5, 1, 0.75))
    square = Scene((-24, -24), np.zeros((NODES, NODES)), np.ones((TEXELS, TEXELS), "u1"), wall)
    frame, labels = photograph(renderer, square, replace(daylight(), shadows=shadows), expected)
    assert np.isclose(frame.depth, expected.depth, rtol=0.002, equal_nan=True).mean() > 0.998
    on_box = np.isfinite(view([box], yaw=0.2, mount=mount, intrinsics=expected.intrinsics).depth)
    assert ((labels == Label.BUILDING) == on_box).mean() > 0.998
    assert set(np.unique(labels)) == {Label.GRASS, Label.BUILDING, Label.SKY}


def test_dropping_one_renderer_does_not_harm_another(renderer):
    def first_image():
        return next(labelled_frames(renderer, (240, 180), np.random.default_rng(0))).frame.color

    other, before = Renderer(64, 48), first_image()
    del other
    assert (first_image() == before).all()


@pytest.mark.parametrize(
    ("form", "volume"), [(Form.BOX, 8), (Form.CYLINDER, 2 * np.pi), (Form.ELLIPSOID, 4 * np.pi / 3)]
)
@pytest.mark.parametrize("angles", [(0, 0, 0), (0, np.pi / 2, 0), (0.4, 1.0, 2.0)])
def test_plumb_lines_add_up_to_a_shapes_volume(form, volume, angles):
    turn = from_angles((0, 0, 0), *angles)[:3, :3]
    shape = solids(form, Material.STONE, (0, 0, 5), (0.5, 0.8, 1.2), rotations=turn)[0]
    enter, leave = plumb(shape, *np.meshgrid(*[np.arange(-1.99, 2, 0.02)] * 2))
    assert (leave - enter).clip(0).sum() * 0.02**2 == pytest.approx(volume * 0.48, rel=0.01)


def test_labels_from_above_agree_with_the_pixels(renderer):
    frames, agree = labelled_frames(renderer, (240, 180), np.random.default_rng(3)), []
    for _ in range(4):
        recording = next(frames)
        sensor, truth = recording.frame.sensor, recording.truth
        points = np.moveaxis(recording.frame.rays(sensor) * recording.true_depth, 0, -1)
        near = recording.true_depth < 8
        points, pixels = points[near] + sensor[:3, 3], recording.pixel_classes[near]
        cells = truth.origin.inverse().apply(points[:, :2]) // truth.cell
        cols, rows = cells.clip(0, 63).astype(int).T
        low = points[:, 2] < truth.lowest[rows, cols] + 1.5
        assert (points[:, 2] > truth.lowest[rows, cols] - 0.1).mean() > 0.99
        agree += list((truth.classes[rows, cols].clip(1) == pixels.clip(1))[low])
    assert np.mean(agree) > 0.9


def test_robots_see_the_map_and_what_is_not_on_it_but_not_each_other():
    unmapped = [
        {"position": (26, 23), "radius": 0.8},
        {"position": (27, 17), "radius": 1.0, "kind": "bush"},
        {"position": (24, 20), "radius": 0.2, "kind": "log", "length": 2, "heading": 70},
    ]
    terrain = flat_terrain(60, 40, [(29, 19, 31, 21, 3)])
    terrain.ground[:] = 300 + 0.1 * np.arange(terrain.grid.cols) * terrain.grid.cell
    terrain.surface[:] += terrain.ground
    scenario = scene(terrain, (20, 20), (50, 20), 2, simulation={"unmapped_obstacles": unmapped})
    sensor, odometry = MappingSensor(scenario, network=None), Pose(1, 2, 0.7)
    poses = {"alpha": Pose(20, 20), "bravo": Pose(25, 25, 1)}
    with closing(sensor.sensors):
        costmap = sensor.costmap("alpha", 0.0, poses, odometry)
    marked = lethal_points(costmap.moved(poses["alpha"].compose(odometry.inverse())))
    shapes = [each.shape for each in unmapped_obstacles(scenario)] + [shapely.box(29, 19, 31, 21)]
    distances = shapely.distance(np.array(shapes)[:, None], shapely.points(marked))
    assert distances.min(axis=1).max() == 0
    assert distances.min(axis=0).max() < 0.35


def test_smeared_depth_spreads_a_post_and_leaves_the_ground_where_it_is():
    floor, post = (-24, -24, -1, 24, 24, 0), (4, -0.1, 0, 4.2, 0.1, 3)
    depth, flaws = view([floor, post]).depth, Flaws(noise=0, holes=0, smear=5)
    smeared = flaws.spoil(depth, np.zeros(depth.shape, np.uint8), np.random.default_rng(0))
    assert (smeared[20] < 8).sum() > (depth[20] < 8).sum() > 0
    np.testing.assert_allclose(smeared[100:-3, :60], depth[100:-3, :60], rtol=1e-4)
