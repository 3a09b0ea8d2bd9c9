"""One pass of the search: step by step, keeping only so many states in each.

Whatever a pass drops has a known bound, so a narrow pass gives a plan and a bound at once, and one
that is wide enough gives the proof.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stalc.planner.network import Ints, Mask, Network, slack
from stalc.planner.search.course import Course
from stalc.planner.search.expand import DONE, FULL, GAVE_UP, PICK, TALLY, WAY, Layer, expand
from stalc.planner.search.outlook import Outlook

_PATIENCE = 5_000_000
"""Work, some tens of milliseconds, between two looks at the clock and at most for one state."""


@dataclass(frozen=True, eq=False)
class Finding:
    trail: Mask | None
    """The nodes held before the first step and after each, on the best way found, if any."""
    cost: float
    bound: float
    work: int


def sweep(
    network: Network,
    course: Course,
    outlook: Outlook,
    ceiling: float,
    width: int,
    max_work: int,
    check_time: Callable[[], None],
) -> Finding:
    """Look for a way through the course that is cheaper than `ceiling`."""
    held = np.flatnonzero(course.origin)
    layers = [_empty_layer(1, network.nodes)]
    layers[0].robots[0], layers[0].spent[0] = course.origin, 0.0
    layers[0].key[:] = course.node_keys @ course.origin.astype(np.uint64)
    layers[0].bound[0] = outlook.after(0)[np.ix_(held, held)].max(initial=0)
    seen_key, seen_spent = layers[0].key, layers[0].spent

    tallies = np.zeros(1, TALLY)
    tally = tallies[0]
    best = tally["best"] = ceiling - slack(ceiling) / 2
    dropped, trail = np.inf, None
    finish = np.zeros(network.nodes, np.uint8)
    ways = np.zeros(2 * (network.edges + network.nodes), WAY)
    picks = np.zeros(network.team, PICK)
    scratch = np.zeros((2, network.nodes), np.int64)
    new = _empty_layer(2 * width, network.nodes)
    slots = np.empty(4 * width, np.int32)
    for step in range(1, network.max_moves + 1):
        old = layers[-1]
        tally["parent"], tally["size"], tally["best_parent"] = 0, 0, -1
        tally["limit"] = tally["best"] - 1e-9
        while True:
            check_time()
            slots.fill(-1)
            state = expand(
                course,
                outlook.after(step),
                step,
                network.time_weight * step,
                old,
                new,
                slots,
                tallies,
                finish,
                ways,
                picks,
                scratch,
                _PATIENCE,
            )
            if state == DONE:
                break
            if state == FULL:
                order = np.argsort(new.bound, kind="stable")
                tally["limit"] = min(tally["limit"], new.bound[order[width]])
                dropped = min(dropped, tally["limit"])
                for column in new:
                    column[:width] = column[order[:width]]
                tally["size"] = width
            if state == GAVE_UP:
                dropped = min(dropped, old.bound[tally["parent"]])
                tally["parent"] += 1
            if tally["work"] > max_work:
                return Finding(trail, best, min(dropped, old.bound[0], best), int(tally["work"]))
        if tally["best_parent"] >= 0:
            best, trail = float(tally["best"]), _trace(layers, tally["best_parent"], finish)
        size = tally["size"]
        key, spent = new.key[:size], new.spent[:size]
        at = np.searchsorted(seen_key, key).clip(max=len(seen_key) - 1)
        known = seen_key[at] == key
        keep = np.flatnonzero(
            (new.bound[:size] < tally["limit"] + 1e-12) & ~(known & (seen_spent[at] <= spent))
        )
        if not len(keep):
            break
        layer = Layer(*(column[keep[np.argsort(new.bound[keep], kind="stable")]] for column in new))
        layers.append(layer)
        seen_key, first = np.unique(np.concatenate([layer.key, seen_key]), return_index=True)
        seen_spent = np.concatenate([layer.spent, seen_spent])[first]
    return Finding(trail, best, min(dropped, best), int(tally["work"]))


def _empty_layer(size: int, nodes: int) -> Layer:
    return Layer(
        np.empty((size, nodes), np.uint8),
        np.empty(size, np.uint64),
        np.empty(size),
        np.empty(size),
        np.empty(size, np.int64),
    )


def _trace(layers: list[Layer], index: int, finish: Ints) -> Mask:
    rows = [finish]
    for layer in reversed(layers):
        rows.append(layer.robots[index])
        index = layer.parent[index]
    return np.array(rows[::-1]) > 0
