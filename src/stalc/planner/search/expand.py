"""One step of the search, compiled: every way for the team to move that can still pay.

For each state, the ways open to each group are listed, sets of them are picked under the pair
bound, and only then are the robots shared out among the picks.
"""

import numpy as np

from stalc.core.compiling import compiled
from stalc.planner.search.heuristic import Ahead
from stalc.planner.search.prices import exact_step, least_edge, least_step, watches_of
from stalc.planner.search.records import Frontier, Scratch
from stalc.planner.search.search_graph import KERNEL, WAIT, SearchGraph, part

DONE, FULL, PAUSED, GAVE_UP = range(4)
PATIENCE = 5_000_000
"""Work, about a tenth of a second: between two looks at the clock, and at most for one state."""
TIE = 1e-9


@compiled(**KERNEL)
def expand(graph: SearchGraph, ahead: Ahead, old: Frontier, new: Frontier, scratch: Scratch) -> int:
    """Fill `new` from `old`, which is sorted by bound. To be called again until `DONE`."""
    tally = scratch.tally[0]
    for state in range(tally.size):
        scratch.slots[_free_slot(scratch, new.key[state])] = state
    pause = tally.work + PATIENCE
    while tally.parent < len(old.key) and old.bound[tally.parent] < tally.limit:
        if tally.work > pause:
            return PAUSED
        give_up, robots = tally.work + PATIENCE, old.robots[tally.parent]
        tally.spent, tally.picks = old.spent[tally.parent] + tally.time, 0
        _list_ways(graph, ahead, scratch, robots)
        while _pick_next(graph, ahead, scratch, robots):
            sharing = _may_pay(graph, ahead, scratch, robots)
            while sharing and tally.work <= give_up:
                _record(graph, ahead, old, new, scratch)
                if tally.size == len(new.key):
                    return FULL
                sharing = _share_next(graph, scratch)
            if tally.work > give_up:
                return GAVE_UP
        tally.parent += 1
    return DONE


@part
def _list_ways(graph: SearchGraph, ahead: Ahead, scratch: Scratch, robots: np.ndarray) -> None:
    """Each group's affordable ways, the most promising first; then those of spare robots."""
    tally = scratch.tally[0]
    tally.ways, tally.groups, tally.pool = 0, 0, graph.team if graph.spare else 0
    for here in robots:
        tally.pool = max(tally.pool - np.int64(here), 0)
    for node in ahead.farthest_first:
        if robots[node]:
            first = tally.ways
            _offer(graph, ahead, scratch, first, WAIT, node, node, graph.wait_cost[node])
            for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
                if graph.usable[edge]:
                    cost = least_edge(graph, edge, robots[node] + tally.pool, robots, tally.pool)
                    _offer(graph, ahead, scratch, first, edge, node, graph.head[edge], cost)
            for way in scratch.ways[first : tally.ways]:
                way.group_end = tally.ways
            tally.groups += 1
            tally.work += graph.first_edge[node + 1] - graph.first_edge[node]
    tally.work += len(robots)
    if tally.pool:
        _list_spare_ways(graph, ahead, scratch, robots)


@part
def _list_spare_ways(
    graph: SearchGraph, ahead: Ahead, scratch: Scratch, robots: np.ndarray
) -> None:
    """Getting out of the open, and watching an edge that is listed."""
    tally, is_post = scratch.tally[0], scratch.at_node
    for edge in graph.escapes:
        cost = least_edge(graph, edge, tally.pool, robots, tally.pool)
        _offer(graph, ahead, scratch, tally.ways, edge, graph.tail[edge], graph.head[edge], cost)
    for way in scratch.ways[: tally.ways]:
        for watch in watches_of(graph, way.edge):
            is_post[graph.post[watch]] = 1
    for node in range(len(robots)):
        if is_post[node]:
            is_post[node] = 0
            _offer(graph, ahead, scratch, tally.ways, WAIT, node, node, graph.wait_cost[node])


