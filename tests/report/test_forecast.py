"""The forecast, against observers drawn one by one and against figures worked out on paper."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import stalc
from stalc.report.forecast import Foresight
from stalc.report.metrics import measure
from stalc.scenario.model import Gaussian, Goal, Observer
from tests.report.drawn import drawn_exposures
from tests.report.drives import FAR, along_road, crossing, drive_of, site, standing, waiting
from tests.scenes import flat_terrain, observer_at, scene

pytestmark = pytest.mark.filterwarnings("ignore:the cover is fragile")


def guess(x, y, sigma, name="observer 0"):
    return Observer(Gaussian((x, y), ((sigma**2, 0.0), (0.0, sigma**2))), 2.0, 300.0, name=name)


def village(seed, observers, robots=1):
    corners = np.random.default_rng(seed).uniform((15, 15), (95, 85), (9, 2))
    terrain = flat_terrain(120, 120, [(x, y, x + 9, y + 5, 5) for x, y in corners], cell=1.0)
    return scene(terrain, (6, 8), (112, 8), robots, observers)


def assert_is_the_expectation(planned, draws):
    foresight = Foresight(planned)
    drawn = drawn_exposures(planned.scenario, foresight.drive.tracks.values(), draws)
    assert foresight.forecast.exposure == pytest.approx(drawn.mean(), rel=0.1, abs=2)
    low, high = np.quantile(drawn, [0.82, 0.97])
    assert low - 1 <= foresight.forecast.exposure_p90 <= high + 1


@settings(max_examples=6)
@given(st.integers(0, 1000), st.floats(5, 40), st.integers(1, 2))
def test_exposure_is_the_mean_over_drawn_observers(seed, sigma, count):
    observers = [guess(60, 105, sigma), guess(20, 100, 8, "observer 1")][:count]
    assert_is_the_expectation(stalc.plan(village(seed, observers)), 500)


def test_a_rough_guess_on_a_real_site(data):
    mission = stalc.load_mission(data / "cases/planner/rough-guess.yaml")
    assert_is_the_expectation(stalc.plan(mission), 500)


def test_a_known_observer_has_no_worse_case(planned):
    forecast = stalc.forecast(planned)
    assert forecast.exposure_p90 == pytest.approx(forecast.exposure, rel=1e-4)
    assert forecast.protection_p10 == pytest.approx(forecast.protection, rel=1e-4)


def test_figures_side_by_side_are_of_one_thing_whatever_the_order_of_the_goals():
    scenario = village(1, [guess(60, 105, 10)], robots=3)
    goals = Goal((112, 8), 2, name="east"), Goal((8, 70), 1, name="north")
    one, other = (
        stalc.forecast(stalc.plan(replace(scenario, goals=order))) for order in (goals, goals[::-1])
    )
    for part in ("options", "teamwork"):
        for first, second in zip(getattr(one, part), getattr(other, part), strict=True):
            figures = (each.model_dump(exclude={"name"}) for each in (first, second))
            assert next(figures) == pytest.approx(next(figures), rel=1e-3)
    each = [robot.exposure for robot in one.robots.values()]
    assert one.options[0].exposure == pytest.approx(np.mean(each))
    assert one.fragility["as stated"] == pytest.approx(np.mean(each), rel=1e-3)
    assert one.teamwork[0].exposure == pytest.approx(sum(each))


def test_the_worst_stretches_say_where_when_who_and_by_whom():
    """Alpha is in view before x = 30 and after x = 70. A hut hides the first from its watcher."""
    scenario = site(2, boxes=[(30, 8, 40, 16, 5)])
    scenario = replace(scenario, observers=(replace(scenario.observers[0], name="the mill"),))
    road = along_road()
    road[:, 1] += 4
    parts = {
        "alpha": (road, crossing(coalition=("alpha",), watchers=("bravo",))),
        "bravo": (standing(50, 5), waiting(50, 5)),
    }
    metrics = measure(scenario, drive_of(scenario, parts))
    worst, second = metrics.risks
    assert (worst.exposure, second.exposure) == pytest.approx((24, 16), abs=0.6)
    assert (*worst.position, worst.start, worst.end) == pytest.approx((82, 20, 28, 40), abs=0.5)
    assert (worst.robots, worst.watchers, second.watchers) == (("alpha",), ("bravo",), ())
    (seer,) = worst.observers
    assert (seer.name, seer.nearest) == ("the mill", pytest.approx(math.hypot(20, 40), abs=0.5))
    (near,) = metrics.approaches
    assert (near.metres, near.time, near.chance) == pytest.approx((39.9, 18, 0), abs=0.1)
    assert [(each.name, each.position) for each in metrics.observers] == [("the mill", (50, 59.9))]


@pytest.mark.parametrize(("x", "direction"), [(50, "east"), (100, "west")])
def test_the_worst_direction_is_the_one_that_looks_through_a_gate(x, direction):
    """The gate is in a thick wall, 25 m along from the observer. It shows more from near by."""
    terrain = flat_terrain(150, 100, [(0, 40, 72, 66, 9), (78, 40, 150, 66, 9)], cell=1.0)
    scenario = scene(terrain, (55, 5), (95, 5), 1, [observer_at(x, 70, reach=FAR)])
    forecast = stalc.forecast(stalc.plan(scenario))
    (moved,) = forecast.elsewhere
    assert (forecast.exposure, moved.metres, moved.direction) == (0, 25, direction)
    assert moved.exposure == pytest.approx(6 * 65 / 30, abs=2)


def test_risks_lie_on_the_routes_and_add_up_to_the_exposure(planned):
    forecast = stalc.forecast(planned)
    assert sum(risk.exposure for risk in forecast.risks) == pytest.approx(forecast.exposure, abs=1)
    for risk in forecast.risks:
        routes = (shapely.LineString(planned.briefing.route(name)) for name in risk.robots)
        assert min(route.distance(shapely.Point(risk.position)) for route in routes) < 0.1
