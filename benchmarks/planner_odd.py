"""The planner against a brute force, on seeded odd problems.

python -m benchmarks.planner_odd [--problems 20000] [--first 0] [--formulation guided]
"""

import argparse
import math
import warnings
from collections import Counter

from stalc import NoPlanError, Problem, StalcWarning, solve
from tests.planner.brute_force import odd_problem, optimum, routes_cost


def verdict(document: dict, formulation: str = "guided") -> str:
    """`optimal` or `no plan` where the planner and the brute force agree; else how they differ."""
    best = optimum(document)
    try:
        with warnings.catch_warnings(action="ignore", category=StalcWarning):
            plan = solve(Problem(**document), solver="open", formulation=formulation)
    except NoPlanError:
        return "no plan" if best == math.inf else f"refused, but {best} is possible"
    figures = plan.cost, plan.bound, routes_cost(document, list(plan.routes.values()))
    if all(math.isclose(figure, best, abs_tol=1e-5) for figure in figures):
        return plan.status
    return f"{plan.status} with cost, bound and routes at {figures}, but the optimum is {best}"


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--problems", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--formulation", default="guided")
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    for seed in range(options.first, options.first + options.problems):
        found = verdict(odd_problem(seed), options.formulation)
        if found not in ("optimal", "no plan"):
            print(f"seed {seed}: {found}", flush=True)
            found = "wrong"
        counts[found] += 1
    print(", ".join(f"{counts[key]} {key}" for key in ("optimal", "no plan", "wrong")))
    return int(counts["wrong"] > 0)


if __name__ == "__main__":
    raise SystemExit(main())