@part
def _offer(
    graph: SearchGraph,
    ahead: Ahead,
    scratch: Scratch,
    first: int,
    edge: int,
    source: int,
    target: int,
    cost: float,
) -> None:
    """List a way that is affordable, in order of rank among those from `first` on."""
    tally, ways = scratch.tally[0], scratch.ways
    delay = 0.0 if edge == WAIT else graph.delay[edge]
    rank, place = cost + delay + ahead.pairs[target, target], tally.ways
    if tally.spent + rank < tally.limit:
        while place > first and ways[place - 1].rank > rank:
            ways[place] = ways[place - 1]
            place -= 1
        tally.ways += 1
        way = ways[place]
        way.edge, way.source, way.target, way.cost, way.rank = edge, source, target, cost, rank
        way.group, way.group_end, way.delay = tally.groups, tally.ways, delay


@part
def _pick_next(graph: SearchGraph, ahead: Ahead, scratch: Scratch, robots: np.ndarray) -> bool:
    """Go on, depth first, to the next set of ways that has one or more for every group."""
    tally, picks = scratch.tally[0], scratch.picks
    index = picks[tally.picks - 1].way + 1 if tally.picks else 0
    while True:
        index = _pick_from(graph, ahead, scratch, robots, index)
        if index >= 0:
            if picks[tally.picks - 1].group >= tally.groups - 1:
                return True
        elif tally.picks:
            tally.picks -= 1
            index = picks[tally.picks].way
        else:
            return False
        index += 1


@part
def _pick_from(
    graph: SearchGraph, ahead: Ahead, scratch: Scratch, robots: np.ndarray, index: int
) -> int:
    """Add the first way from `index` on that is allowed and affordable; -1 if there is none."""
    tally, picks = scratch.tally[0], scratch.picks
    group, cost, delay, onward, siblings, spares = -1, 0.0, 0.0, 0.0, 0, 0
    if tally.picks:
        last = picks[tally.picks - 1]
        group, cost, delay, onward = last.group, last.cost, last.delay, last.onward
        siblings, spares = last.siblings, last.spares
    budget = tally.limit - tally.spent - cost
    while (
        index < tally.ways and scratch.ways[index].group <= group + 1 and tally.picks < graph.team
    ):
        way = scratch.ways[index]
        tally.work += 1
        if way.group == tally.groups:
            allowed = spares < tally.pool and _is_wanted(graph, scratch, way)
        elif graph.counted:
            allowed = way.group != group or siblings < robots[way.source]
        else:
            allowed = way.group != group or _may_split(graph, ahead)
        if not allowed or way.rank >= budget:
            index = way.group_end
            continue
        most = max(onward, ahead.pairs[way.target, way.target])
        for other in picks[: tally.picks]:
            most = max(most, ahead.pairs[way.target, other.target])
        if way.cost + max(delay, way.delay) + most < budget:
            pick = picks[tally.picks]
            pick.way, pick.edge, pick.group = index, way.edge, way.group
            pick.source, pick.target = way.source, way.target
            pick.cost, pick.delay, pick.onward = cost + way.cost, max(delay, way.delay), most
            pick.siblings = siblings + 1 if way.group == group < tally.groups else 1
            pick.spares = spares + (way.group == tally.groups)
            tally.picks += 1
            return index
        index += 1
    return -1


@part
def _may_split(graph: SearchGraph, ahead: Ahead) -> bool:
    """Whether groups that are not counted have to be able to split.

    Where watchers can appear, following one robot of each group gives a bound too. But that says
    nothing of where the others finish, so it must not be asked to reach enough ends.
    """
    return not graph.spare or len(ahead.ends) > 0


@part
def _is_wanted(graph: SearchGraph, scratch: Scratch, way: np.record) -> bool:
    """Whether a spare robot has cause to take the way: a post must be new and have a use."""
    if way.edge != WAIT:
        return True
    for pick in scratch.picks[: scratch.tally[0].picks]:
        if pick.edge == WAIT and pick.source == way.source:
            return False
    return _watchers_wanted(graph, scratch, way.source) > 0


