"""One step of the search, compiled: every way for the team to move that can still pay.

For each state, the ways open to each group are listed; sets of ways are chosen under the pair
bound; only then are the robots shared out among the ways of a set.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from stalc.planner.network import Floats, Ints
from stalc.planner.search.course import Course

WAIT = -1
DONE, FULL, PAUSED, GAVE_UP = range(4)


class Layer(NamedTuple):
    """The states after one step."""

    robots: NDArray[np.uint8]
    """At each node."""
    key: NDArray[np.uint64]
    spent: Floats
    bound: Floats
    """On the whole cost of a plan through the state."""
    parent: Ints


TALLY = np.dtype(
    [
        ("parent", np.int64),  # The next to expand.
        ("size", np.int64),  # Of the new layer.
        ("work", np.int64),
        ("limit", np.float64),  # States are kept if their bound is below this.
        ("best", np.float64),  # The cheapest finish so far...
        ("best_parent", np.int64),  # ...and where it came from, or -1 if from an earlier step.
    ]
)
WAY = np.dtype(
    [
        ("edge", np.int64),
        ("source", np.int64),
        ("target", np.int64),
        ("group", np.int64),  # Spare robots come after the last group.
        ("cost", np.float64),  # At least.
        ("rank", np.float64),  # With the least cost onward.
        ("group_end", np.int64),
    ]
)
PICK = np.dtype(
    [
        ("way", np.int64),
        ("cost", np.float64),  # At least, with the picks before it.
        ("onward", np.float64),  # Likewise.
        ("siblings", np.int64),  # Picks of the same group up to here.
        ("spares", np.int64),  # Picks up to here that take a spare robot.
        ("robots", np.int64),
        ("enough", np.int64),
        ("own", np.int64),  # The most robots that its group can give it.
        ("pool", np.int64),  # The most spare robots that can join.
    ]
)


@njit(cache=True, nogil=True, _nrt=False)
def expand(
    course: Course,
    onward: Floats,
    step: int,
    time: float,
    old: Layer,
    new: Layer,
    slots: NDArray[np.int32],
    tallies: np.ndarray,
    finish: NDArray[np.uint8],
    ways: np.ndarray,
    picks: np.ndarray,
    scratch: Ints,
    patience: int,
) -> int:
    """Fill `new` from `old`. To be called again after `FULL`, `PAUSED` or `GAVE_UP`."""
    tally = tallies[0]
    for index in range(tally.size):
        slots[_slot(slots, new.key, new.key[index])] = index
    pause = tally.work + patience
    while tally.parent < len(old.key) and old.bound[tally.parent] < tally.limit:
        if tally.work > pause:
            return PAUSED
        robots, spent = old.robots[tally.parent], old.spent[tally.parent] + time
        count, groups, pool = _list_ways(course, onward, robots, tally.limit - spent, ways, scratch)
        give_up = tally.work + patience
        tally.work += count + len(robots)
        depth, way = 0, 0
        while True:
            depth = _pick_next(
                course, onward, robots, ways, count, groups, pool, picks, depth, way, tally, spent
            )
            if depth == 0:
                break
            way = picks[depth - 1].way + 1
            if ways[way - 1].group >= groups - 1 and not _share_out(
                course,
                step,
                old,
                new,
                slots,
                tally,
                finish,
                ways,
                picks,
                depth,
                groups,
                pool,
                spent,
                scratch,
                give_up,
            ):
                return FULL
            if tally.work > give_up:
                return GAVE_UP
        tally.parent += 1
    return DONE


@njit(_nrt=False)
def _list_ways(course, onward, robots, budget, ways, scratch):
    """Each group's affordable ways, the most promising first; then those of spare robots."""
    pool = 0
    if course.has_spares:
        pool = course.team
        for here in robots:
            pool -= here
    count = groups = 0
    for node in range(len(robots)):
        if robots[node] == 0:
            continue
        first = count
        count = _offer(
            ways, first, count, WAIT, node, node, groups, course.wait_cost[node], onward, budget
        )
        for edge in range(course.first_edge[node], course.first_edge[node + 1]):
            head = course.head[edge]
            if course.usable[edge] and course.least_cost[edge] + onward[head, head] < budget:
                cost = _edge_cost(course, edge, robots[node] + pool, robots, pool)
                count = _offer(ways, first, count, edge, node, head, groups, cost, onward, budget)
        if count == first:
            return 0, 1, 0
        for way in range(first, count):
            ways[way].group_end = count
        groups += 1
    if pool:
        first = count
        for edge in course.escapes:
            cost = _edge_cost(course, edge, pool, robots, pool)
            count = _offer(
                ways,
                count,
                count,
                edge,
                course.tail[edge],
                course.head[edge],
                groups,
                cost,
                onward,
                budget,
            )
        listed = scratch[0]
        for way in range(count):
            edge = ways[way].edge
            if edge != WAIT:
                for post in course.post[course.first_watch[edge] : course.first_watch[edge + 1]]:
                    listed[post] = 1
        for post in range(len(robots)):
            if listed[post]:
                listed[post] = 0
                count = _offer(
                    ways,
                    count,
                    count,
                    WAIT,
                    post,
                    post,
                    groups,
                    course.wait_cost[post],
                    onward,
                    budget,
                )
    return count, groups, pool


