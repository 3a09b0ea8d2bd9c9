"""Colours that stay apart for colour-blind readers, from Okabe and Ito's set and Paul Tol's.

Warm colours mean one thing only, being seen. Robots differ in lightness, and carry names and
numbers, since no set of more than eight colours is safe for every eye.
"""

SEEN = "#e69f00"
OBSERVER = "#b8390e"
OVERWATCH = "#5d3a9b"
COVER = "#1b6b5a"
INK = "#1c2430"
GRAPH = "#55606e"

_ROBOTS = (
    *("#0059b3", "#8a1553", "#14ab8e", "#54b0f0", "#dd6fb0", "#46570f", "#9a86ee", "#14213d"),
    *("#8fae1b", "#c414c9", "#00707d", "#7d7f86", "#3d1fe0", "#1e7d1e", "#5e3a21", "#2fd0d6"),
)


def robot_colour(index: int) -> str:
    return _ROBOTS[index % len(_ROBOTS)]