@part
def _watchers_wanted(graph: SearchGraph, scratch: Scratch, node: int) -> int:
    wanted = 0
    for pick in scratch.picks[: scratch.tally[0].picks]:
        for watch in watches_of(graph, pick.edge):
            if graph.post[watch] == node:
                wanted = max(wanted, graph.enough_watchers[watch])
    return wanted


@part
def _may_pay(graph: SearchGraph, ahead: Ahead, scratch: Scratch, robots: np.ndarray) -> bool:
    """Whether the picks would pay if each had all the robots it could get. If so, start sharing."""
    tally = scratch.tally[0]
    picks = scratch.picks[: tally.picks]
    pool = tally.pool - picks[-1].spares if graph.counted else 0
    moving, siblings = False, 0
    for index in range(len(picks) - 1, -1, -1):
        pick = picks[index]
        moving |= pick.edge != WAIT
        pick.last = index == len(picks) - 1 or picks[index + 1].siblings == 1
        siblings = pick.siblings if pick.last else siblings
        counted = graph.counted and pick.group < tally.groups
        pick.own = robots[pick.source] - siblings + 1 if counted else 1
        pick.robots, pick.pool, pick.enough = pick.own + pool, pool, 1
    tally.onward = max(picks[-1].onward, _behind_front(ahead, picks))
    if not moving or tally.spent + least_step(graph, scratch, picks) + tally.onward >= tally.limit:
        return False
    if pool:
        for pick in picks:
            if pick.edge == WAIT:
                pick.enough = _watchers_wanted(graph, scratch, pick.source)
            else:
                pick.enough = graph.enough_robots[pick.edge]
    for end in range(len(ahead.ends)):
        scratch.to_end[end] = np.inf
        for pick in picks:
            most = 0.0
            for other in picks:
                most = max(most, ahead.tagged[end, pick.target, other.target])
            scratch.to_end[end] = min(scratch.to_end[end], most)
        tally.work += len(picks)
    _share_from(scratch, 0)
    return True


@part
def _behind_front(ahead: Ahead, picks: np.ndarray) -> float:
    most = 0.0
    for goal in range(len(ahead.rank)):
        front = ahead.rank.shape[1]
        for pick in picks:
            front = min(front, ahead.rank[goal, pick.target])
        for pick in picks:
            most = max(most, ahead.behind[goal, front, pick.target])
    return most


@part
def _share_from(scratch: Scratch, first: int) -> None:
    """Give each pick from `first` on as few robots as it may have."""
    for index in range(first, scratch.tally[0].picks):
        pick = scratch.picks[index]
        if index:
            before = scratch.picks[index - 1]
            pick.pool = before.pool - max(before.robots - before.own, 0)
            if pick.siblings > 1:
                pick.own = max(before.own - before.robots, 0) + 1
        pick.robots = pick.own if pick.last else 1


@part
def _share_next(graph: SearchGraph, scratch: Scratch) -> bool:
    """Turn to the next way of sharing, like an odometer."""
    for index in range(scratch.tally[0].picks - 1, -1, -1):
        pick = scratch.picks[index]
        while pick.robots < max(pick.own, min(pick.enough, pick.own + pick.pool)):
            pick.robots += 1
            if graph.sizes[pick.robots] or graph.sizes[abs(pick.own - pick.robots) + 1]:
                _share_from(scratch, index + 1)
                return True
    return False