@njit(_nrt=False)
def _offer(ways, first, count, edge, source, target, group, cost, onward, budget):
    """Insert a way in order among those from `first` on, if it is affordable."""
    rank = cost + onward[target, target]
    if rank >= budget:
        return count
    place = count
    while place > first and ways[place - 1].rank > rank:
        ways[place] = ways[place - 1]
        place -= 1
    way = ways[place]
    way.edge, way.source, way.target, way.group = edge, source, target, group
    way.cost, way.rank, way.group_end = cost, rank, count + 1
    return count + 1


@njit(_nrt=False)
def _edge_cost(course, edge, robots, waiting, pool):
    """With `pool` more watchers at every post."""
    most = course.crossing.shape[1] - 1
    cost = course.crossing[edge, min(robots, most)]
    for watch in range(course.first_watch[edge], course.first_watch[edge + 1]):
        cost -= course.saving[watch, min(waiting[course.post[watch]] + pool, most)]
    return max(cost, course.least_cost[edge])


@njit(_nrt=False)
def _pick_next(course, onward, robots, ways, count, groups, pool, picks, depth, way, tally, spent):
    """Add the next affordable way from `way` on, backing up as needed. The new depth; 0 at the end."""
    budget = tally.limit - spent
    while True:
        group, cost, bound, siblings, spares = -1, 0.0, 0.0, 0, 0
        if depth:
            last = picks[depth - 1]
            group, cost, bound = ways[last.way].group, last.cost, last.onward
            siblings, spares = last.siblings, last.spares
        while way < count and ways[way].group <= group + 1 and depth < course.team:
            this = ways[way]
            tally.work += 1
            if this.group == groups:
                if spares == pool:
                    break
                if this.edge == WAIT and not _post_is_wanted(
                    course, ways, picks, depth, this.source
                ):
                    way += 1
                    continue
            elif this.group == group:
                may_split = (
                    siblings < robots[this.source] if course.counted else not course.has_spares
                )
                if not may_split:
                    way = this.group_end
                    continue
            if cost + this.rank >= budget:
                way = this.group_end
                continue
            higher = max(bound, onward[this.target, this.target])
            for other in range(depth):
                higher = max(higher, onward[this.target, ways[picks[other].way].target])
            if cost + this.cost + higher < budget:
                pick = picks[depth]
                pick.way, pick.cost, pick.onward = way, cost + this.cost, higher
                pick.siblings = siblings + 1 if this.group == group else 1
                pick.spares = spares + (this.group == groups)
                return depth + 1
            way += 1
        if depth == 0:
            return 0
        depth -= 1
        way = picks[depth].way + 1


@njit(_nrt=False)
def _post_is_wanted(course, ways, picks, depth, post):
    """Whether a picked edge can be watched from a node at which nobody waits yet."""
    wanted = False
    for pick in picks[:depth]:
        edge = ways[pick.way].edge
        if edge != WAIT:
            for watch in range(course.first_watch[edge], course.first_watch[edge + 1]):
                wanted |= course.post[watch] == post
        elif ways[pick.way].source == post:
            return False
    return wanted


