"""A planner: each goal's robots take the path of least weight, and nobody keeps watch."""

from itertools import pairwise

import networkx as nx

import stalc
from stalc.extensions.planner import PlanRequest


class Convoy:
    """Gives each goal the robots that are nearest to it. The others stay where they are."""

    def plan(self, request: PlanRequest) -> stalc.Plan:
        problem, graph = request.problem, stalc.to_networkx(request.problem)
        paths = {robot: [start] for robot, start in request.starts.items()}
        free = dict(request.starts)
        for goal, wanted in problem.goal.items():
            cost, ways = nx.single_source_dijkstra(graph.reverse(), goal)
            nearest = sorted((cost[start], robot) for robot, start in free.items() if start in cost)
            if len(nearest) < wanted:
                raise stalc.NoPlanError(f"too few robots are left for {goal}.")
            for _, robot in nearest[:wanted]:
                paths[robot] = ways[free.pop(robot)][::-1]

        # A route has one (from, to) a step. It begins and ends with a step of waiting.
        needed = max(map(len, paths.values())) + 1
        steps = problem.horizon or needed
        if steps < needed:
            raise stalc.NoPlanError(f"a convoy needs a horizon of {needed}.")
        routes = {
            robot: list(pairwise([path[0], *path, *[path[-1]] * (steps - len(path))]))
            for robot, path in paths.items()
        }
        return request.plan_of(routes)
