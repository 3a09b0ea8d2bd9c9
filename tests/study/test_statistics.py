import numpy as np
import pytest

from stalc.study.grid import Cell
from stalc.study.statistics import mean_of, share_of
from stalc.study.trial import Outcome


def test_intervals_match_the_printed_tables():
    assert mean_of([9, 10, 11]) == pytest.approx((10, 10 - 2.484, 10 + 2.484), abs=1e-3)
    assert share_of([True] * 10) == pytest.approx((1, 0.7225, 1), abs=1e-4)


def test_too_few_values_give_no_interval():
    assert mean_of([]) == share_of([]) == (None, None, None)
    assert mean_of([4.0]) == (4.0, None, None)


def test_the_interval_holds_the_true_mean_nineteen_times_in_twenty():
    estimates = map(mean_of, np.random.default_rng(0).normal(50, 5, (1000, 4)).tolist())
    assert np.mean([low <= 50 <= high for _, low, high in estimates]) == pytest.approx(
        0.95, abs=0.02
    )


def test_a_team_that_gives_up_does_not_improve_the_average():
    outcomes = [
        Outcome(status="completed", figures={"mean": {"exposure": 30, "collisions": 0}}),
        Outcome(status="failed", figures={"mean": {"exposure": 0, "collisions": 1}}),
        Outcome(status="no plan"),
        Outcome(status="error"),
    ]
    cell = Cell({}, "mean", dict(enumerate(outcomes)))
    assert cell.estimate("exposure").mean == 30
    assert cell.estimate("collisions").mean == 0.5
    assert cell.completion.mean == pytest.approx(1 / 3)


def test_only_a_built_in_metric_s_interval_stops_at_zero():
    figures = [{"mean": {"exposure": value, "margin": value}} for value in (1, 9)]
    outcomes = [Outcome(status="completed", figures=each) for each in figures]
    cell = Cell({}, "mean", dict(enumerate(outcomes)))
    assert cell.estimate("exposure").low == 0
    assert cell.estimate("margin").low == pytest.approx(5 - 12.706 * 4, abs=0.01)
