"""A study that only plans, against the forecast of each of its missions."""

import pytest

import stalc
from stalc.simulation.sites import write_example

pytestmark = pytest.mark.filterwarnings("ignore::stalc.StalcWarning")


def test_it_gives_each_forecast_and_drives_nothing(tmp_path, monkeypatch):
    monkeypatch.delattr("stalc.study.trial.simulate")
    path = write_example("meadow", tmp_path / "site", size=100)
    rough = {"observers.0.sigma": 15, "goals.0.robots": 2}
    rows = stalc.run_study(
        stalc.load_mission(path, rough),
        out=tmp_path / "study",
        vary={"team.robots": [2, 3]},
        plan_only=True,
    )
    for robots, row in zip((2, 3), rows, strict=True):
        mission = stalc.load_mission(path, rough | {"team.robots": robots})
        forecast = stalc.forecast(stalc.plan(mission))
        assert (row["truth"], row["runs"]) == ("guess", 1)
        for key in ("exposure", "exposure_p90", "protection", "duration"):
            assert row[key] == pytest.approx(getattr(forecast, key), rel=1e-3)
