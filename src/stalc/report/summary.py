"""A few lines for the terminal, at the end of a plan or a run."""

from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.columns import Columns
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from stalc.report import wording
from stalc.report.assessment import Results
from stalc.report.events import events
from stalc.report.model import Forecast, Teamwork
from stalc.report.text import clock, metres, printable
from stalc.report.wording import with_bad_case

MOST_ROBOTS = 16
MOST_EVENTS = 6
MOST_RISKS = 3
TEAMWORK_COLUMNS = "exposure", "unwatched", "time"


def summary(results: Results) -> RenderableType:
    """The outcome, each robot's distance, time and exposure, and what to compare them with."""
    metrics = results.metrics
    colour = "cyan" if not results.driven else "green" if metrics.completed else "red"
    return Group(
        Text(printable(results.outcome), style=f"bold {colour}"),
        _robots(results),
        *(Text(printable(line)) for line in _remarks(results)),
        Text(),
        *_outlook(results.forecast),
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


def teamwork_cells(way: Teamwork) -> list[str]:
    """For the `TEAMWORK_COLUMNS`."""
    return [
        with_bad_case(way.exposure, way.exposure_p90),
        with_bad_case(way.unwatched_exposure, way.unwatched_exposure_p90),
        clock(way.duration),
    ]


def _robots(results: Results) -> Table:
    robots, drive = results.metrics.robots, results.drive
    goals = (drive.briefings[-1][1] if drive.briefings else results.planned.briefing).goals
    rows = [
        [
            name,
            metres(robot.distance),
            clock(robot.time),
            metres(robot.exposure),
            metres(
                robot.planned_exposure
                if results.driven
                else results.forecast.robots[name].exposure_p90
            ),
            f"{robot.protection:.2f}",
            "" if robot.goal is None else goals[robot.goal].name,
        ]
        for name, robot in list(robots.items())[:MOST_ROBOTS]
    ]
    if len(robots) > MOST_ROBOTS:
        rows.append([f"{len(robots) - MOST_ROBOTS} more"])
    beside = "planned" if results.driven else "bad case"
    return table(["robot", "distance", "time", "exposure", beside, "protection", "ends at"], rows)


def _outlook(forecast: Forecast) -> Iterator[RenderableType]:
    yield Text("Forecast over the whole guess, with the bad case (1 in 10) in brackets", "bold")
    options = (
        (each.name.lower(), with_bad_case(each.exposure, each.exposure_p90), metres(each.distance))
        for each in forecast.options
    )
    cases = ((name, with_bad_case(mean, bad)) for name, mean, bad in forecast.doubts)
    yield Columns(
        [
            table(("a robot to its goal", "exposure", "length"), options),
            table(("if the guess is wrong", "exposure"), cases),
        ]
    )
    if len(forecast.robots) > 1:
        rows = (
            (way.name.lower(), str(way.robots), *teamwork_cells(way)) for way in forecast.teamwork
        )
        yield table(("whole team", "robots", *TEAMWORK_COLUMNS), rows)
    yield Text(forecast.reason)


def _remarks(results: Results) -> Iterator[str]:
    metrics, forecast = results.metrics, results.forecast
    figures = [f"Protection {metrics.protection:.2f} of 3"]
    if results.driven:
        figures += [f"contacts {metrics.collisions}", f"replans {metrics.replans}"]
        if metrics.overwatch_achieved is not None:
            figures.append(f"planned overwatch achieved {metrics.overwatch_achieved:.0%}")
    else:
        figures.append(f"{forecast.protection_p10:.2f} in the bad case")
    yield ", ".join(figures) + "."
    radio = results.planned.briefing.radio
    if radio or metrics.outages:
        yield f"The team is {wording.tell_touch(metrics.in_touch, radio.relays if radio else ())}."
    if later := results.planned.scenario.later_goals:
        yield f"The forecast ends before {later[0][0].name}, which is of a later order."
    if results.driven and metrics.observers:
        truths = map(wording.tell_truth, metrics.observers[:MOST_EVENTS])
        yield f"For these figures, {'; '.join(truths)}."
    risks = (metrics if results.driven else forecast).risks[:MOST_RISKS]
    for rank, risk in enumerate(risks, start=1):
        exposure = with_bad_case(risk.exposure, risk.exposure_p90)
        yield f"Risk {rank}, {exposure} of exposure: {wording.tell_risk(risk)}"
    yield from map(wording.tell_approach, metrics.approaches[:1])

    happenings = events(metrics)
    yield from (f"{clock(event.time)} {event.about}" for event in happenings[:MOST_EVENTS])
    if len(happenings) > MOST_EVENTS:
        yield f"The report lists {len(happenings) - MOST_EVENTS} more such events."
