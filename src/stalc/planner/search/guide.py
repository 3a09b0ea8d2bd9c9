"""Ever wider passes of the search, each of which points the MILP at a few locations."""

from functools import cache

import numpy as np

from stalc import progress
from stalc.planner.attempt import Attempt
from stalc.planner.milp.tight import tight_program
from stalc.planner.network import Mask, Network, slack
from stalc.planner.problem import Edge, Problem
from stalc.planner.search.course import Course, chart, runs_backward
from stalc.planner.search.outlook import Outlook
from stalc.planner.search.sweep import Finding, sweep

MAX_WORK = 400_000_000
"""Some seconds. Counting work instead of time makes the result the same on every machine."""
_WIDTHS = (256, 2048, 16_384, 131_072)
_MAX_COUNTED = 64
"""Larger teams can be split in too many ways."""
_MAX_TABLES = 20_000_000
"""Entries of the pair bounds."""
_GRACE = 0.5
"""Seconds past the limit for putting robots on a way that has been found."""


def search(attempt: Attempt, *, hinted: Mask | None = None, max_work: int = MAX_WORK) -> None:
    """Improve the attempt until it is proven or the work is spent. Hinted edges are tried first."""
    network = attempt.network
    if attempt.proven or network.nodes**2 * network.max_moves > _MAX_TABLES:
        return
    outlook = Outlook(network, attempt.cost, attempt.check_time)

    def run(course: Course, width: int, work: int) -> Finding:
        finding = sweep(network, course, outlook, attempt.cost, width, work, attempt.check_time)
        if finding.trail is not None:
            _staff(attempt, finding, exact=course.counted)
        return finding

    kinds = _kinds(network)
    if hinted is not None:
        run(chart(network, counted=kinds[-1], usable=hinted), _WIDTHS[0], max_work // 100)
    courses = [chart(network, counted=counted) for counted in kinds]
    work = 0
    for width in _WIDTHS:
        for course in list(courses):
            finding = run(course, width, max_work - work)
            attempt.raise_bound(finding.bound)
            work += finding.work
            if attempt.proven or work >= max_work:
                return
            progress.report("Searching for the best plan", work / max_work)
            if finding.bound >= finding.cost:
                courses = [other for other in courses if other is not course]


@cache
def warm_up() -> None:
    """Load the kernels, which the first run on a machine has to compile."""
    edge = Edge(source="a", target="b", weight=1)
    network = Network.of(Problem(nodes=("a", "b"), edges=(edge,), start={"a": 1}, goal={"b": 1}))
    outlook = Outlook(network, 9.0, lambda: None)
    sweep(network, chart(network, counted=True), outlook, 9.0, 1, MAX_WORK, lambda: None)


def _kinds(network: Network) -> list[bool]:
    """Whether to count robots: not at first where a group's size hardly matters."""
    if network.team > _MAX_COUNTED:
        return [False]
    sizes_matter = network.reward.any() or network.extra_reward.any() or network.wait_cost.any()
    return [True] if network.team <= (12 if sizes_matter else 3) else [False, True]


def _staff(attempt: Attempt, finding: Finding, *, exact: bool) -> None:
    """Let the MILP put the robots on a way that the search has found."""
    assert finding.trail is not None
    program = tight_program(attempt.network, _locations_along(attempt.network, finding.trail))
    attempt.run(program, grace=_GRACE)
    if exact and attempt.cost > finding.cost + slack(finding.cost):
        attempt.run(program, grace=_GRACE, presolve=False)  # The usual cause of a wrong verdict.


def _locations_along(network: Network, trail: Mask) -> Mask:
    if runs_backward(network):
        trail = trail[::-1]
    before, after = trail[:-1], trail[1:]
    if not network.spare:
        return before[:, network.source] & after[:, network.target]
    # The trail loses sight of a spare robot once it is of no more use.
    exposed = network.wait_cost[network.tail] > 0
    edges = before[:, network.tail] & (after[:, network.head] | exposed)
    entered = np.zeros_like(before)
    steps, taken = np.nonzero(edges[:-1])
    entered[steps + 1, network.head[taken]] = True
    return np.hstack([edges, np.logical_or.accumulate(entered) | (network.start > 0)])
