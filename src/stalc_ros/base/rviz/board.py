"""The status board, east of the site: how the mission stands, and what each robot does."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stalc.base.supervisor.overview import Overview
from stalc.protocol.briefing import Briefing
from stalc.report import palette
from stalc.report.web.robots import LONGEST_LABEL
from stalc_ros.base.rviz import wording
from stalc_ros.base.rviz.canvas import LETTER, SPACE, TEXT, Canvas, lettering, rgba
from stalc_ros.base.rviz.site import Site
from stalc_ros.base.rviz.tools import Answer
from stalc_ros.common.convert.decode import Message

WIDTH = 410
"""Pixels of the site: with the site itself, it fills the window of config/stalc.rviz."""
FOOTNOTES = 4
"""Lines that are kept free at its foot."""
_MARGIN = 20
"""Pixels of the site between that and the board."""
_HEADLINE = 2
"""Lines that the headline is high."""
_LETTERS = int(WIDTH / (LETTER * TEXT))
_NAME_LETTERS = LONGEST_LABEL - 2
"""The width of the column of names. A longer name has a line to itself."""
_KEY = (
    "Orange ground is seen. Routes are blue, or violet until they are approved. Dashes mark where "
    "they are out of radio reach.",
    "2D Goal Pose sets the goal. Publish Point reports an observer.",
)


class Cell(NamedTuple):
    """A piece of text on the board."""

    words: str
    urgent: bool = False
    indent: int = 0
    """In letters."""


def board_markers(
    site: Site, mission: Overview, briefing: Briefing | None, answer: Answer | None, silence: float
) -> Message:
    canvas = Canvas(site, live=True)
    sections: dict[str, Iterable[list[Cell]]] = {
        "mission": [[Cell(wording.progress(mission), urgent=True)]],
        "robots": _robots(mission, briefing),
        "notice": _wrapped(mission.notice, urgent=True),
        "answer": _answer(answer) if answer else (),
        "key": [row for text in _KEY for row in _wrapped(text, urgent=False)],
    }
    rows = [(layer, row) for layer, part in sections.items() if part for row in ([], *part)][1:]
    size, count = TEXT * site.pixel, _HEADLINE * (len(rows) // _HEADLINE + 2)
    top = max(site.size[1], (count + FOOTNOTES) * size)
    centre = _middle(site), top - count * size / 2, site.summit
    title = wording.headline(mission, silence)
    blocks = {("headline", True, 0): {0: title}}
    for number, (layer, row) in enumerate(rows, _HEADLINE):
        for cell in row:
            blocks.setdefault((layer, cell.urgent, cell.indent), {})[number] = cell.words
    for (layer, urgent, indent), words in blocks.items():
        scale = _HEADLINE if layer == "headline" else 1
        lines = _padded(words, count // scale, indent, scale)
        canvas.text(
            layer, centre, lines, scale * size, rgba(palette.INK if urgent else palette.GRAPH)
        )
    if answer and answer.place:
        _mark(canvas, answer)
    return canvas.message


def footnotes(canvas: Canvas, layer: str, lines: Sequence[str]) -> None:
    """The last few of those lines, at the foot of the board."""
    site, shown = canvas.site, lines[-FOOTNOTES:]
    size = TEXT * site.pixel
    for number, line in enumerate(shown):
        at = _middle(site), (len(shown) - number - 0.5) * size, site.summit
        canvas.text(layer, at, [line], size, rgba(palette.GRAPH))


def _middle(site: Site) -> float:
    return site.size[0] + (_MARGIN + WIDTH / 2) * site.pixel


def _padded(words: dict[int, str], count: int, indent: int, scale: int) -> list[str]:
    """rviz centres a text and turns it to the camera. Texts of one size and centre stay in line.

    So each is filled up with empty lines, and with one of spaces that is wider than any other.
    """
    margin = " " * round(indent * LETTER / SPACE)
    lines = [margin + words[number] if number in words else "" for number in range(count - 1)]
    return [*lines, " " * round(WIDTH / (SPACE * TEXT * scale))]


def _robots(mission: Overview, briefing: Briefing | None) -> Iterator[list[Cell]]:
    for robot in mission.robots:
        urgent = wording.stands(robot) or wording.is_stale(robot)
        name, rows = (
            Cell(robot.name, True),
            _wrapped(wording.activity(robot, briefing), urgent, _NAME_LETTERS),
        )
        if len(robot.name) >= _NAME_LETTERS:
            rows.insert(0, [])
        yield from ([name, *rows[0]], *rows[1:])


def _answer(answer: Answer) -> list[list[Cell]]:
    return _wrapped(": ".join(filter(None, [answer.verdict.capitalize(), answer.refusal])), True)


def _wrapped(text: str, urgent: bool, indent: int = 0) -> list[list[Cell]]:
    lines = textwrap.wrap(lettering(text), _LETTERS - indent, break_on_hyphens=False)
    return [[Cell(line, urgent, indent)] for line in lines]


def _mark(canvas: Canvas, answer: Answer) -> None:
    """A cross where the click was. The verdict is south of it, as other captions are north."""
    assert answer.place
    site, (x, y) = canvas.site, answer.place
    arm = TEXT * site.pixel / 2
    canvas.above = site.canopy + site.pixel
    cross = [np.array([(x - arm, y - way * arm), (x + arm, y + way * arm)]) for way in (1, -1)]
    canvas.lines("click", cross, 3 * site.pixel, rgba(palette.INK))
    canvas.caption("click", (x, y - 4 * arm), answer.verdict, palette.INK)
