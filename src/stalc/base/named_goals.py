"""Goals for named robots. A planner counts robots, and does not tell them apart."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping

from stalc.planner.cost import total_cost
from stalc.planner.plan import Plan
from stalc.planner.problem import Problem

Solve = Callable[[Problem, Mapping[str, str]], Plan]
"""Plans a problem for robots, given the node at which each starts."""


def plan_by_name(
    solve: Solve, problem: Problem, starts: Mapping[str, str], ends: Mapping[str, str]
) -> Plan:
    """A plan in which each robot of `ends` ends at its node.

    Robots that start together trade routes. Where that is not enough, those of each goal are
    planned for apart, and the plan is no longer known to be the best.
    """
    whole = solve(problem, starts)
    routes, settled = dict(whole.routes), set[str]()
    for robot in sorted(ends, key=lambda robot: routes[robot][-1][1] != ends[robot]):
        fits = (
            other
            for other in (robot, *starts)
            if other not in settled and starts[other] == starts[robot]
            if routes[other][-1][1] == ends[robot]
        )
        if (other := next(fits, None)) is None:
            return _plan_apart(solve, problem, starts, ends, whole)
        routes[robot], routes[other] = routes[other], routes[robot]
        settled.add(robot)
    return whole.model_copy(update={"routes": routes})


def _plan_apart(
    solve: Solve, problem: Problem, starts: Mapping[str, str], ends: Mapping[str, str], whole: Plan
) -> Plan:
    crews: dict[str | None, dict[str, str]] = defaultdict(dict)
    for robot, node in starts.items():
        crews[ends.get(robot)][robot] = node
    plans = []
    for end, crew in crews.items():
        goal = {end: len(crew)} if end else dict(Counter(problem.goal) - Counter(ends.values()))
        part = problem.model_copy(update={"start": dict(Counter(crew.values())), "goal": goal})
        plans.append(solve(part, crew))
    steps = max(plan.steps for plan in plans)
    found = {robot: route for plan in plans for robot, route in plan.routes.items()}
    routes = {
        robot: (*found[robot], *[(found[robot][-1][1],) * 2] * (steps - len(found[robot])))
        for robot in starts
    }
    cost, seconds = total_cost(problem, routes), sum(plan.seconds for plan in (whole, *plans))
    facts = {"status": "feasible", "cost": cost, "bound": min(whole.bound, cost)}
    return whole.model_copy(update={"routes": routes, "seconds": seconds, **facts})
