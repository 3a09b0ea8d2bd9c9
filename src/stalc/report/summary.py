"""A few lines for the terminal, at the end of a plan or a run."""

from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.columns import Columns
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from stalc.report.assessment import Results
from stalc.report.events import events
from stalc.report.model import Forecast
from stalc.report.text import clock, printable

MOST_ROBOTS = 16
MOST_EVENTS = 6


def summary(results: Results) -> RenderableType:
    """The outcome, each robot's distance, time and exposure, and what to compare them with."""
    metrics = results.metrics
    colour = "cyan" if not results.driven else "green" if metrics.completed else "red"
    return Group(
        Text(printable(results.outcome), style=f"bold {colour}"),
        _robots(results),
        _comparisons(results.forecast),
        *_teamwork(results.forecast),
        *(Text(printable(line)) for line in _remarks(results)),
    )


def table(header: Sequence[str], rows: Iterable[Sequence[str]], *, labels: int = 1) -> Table:
    """The first `labels` columns hold words and the rest figures. No cell is read as markup."""
    columns = (
        Column(Text(printable(name)), justify="left" if at < labels else "right", overflow="fold")
        for at, name in enumerate(header)
    )
    result = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for row in rows:
        result.add_row(*(Text(printable(cell)) for cell in row))
    return result


def _robots(results: Results) -> Table:
    robots = results.metrics.robots
    rows = [
        [
            name,
            f"{robot.distance:.0f} m",
            clock(robot.time),
            f"{robot.exposure:.1f} m",
            *([f"{robot.planned_exposure:.1f} m"] if results.driven else []),
            f"{robot.protection:.2f}",
            "" if robot.goal is None else str(robot.goal),
        ]
        for name, robot in list(robots.items())[:MOST_ROBOTS]
    ]
    if len(robots) > MOST_ROBOTS:
        rows.append([f"{len(robots) - MOST_ROBOTS} more"])
    planned = ["planned"] if results.driven else []
    return table(["robot", "distance", "time", "exposure", *planned, "protection", "goal"], rows)


def _comparisons(forecast: Forecast) -> Columns:
    options = (
        (o.name.lower(), f"{o.exposure:.0f} m", f"{o.distance:.0f} m") for o in forecast.options
    )
    cases = ((name, f"{exposure:.0f} m") for name, exposure in forecast.fragility.items())
    return Columns(
        [
            table(("first goal", "exposure", "length"), options),
            table(("if the guess is wrong", "exposure"), cases),
        ]
    )


def _teamwork(forecast: Forecast) -> Iterator[Table]:
    if len(forecast.robots) > 1:
        rows = (
            (
                *(way.name.lower(), str(way.robots), f"{way.exposure:.0f} m"),
                *(f"{way.unwatched_exposure:.0f} m", clock(way.duration)),
            )
            for way in forecast.teamwork
        )
        yield table(("whole team, forecast", "robots", "exposure", "unwatched", "time"), rows)


def _remarks(results: Results) -> Iterator[str]:
    metrics = results.metrics
    figures = [f"Protection {metrics.protection:.2f} of 3"]
    if results.driven:
        figures += [f"contacts {metrics.collisions}", f"replans {metrics.replans}"]
        if metrics.overwatch_achieved is not None:
            figures.append(f"planned overwatch achieved {metrics.overwatch_achieved:.0%}")
    yield ", ".join(figures) + "."

    happenings = events(metrics)
    yield from (f"{clock(time)} {text}" for time, text in happenings[:MOST_EVENTS])
    if len(happenings) > MOST_EVENTS:
        yield f"The report lists {len(happenings) - MOST_EVENTS} more such events."
