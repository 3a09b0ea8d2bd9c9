"""Running trials, here or on a Dask cluster, and keeping each outcome as soon as it exists."""

import warnings
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from stalc.core import progress
from stalc.core.errors import InputError, StalcError, StalcWarning
from stalc.study.folder import keep_outcome, kept_outcome
from stalc.study.trial import Outcome, Trial, run_trial

Tasks = Mapping[str, Callable[[], Outcome]]
Finished = Generator[tuple[str, Any], None, None]
"""Each task's key and its future, as it ends."""

CONNECT_TIMEOUT = 20.0
"""Seconds to wait for a scheduler's answer, which allows for one that is still starting."""


def run_trials(
    trials: Mapping[str, Trial],
    folder: Path,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
) -> dict[str, Outcome]:
    """The outcome of each trial, by its key. Those that `folder` already holds are not rerun."""
    outcomes = {key: kept for key in trials if (kept := kept_outcome(folder, key))}
    tasks = {key: partial(run_trial, trials[key]) for key in trials if key not in outcomes}
    if not tasks:
        return outcomes
    is_quick = all(trial.plan_only for trial in trials.values()) and not (scheduler or workers)
    if not (is_quick or find_spec("distributed")):
        raise InputError("a study needs Dask: pip install distributed")
    progress.report("Runs", len(outcomes) / len(trials))
    if scheduler:
        finished = _on_cluster(tasks, scheduler)
    else:
        finished = _in_turn(tasks) if is_quick else _here(tasks, workers)
    with closing(finished):
        for key, future in finished:
            try:
                outcomes[key] = future.result()
            except Exception as error:  # Whatever became of one run, the others go on.
                kind = "" if isinstance(error, StalcError) else f"{type(error).__name__}: "
                outcomes[key] = Outcome(status="error", reason=f"{kind}{error}")
            keep_outcome(folder, key, outcomes[key])
            progress.report("Runs", len(outcomes) / len(trials))
    return outcomes


def _in_turn(tasks: Tasks) -> Finished:
    """In this process, since a plan takes less time than a worker needs to start."""
    for key, task in tasks.items():
        yield key, SimpleNamespace(result=task)


def _here(tasks: Tasks, workers: int | None) -> Finished:
    from dask.system import CPU_COUNT

    from stalc.study.workers import run_locally

    return run_locally(tasks, workers or CPU_COUNT)


def _on_cluster(tasks: Tasks, scheduler: str) -> Finished:
    from distributed import Client, as_completed

    try:
        client = Client(scheduler, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        if not client.nthreads():
            text = f"the scheduler at {scheduler} has no workers; the study waits for some."
            warnings.warn(text, StalcWarning, stacklevel=1)
        keys = {client.submit(task, pure=False): key for key, task in tasks.items()}
        for future in as_completed(keys, loop=client.loop):
            yield keys[future], future
