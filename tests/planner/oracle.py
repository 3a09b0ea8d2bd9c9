"""Small random problems, and their optimum by trying every move of every robot."""

import math
import random
from collections import Counter
from itertools import permutations, product

from stalc.planner.problem import Problem


def make(edges, start, goal, overwatch=(), **keys):
    """Edges are ("ab", weight[, terms]) and opportunities ("c", "ab", benefit[, terms])."""
    nodes = sorted({*"".join(edge[0] for edge in edges), *start, *goal})
    return Problem(
        nodes=nodes,
        edges=[{"from": a, "to": b, "weight": w, **dict(*more)} for (a, b), w, *more in edges],
        overwatch=[
            {"node": node, "edge": tuple(ends), "benefit": benefit, **dict(*more)}
            for node, ends, benefit, *more in overwatch
        ],
        start=start,
        goal=goal,
        **keys,
    )


def random_problem(seed, most_nodes=5, most_robots=4):
    """One-way edges, dead ends, islands, fractions, and edges that reach the floor are common."""
    rng = random.Random(seed)
    nodes = [f"n{index}" for index in range(rng.randint(3, most_nodes))]
    density, plain = rng.uniform(0.15, 0.6), rng.random() < 0.25

    def number(high):
        return rng.choice([rng.randint(0, high), round(rng.uniform(0, high), 3)])

    edges, overwatch = [], []
    for ends in permutations(nodes, 2):
        onward = nodes.index(ends[1]) - nodes.index(ends[0])
        if rng.random() > (0.95 if onward == 1 else density):
            continue
        weight = number(6) if rng.random() < 0.3 and onward < 2 else 15 + number(50 * abs(onward))
        edge = {"from": ends[0], "to": ends[1], "weight": weight}
        if not plain:
            edge["teaming_reward"] = reward = number(rng.choice([0, 2, 12]))
            edge["min_robots"] = rng.choice([1, 1, 2, 3])
            edge["shortfall_cost"] = number(15) + (reward if edge["min_robots"] > 1 else 0)
        edges.append(edge)
        for node in rng.sample(nodes, rng.choice([0, 1, 1, 2, 3])):
            watch = {"node": node, "edge": ends, "benefit": edge["weight"] * rng.uniform(0.2, 1.1)}
            if not plain:
                watch["full_robots"] = full = rng.choice([1, 1, 2, 3])
                watch["extra_reward"] = watch["benefit"] / full * rng.choice([0, 0, 0.3, 1])
            overwatch.append(watch)

    team = rng.randint(1, most_robots) if rng.random() < 0.2 else rng.randint(3, most_robots)
    starts = [nodes[0], *rng.sample(nodes, rng.choice([0, 0, 1, 2]))]
    goals = [nodes[-1], *rng.sample(nodes, rng.choice([0, 0, 1]))]
    keys = {"time_weight": rng.choice([0, 0.3, 1, 1, 5])}
    keys["goal"] = Counter(rng.choices(goals, k=rng.choice([team, rng.randint(1, team)])))
    if edges and rng.random() < 0.2:
        edge, robots = rng.choice(edges), rng.randint(1, team)
        keys["start_edges"] = [{"edge": (edge["from"], edge["to"]), "robots": robots}]
        team -= robots
    if rng.random() < 0.35:
        keys["wait_cost"] = {node: number(12) for node in rng.sample(nodes, 2)}
    if rng.random() < 0.2:
        keys |= {"traversal_weight": number(3), "overwatch_weight": number(3)}
    return Problem(
        nodes=nodes,
        edges=edges,
        overwatch=overwatch,
        start=Counter(rng.choices(starts, k=team)),
        horizon=rng.choice([None, None, None, rng.randint(1, 4), 5, 6, 7, 7]),
        **keys,
    )


def price(problem, locations):
    """One step without its time, straight from the paper's equations."""
    robots, total = Counter(locations), 0.0
    for edge in problem.edges:
        if p := robots[edge.ends]:
            a = edge.min_robots
            cost = edge.weight + (edge.shortfall_cost if p <= a else edge.teaming_reward) * (a - p)
            cost *= problem.traversal_weight
            for o in problem.overwatch:
                if o.edge == edge.ends:
                    rho = robots[o.node, o.node]
                    cost -= problem.overwatch_weight * min(
                        o.benefit / o.full_robots * rho,
                        o.benefit + o.extra_reward * (rho - o.full_robots),
                    )
            total += max(1.0, cost)
    return total and total + sum(cost * robots[v, v] for v, cost in problem.wait_cost.items())


def optimum(problem):
    """Infinite if there is no plan. Plans that put the team in one place at one step are merged."""
    ways = {v: [(v, v), *(e.ends for e in problem.edges if e.source == v)] for v in problem.nodes}
    first = tuple(sorted(Counter(problem.starts).elements()))
    prices = {}

    def arrived(locations):
        return all(locations.count((v, v)) >= n for v, n in problem.goal.items())

    now, step, ever = {first: price(problem, first)}, 0, {}
    while step + 1 != problem.horizon and (problem.horizon or now != ever):
        step, ever, places = step + 1, now, {}
        for locations, cost in now.items():
            place = tuple(sorted(target for _, target in locations))
            places[place] = min(cost, places.get(place, math.inf))
        now = {}
        for place, cost in places.items():
            for locations in {tuple(sorted(each)) for each in product(*map(ways.get, place))}:
                if locations not in prices:
                    prices[locations] = price(problem, locations)
                moved = prices[locations] and prices[locations] + problem.time_weight * step
                now[locations] = min(cost + moved, now.get(locations, math.inf))
        if not problem.horizon:  # Without one, go on until no step reaches anything more cheaply.
            now = {at: min(now.get(at, math.inf), ever.get(at, math.inf)) for at in now | ever}
    return min((cost for at, cost in now.items() if arrived(at)), default=math.inf)


def five_nodes():
    """The paper's example, with weights that give its running costs."""
    team = {"teaming_reward": 1}
    exposed = team | {"min_robots": 4, "shortfall_cost": 10}
    pair = {"full_robots": 2, "extra_reward": 2}
    edges = [("12", 10, team), ("23", 20, team), ("24", 40, team)]
    edges += [("13", 50, exposed), ("35", 150, exposed), ("45", 100, exposed)]
    watches = [("2", "24", 20, pair), ("3", "45", 60, pair)]
    edges += [(ends[::-1], *rest) for ends, *rest in edges]
    watches += [(node, ends[::-1], *rest) for node, ends, *rest in watches]
    return make(edges, {"1": 10}, {"5": 1}, watches, horizon=10, time_weight=10)
