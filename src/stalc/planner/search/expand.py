"""One step of the search, compiled: every way for the team to move that can still pay.

For each state, the ways open to each group are listed, sets of them are picked under the pair
bound, and only then are the robots shared out among the picks. It is one file because numba's
cache notices changes only in the file of the function that is called.
"""

import numpy as np
from numba import njit
from numba.extending import register_jitable

from stalc.planner.network import Ints
from stalc.planner.search.course import KERNEL, WAIT, Course
from stalc.planner.search.outlook import Ahead
from stalc.planner.search.records import Desk, Layer

DONE, FULL, PAUSED, GAVE_UP = range(4)
PATIENCE = 5_000_000
"""Work, about a tenth of a second: between two looks at the clock, and at most for one state."""
TIE = 1e-9

_part = register_jitable(_nrt=False, forceinline=True)


@njit(**KERNEL)
def expand(course: Course, ahead: Ahead, old: Layer, new: Layer, desk: Desk) -> int:
    """Fill `new` from `old`, which is sorted by bound. To be called again until `DONE`."""
    tally = desk.tally[0]
    for state in range(tally.size):
        desk.slots[_slot(desk, new, new.key[state])] = state
    pause = tally.work + PATIENCE
    while tally.parent < len(old.key) and old.bound[tally.parent] < tally.limit:
        if tally.work > pause:
            return PAUSED
        give_up, robots = tally.work + PATIENCE, old.robots[tally.parent]
        tally.spent, tally.picks = old.spent[tally.parent] + tally.time, 0
        _list_ways(course, ahead, desk, robots)
        while _pick_next(course, ahead, desk, robots):
            sharing = _may_pay(course, ahead, desk, robots)
            while sharing and tally.work <= give_up:
                _record(course, ahead, old, new, desk)
                if tally.size == len(new.key):
                    return FULL
                sharing = _share_next(desk)
            if tally.work > give_up:
                return GAVE_UP
        tally.parent += 1
    return DONE


@_part
def _list_ways(course: Course, ahead: Ahead, desk: Desk, robots: np.ndarray) -> None:
    """Each group's affordable ways, the most promising first; then those of spare robots."""
    tally = desk.tally[0]
    tally.ways, tally.groups, tally.pool = 0, 0, course.team if course.spare else 0
    for here in robots:
        tally.pool = max(tally.pool - np.int64(here), 0)
    for node in ahead.farthest_first:
        if robots[node]:
            first = tally.ways
            _offer(ahead, desk, first, WAIT, node, node, course.wait_cost[node])
            for edge in range(course.first_edge[node], course.first_edge[node + 1]):
                if course.usable[edge]:
                    cost = _edge_cost(course, edge, robots[node] + tally.pool, robots, tally.pool)
                    _offer(ahead, desk, first, edge, node, course.head[edge], cost)
            for way in desk.ways[first : tally.ways]:
                way.group_end = tally.ways
            tally.groups += 1
            tally.work += course.first_edge[node + 1] - course.first_edge[node]
    tally.work += len(robots)
    if tally.pool:
        _list_spare_ways(course, ahead, desk, robots)


@_part
def _list_spare_ways(course: Course, ahead: Ahead, desk: Desk, robots: np.ndarray) -> None:
    """Getting out of the open, and watching an edge that is listed."""
    tally, is_post = desk.tally[0], desk.at_node
    for edge in course.escapes:
        cost = _edge_cost(course, edge, tally.pool, robots, tally.pool)
        _offer(ahead, desk, tally.ways, edge, course.tail[edge], course.head[edge], cost)
    for way in desk.ways[: tally.ways]:
        for watch in _watches(course, way.edge):
            is_post[course.post[watch]] = 1
    for node in range(len(robots)):
        if is_post[node]:
            is_post[node] = 0
            _offer(ahead, desk, tally.ways, WAIT, node, node, course.wait_cost[node])


@_part
def _offer(
    ahead: Ahead, desk: Desk, first: int, edge: int, source: int, target: int, cost: float
) -> None:
    """List a way that is affordable, in order of rank among those from `first` on."""
    tally, ways = desk.tally[0], desk.ways
    rank, place = cost + ahead.pairs[target, target], tally.ways
    if tally.spent + rank < tally.limit:
        while place > first and ways[place - 1].rank > rank:
            ways[place] = ways[place - 1]
            place -= 1
        tally.ways += 1
        way = ways[place]
        way.edge, way.source, way.target, way.cost, way.rank = edge, source, target, cost, rank
        way.group, way.group_end = tally.groups, tally.ways


@_part
def _pick_next(course: Course, ahead: Ahead, desk: Desk, robots: np.ndarray) -> bool:
    """Go on, depth first, to the next set of ways that has one or more for every group."""
    tally, picks = desk.tally[0], desk.picks
    index = picks[tally.picks - 1].way + 1 if tally.picks else 0
    while True:
        index = _pick_from(course, ahead, desk, robots, index)
        if index >= 0:
            if picks[tally.picks - 1].group >= tally.groups - 1:
                return True
        elif tally.picks:
            tally.picks -= 1
            index = picks[tally.picks].way
        else:
            return False
        index += 1


