"""Failures that a user can act on, each with the exit status of the command line."""

from collections.abc import Iterable, Sequence


class StalcError(Exception):
    """A failure whose message says what went wrong, where, and what to do about it."""

    exit_status = 1


class InputError(StalcError):
    """A file, a setting or the installation cannot be used as it is."""

    exit_status = 2


class NoPlanError(StalcError):
    """The input is sound, but no plan meets the goals."""

    exit_status = 3


class NoWayError(NoPlanError):
    """The ground allows no plan. It says where, in the grid's metres, so that this can be drawn."""

    def __init__(
        self,
        message: str,
        place: tuple[float, float] | None = None,
        way: Iterable[Sequence[float]] = (),
    ) -> None:
        """`way` leads on from `place` to the goal, through the least that stands between."""
        super().__init__(message)
        self.place, self.way = place, way


class DriveError(StalcError):
    """The team set out and did not finish."""

    exit_status = 4


class StalcWarning(UserWarning):
    """Work goes on, but the user should know something about the result."""
