"""What is known of a plan before anyone drives it, over everywhere that the observers may be."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from stalc.protocol.briefing import Briefing
from stalc.report import comparisons
from stalc.report.alternatives import Party, parties
from stalc.report.bad_cases import BadCases
from stalc.report.metrics import MOVED, summarise
from stalc.report.model import Displacement, Forecast, Metrics, RobotForecast, Teamwork
from stalc.report.rehearsal import rehearse
from stalc.report.risks import risks
from stalc.report.traces import Trace, trace
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Drive
from stalc.visibility.fragility import Fragility, fragility
from stalc.visibility.sight import as_guessed

if TYPE_CHECKING:
    from stalc.base.pipeline import Planned


class PlayedPlan:
    """A briefing's rehearsal, and its figures. Each part is worked out when asked for."""

    def __init__(self, scenario: Scenario, briefing: Briefing) -> None:
        self.scenario, self._briefing = over_the_guess(scenario), briefing

    @cached_property
    def drive(self) -> Drive:
        return rehearse(self.scenario, self._briefing)

    @cached_property
    def traces(self) -> dict[str, Trace]:
        return {name: trace(self.scenario, self.drive, name) for name in self.drive.tracks}

    @cached_property
    def metrics(self) -> Metrics:
        return summarise(self.scenario, self.drive, self.traces, rehearsed=True)

    def totals(self, name: str) -> Teamwork:
        """The whole team's figures alone, which is quicker than the forecast."""
        bad, ways = BadCases(self.scenario, self.traces.values()), self.traces.values()
        return comparisons.totals(name, [(own, 1) for own in ways], 0.0, bad)


class Foresight(PlayedPlan):
    """That of a plan, with the ways not taken and what would follow from a wrong guess."""

    def __init__(self, planned: "Planned") -> None:
        super().__init__(planned.scenario, planned.briefing)
        self.planned = planned

    @cached_property
    def parties(self) -> list[Party]:
        return parties(self.scenario, self.planned.graph, self.planned.briefing, self.metrics)

    @cached_property
    def fragility(self) -> Fragility:
        tracks = [self.traces[name].points for name in self.metrics.arrivals]
        return fragility(self.scenario, tracks)

    @cached_property
    def forecast(self) -> Forecast:
        scenario, traces, metrics, groups = self.scenario, self.traces, self.metrics, self.parties
        bad = BadCases(scenario, [*traces.values(), *(way for p in groups for way in p.ways)])
        doubts = self.fragility
        options = tuple(comparisons.options(traces, groups, bad))
        teamwork = tuple(comparisons.teamwork(traces, groups, scenario.mission.robot, bad))
        cases = {"as stated": doubts.planned, **doubts.cases}
        moving = [own for own in traces.values() if own.distance >= MOVED]
        in_view = [(own, own.metres / own.distance / len(moving)) for own in moving]
        worse_cover = bad.in_sight(in_view) - sum(share @ own.in_sight for own, share in in_view)
        return Forecast(
            duration=metrics.duration,
            exposure=metrics.exposure,
            exposure_p90=teamwork[0].exposure_p90,
            protection=metrics.protection,
            protection_p10=metrics.protection - worse_cover,
            robots={
                name: RobotForecast(
                    **dict(metrics.robots[name]),
                    exposure_p90=bad.exposure([(own, own.metres)]),
                    unprotected_exposure_p90=bad.exposure([(own, own.unprotected)]),
                    time_seen_p90=bad.in_sight([(own, own.seconds)]),
                )
                for name, own in traces.items()
            },
            options=options,
            reason=comparisons.reason(options),
            teamwork=teamwork,
            risks=risks(scenario.terrain, traces, bad.exposure),
            approaches=metrics.approaches,
            fragility={case: each.mean for case, each in cases.items()},
            fragility_p90={case: each.bad for case, each in cases.items()},
            elsewhere=tuple(
                Displacement(
                    observer=who, metres=far, direction=way, exposure=mean, exposure_p90=p90
                )
                for who, far, way, (mean, p90) in doubts.elsewhere
            ),
            warning=doubts.warning,
            in_touch=radio.in_touch if (radio := self.planned.briefing.radio) else None,
            outages=metrics.outages,
        )


def over_the_guess(scenario: Scenario) -> Scenario:
    """With each observer judged at all its positions, and not at its mean."""
    draws = scenario.mission.graph.observer_samples
    return replace(
        scenario, observers=tuple(as_guessed(each, draws) for each in scenario.observers)
    )
