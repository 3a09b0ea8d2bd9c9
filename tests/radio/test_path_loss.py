"""The radio's model, against the recommendations' own formulas and exact solutions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import fresnel

from stalc.radio.links import Links
from stalc.terrain.model import Woods
from tests.scenes import flat_terrain, scene

FAR = (290.5, 10.5)


def loss(terrain, to, **radio):
    """From a base station at the west end."""
    return 100 - float(Links(scene(terrain, (10.5, 10.5), FAR, radio=radio)).to_base(to))


def free_space(metres, megahertz=2400):
    return 32.45 + 20 * np.log10(megahertz * metres / 1000)


def ridge(height):
    """A thin one, halfway."""
    wall = flat_terrain(300, 20, [(150, 0, 151, 20, height)], cell=1.0)
    return replace(wall, ground=wall.surface)


@pytest.mark.parametrize("megahertz", [900, 2400, 5800])
def test_over_open_ground_it_is_free_space_near_by(megahertz):
    open_ground = flat_terrain(300, 20, cell=1.0)
    got = loss(open_ground, (30.5, 10.5), frequency=megahertz)
    assert got == pytest.approx(free_space(20, megahertz), abs=0.02)


def test_far_off_it_falls_with_the_fourth_power_and_a_mast_helps():
    plain = flat_terrain(3000, 20, cell=5.0)
    assert loss(plain, (2010.5, 10.5)) == pytest.approx(40 * np.log10(2000) - 6.02, abs=0.02)
    assert loss(plain, (2010.5, 10.5), base_height=4) == pytest.approx(120, abs=0.02)


@pytest.mark.parametrize("height", [3, 6, 20])
def test_a_ridge_takes_what_the_fresnel_integral_says_and_bullingtons_allowance(height):
    v = (height - 1.5) * np.sqrt(2 / 0.12491 * (2 / 140))
    s, c = fresnel(v)
    edge = -20 * np.log10(np.hypot(1 - c - s, c - s) / 2)
    expected = free_space(280) + edge + 10 * (1 - np.exp(-edge / 6))
    assert loss(ridge(height), FAR) == pytest.approx(expected, abs=0.25)


def test_a_building_shades_but_robots_round_a_corner_hear_each_other():
    town = flat_terrain(300, 20, [(14, 0, 18, 20, 30.0)], cell=1.0)
    links = Links(scene(town, (10.5, 10.5), FAR, radio={}))
    assert links.between((10.5, 10.5), (22.5, 10.5)) > 3
    assert links.between((10.5, 10.5), (50.5, 10.5)) == pytest.approx(
        100 - free_space(40) - 28.8 - 4, abs=0.1
    )


def test_a_wood_that_is_known_to_be_one_takes_weissbergers_loss():
    wall = flat_terrain(300, 20, [(30, 0, 70, 20, 20.0)], cell=1.0)
    wood = replace(wall, woods=Woods(wall.ground, wall.obstacles, None, None))
    through = 1.33 * 2.4**0.284 * 40**0.588
    assert loss(wood, (90.5, 10.5)) == pytest.approx(free_space(80) + through, abs=0.1)
    assert loss(wall, (90.5, 10.5)) > loss(wood, (90.5, 10.5)) + 10


@given(st.integers(0, 10**6))
def test_a_link_is_alike_both_ways_and_no_better_than_free_space(seed):
    rng = np.random.default_rng(seed)
    boxes = [(x, y, x + 9, y + 9, top) for x, y, top in rng.uniform(0, [90, 90, 9], (9, 3))]
    links = Links(scene(flat_terrain(100, 100, boxes, cell=1.0), (1, 1), (9, 9), radio={}))
    ones, others = rng.uniform(-5, 105, (2, 40, 2))
    there, back = links.between(ones, others), links.between(others, ones)
    np.testing.assert_allclose(there, back, atol=1e-6)
    metres = np.hypot(*(ones.clip(0, 100) - others.clip(0, 100)).T).clip(min=1)
    assert (100 - there > free_space(metres) - 0.02).all()
