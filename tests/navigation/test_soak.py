"""A slice of the soak benchmark."""

import pytest

from benchmarks import soak


@pytest.mark.parametrize("seed", [0, 2, 12])
def test_a_random_mission_completes_as_planned(seed):
    result, _, _ = soak.drive_mission(seed, None, samples=600)
    assert result.completed, result.reason
    assert result.contacts == 0
    assert result.exposure < 1.15 * result.planned_exposure + 1


def test_a_random_mission_on_a_real_site_completes(data):
    result, _, _ = soak.drive_mission(19, data, samples=600)
    assert (result.completed, result.contacts) == (True, 0)


def test_the_soak_resumes_from_a_log_that_was_cut_short(tmp_path, monkeypatch):
    driven = []

    def drive_mission(seed, data, variant, conditions):
        driven.append(seed)
        figures = (True, True, "", 0, 0, 150.0, 11.0, 10.0, 5.0, 1.0, None, 1.0)
        return (soak.Result(seed, variant, {}, "meadow", 2, *figures),)

    monkeypatch.setattr(soak, "drive_mission", drive_mission)
    log = tmp_path / "log.jsonl"
    soak.soak(range(3), ["ours"], None, log)
    log.write_text(log.read_text()[:-9])
    results = soak.soak(range(4), ["ours"], None, log)
    assert driven == [0, 1, 2, 2, 3]
    assert [result.seed for result in results] == [0, 1, 2, 3]
    assert soak.soak(range(4), ["ours"], None, log) == results
