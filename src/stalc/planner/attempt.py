"""The best plan and the best bound so far, which every method tries to improve."""

import time

from stalc.planner.bounds import cost_by_length, longest_useful
from stalc.planner.milp.model import Program
from stalc.planner.milp.solvers import Answer, Backend
from stalc.planner.network import Moves, Network, slack


class OutOfTime(Exception):
    """The time limit has passed; the attempt holds what was found."""


class Attempt:
    """The best plan and the best lower bound so far for one problem, and the time that is left.

    Costs and bounds leave out step 0, which no plan can change.
    """

    def __init__(self, network: Network, moves: Moves, backend: Backend, deadline: float) -> None:
        self.moves, self.cost = moves, network.cost(moves)
        self.network = network.within(longest_useful(network, self.cost))
        """The problem, with its horizon cut to the steps that a cheaper plan could use."""
        self.bound = min(float(cost_by_length(self.network).min()), self.cost)
        self.backend, self.deadline = backend, deadline

    @property
    def proven(self) -> bool:
        return self.bound >= self.cost - slack(self.cost)

    @property
    def out_of_time(self) -> bool:
        return time.perf_counter() > self.deadline

    def check_time(self) -> None:
        if self.out_of_time:
            raise OutOfTime

    def offer(self, moves: Moves) -> None:
        """Take the moves if they hold up and are cheaper."""
        moves = moves[moves.any(axis=1)]
        cost = self.network.cost(moves)
        if cost < self.cost - slack(cost) / 2:
            self.moves, self.cost = moves, cost

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self.cost))

    def run(self, program: Program, *, grace: float = 0.0, presolve: bool = True) -> Answer:
        """Solve a program with the time that is left, or `grace` seconds, and offer its plan."""
        seconds = max(self.deadline - time.perf_counter(), grace)
        answer = self.backend.solve(program, seconds, presolve=presolve)
        if answer.values is not None:
            robots = program.read("robots", answer.values)
            self.offer(robots[program.moving_steps, : self.network.edges])
        return answer
