"""`stalc team`."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stalc.cli.options import MissionFile

if TYPE_CHECKING:
    from stalc_ros.tools.remote.remote import Remote

team = typer.Typer(no_args_is_help=True)
Robot = Annotated[str, typer.Argument(help="Its name.")]
SimulatedTeam = Annotated[
    bool, typer.Option("--simulation", help="Command a simulation, not real robots.")
]
InsecureBase = Annotated[
    bool, typer.Option("--insecure", help="The base station was started with no keys.")
]
_PLAIN = {
    "approve": "Let the team drive the plan that waits.",
    "reject": "Turn down the plan that waits. That sets no robot going.",
    "pause": "Stop every robot where it is.",
    "resume": "End a pause, and every stop that waits for the operator.",
    "abort": "End the sortie. The team stands until it gets new goals.",
    "home": "Send the team back to its start.",
}
_FOR_A_ROBOT = {
    "hold": "Keep one robot standing.",
    "release": "Let one robot go on.",
    "take_out": "Go on without a robot. It stands, and may be driven by its remote.",
    "give_back": "Count on a robot again, from where it is.",
}


@team.callback()
def _options(
    context: typer.Context,
    simulation: SimulatedTeam = False,
    insecure: InsecureBase = False,
) -> None:
    """Command a team whose base station runs on this machine."""
    context.obj = {"simulation": simulation, "insecure": insecure}


@team.command()
def status(context: typer.Context) -> None:
    """Say what the team is doing, and who is out of touch."""
    from stalc.report.text import clock

    now = _remote(context).status()
    plan = f"plan {now['revision']}" if now["revision"] >= 0 else "no plan"
    ahead = (
        "over" if now["done"] else f"{now['progress']:.0%} driven, {clock(now['time_to_go'])} to go"
    )
    _say(f"Sortie {now['sortie']}, {plan}: {ahead}. The order is {now['mode'].lower()}.")
    _say(f"Robots: {', '.join(now['team']) or 'none'}.")
    _say(now["notice"] or "driving")


@team.command(context_settings={"ignore_unknown_options": True})  # A latitude may begin with "-".
def goto(
    context: typer.Context,
    places: Annotated[
        list[str],
        typer.Argument(metavar="PLACE...", help='As in a mission, such as "[497350, 3918500]".'),
    ],
    robots: Annotated[
        str | None, typer.Option(help="How many, or which: bravo,charlie. By default all.")
    ] = None,
    radius: Annotated[
        float | None, typer.Option(help="Metres within which they are there.")
    ] = None,
    wait: Annotated[float, typer.Option(help="Seconds to stay at each place.")] = 0.0,
) -> None:
    """Replace the goals by these places, one after another."""
    from stalc.mission.changes import Change
    from stalc.mission.document import parse_document
    from stalc.mission.validation import validate

    def position(text: str) -> object:
        in_brackets = text.lstrip().startswith(("[", "{"))
        return parse_document(f"at: {text}", "the place")["at"] if in_brackets else text

    remote = _remote(context)
    common = {"robots": robots or len(remote.status()["team"]), "radius": radius, "wait": wait}
    goals = [{"position": position(at), "order": n, **common} for n, at in enumerate(places, 1)]
    change = validate(Change, {"set_goals": goals}, "goto", Path())
    _say(remote.call("change", json.dumps(change.model_dump(mode="json", exclude_none=True))))


@team.command()
def change(
    context: typer.Context,
    text: Annotated[str, typer.Argument(help='As in simulation.events: "reopen_area: ford".')],
) -> None:
    """Report an observer, close an area, or make any other change."""
    _say(_remote(context).call("change", text))


@team.command()
def load(context: typer.Context, mission: MissionFile) -> None:
    """Between sorties, go on with another mission file."""
    _say(_remote(context).call("load_mission", str(mission.absolute())))


def _plain(service: str) -> Callable[..., None]:
    def command(context: typer.Context) -> None:
        _say(_remote(context).call(service))

    return command


def _for_a_robot(service: str) -> Callable[..., None]:
    def command(context: typer.Context, robot: Robot) -> None:
        _say(_remote(context).call(service, robot))

    return command


def _remote(context: typer.Context) -> "Remote":
    from stalc_ros.tools.remote.remote import Remote

    return Remote(**context.obj)


def _say(text: str) -> None:
    from stalc.report.text import printable

    print(printable(text or "done"))


for _make, _services in ((_plain, _PLAIN), (_for_a_robot, _FOR_A_ROBOT)):
    for _service, _help in _services.items():
        team.command(_service.replace("_", "-"), help=_help)(_make(_service))
