"""A study's local worker processes. They talk over pipes, so no other user can reach them."""

import multiprocessing
import os
import signal
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import cloudpickle

Result = TypeVar("Result")

ATTEMPTS = 3
"""Workers that may die on one task before the task is taken to be what kills them."""
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def run_locally(
    tasks: Mapping[str, Callable[[], Result]], workers: int
) -> Generator[tuple[str, Future[Result]], None, None]:
    """Yield each task's key and future as it ends. Closing this ends the workers at once.

    Each worker is a pool of its own, since a death breaks the whole of a pool.
    """
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    waiting = deque((key, 1) for key in tasks)
    running: dict[Future[Result], tuple[str, int, ProcessPoolExecutor]] = {}
    idle: list[ProcessPoolExecutor] = []
    with (
        tempfile.TemporaryDirectory(prefix="stalc-") as scratch,
        lifeline,
        ExitStack() as pools,
        held,
    ):
        while waiting or running:
            while waiting and len(running) < workers:
                if not idle:
                    pool = ProcessPoolExecutor(1, context, _prepare, (lifeline, scratch))
                    idle.append(pools.enter_context(pool))
                (key, attempt), pool = waiting.popleft(), idle.pop()
                running[_submit(pool, tasks[key])] = key, attempt, pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key, attempt, pool = running.pop(future)
                if not isinstance(future.exception(), BrokenProcessPool):
                    idle.append(pool)
                elif attempt < ATTEMPTS:
                    waiting.append((key, attempt + 1))
                    continue
                yield key, future


def _submit(pool: ProcessPoolExecutor, task: Callable[[], Result]) -> Future[Result]:
    """Start a task. A worker inherits a block on Ctrl-C, so that only the study answers to it."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        # Unlike pickle, cloudpickle also carries a plug-in that was defined in a notebook.
        return pool.submit(_call, cloudpickle.dumps(task))
    except Exception as error:
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _call(task: bytes) -> Any:
    return cloudpickle.loads(task)()


def _prepare(lifeline: Connection, scratch: str) -> None:
    """Keep a worker to one core, and end it when the study closes the lifeline or is killed.

    It gets no time to clean up, so its temporary files go where the study removes them.
    """

    def follow() -> None:
        lifeline.poll(None)
        os._exit(0)

    tempfile.tempdir = scratch
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    threading.Thread(target=follow, daemon=True).start()
