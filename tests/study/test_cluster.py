"""Studies on real processes: local ones, and Dask's on loopback."""

import csv
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rasterio

from stalc.cli.main import main
from stalc.core import progress
from stalc.core.errors import InputError
from stalc.mission.reader import read_mission
from stalc.scenario.load import load_scenario
from stalc.study import runner
from stalc.study.grid import run_study
from stalc.study.identity import fingerprint
from stalc.study.settings import varied
from stalc.study.trial import Trial, run_trial
from stalc.study.truth import Truth

distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.filterwarnings("ignore:Water is invisible")

PATIENCE = 600


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, a client of it, and its two worker processes by name."""
    with (
        distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]
        command += ["--no-nanny", "--nthreads=1", f"--local-directory={tmp_path}"]
        workers = {name: subprocess.Popen([*command, f"--name={name}"]) for name in "ab"}
        try:
            client.wait_for_workers(2, timeout=PATIENCE)
            yield local.scheduler_address, client, workers
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()


def test_a_killed_worker_and_a_broken_run_lose_nothing(cluster, mission_file, tmp_path):
    address, client, workers = cluster
    mission = read_mission(mission_file)
    missions = {f"seed{seed}": varied(mission, {"seed": seed}) for seed in range(3)}
    missions["broken"] = varied(mission, {"terrain.ground": str(tmp_path / "gone.tif")})
    trials = {key: Trial(case, (Truth("mean"),)) for key, case in missions.items()}
    names = {where: about["name"] for where, about in client.scheduler_info()["workers"].items()}

    with ThreadPoolExecutor(1) as pool:
        study = pool.submit(runner.run_trials, trials, tmp_path, scheduler=address)
        while not (busy := [where for where, tasks in client.processing().items() if tasks]):
            assert not study.done()
            time.sleep(0.05)
        workers[names[busy[0]]].kill()
        outcomes = study.result(PATIENCE)

    assert len(client.nthreads()) == 1
    assert [outcomes[f"seed{seed}"].status for seed in range(3)] == ["completed"] * 3
    assert outcomes["broken"].status == "error"
    assert "gone.tif" in outcomes["broken"].reason

    # The next time, only the run that broke off and the one whose file is cut short are redone.
    (tmp_path / "runs" / "seed1.json").write_text('{"format": "stalc-tri')
    trials["broken"] = trials["seed0"]
    shares = []
    with progress.listening(lambda work, done: shares.append(done)):
        again = runner.run_trials(trials, tmp_path, scheduler=address)
    assert shares == [0.5, 0.75, 1.0]
    assert again["seed1"] == outcomes["seed1"]
    assert again["broken"] == outcomes["seed0"]


def test_a_local_study_resumes(mission_file, tmp_path, capsys, monkeypatch):
    vary, truths = ["team.height=1,3"], ["mean", "20m"]
    run_study(read_mission(mission_file), tmp_path, vary=vary, seeds=2, truths=truths, workers=1)

    monkeypatch.setattr(runner, "_here", None)  # all is kept, so no worker may be needed
    arguments = ["study", str(mission_file), "--out", str(tmp_path), "--seeds", "2"]
    with pytest.raises(SystemExit) as ending:
        main([*arguments, "--truth=mean", "--truth=20m", *(f"--vary={text}" for text in vary)])
    assert ending.value.code == 0
    assert "2/2" in capsys.readouterr().out

    runs, summary = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("runs.csv", "summary.csv")
    )
    assert (len(runs), len(summary)) == (8, 4)
    for row, pair in zip(summary, zip(runs[::2], runs[1::2], strict=True), strict=True):
        mean = sum(float(run["exposure"]) for run in pair) / 2
        assert float(row["exposure"]) == pytest.approx(mean, abs=1e-3)
        assert float(row["exposure_low"]) <= float(row["exposure"]) <= float(row["exposure_high"])
    assert float(summary[2]["exposure"]) > float(summary[0]["exposure"]), "a taller robot"
    assert (tmp_path / "study.png").stat().st_size > 10_000


def test_a_kept_run_is_not_taken_for_one_on_other_terrain(mission_file):
    mission = read_mission(mission_file)

    def key():
        return Trial(mission, (Truth("mean"),)).key(fingerprint(load_scenario(mission)))

    before = key()
    (mission_file.parent / "dsm.tif").touch()
    assert key() == before
    with rasterio.open(mission_file.parent / "dsm.tif", "r+") as file:
        file.write(np.maximum(file.read(), 100.2))
    assert key() != before


def test_a_scheduler_that_does_not_answer_is_named(mission_file, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "CONNECT_TIMEOUT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            run_study(read_mission(mission_file), tmp_path, scheduler=address)


def test_a_mission_with_no_plan_is_a_result(mission_file):
    too_short = varied(read_mission(mission_file), {"planner.horizon": 1})
    outcome = run_trial(Trial(too_short, (Truth("mean"),)))
    assert outcome.status == "no plan"
    assert "horizon" in outcome.reason


def test_bad_input_is_refused_before_any_run(mission_file, tmp_path):
    with pytest.raises(InputError, match=r"goals\[0\]"):
        run_study(read_mission(mission_file), tmp_path / "out", vary=["goals.0.position=[1,2]"])
    assert not (tmp_path / "out").exists()