@part
def _record(
    graph: SearchGraph, ahead: Ahead, old: Frontier, new: Frontier, scratch: Scratch
) -> None:
    """Keep the state that the picks lead to, if it can pay and is not known more cheaply."""
    tally, arrived = scratch.tally[0], scratch.at_node
    picks = scratch.picks[: tally.picks]
    spent, present = tally.spent + exact_step(graph, scratch, picks), 0
    for pick in picks:
        joined = pick.robots if pick.group == tally.groups else max(pick.robots - pick.own, 0)
        spent += joined * _staying(graph, pick.source, tally.step - 1)
        spent += (pick.edge == WAIT) * pick.robots * graph.wait_cost[pick.source]
        present += pick.robots
    if spent + tally.onward >= tally.limit:
        return
    present = max(graph.counted * present, graph.team - graph.spare)
    to_ends = _to_enough_ends(graph, ahead, scratch, present)
    bound = spent + max(tally.onward, to_ends)
    if bound >= tally.limit:
        return

    key, finished, room = np.uint64(0), True, 0
    for pick in picks:
        room += 0 if arrived[pick.target] else graph.finish[pick.target]
        if graph.counted or not arrived[pick.target]:
            arrived[pick.target] += pick.robots
            key += graph.node_keys[pick.target] * np.uint64(pick.robots)
            finished &= arrived[pick.target] <= graph.finish[pick.target]
    if finished and (room >= present or not _may_split(graph, ahead)):
        _finish(graph, scratch, spent)
    _store(new, scratch, key, spent, max(bound, old.bound[tally.parent]))
    for pick in picks:
        arrived[pick.target] = 0


@part
def _to_enough_ends(graph: SearchGraph, ahead: Ahead, scratch: Scratch, robots: int) -> float:
    """So many robots do not all fit into the nearest ends: the cost to the last that they need."""
    least = np.inf if len(ahead.ends) else 0.0
    for end in range(len(ahead.ends)):
        room = 0
        for nearer in range(len(ahead.ends)):
            room += (scratch.to_end[nearer] <= scratch.to_end[end]) * graph.finish[
                ahead.ends[nearer]
            ]
        if room >= robots:
            least = min(least, scratch.to_end[end])
    return least


@part
def _finish(graph: SearchGraph, scratch: Scratch, spent: float) -> None:
    tally, arrived = scratch.tally[0], scratch.at_node
    for node in range(len(arrived)):  # Spare robots that never appeared have waited all along.
        spent += (graph.finish[node] - arrived[node]) * _staying(graph, node, tally.step)
    if spent < tally.best - TIE:
        tally.best, tally.best_parent = spent, tally.parent
        tally.limit = min(tally.limit, spent - TIE)
        for node in range(len(arrived)):
            scratch.finish[node] = arrived[node]


@part
def _staying(graph: SearchGraph, node: int, steps: int) -> float:
    """What a spare robot pays for spending the plan's last so many steps at a node."""
    return graph.last_charge[node] + graph.idle_cost[node] * steps


@part
def _store(new: Frontier, scratch: Scratch, key: np.uint64, spent: float, bound: float) -> None:
    tally, slot = scratch.tally[0], _slot(scratch, new, key)
    tally.work += 4
    state = np.int64(scratch.slots[slot])
    if state < 0:
        scratch.slots[slot] = state = tally.size
        tally.size += 1
        new.key[state], new.spent[state] = key, np.inf
        for node in range(len(scratch.at_node)):
            new.robots[state, node] = scratch.at_node[node]
    if spent < new.spent[state]:
        new.spent[state], new.bound[state], new.parent[state] = spent, bound, tally.parent


@part
def _slot(scratch: Scratch, new: Frontier, key: np.uint64) -> int:
    """Where the state in `scratch.at_node` is in the hash table, or where it belongs."""
    slot = _first_slot(scratch, key)
    while scratch.slots[slot] >= 0 and not _is_state(scratch, new, scratch.slots[slot], key):
        slot = (slot + 1) & (len(scratch.slots) - 1)
    return slot


@part
def _is_state(scratch: Scratch, new: Frontier, state: int, key: np.uint64) -> bool:
    """The robots are compared too, since two states can have one hash."""
    if new.key[state] != key:
        return False
    differences = 0
    for node in range(len(scratch.at_node)):
        differences += new.robots[state, node] != scratch.at_node[node]
    return differences == 0


@part
def _free_slot(scratch: Scratch, key: np.uint64) -> int:
    slot = _first_slot(scratch, key)
    while scratch.slots[slot] >= 0:
        slot = (slot + 1) & (len(scratch.slots) - 1)
    return slot


@part
def _first_slot(scratch: Scratch, key: np.uint64) -> int:
    return int(np.int64(key >> np.uint64(32))) & (len(scratch.slots) - 1)
