"""What each robot has still to do, as the allocator works through the plan."""

import math
from collections.abc import Sequence

from stalc.base.allocation.assignment import Routes, Watch
from stalc.base.allocation.itinerary import Itinerary
from stalc.core.geometry import Points, stack
from stalc.scenario.model import Goal


class PlanCursor:
    """The step that the allocator has come to, and what lies ahead of each robot from there."""

    def __init__(
        self,
        routes: Routes,
        itineraries: dict[str, Itinerary],
        watches: Sequence[Watch],
        goals: dict[str, Goal],
    ) -> None:
        self.routes, self.itineraries, self._goals = routes, itineraries, goals
        self.watches = {(robot, watch.step): watch for watch in watches for robot in watch.robots}
        self._watched = {
            (opportunity.edge, watch.step)
            for watch in watches
            for opportunity in watch.opportunities
        }
        self.step, self.last = 0, len(next(iter(routes.values()))) - 1
        self.stations = dict.fromkeys(routes, 0.0)
        """Metres that each robot has come along its itinerary."""
        self.due: set[str] = set()
        """The robots that have yet to move in this step."""

    def departure(self, robot: str) -> int:
        """The next step in which a robot moves on; one past the last if it never does."""
        marks = self.itineraries[robot].marks
        later = range(self.step + 1, self.last + 1)
        return next((step for step in later if marks[step] > marks[self.step]), self.last + 1)

    def goal(self, robot: str) -> Goal | None:
        """The robot's goal, if this step leaves it there."""
        return self._goals.get(robot) if self.departure(robot) > self.last else None

    def next_watch(self, robot: str) -> Watch | None:
        """The first watch that a robot keeps from where this step leaves it."""
        stay = ((robot, step) for step in range(self.step, self.departure(robot)))
        return next((self.watches[key] for key in stay if key in self.watches), None)

    def is_passing(self, robot: str) -> bool:
        """Whether this step leaves a robot at no place in particular, on its way to another."""
        return self.step > 0 and self.departure(robot) <= self.last and not self.next_watch(robot)

    def will_wait(self, robot: str) -> bool:
        """Whether a robot must expect to stand where this step leaves it."""
        leaves = self.departure(robot)
        if not self.is_passing(robot) or leaves > self.step + 1:
            return True
        return (self.routes[robot][leaves], leaves) in self._watched

    def destination(self, robot: str) -> tuple[object, ...]:
        """A key that is equal for robots which end this step together, and go on together."""
        way, leaves = self.itineraries[robot], self.departure(robot)
        x, y = way.path.at(way.marks[self.step])
        onward = self.routes[robot][leaves : leaves + 1]
        return round(x, 2), round(y, 2), leaves, onward, self.next_watch(robot)

    def paths_of_others(self, group: Sequence[str], leaves: int) -> Points:
        """The points that other robots may drive over before a group moves on, in step `leaves`."""
        onward = self.routes[group[0]][leaves : leaves + 1]
        rearmost: dict[tuple[Itinerary, int], float] = {}
        for other in self.itineraries.keys() - group:
            way, until = self.itineraries[other], min(leaves, self.last)
            if onward and self.routes[other][leaves] == onward[0]:
                until = max(leaves - 1, self.step)  # A coalition leaves in the order it stands in.
            if way.marks[until] > way.marks[self.step] or other in self.due:
                rearmost[way, until] = min(
                    rearmost.get((way, until), math.inf), self.stations[other]
                )
        return stack(
            [way.path.section(start, way.marks[until]) for (way, until), start in rearmost.items()]
        )