@njit(_nrt=False)
def _share_out(
    course,
    step,
    old,
    new,
    slots,
    tally,
    finish,
    ways,
    picks,
    depth,
    groups,
    pool,
    spent,
    scratch,
    give_up,
):
    """Record each way of sharing the robots among the picks. False once the layer is full."""
    robots, waiting = old.robots[tally.parent], scratch[0]
    onward = picks[depth - 1].onward
    pool -= picks[depth - 1].spares
    moving, siblings = False, 0
    for index in range(depth - 1, -1, -1):
        pick, way = picks[index], ways[picks[index].way]
        moving |= way.edge != WAIT
        if index == depth - 1 or ways[picks[index + 1].way].group != way.group:
            siblings = pick.siblings
        pick.own = robots[way.source] - siblings + 1 if course.counted and way.group < groups else 1
        pick.robots = pick.own + pool if course.counted else 1
    if not moving:
        return True
    cost = _step_cost(course, ways, picks, depth, waiting)
    tally.work += depth
    if spent + cost + onward >= tally.limit:
        return True
    if not course.counted:
        return _record(
            course,
            step,
            old,
            new,
            slots,
            tally,
            finish,
            ways,
            picks,
            depth,
            spent + cost,
            scratch[1],
        )

    for index in range(depth):
        pick, way = picks[index], ways[picks[index].way]
        pick.enough = course.enough_robots[way.edge] if way.edge != WAIT else 1
        if pool and way.edge == WAIT:
            for other in picks[:depth]:
                edge = ways[other.way].edge
                if edge != WAIT:
                    for watch in range(course.first_watch[edge], course.first_watch[edge + 1]):
                        if course.post[watch] == way.source:
                            pick.enough = max(pick.enough, course.enough_watchers[watch])
    index = 0
    picks[0].pool = pool
    while tally.work <= give_up:
        for later in range(index, depth):  # Each takes as few as it may.
            pick, way = picks[later], ways[picks[later].way]
            if later:
                before = picks[later - 1]
                pick.pool = before.pool - max(before.robots - before.own, 0)
                if pick.siblings > 1 and way.group < groups:
                    pick.own = max(before.own - before.robots, 0) + 1
            last = later == depth - 1 or ways[picks[later + 1].way].group != way.group
            pick.robots = pick.own if last else 1
        cost = _step_cost(course, ways, picks, depth, waiting)
        if pool or picks[depth - 1].spares:
            for pick in picks[:depth]:
                way = ways[pick.way]
                joined = pick.robots if way.group == groups else max(pick.robots - pick.own, 0)
                cost += joined * course.wait_cost[way.source] * (step - 1)
        tally.work += depth
        if spent + cost + onward < tally.limit and not _record(
            course,
            step,
            old,
            new,
            slots,
            tally,
            finish,
            ways,
            picks,
            depth,
            spent + cost,
            scratch[1],
        ):
            return False
        index = depth
        while True:
            pick = picks[index - 1]
            if pick.robots < max(pick.own, min(pick.enough, pick.own + pick.pool)):
                pick.robots += 1
                break
            index -= 1
            if index == 0:
                return True
    return True


@njit(_nrt=False)
def _step_cost(course, ways, picks, depth, waiting):
    cost = 0.0
    for pick in picks[:depth]:
        way = ways[pick.way]
        if way.edge == WAIT:
            waiting[way.source] = pick.robots
    for pick in picks[:depth]:
        way = ways[pick.way]
        if way.edge != WAIT:
            cost += _edge_cost(course, way.edge, pick.robots, waiting, 0)
        else:
            cost += way.cost
    for pick in picks[:depth]:
        waiting[ways[pick.way].source] = 0
    return cost


@njit(_nrt=False)
def _record(course, step, old, new, slots, tally, finish, ways, picks, depth, spent, arrived):
    """Keep the state that the picks lead to, unless it is known more cheaply."""
    key, finished = np.uint64(0), True
    for pick in picks[:depth]:
        way = ways[pick.way]
        if way.edge == WAIT:
            spent += way.cost * (pick.robots - 1)
        if course.counted or arrived[way.target] == 0:
            arrived[way.target] += pick.robots
            key += course.node_keys[way.target] * np.uint64(pick.robots)
            finished &= arrived[way.target] <= course.finish[way.target]
    tally.work += 4
    if finished:
        total = spent
        if course.counted:
            for node in range(len(arrived)):
                total += (course.finish[node] - arrived[node]) * course.wait_cost[node] * step
        if total < tally.best - 1e-9:
            tally.best, tally.best_parent = total, tally.parent
            tally.limit = min(tally.limit, total - 1e-9)
            for node in range(len(arrived)):
                finish[node] = arrived[node]
    bound = max(spent + picks[depth - 1].onward, old.bound[tally.parent])
    if bound < tally.limit:
        slot = _slot(slots, new.key, key)
        index = slots[slot]
        if index < 0:
            slots[slot] = index = tally.size
            tally.size += 1
            new.key[index], new.spent[index] = key, np.inf
            for node in range(len(arrived)):
                new.robots[index, node] = arrived[node]
        if spent < new.spent[index]:
            new.spent[index], new.bound[index], new.parent[index] = spent, bound, tally.parent
    for pick in picks[:depth]:
        arrived[ways[pick.way].target] = 0
    return tally.size < len(new.key)


@njit(_nrt=False)
def _slot(slots, keys, key):
    """Where the key is in an open hash table, or where it belongs."""
    mask = len(slots) - 1
    slot = np.int64(key >> np.uint64(32)) & mask
    while slots[slot] >= 0 and keys[slots[slot]] != key:
        slot = (slot + 1) & mask
    return slot
