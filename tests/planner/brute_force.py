"""Odd problems as plain documents, and their optimum by trying every move of every robot.

Nothing here imports STALC. The costs are those of the manual's page on the planner.
"""

import math
import random
from collections import Counter
from itertools import combinations_with_replacement, pairwise, permutations, product

JOINT_MOVES = 2000
"""The most ways for a team to spread over the nodes and edges, all of which are tried."""


def odd_problem(seed):
    """Every key of the problem file, at values that no terrain would give."""
    rng = random.Random(seed)
    nodes = [f"n{index}" for index in range(rng.choice([2, 3, 3, 4, 4, 4, 5, 5, 6]))]
    density, rarity = rng.uniform(0.1, 0.7), rng.choice([0.15, 0.5, 0.9])
    links = [
        (a, b)
        for a, b in permutations(nodes, 2)
        if rng.random() < (0.95 if nodes.index(b) == nodes.index(a) + 1 else density)
    ]
    locations = len(nodes) + len(links)
    most = max(n for n in range(1, 13) if math.comb(locations + n - 1, n) <= JOINT_MOVES)
    team = rng.choice([most, most, rng.randint(1, most)])

    def number(high):
        return rng.choice([0, 1, rng.randint(0, high), *[round(rng.uniform(0, high), 3)] * 3])

    def sometimes(**keys):
        return {key: value for key, value in keys.items() if rng.random() < rarity}

    edges, overwatch = [], []
    for a, b in links:
        edge = {"from": a, "to": b, "weight": number(rng.choice([3, 30, 100, 400]))}
        edge |= sometimes(teaming_reward=number(rng.choice([2, 40])), seconds=number(60))
        edge |= sometimes(min_robots=rng.randint(1, team + 1))
        least = edge.get("teaming_reward", 0) if edge.get("min_robots", 1) > 1 else 0
        edges.append(edge | {"shortfall_cost": least + number(rng.choice([0, 10, 150]))})
        for node in rng.sample(nodes, min(len(nodes), rng.choice([0, 1, 1, 2, 3]))):
            benefit = edge["weight"] * rng.choice([0, 0.8, 1, 3, rng.random(), rng.random()])
            full = rng.choice([1, 1, 1, 2, 3, team + 1])
            extra = sometimes(extra_reward=benefit / full * rng.choice([0.3, 1]))
            watch = {"node": node, "edge": [a, b], "benefit": benefit, "full_robots": full}
            overwatch.append(watch | extra)

    crossing = Counter()
    if edges and rng.random() < 0.25:
        crossing.update(rng.choices(range(len(edges)), k=rng.randint(1, min(team, 3))))
    starts = rng.choice([nodes[:1], nodes[:2], nodes, rng.sample(nodes, 2)])
    goals = rng.choice([nodes[-1:], nodes[-1:], nodes, rng.sample(nodes, 2)])
    wanted = rng.choice([team, team, team - 1, rng.randint(0, team), 1])
    return {
        "nodes": nodes,
        "edges": edges,
        "overwatch": overwatch,
        "start": dict(Counter(rng.choices(starts, k=team - crossing.total()))),
        "start_edges": [
            {"edge": [edges[index]["from"], edges[index]["to"]], "robots": robots}
            for index, robots in crossing.items()
        ],
        "goal": dict(Counter(rng.choices(goals, k=wanted))),
        "objective": rng.choice(["paper", "team"]),
        **sometimes(
            horizon=rng.randint(1, 8),
            time_weight=number(rng.choice([1, 30])),
            traversal_weight=number(3),
            overwatch_weight=number(3),
            second_cost=number(3),
            wait_cost={node: number(rng.choice([5, 400])) for node in rng.sample(nodes, 2)},
        ),
    }


def step_cost(problem, robots):
    """One step, less its time weight, given the robots at each (from, to). 0 if nobody moves."""
    used = [edge for edge in problem["edges"] if (edge["from"], edge["to"]) in robots]
    if not used:
        return 0.0
    held = [watch for watch in problem["overwatch"] if (watch["node"],) * 2 in robots]
    offers = [[w for w in held if w["edge"] == [edge["from"], edge["to"]]] for edge in used]
    if problem["objective"] == "team":
        crossings = _paired(problem, list(zip(used, offers, strict=True)), robots, set())
    else:
        crossings = sum(
            _edge_cost(problem, *each, robots) for each in zip(used, offers, strict=True)
        )
    waiting = sum(cost * robots.get((v, v), 0) for v, cost in problem.get("wait_cost", {}).items())
    seconds = max(edge.get("seconds", 0) for edge in used)
    return crossings + waiting + problem.get("second_cost", 0) * seconds


