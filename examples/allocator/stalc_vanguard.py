"""An allocator: the robots that can best be spared take the most exposed parts of the plan."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from stalc.extensions.allocator import Allocation, AllocationRequest, Leg


@dataclass(frozen=True)
class Vanguard:
    """Deals the standard parts out anew among robots that are yet to park at the same start."""

    order: Sequence[str] = ()
    """Names, the most expendable first. Robots that are not listed come last."""

    def allocate(self, request: AllocationRequest) -> Allocation:
        graph, starts, legs = request.graph, request.standard.starts, request.standard.legs

        def danger(part: str) -> tuple[float, int]:
            """Exposure with no watcher, and then how far forward in its coalitions it drives."""
            moves = [leg for leg in legs[part] if leg.coalition]
            unwatched = (graph.edges[m.source, m.target].exposure for m in moves if not m.watchers)
            return sum(unwatched), -sum(leg.coalition.index(part) for leg in moves)

        # A robot that stands somewhere already has to go on from there.
        groups = defaultdict(list)
        for robot in request.scenario.robots:
            key = (graph.starts[robot.name], robot.name if robot.placed else None)
            groups[key].append(robot.name)

        taker: dict[str, str] = {}
        for group in groups.values():
            robots = sorted(group, key=[*self.order, *group].index)
            taker |= zip(sorted(group, key=danger, reverse=True), robots, strict=True)

        def renamed(leg: Leg) -> Leg:
            return replace(
                leg,
                coalition=tuple(taker[name] for name in leg.coalition),
                watchers=tuple(taker[name] for name in leg.watchers),
            )

        return Allocation(
            starts={robot: starts[part] for part, robot in taker.items()},
            legs={robot: [renamed(leg) for leg in legs[part]] for part, robot in taker.items()},
        )
