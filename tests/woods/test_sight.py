"""Sight under crowns and through foliage."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.woodland import KINDS, Woodland
from benchmarks.woods import EYES, compare, open_places, surveyed
from stalc.core.errors import StalcWarning
from stalc.visibility.maps import visibility_map
from stalc.visibility.rays import clearness
from stalc.visibility.viewshed import viewshed
from tests.terrain.forms import load
from tests.woods.clouds import at, crossing, field

WATCHER = {"position": at(3, 20), "range": 1e6}
BEYOND = [at(70, 20), at(60, 10)]


def chances(cloud, observer=WATCHER, **terrain):
    return visibility_map(crossing(cloud, [observer], ends=[(8, 20)] * 2, terrain=terrain)).at(
        BEYOND
    )


@pytest.fixture(scope="module")
def woods(cloud):
    return load(surface=cloud)


@pytest.mark.parametrize("kind", KINDS)
def test_next_to_nothing_is_falsely_hidden_and_much_is_rightly(kind):
    woodland = Woodland.grow(kind, seed=11, size=120)
    terrains = [surveyed(woodland, pulses) for pulses in (2, 10)]
    eyes = open_places(woodland, terrains[-1], seed=11)
    views = np.array([compare(woodland, terrains, e, h) for e in eyes for h in EYES.values()])
    assert views[..., 0].max() <= 0.01
    assert views[..., 1].max() > 0.05


def test_sight_passes_under_crowns_by_default_but_not_down_through_them(tmp_path):
    cloud = field(tmp_path / "c.las", (20, 80, 8, 16, 0.9, 1))
    assert chances(cloud) == pytest.approx(1, abs=0.01)
    assert chances(cloud, WATCHER | {"height": 30}).max() < 0.1
    assert chances(cloud, WATCHER | {"height": 30}, see_through=[at(0, 0), at(99, 0), at(0, 99)])[
        1
    ] == pytest.approx(1, abs=0.01)


def test_sight_fades_with_the_density_of_the_undergrowth(tmp_path):
    clouds = (field(tmp_path / f"{s}.las", (20, 50, 0.5, 3, s, 1)) for s in (0.05, 0.2, 0.7))
    thin, middling, thick = (chances(cloud)[0] for cloud in clouds)
    assert thin > 0.7 > middling > 0.15 > 0.02 > thick


@pytest.mark.parametrize("kind", [1, 6])
def test_a_roof_is_solid_whether_or_not_it_is_classed_as_one(tmp_path, kind):
    cloud = field(tmp_path / "c.las", (30, 42, 6, 6.05, 1, kind))
    assert chances(cloud).max() == 0
    assert load(surface=cloud, under_trees=True).obstacles[:, 30:42].all()


def test_a_hedge_that_stops_every_pulse_hides(tmp_path):
    assert chances(field(tmp_path / "c.las", (30, 33, 2.2, 2.9, 1, 1), pulses=10)).max() == 0


def test_where_no_pulse_comes_down_the_robot_is_seen_and_the_user_is_told(tmp_path):
    cloud = field(tmp_path / "c.las", (20, 55, 9, 16, 1, 1))
    with pytest.warns(StalcWarning, match=r"thin: under [89]\d% of the crowns, too few pulses"):
        assert chances(cloud) == pytest.approx(1, abs=0.01)


def test_an_unclassified_cloud_has_its_ground_under_the_crowns(broadleaf, woods, tmp_path):
    plain = load(surface=broadleaf.survey(tmp_path / "c.las", pulses=8, classified=False))
    assert np.quantile(abs(plain.ground - woods.ground), 0.95) < 0.3


@given(st.integers(5, 115), st.integers(5, 115), st.sampled_from([1.0, 2.0, 30.0, 200.0]))
def test_a_viewshed_hides_little_that_single_rays_show(woods, east, north, height):
    places = woods.grid.centres(*np.indices(woods.grid.shape))
    rays = clearness(woods, at(east, north), height, places, 1.0)
    shed = viewshed(woods, at(east, north), height, 1.0)
    assert np.mean((shed < 0.1) & (rays > 0.3)) < 0.01
    assert np.mean(shed - rays) < 0.3


def test_a_part_of_the_site_is_seen_as_in_the_whole(woods):
    part, targets = woods.crop((*at(13, 21), *at(90, 100))), [at(80, 30), at(20, 90), at(88, 97)]
    whole = clearness(woods, at(40, 60), 25, targets, 1)
    assert 0 < whole.mean() < 0.9
    assert clearness(part, at(40, 60), 25, targets, 1) == pytest.approx(whole, rel=0.05)
