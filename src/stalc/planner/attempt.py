"""The best plan and the best bound so far, which every method tries to improve."""

import threading
import time

from stalc.core import progress
from stalc.planner.bounds import cost_by_length, longest_useful
from stalc.planner.milp.model import Program
from stalc.planner.milp.solvers import Answer, Backend
from stalc.planner.network import Moves, Network, slack

_SEARCHING = "Searching for the best plan"
_GRACE = 0.3
"""Seconds past the limit for putting robots on a way that has been found."""


class Over(Exception):
    """The time limit has passed, or the plan is proven; the attempt holds what was found."""


class Attempt:
    """The best plan and the best lower bound so far for one problem, and the time that is left.

    Costs and bounds leave out step 0, which no plan can change. Two threads may share an attempt.
    """

    def __init__(
        self, network: Network, moves: Moves, backend: Backend, deadline: float, opening: float
    ) -> None:
        self.moves, self.cost = moves, network.cost(moves)
        self.network = network.within(longest_useful(network, self.cost))
        """The problem, with its horizon cut to the steps that a cheaper plan could use."""
        self.bound = min(float(cost_by_length(self.network).min()), self.cost)
        self.backend, self.deadline = backend, deadline
        self.opening = opening
        """The cost of step 0."""
        self.tolerance = 0.0
        """The gap, as a share of the cost, at which the work ends without a proof."""
        self._lock, self._stopped = threading.Lock(), False

    @property
    def proven(self) -> bool:
        return self.bound >= self.cost - slack(self.cost)

    @property
    def _is_settled(self) -> bool:
        return self._stopped or self.proven or self.bound >= (1 - self.tolerance) * self.cost

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.perf_counter()

    def go_on(self) -> bool:
        """Whether there is time left and a gap to close. Reports that gap on the way."""
        if self._is_settled:
            return False
        cost, bound = self.opening + self.cost, self.opening + self.bound
        note = f"cost {cost:.1f}, bound {bound:.1f}, gap {1 - bound / cost:.1%}"
        progress.report(f"{_SEARCHING}: {note}", bound / cost)
        return self.seconds_left > 0

    def check(self) -> None:
        if not self.go_on():
            raise Over

    def stop(self) -> None:
        """Tell the other thread to give up."""
        self._stopped = True

    def end(self) -> None:
        progress.report(_SEARCHING, 1.0)

    def offer(self, moves: Moves) -> None:
        """Take the moves if they hold up and are cheaper."""
        moves = moves[moves.any(axis=1)]
        cost = self.network.cost(moves)
        with self._lock:
            if cost < self.cost - slack(cost) / 2:
                self.moves, self.cost = moves, cost

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            self.bound = max(self.bound, min(bound, self.cost))

    def run(self, program: Program, *, presolve: bool = True) -> Answer:
        """Solve a program with the time that is left, and offer any plan in it."""

        def wanted() -> bool:  # At the limit the solver ends by itself, and gives what it has.
            return self.go_on() or not self._is_settled

        answer = self.backend.solve(program, max(self.seconds_left, 0), presolve, wanted)
        self._offer(program, answer)
        return answer

    def run_briefly(self, program: Program, *, presolve: bool = True) -> None:
        """Solve a small program, even if no time is left, and offer its plan."""
        seconds = max(self.seconds_left, _GRACE)
        answer = self.backend.solve(program, seconds, presolve, lambda: not self._stopped)
        self._offer(program, answer)

    def _offer(self, program: Program, answer: Answer) -> None:
        if answer.values is not None and program.moving_steps:
            robots = program.read("robots", answer.values)
            self.offer(robots[program.moving_steps, : self.network.edges])
