"""From numbers of robots to a route for each (the paper's Algorithm 3)."""

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from stalc.core.errors import InputError
from stalc.mission.actors import call_sign
from stalc.planner.network import Moves, Network
from stalc.planner.problem import Location, Problem


def first_locations(problem: Problem, robots: Mapping[str, str] | None) -> dict[str, Location]:
    """Where each robot is in step 0. One that starts on an edge is given by the edge's end."""
    places = [where for where, count in problem.starts.items() for _ in range(count)]
    if robots is None:
        return {call_sign(index): where for index, where in enumerate(places)}
    given, held = Counter(robots.values()), Counter(node for _, node in places)
    if given != held:
        raise InputError(f"the robots start at {dict(given)}, but the problem says {dict(held)}.")
    waiting: dict[str, list[Location]] = defaultdict(list)
    for where in reversed(places):
        waiting[where[1]].append(where)
    return {name: waiting[node].pop() for name, node in robots.items()}


def assign_routes(
    problem: Problem, network: Network, moves: Moves, first: Mapping[str, Location]
) -> dict[str, tuple[Location, ...]]:
    """Give each robot one location a step, up to the horizon or the step after the last move."""
    locations = [edge.ends for edge in problem.edges] + [(node, node) for node in problem.nodes]
    routes = {name: [where] for name, where in first.items()}
    steps = problem.horizon or len(moves) + 2
    idle = np.zeros((min(1, steps - 1), network.edges), np.int64)
    for counts in network.counts(np.vstack([moves, idle])):
        room = {locations[index]: int(counts[index]) for index in np.flatnonzero(counts)}
        for name, where in _next_locations(routes, room).items():
            routes[name].append(where)
    return {name: (*route, *route[-1:] * (steps - len(route))) for name, route in routes.items()}


def _next_locations(
    routes: Mapping[str, list[Location]], room: dict[Location, int]
) -> dict[str, Location]:
    """Coalitions stay whole where they fit. The largest choose first, and take the tightest fit."""
    coalitions: dict[Location, list[str]] = defaultdict(list)
    for name, route in routes.items():
        coalitions[route[-1]].append(name)
    chosen: dict[str, Location] = {}
    for whole_only in (True, False):
        for (_, node), members in sorted(coalitions.items(), key=lambda item: -len(item[1])):
            while members:
                ways = [where for where, left in room.items() if left and where[0] == node]
                fits = [where for where in ways if room[where] >= len(members)]
                if whole_only and not fits:
                    break
                where = min(fits, key=room.__getitem__) if fits else max(ways, key=room.__getitem__)
                going = members[: room[where]]
                chosen |= dict.fromkeys(going, where)
                room[where] -= len(going)
                del members[: len(going)]
    return chosen