@_part
def _pick_from(course: Course, ahead: Ahead, desk: Desk, robots: np.ndarray, index: int) -> int:
    """Add the first way from `index` on that is allowed and affordable; -1 if there is none."""
    tally, picks = desk.tally[0], desk.picks
    group, cost, onward, siblings, spares = -1, 0.0, 0.0, 0, 0
    if tally.picks:
        last = picks[tally.picks - 1]
        group, cost, onward = last.group, last.cost, last.onward
        siblings, spares = last.siblings, last.spares
    budget = tally.limit - tally.spent - cost
    while index < tally.ways and desk.ways[index].group <= group + 1 and tally.picks < course.team:
        way = desk.ways[index]
        tally.work += 1
        if way.group == tally.groups:
            allowed = spares < tally.pool and _is_wanted(course, desk, way)
        elif course.counted:
            allowed = way.group != group or siblings < robots[way.source]
        else:  # Where watchers can appear and numbers do not matter, a split gains nothing.
            allowed = way.group != group or not course.spare
        if not allowed or way.rank >= budget:
            index = way.group_end
            continue
        most = max(onward, ahead.pairs[way.target, way.target])
        for other in picks[: tally.picks]:
            most = max(most, ahead.pairs[way.target, other.target])
        if way.cost + most < budget:
            pick = picks[tally.picks]
            pick.way, pick.edge, pick.group = index, way.edge, way.group
            pick.source, pick.target = way.source, way.target
            pick.cost, pick.onward = cost + way.cost, most
            pick.siblings = siblings + 1 if way.group == group < tally.groups else 1
            pick.spares = spares + (way.group == tally.groups)
            tally.picks += 1
            return index
        index += 1
    return -1


@_part
def _is_wanted(course: Course, desk: Desk, way: np.record) -> bool:
    """Whether a spare robot has cause to take the way: a post must be new and have a use."""
    if way.edge != WAIT:
        return True
    for pick in desk.picks[: desk.tally[0].picks]:
        if pick.edge == WAIT and pick.source == way.source:
            return False
    return _watchers_wanted(course, desk, way.source) > 0


@_part
def _watchers_wanted(course: Course, desk: Desk, node: int) -> int:
    wanted = 0
    for pick in desk.picks[: desk.tally[0].picks]:
        for watch in _watches(course, pick.edge):
            if course.post[watch] == node:
                wanted = max(wanted, course.enough_watchers[watch])
    return wanted


@_part
def _may_pay(course: Course, ahead: Ahead, desk: Desk, robots: np.ndarray) -> bool:
    """Whether the picks would pay if each had all the robots it could get. If so, start sharing."""
    tally = desk.tally[0]
    picks = desk.picks[: tally.picks]
    pool = tally.pool - picks[-1].spares if course.counted else 0
    moving, siblings = False, 0
    for index in range(len(picks) - 1, -1, -1):
        pick = picks[index]
        moving |= pick.edge != WAIT
        pick.last = index == len(picks) - 1 or picks[index + 1].siblings == 1
        siblings = pick.siblings if pick.last else siblings
        counted = course.counted and pick.group < tally.groups
        pick.own = robots[pick.source] - siblings + 1 if counted else 1
        pick.robots, pick.pool, pick.enough = pick.own + pool, pool, 1
    tally.onward = max(picks[-1].onward, _behind_front(ahead, picks))
    if not moving or tally.spent + _crossing_costs(course, desk)[0] + tally.onward >= tally.limit:
        return False
    if pool:
        for pick in picks:
            if pick.edge == WAIT:
                pick.enough = _watchers_wanted(course, desk, pick.source)
            else:
                pick.enough = course.enough_robots[pick.edge]
    for end in range(len(ahead.ends)):
        desk.to_end[end] = np.inf
        for pick in picks:
            most = 0.0
            for other in picks:
                most = max(most, ahead.tagged[end, pick.target, other.target])
            desk.to_end[end] = min(desk.to_end[end], most)
        tally.work += len(picks)
    _share_from(desk, 0)
    return True


@_part
def _behind_front(ahead: Ahead, picks: np.ndarray) -> float:
    front, most = len(ahead.rank), 0.0
    for pick in picks:
        front = min(front, ahead.rank[pick.target])
    for pick in picks:
        most = max(most, ahead.behind[front, pick.target])
    return most


@_part
def _share_from(desk: Desk, first: int) -> None:
    """Give each pick from `first` on as few robots as it may have."""
    for index in range(first, desk.tally[0].picks):
        pick = desk.picks[index]
        if index:
            before = desk.picks[index - 1]
            pick.pool = before.pool - max(before.robots - before.own, 0)
            if pick.siblings > 1:
                pick.own = max(before.own - before.robots, 0) + 1
        pick.robots = pick.own if pick.last else 1


