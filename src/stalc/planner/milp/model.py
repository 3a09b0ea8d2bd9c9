"""A mixed-integer linear program that belongs to no solver, built an array at a time."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from stalc.planner.network import Floats, Ints, Mask

Variables = Ints
"""Column numbers, one row a step. -1 stands for a variable that was dropped and is 0."""


class Term(NamedTuple):
    """A coefficient times a block of variables, as one part of a block of constraints."""

    coefficient: Any
    variables: Variables
    into: Ints | None = None
    """For a sum: the constraint, within its step, to which each variable belongs."""


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x` with `matrix @ x <= limit`, as an equation where `equal` is set."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    matrix: csr_matrix
    limit: Floats
    equal: Mask
    blocks: dict[str, Variables]
    moving_steps: slice | None
    """The rows of a block that lie between the start and the arrival; None if it has no steps."""
    ceiling: float | None = None
    """A cost that some solution is known to stay under, where only the bound is wanted."""

    def names(self) -> list[str]:
        """`block_row_column` for each variable."""
        return [
            f"{name}_{row}_{column}"
            for name, block in self.blocks.items()
            for row, column in np.argwhere(block >= 0)
        ]

    def read(self, name: str, values: Floats) -> Ints:
        """A block of integer variables in a solution."""
        return np.rint(np.append(values, 0)[self.blocks[name]]).astype(np.int64)


class Builder:
    """Collects blocks of variables and of constraints, and makes a `Program` of them."""

    def __init__(self) -> None:
        self._blocks: dict[str, Variables] = {}
        self._columns: list[list[np.ndarray]] = []
        self._entries: list[list[np.ndarray]] = []
        self._rows: list[list[np.ndarray]] = []
        self._width = self._height = 0

    def variables(
        self,
        name: str,
        where: Mask,
        *,
        cost: Any = 0.0,
        lower: Any = 0.0,
        upper: Any = np.inf,
        integer: Any = False,
    ) -> Variables:
        self._blocks[name] = block = _number(where, self._width)
        self._width += int(where.sum())
        self._columns.append([_pick(value, where) for value in (cost, lower, upper, integer)])
        return block

    def at_most(self, where: Mask, terms: list[Term], limit: Any = 0.0) -> None:
        self._constrain(where, terms, limit, equal=False)

    def equal(self, where: Mask, terms: list[Term], limit: Any = 0.0) -> None:
        self._constrain(where, terms, limit, equal=True)

    def build(self, moving_steps: slice | None) -> Program:
        cost, lower, upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        limit, equal = map(np.concatenate, zip(*self._rows, strict=True))
        values, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = csr_matrix((values, (rows, columns)), (self._height, self._width), np.float64)
        return Program(
            cost, lower, upper, integer > 0, matrix, limit, equal > 0, self._blocks, moving_steps
        )

    def _constrain(self, where: Mask, terms: list[Term], limit: Any, *, equal: bool) -> None:
        numbers = _number(where, self._height)
        self._height += int(where.sum())
        self._rows.append([_pick(limit, where), _pick(equal, where)])
        for coefficient, variables, into in terms:
            rows = numbers if into is None else numbers[:, into]
            entry = np.broadcast_arrays(coefficient, rows, variables)
            present = (entry[0] != 0) & (entry[1] >= 0) & (entry[2] >= 0)
            self._entries.append([part[present] for part in entry])


def earlier(variables: Variables) -> Variables:
    """The block shifted, so that each step's row holds the variables of the step before."""
    return np.vstack([np.full_like(variables[:1], -1), variables[:-1]])


def _number(where: Mask, first: int) -> Ints:
    return np.where(where, first + np.cumsum(where).reshape(where.shape) - 1, -1)


def _pick(value: Any, where: Mask) -> Floats:
    return np.broadcast_to(value, where.shape)[where].astype(np.float64)
