"""Joins the pages to the workers. It does no work itself, so no plan can hold up a pause."""

import asyncio
import itertools
import json
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from stalc.console.request import Mode, Request
from stalc.report.web.encoding import Json

LONGEST_LINE = 1 << 28
"""Bytes of one message from a worker. The largest is the replay of a rehearsal."""


class Worker(NamedTuple):
    """A process that serves some of the page's modes through an `Outlet`."""

    modes: tuple[Mode, ...]
    module: str
    argument: object
    """Passed as JSON."""
    environment: Mapping[str, str] | None = None


class Hub:
    """Keeps the newest value of each channel, and passes requests and their answers on."""

    def __init__(self, workers: Sequence[Worker]) -> None:
        self.listeners: set[Callable[[str], None]] = set()
        """Each is told the name of every channel that has a new value."""
        self.channels: dict[str, tuple[float, object]] = {}
        """When each last had a value, and that."""
        self._workers = {mode: worker for worker in workers for mode in worker.modes}
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._inputs: dict[str, asyncio.StreamWriter] = {}
        self._waiting: dict[str, dict[int, asyncio.Future[Json]]] = {}
        self._numbers = itertools.count()

    @property
    def modes(self) -> list[Mode]:
        return list(self._workers)

    def start(self) -> None:
        """Start each worker that is not running."""
        for worker in self._workers.values():
            if worker.module not in self._tasks or self._tasks[worker.module].done():
                self._tasks[worker.module] = asyncio.create_task(self._run(worker))

    async def ask(self, request: Request) -> Json:
        """Whether it was `done`, and a `text` that says what came of it."""
        if request.do == "restart":
            self.start()
            return {"done": True, "text": ""}
        worker = self._workers.get(request.mode)
        if not (worker and worker.module in self._inputs):
            return {"done": False, "text": f"this console cannot {request.mode} at present."}
        number = next(self._numbers)
        answer = self._waiting[worker.module][number] = asyncio.get_running_loop().create_future()
        line = request.model_copy(update={"id": number}).model_dump_json()
        self._inputs[worker.module].write(f"{line}\n".encode())
        return await answer

    async def _run(self, worker: Worker) -> None:
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", worker.module, json.dumps(worker.argument)),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=worker.environment,
            limit=LONGEST_LINE,
            process_group=0,  # Ctrl-C reaches only the hub.
        )
        assert process.stdin
        assert process.stdout
        self._inputs[worker.module] = process.stdin
        waiting = self._waiting[worker.module] = {}
        for name in [name for name in self.channels if name.startswith(worker.modes)]:
            self._publish(name, None)
        try:
            async for line in process.stdout:
                if not line.endswith(b"\n"):  # It died as it wrote.
                    break
                message = json.loads(line)
                if "channel" in message:
                    self._publish(message["channel"], message["value"])
                else:
                    waiting.pop(message["id"]).set_result(message)
        except asyncio.CancelledError:
            process.kill()
            raise
        finally:
            self._inputs.pop(worker.module).close()
            text = f"This part of the console has ended with status {await process.wait()}."
        for answer in waiting.values():
            answer.set_result({"done": False, "text": f"{text} It may have obeyed first."})
        for mode in worker.modes:
            self._publish(f"{mode}/ended", text)

    def _publish(self, channel: str, value: object) -> None:
        self.channels[channel] = time.monotonic(), value
        for listener in self.listeners:
            listener(channel)