def _paired(problem, crossings, robots, busy):
    """The least cost of some edges, each with one watching node or none, and no node twice."""
    if not crossings:
        return 0.0
    (edge, offers), *rest = crossings
    least = _edge_cost(problem, edge, [], robots) + _paired(problem, rest, robots, busy)
    for watch in offers:
        if watch["node"] not in busy:
            others = _paired(problem, rest, robots, busy | {watch["node"]})
            least = min(least, _edge_cost(problem, edge, [watch], robots) + others)
    return least


def _edge_cost(problem, edge, watches, robots):
    crossing, wanted = robots[edge["from"], edge["to"]], edge.get("min_robots", 1)
    payers = crossing if problem["objective"] == "team" else 1
    slope = edge["shortfall_cost"] if crossing < wanted else edge.get("teaming_reward", 0)
    cost = (payers * edge["weight"] + slope * (wanted - crossing)) * problem.get(
        "traversal_weight", 1
    )
    saved = 0.0
    for watch in watches:
        watchers, full = robots[watch["node"], watch["node"]], watch["full_robots"]
        each = watch["benefit"] / full if watchers < full else watch.get("extra_reward", 0)
        saved += watch["benefit"] + each * (watchers - full)
    return max(1.0, cost - problem.get("overwatch_weight", 1) * payers * saved)


def routes_cost(problem, routes):
    """What some routes cost; infinite unless they solve the problem."""
    steps = list(zip(*routes, strict=True))
    ways = {(edge["from"], edge["to"]) for edge in problem["edges"]}
    ways |= {(node, node) for node in problem["nodes"]}
    sound = (
        Counter(steps[0]) == _opening(problem)
        and len(steps) == problem.get("horizon", len(steps))
        and all(where in ways for route in routes for where in route)
        and all(a[1] == b[0] for route in routes for a, b in pairwise(route))
        and all(steps[-1].count((node, node)) >= n for node, n in problem["goal"].items())
    )
    costs = [step_cost(problem, Counter(step)) for step in steps]
    timed = [cost + problem.get("time_weight", 1) * t for t, cost in enumerate(costs) if cost]
    return sum(timed) if sound else math.inf


def optimum(problem):
    """Infinite if there is no plan. Without a horizon, it goes on while any place gets cheaper."""
    goal, opening, known = problem["goal"].items(), _opening(problem), {}
    step, places = 0, {_targets(opening): step_cost(problem, opening)}
    ends = all(opening[node, node] >= robots for node, robots in goal)
    best = step_cost(problem, opening) if ends else math.inf
    while step + 1 != problem.get("horizon"):
        step, after = step + 1, {}
        for place, spent in places.items():
            if place not in known:
                known[place] = _moves(problem, place)
            for (there, arrived), cost in known[place].items():
                total = spent + (cost and cost + problem.get("time_weight", 1) * step)
                after[there] = min(total, after.get(there, math.inf))
                best = min(best, total) if arrived else best
        if after == places:
            break
        places = after
    return best


def _moves(problem, place):
    """The cheapest step to each next place, by whether the goals' robots wait there during it."""
    choices = []
    for node, robots in Counter(place).items():
        ways = [(node, node), *((node, e["to"]) for e in problem["edges"] if e["from"] == node)]
        splits = map(Counter, combinations_with_replacement(ways, robots))
        choices.append([(split, [to for _, to in split.elements()]) for split in splits])
    cheapest = {}
    for choice in product(*choices):
        robots, there = {}, []
        for split, targets in choice:
            robots.update(split)
            there += targets
        arrived = all(robots.get((node, node), 0) >= n for node, n in problem["goal"].items())
        key = tuple(sorted(there)), arrived
        cheapest[key] = min(step_cost(problem, robots), cheapest.get(key, math.inf))
    return cheapest


def _opening(problem):
    robots = Counter({(node, node): robots for node, robots in problem["start"].items()})
    return robots + Counter(
        {tuple(each["edge"]): each["robots"] for each in problem["start_edges"]}
    )


def _targets(robots):
    return tuple(sorted(target for _, target in robots.elements()))