@_part
def _share_next(desk: Desk) -> bool:
    """Turn to the next way of sharing, like an odometer."""
    for index in range(desk.tally[0].picks - 1, -1, -1):
        pick = desk.picks[index]
        if pick.robots < max(pick.own, min(pick.enough, pick.own + pick.pool)):
            pick.robots += 1
            _share_from(desk, index + 1)
            return True
    return False


@_part
def _record(course: Course, ahead: Ahead, old: Layer, new: Layer, desk: Desk) -> None:
    """Keep the state that the picks lead to, if it can pay and is not known more cheaply."""
    tally, arrived = desk.tally[0], desk.at_node
    picks = desk.picks[: tally.picks]
    spent, present = tally.spent + _crossing_costs(course, desk)[1], 0
    for pick in picks:
        joined = pick.robots if pick.group == tally.groups else max(pick.robots - pick.own, 0)
        spent += joined * course.idle_cost[pick.source] * (tally.step - 1)
        spent += (pick.edge == WAIT) * pick.robots * course.wait_cost[pick.source]
        present += pick.robots
    if spent + tally.onward >= tally.limit:
        return
    present = max(course.counted * present, course.team - course.spare)
    bound = spent + max(tally.onward, _to_enough_ends(course, ahead, desk, present))
    if bound >= tally.limit:
        return

    key, finished = np.uint64(0), True
    for pick in picks:
        if course.counted or not arrived[pick.target]:
            arrived[pick.target] += pick.robots
            key += course.node_keys[pick.target] * np.uint64(pick.robots)
            finished &= arrived[pick.target] <= course.finish[pick.target]
    if finished:
        _finish(course, desk, spent)
    _store(new, desk, key, spent, max(bound, old.bound[tally.parent]))
    for pick in picks:
        arrived[pick.target] = 0


@_part
def _to_enough_ends(course: Course, ahead: Ahead, desk: Desk, robots: int) -> float:
    """So many robots do not all fit into the nearest ends: the cost to the last that they need."""
    least = np.inf if len(ahead.ends) else 0.0
    for end in range(len(ahead.ends)):
        room = 0
        for nearer in range(len(ahead.ends)):
            room += (desk.to_end[nearer] <= desk.to_end[end]) * course.finish[ahead.ends[nearer]]
        if room >= robots:
            least = min(least, desk.to_end[end])
    return least


@_part
def _finish(course: Course, desk: Desk, spent: float) -> None:
    tally, arrived = desk.tally[0], desk.at_node
    for node in range(len(arrived)):  # Spare robots that never appeared have waited all along.
        spent += (course.finish[node] - arrived[node]) * course.idle_cost[node] * tally.step
    if spent < tally.best - TIE:
        tally.best, tally.best_parent = spent, tally.parent
        tally.limit = min(tally.limit, spent - TIE)
        for node in range(len(arrived)):
            desk.finish[node] = arrived[node]


@_part
def _store(new: Layer, desk: Desk, key: np.uint64, spent: float, bound: float) -> None:
    tally, slot = desk.tally[0], _slot(desk, new, key)
    tally.work += 4
    state = np.int64(desk.slots[slot])
    if state < 0:
        desk.slots[slot] = state = tally.size
        tally.size += 1
        new.key[state], new.spent[state] = key, np.inf
        for node in range(len(desk.at_node)):
            new.robots[state, node] = desk.at_node[node]
    if spent < new.spent[state]:
        new.spent[state], new.bound[state], new.parent[state] = spent, bound, tally.parent


@_part
def _slot(desk: Desk, new: Layer, key: np.uint64) -> int:
    """Where the key is in the hash table, or where it belongs."""
    mask = len(desk.slots) - 1
    slot = int(np.int64(key >> np.uint64(32))) & mask
    while desk.slots[slot] >= 0 and new.key[desk.slots[slot]] != key:
        slot = (slot + 1) & mask
    return slot


@_part
def _crossing_costs(course: Course, desk: Desk) -> tuple[float, float]:
    """What the picked edges cost at least with up to so many robots, and with just so many."""
    tally, waiting, least, exact = desk.tally[0], desk.at_node, 0.0, 0.0
    picks = desk.picks[: tally.picks]
    tally.work += len(picks)
    for pick in picks:
        if pick.edge == WAIT:
            waiting[pick.source] = pick.robots
    for pick in picks:
        if pick.edge != WAIT:
            cost = _edge_cost(course, pick.edge, pick.robots, waiting, 0)
            least += cost
            exact += max(cost, course.floor[pick.edge, pick.robots])
    for pick in picks:
        waiting[pick.source] = 0
    return least, exact


@_part
def _edge_cost(course: Course, edge: int, robots: int, waiting: Ints, pool: int) -> float:
    """With `pool` more watchers at every post."""
    most = course.crossing.shape[1] - 1
    cost = course.crossing[edge, min(robots, most)]
    for watch in _watches(course, edge):
        cost -= course.saving[watch, min(waiting[course.post[watch]] + pool, most)]
    return max(cost, course.least_cost[edge])


@_part
def _watches(course: Course, edge: int) -> range:
    return range(course.first_watch[max(edge, 0)], course.first_watch[edge + 1])
