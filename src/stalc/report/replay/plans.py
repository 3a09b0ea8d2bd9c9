"""What the page shows of each revision: its routes and goals, its graph, and what it costs."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from typing import TYPE_CHECKING

from stalc.core.cache import digest
from stalc.graph.overwatch import overwatch_map
from stalc.planner.cost import step_costs
from stalc.protocol.briefing import Briefing
from stalc.report import imagery, palette, wording
from stalc.report.web.encoding import Json, Sheet
from stalc.report.web.plan import graph_shapes, plan_shapes
from stalc.simulation.drive import Drive

if TYPE_CHECKING:
    from stalc.base.pipeline import Planned

MOST_OVERWATCH_MAPS = 60
"""Each adds about 20 kB. Beyond that, the nodes that can watch most edges get one."""


def revisions(first: "Planned", drive: Drive, sheet: Sheet) -> Json:
    """One whose graph and plan are not on record has none, sooner than another's."""
    plans = {first.briefing.revision: first} | drive.plans
    views, images = _overwatch_maps(plans, sheet)
    entries = []
    for time, briefing in drive.briefings:
        planned = plans.get(briefing.revision)
        entries.append(
            {
                "time": time,
                "revision": briefing.revision,
                **plan_shapes(first.scenario.terrain, briefing, drive.tracks, sheet),
                **graph_shapes(planned.graph if planned else None, views[briefing.revision], sheet),
                "costs": planned and _costs(planned),
            }
        )
    return {"revisions": entries, "overwatch": images}


def tell_step(briefing: Briefing, step: int) -> str:
    """Who goes where in a step, and who watches them."""
    legs = {leg.coalition: leg for own in briefing.legs.values() for leg in own[step - 1 : step]}
    return "; ".join(
        f"{wording.listed(robots)} from {leg.source} to {leg.target}"
        + (f", watched by {wording.listed(leg.watchers)}" if leg.watchers else "")
        for robots, leg in legs.items()
        if robots
    )


def _overwatch_maps(
    plans: Mapping[int, "Planned"], sheet: Sheet
) -> tuple[dict[int, dict[str, int]], list[Json]]:
    """For each revision and node the number of its image, and those. Equal nodes share one."""
    users: dict[str, list[tuple[int, str]]] = defaultdict(list)
    ranks: dict[str, int] = {}
    for revision, planned in plans.items():
        graph = planned.graph
        regions, watches = digest(graph.regions.values), Counter(w.node for w in graph.overwatch)
        for rank, node in enumerate(sorted(graph.nodes.values(), key=lambda n: -watches[n.name])):
            key = digest(regions, node.region or node.position)
            users[key].append((revision, node.name))
            ranks[key] = min(rank, ranks.get(key, rank))
    chosen = sorted(ranks, key=ranks.__getitem__)[:MOST_OVERWATCH_MAPS]

    def view(key: str) -> Json:
        revision, name = users[key][0]
        seen = overwatch_map(plans[revision].scenario, plans[revision].graph, name)
        return sheet.image(imagery.veil(seen, palette.OVERWATCH, opacity=0.5))

    numbers: dict[int, dict[str, int]] = defaultdict(dict)
    for number, key in enumerate(chosen):
        for revision, name in users[key]:
            numbers[revision][name] = number
    with ThreadPoolExecutor(2) as pool:
        return numbers, list(pool.map(view, chosen))


def _costs(planned: "Planned") -> Json:
    plan = planned.plan
    steps = [
        {
            "step": step,
            "about": tell_step(planned.briefing, step),
            "total": cost.total,
            **asdict(cost),
        }
        for step, cost in enumerate(step_costs(planned.problem, plan.routes))
        if any(asdict(cost).values())
    ]
    proof = "proven optimal" if plan.status == "optimal" else f"none costs under {plan.bound:.1f}"
    return {"steps": steps, "about": f"This plan costs {plan.cost:.1f} ({proof})."}
