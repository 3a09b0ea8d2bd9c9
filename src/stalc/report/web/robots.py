"""How a page names the robots, and tells what each does."""

from collections.abc import Sequence
from itertools import takewhile

from stalc.protocol.briefing import Leg
from stalc.protocol.messages import Phase, Stop
from stalc.report.metrics import label
from stalc.report.orders import role_of
from stalc.report.palette import robot_colour
from stalc.report.web.encoding import Json

LONGEST_LABEL = 12
"""Characters of a name that the map shows in full."""

_DRIVING = {"leads": "leading", "follows": "following", "drives alone": "driving"}
_STANDING = {
    Phase.WAITING: ("waiting", "waits"),
    Phase.WATCHING: ("watching", "keeps watch"),
    Phase.GIVING_WAY: ("waiting", "gives way"),
    Phase.DONE: ("waiting", "has finished"),
    Phase.STUCK: ("stopped", "cannot go on"),
}


def nameplates(names: Sequence[str]) -> list[Json]:
    return [
        {"name": name, "label": short, "number": index + 1, "colour": robot_colour(index)}
        for index, (name, short) in enumerate(zip(names, short_names(names), strict=True))
    ]


def short_names(names: Sequence[str]) -> list[str]:
    """For the map: long names lose the words with which all of them begin, and end."""
    words = [name.split("_") for name in names]
    if len(names) < 2 or max(map(len, names)) <= LONGEST_LABEL:
        return list(names)
    spare = min(map(len, words)) - 1
    head = min(_words_shared(words), spare)
    tail = min(_words_shared([each[::-1] for each in words]), spare - head)
    return ["…" * bool(head) + "_".join(w[head : len(w) - tail]) + "…" * bool(tail) for w in words]


def _words_shared(names: Sequence[list[str]]) -> int:
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*names, strict=False))))


def describe(name: str, phase: Phase, stop: Stop, leg: Leg | None) -> tuple[str, str]:
    """The role, which the page draws, and the same in words."""
    if stop is not Stop.NONE:
        return "stopped", f"stopped: {label(stop)}"
    if phase is Phase.DRIVING:
        return _driving(name, leg)
    return _STANDING[phase]


def _driving(name: str, leg: Leg | None) -> tuple[str, str]:
    if leg is None or (role := role_of(name, leg)) == "moves into place":
        return "driving", "moves into place"
    leader = f" {leg.coalition[0]}" if role == "follows" else ""
    return _DRIVING[role], f"{role}{leader} from {leg.source} to {leg.target}"
