"""Missions of dictionaries and arrays, against the same in files."""

import numpy as np
import pytest
import rasterio
from matplotlib.figure import Figure

import stalc

pytestmark = pytest.mark.filterwarnings("ignore::stalc.StalcWarning")

BOUNDS = [500_000, 4_400_000, 500_080, 4_400_060]
GROUND = np.linspace(0, 3, 60)[:, None] + np.zeros(80)
SURFACE = GROUND.copy()
SURFACE[20:23, 10:50] += 4


def mission(corner=(0, 0), **terrain):
    return {
        "terrain": terrain,
        "observers": [{"position": np.add(corner, (30, 55)), "sigma": np.float32(2)}],
        "team": {"robots": np.int64(2), "start": np.add(corner, (15, 25))},
        "goals": [{"position": tuple(np.add(corner, (74, 30))), "robots": 2}],
    }


def test_arrays_give_the_forecast_that_files_give(tmp_path):
    profile = {"width": 80, "height": 60, "count": 1, "dtype": "float32", "crs": "EPSG:32614"}
    transform = rasterio.transform.from_bounds(*BOUNDS, 80, 60)
    layers = {"ground": GROUND, "surface": SURFACE}
    for name, values in layers.items():
        with rasterio.open(tmp_path / f"{name}.tif", "w", transform=transform, **profile) as file:
            file.write(values, 1)
    from_files, on_the_globe, local = (
        stalc.forecast(stalc.plan(stalc.load_mission(each)))
        for each in (
            mission(BOUNDS[:2], **{name: tmp_path / f"{name}.tif" for name in layers}),
            mission(BOUNDS[:2], **layers, bounds=np.array(BOUNDS), crs="EPSG:32614"),
            mission(**layers, cell=1),
        )
    )
    assert on_the_globe == from_files
    assert local.exposure == pytest.approx(from_files.exposure, rel=0.01)
    assert local.exposure > 5


def test_holes_and_marks_block_and_the_users_arrays_are_left_alone():
    ground, pond = np.ma.masked_array(GROUND.copy(), False), np.zeros(GROUND.shape, bool)
    ground[0:4, 0:4], ground[56:, 76:], pond[50:54, 30:34] = np.ma.masked, np.nan, True
    before = ground.copy()
    terrain = stalc.load_mission(mission(ground=ground, obstacles=pond, cell=1)).terrain
    assert terrain.obstacles[[1, 58, 52, 30], [1, 78, 32, 40]].tolist() == [True] * 3 + [False]
    np.testing.assert_array_equal(ground, before)


@pytest.mark.parametrize(
    ("terrain", "cause"),
    [
        ({"ground": GROUND}, "give terrain.cell"),
        ({"ground": GROUND[:2], "cell": 1}, "3 by 3 or more"),
        ({"ground": GROUND[0], "cell": 1}, "two dimensions"),
        ({"ground": np.full((60, 80), np.nan), "cell": 1}, "ground"),
    ],
)
def test_a_bad_array_is_refused_with_its_cause(terrain, cause):
    with pytest.raises(stalc.InputError, match=cause) as refusal:
        stalc.load_mission(mission(**terrain))
    assert len(str(refusal.value)) < 400


def test_plot_draws_into_the_axes_that_it_is_given():
    planned = stalc.plan(stalc.load_mission(mission(ground=GROUND, surface=SURFACE, cell=1)))
    figure = Figure()
    things = [(planned,), (planned.graph,), (planned.problem, planned.plan)]
    for axes, drawn in zip(figure.subplots(1, 3), things, strict=True):
        assert stalc.plot(*drawn, ax=axes) is figure
        assert "start" in {text.get_text() for text in axes.texts}
    assert len(figure.axes) == 3
    with pytest.raises(stalc.InputError, match="a problem and its plan"):
        stalc.plot(planned, planned.plan)
