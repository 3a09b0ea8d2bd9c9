"""How the command line talks: results on standard output, everything else on standard error."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.text import Text

from stalc.core import progress
from stalc.core.errors import StalcWarning
from stalc.report.text import printable

NOTE_INTERVAL = 3.0
"""Seconds between two lines on how a piece of work stands, where no bar can be shown."""

console = Console(highlight=False)
errors = Console(stderr=True, highlight=False, soft_wrap=True)


def complain(kind: str, message: object, colour: str) -> None:
    """Print a warning or an error. It may quote a user, so it is never read as markup or codes."""
    text = "\n".join(map(printable, str(message).split("\n")))
    errors.print(Text.assemble((f"{kind}: ", f"bold {colour}"), text))


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each of our warnings once, as a sentence."""
    said: set[str] = set()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # The picture shows a box.
        fallback = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: object) -> None:
            if not issubclass(category, StalcWarning):
                fallback(message, category, *where)  # type: ignore[arg-type]
            elif str(message) not in said:
                said.add(str(message))
                complain("warning", message, "yellow")

        warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextmanager
def progress_bars() -> Iterator[None]:
    """A bar for each piece of work, gone when it is done. Off a terminal, notes on long work."""
    bars = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        console=errors,
        transient=True,
        redirect_stdout=False,
    )
    tasks: dict[str, TaskID] = {}

    noted: dict[str, float] = {}

    def note(text: str, done: float) -> None:
        work, _, standing = text.partition(": ")
        now = time.monotonic()
        if done >= 1:
            noted.pop(work, None)
        elif standing and now - noted.setdefault(work, now) >= NOTE_INTERVAL:
            noted[work] = now
            errors.print(text, markup=False)

    def show(text: str, done: float) -> None:
        work = text.partition(": ")[0]
        if work not in tasks:
            tasks[work] = bars.add_task(work, total=1.0)
            bars.start()
        bars.update(tasks[work], completed=done, description=text)
        if done >= 1:
            bars.remove_task(tasks.pop(work))
        if not tasks:
            bars.stop()

    try:
        with progress.listening(show if errors.is_terminal else note):
            yield
    finally:
        if tasks:
            bars.stop()
