"""What goes into the controller and what comes out. One call uses one frame throughout."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from stalc.core.braking import Braking
from stalc.core.geometry import Points
from stalc.protocol.state import State, Trajectory


class Command(NamedTuple):
    """The velocity that a base is told to drive at."""

    speed: float = 0.0
    """m/s, forward positive."""
    turn_rate: float = 0.0
    """rad/s, left positive."""


STOP = Command()


@dataclass(frozen=True, eq=False)
class Reference:
    """A mid-range plan. The robot follows it in order, and must be able to stop at its end."""

    path: Points
    """From the point nearest the robot to the receding goal."""
    speed: float
    """The most that it may drive now, in m/s."""
    heading: float | None = None
    """To turn to once at the end."""


@dataclass(frozen=True, eq=False)
class Teammate:
    """Another robot, as far as avoiding it goes."""

    trajectory: Trajectory
    has_right_of_way: bool = False
    """Keep clear of all that it means to drive; otherwise only of where it could stop."""
    uncertainty: float = 0.0
    """Metres by which its body is grown, as when it has not been heard for a while."""


class Response(NamedTuple):
    """How a base really answers commands, as system identification finds it."""

    delay: float
    """Seconds before a command takes effect."""
    acceleration: float
    """That the base manages, in m/s²."""
    turn_gain: float = 1.0
    """Turn rate achieved for each rad/s commanded."""
    turn_bias: float = 0.0
    """rad/s by which it veers while it moves."""
    turn_delay: float = 0.0
    """Seconds before a command to turn takes effect."""

    @property
    def braking(self) -> Braking:
        """Full braking, from the moment that a stop is sent."""
        return Braking(self.acceleration, self.delay)


_ABSURD = (30.0, 6.0)
"""A speed in m/s, and a turn rate in rad/s, that can only be a fault."""


def is_possible(speed: float, turn_rate: float) -> bool:
    """Whether any ground robot could move so."""
    return abs(speed) < _ABSURD[0] and abs(turn_rate) < _ABSURD[1]


def is_plausible(state: State) -> bool:
    """Odometry can spike, as when an angle is differenced where it wraps round."""
    finite = math.isfinite(sum(state.pose) + state.stamp)
    return finite and is_possible(state.speed, state.turn_rate)
