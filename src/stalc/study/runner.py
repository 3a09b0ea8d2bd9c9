"""Running trials on Dask, and keeping each result as soon as it exists."""

import logging
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from stalc.core import progress
from stalc.core.errors import InputError, StalcWarning
from stalc.core.files import write_text
from stalc.study.trial import Outcome, Trial, run_trial

if TYPE_CHECKING:
    from distributed import Client

CONNECT_TIMEOUT = 20.0


def run_trials(
    trials: Mapping[str, Trial],
    folder: Path,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
) -> dict[str, Outcome]:
    """The outcome of each trial, by its key. Those that `folder` already holds are not rerun."""
    outcomes = {key: kept for key in trials if (kept := _kept(folder / f"{key}.json"))}
    waiting = [key for key in trials if key not in outcomes]
    if not waiting:
        return outcomes
    with _client(scheduler, min(workers or _cores(), len(waiting))) as client:
        from distributed import as_completed

        progress.report("Runs", len(outcomes) / len(trials))
        keys = {client.submit(run_trial, trials[key], pure=False): key for key in waiting}
        for future in as_completed(keys, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # whatever became of one run, the others go on
                outcome = Outcome(status="error", reason=f"{type(error).__name__}: {error}")
            outcomes[keys[future]] = outcome
            write_text(folder / f"{keys[future]}.json", outcome.model_dump_json())
            progress.report("Runs", len(outcomes) / len(trials))
    return outcomes


def _kept(path: Path) -> Outcome | None:
    """A finished run. One that ended in an error, or whose file is damaged, is tried again."""
    try:
        outcome = Outcome.model_validate_json(path.read_bytes())
    except (OSError, ValidationError):
        return None
    return None if outcome.status == "error" else outcome


@contextmanager
def _client(scheduler: str | None, workers: int) -> Iterator["Client"]:
    try:
        from distributed import Client, LocalCluster
    except ImportError as error:
        raise InputError("a study needs Dask: pip install distributed") from error

    remote = scheduler is not None
    with ExitStack() as stack:
        if not remote:
            # Whoever can reach a scheduler can run code through it, so every port is on loopback.
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                scheduler_port=0,
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                memory_limit=None,
                silence_logs=logging.CRITICAL,
            )
            scheduler = stack.enter_context(cluster).scheduler_address
        try:
            client = Client(scheduler, timeout=CONNECT_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error
        stack.enter_context(client)
        if remote and not client.nthreads():
            text = f"the scheduler at {scheduler} has no workers; the study waits for some."
            warnings.warn(text, StalcWarning, stacklevel=1)
        yield client


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
