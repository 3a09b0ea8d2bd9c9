from dataclasses import replace

import numpy as np
import pytest

from stalc.core.errors import InputError
from stalc.report.metrics import measure
from stalc.scenario.model import Gaussian, Observer
from stalc.study.truth import Truth, seen_by
from tests.report.drives import along_road, crossing, drive_of, site
from tests.scenes import flat_terrain, observer_at, scene

GUESS = Observer(Gaussian((50, 50), ((16, 0), (0, 16))), 2.0, 500.0)
SCENARIO = scene(flat_terrain(100, 100, [(0, 60, 100, 100, 9)]), (5, 5), (95, 5), observers=[GUESS])


def places(name, scenario=SCENARIO):
    return np.array([observer.centre for (observer,) in Truth(name).draw(scenario)])


def test_a_miss_is_that_far_away_and_not_inside_a_building():
    found = places("25m")
    assert np.hypot(*(found - 50).T) == pytest.approx(25)
    assert found[:, 1].max() <= 60
    assert len(np.unique(found, axis=0)) > 10


def test_drawn_positions_follow_the_guess_and_the_seed():
    other = replace(SCENARIO, mission=SCENARIO.mission.model_copy(update={"seed": 1}))
    assert np.array_equal(places("drawn"), places("drawn"))
    assert not np.array_equal(places("drawn"), places("drawn", other))
    assert places("drawn").mean(axis=0) == pytest.approx((50, 50), abs=2)
    assert places("drawn").std(axis=0) == pytest.approx((4, 4), rel=0.3)


def test_a_wrong_guess_costs_the_shadow():
    scenario = site(reach=5000.0)
    drive = drive_of(scenario, {"alpha": (along_road(), crossing())})
    (before_the_wall,) = Truth("50,30").draw(scenario)
    assert measure(
        scenario, seen_by(drive, scenario.observers, before_the_wall)
    ).exposure == pytest.approx(80, rel=0.01)


def test_an_observer_that_an_event_adds_stays_where_it_was_reported():
    scenario, added, true = site(), observer_at(1, 1), (observer_at(2, 2),)
    drive = drive_of(scenario, {}, observers=((9.0, (*scenario.observers, added)),))
    assert seen_by(drive, scenario.observers, true).observers == ((9.0, (*true, added)),)


@pytest.mark.parametrize("name", ["", "near", "1,2,3", "1,2;3,4", "nan,1", "900m", "1e7,1e7"])
def test_a_bad_truth_is_refused(name):
    with pytest.raises(InputError, match="--truth"):
        Truth(name).draw(SCENARIO)
