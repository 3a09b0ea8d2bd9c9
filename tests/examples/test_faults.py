"""A faulty plug-in gets an error that names it, and a sound one from Python is taken."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import stalc
from stalc.base.pipeline import Planner, brief, route
from stalc.core.cache import Cache
from stalc.core.geometry import Pose
from stalc.extensions.allocator import Allocation
from stalc.extensions.graph import BestPosts, EdgeCosts
from stalc.graph.build import build_graph
from stalc.mission.model import Mission
from stalc.protocol.situation import Situation
from stalc.report.rehearsal import rehearse
from stalc.study.metrics import load_metrics, mean_figures
from stalc.study.settings import varied
from tests.graph.sites import crossing, standing

BASE, CACHE = crossing(), Cache()


def using(key, answer, scenario=BASE):
    """The scenario with a plug-in named Mine, of any kind, that answers with that function."""
    methods = ("chance", "costs", "opportunities", "plan", "allocate", "measure")
    mine = type("Mine", (), {"label": "mine"} | dict.fromkeys(methods, staticmethod(answer)))()
    value = [mine] if key.endswith("metrics") else mine
    return replace(scenario, mission=varied(scenario.mission, {key: value}))


def blamed(kind, complaint):
    return pytest.raises(stalc.InputError, match=f"the {kind} 'Mine'.*{complaint}")


@pytest.fixture(scope="module")
def ours():
    return Planner(BASE, CACHE).plan(Situation())


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (lambda lines: 1 / 0, "ZeroDivisionError"),
        (lambda lines: None, "should be numbers"),
        (lambda lines: 0.5, "shape"),
        (lambda lines: lines.distance * np.nan, "nan"),
        (lambda lines: lines.distance, "from 0 to 1"),
    ],
)
def test_a_detection_model(answer, complaint, ours):
    with blamed("detection model", complaint):
        build_graph(using("graph.detection", answer), CACHE)
    judged = replace(ours, scenario=using("evaluation.detection", answer))
    with blamed("detection model", complaint):
        stalc.measure(judged, rehearse(BASE, ours.briefing))


def test_a_detection_model_can_give_an_observer_a_facing():
    northeast = using("graph.detection", lambda lines: lines.bearing < np.pi / 2)
    assert build_graph(northeast, CACHE).visibility.at([(85, 60), (75, 60)]).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (lambda path: 3.0, "EdgeCosts"),
        (lambda path: EdgeCosts(path.chance[1:], 1), "shape"),
        (lambda path: EdgeCosts(path.chance, np.inf), "finite"),
        (lambda path: EdgeCosts(-path.metres, 1), "0 or more"),
    ],
)
def test_an_edge_weight_rule(answer, complaint):
    with blamed("edge-weight rule", complaint):
        build_graph(using("graph.edge_weight", answer), CACHE)


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda watch: [watch.node], "Overwatch"),
        (lambda watch: [watch, watch], "twice"),
        (lambda watch: [replace(watch, node="nowhere")], "nowhere"),
        (lambda watch: [replace(watch, benefit=np.nan)], "benefit"),
        (lambda watch: [replace(watch, extra_reward=2 * watch.benefit)], "extra_reward"),
        (lambda watch: [replace(watch, posts=[])], "rows of x and y"),
        (lambda watch: [replace(watch, posts=[(20, 31)])], "no robot fits"),
    ],
)
def test_an_overwatch_rule(spoil, complaint):
    scenario = using("graph.overwatch", lambda asked: spoil(BestPosts().opportunities(asked)[0]))
    with blamed("overwatch rule", complaint):
        build_graph(scenario, CACHE)


def rerouted(plan, change):
    return plan.model_copy(update={"routes": {n: change(r) for n, r in plan.routes.items()}})


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda plan: plan.routes, "should return a Plan"),
        (lambda plan: plan.model_copy(update={"cost": plan.cost - 1}), "but says"),
        (lambda plan: plan.model_copy(update={"cost": np.nan}), "(?s:.*)finite"),
        (lambda plan: plan.model_copy(update={"bound": 0}), "optimal plan"),
        (lambda plan: plan.model_copy(update={"routes": {"alpha": ()}}), "the team is"),
        (lambda plan: rerouted(plan, lambda way: way[:1]), "0 robots end at"),
        (lambda plan: rerouted(plan, lambda way: (way[0], way[-1])), "jumps"),
        (lambda plan: stalc.read_plan("missing.json"), "missing.json"),
    ],
)
def test_a_planner(spoil, complaint, ours):
    with blamed("planner", complaint):
        route(using("planner.method", lambda _: spoil(ours.plan)), ours.graph, ours.problem)


def first_leg(**changes):
    """Spoils alpha's first leg. Each change is a function of that leg."""

    def spoil(standard):
        first, *rest = standard.legs["alpha"]
        spoilt = replace(first, **{key: change(first) for key, change in changes.items()})
        return replace(standard, legs={**standard.legs, "alpha": [spoilt, *rest]})

    return spoil


def by_way_of(*point):
    return first_leg(path=lambda leg: [leg.path[0], point, *leg.path])


def standing_still(standard):
    def still(name, leg):
        return replace(leg, path=[standard.starts[name].position], turns=(0,), breaks=())

    legs = {name: [still(name, leg) for leg in own] for name, own in standard.legs.items()}
    return replace(standard, legs=legs)


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda standard: standard.legs, "an Allocation"),
        (lambda standard: Allocation(standard.starts, {"alpha": []}), "the team is"),
        (lambda s: replace(s, legs={name: legs[1:] for name, legs in s.legs.items()}), "each step"),
        (by_way_of(20, 10), r"alpha runs through an obstacle at \[[\d.]+, 3[\d.]+\]"),
        (by_way_of(-50, 60), "leaves the map"),
        (by_way_of(np.nan, 60), "finite"),
        (first_leg(path=lambda leg: leg.path + 1), "does not begin"),
        (first_leg(coalition=lambda leg: ("zulu",)), "coalition"),
        (first_leg(watchers=lambda leg: ("zulu",)), "watchers"),
        (first_leg(turns=lambda leg: ()), "turns"),
        (standing_still, "0 robots end at"),
    ],
)
def test_an_allocator(spoil, complaint, ours):
    scenario = using("planner.allocator", lambda request: spoil(request.standard))
    with blamed("allocator", complaint):
        brief(scenario, ours.graph, ours.plan, Situation())


def test_an_allocator_cannot_move_a_robot_that_stands_somewhere():
    def moved(request):
        return replace(request.standard, starts={"alpha": Pose(30, 70, 0)})

    with blamed("allocator", "where it stands"):
        stalc.plan(using("planner.allocator", moved, standing(crossing(1), (20, 60))))


@settings(max_examples=6)
@given(st.lists(st.integers(0, 27), min_size=3, max_size=3, unique=True), st.booleans())
def test_the_standard_allocation_passes_the_checks_wherever_robots_stand(spots, closed):
    """Also beside a wall, in the open, at the goal, and inside an area that was just closed."""
    places = [(10 + 23 * (spot % 7), 33 + 14 * (spot // 7)) for spot in spots]
    areas = (shapely.Point(places[0]).buffer(3),) if closed and places[0][0] < 130 else ()
    scenario = replace(standing(BASE, *places), closed=areas)
    planned = Planner(using("planner.allocator", lambda asked: asked.standard, scenario), CACHE)
    briefing = planned.plan(Situation()).briefing
    assert [start.position for start in briefing.starts.values()] == places


@pytest.mark.parametrize("value", [np.nan, "3", [1.0, 2.0]])
def test_a_metric(value, ours):
    metrics = load_metrics(using("evaluation.metrics", lambda run: value).mission)
    with blamed("study metric", "finite number"):
        mean_figures(metrics, ours, [rehearse(BASE, ours.briefing)])


@pytest.mark.parametrize(
    ("choice", "complaint"),
    [
        ("os.system", "no planner named 'os.system' is installed.*milp"),
        ("os:system", "planner.method"),
        (object(), "'object' is faulty.*not a Planner"),
        ({"name": "milp", "parameters": {"speed": 2}}, "planner 'milp'.*'speed'"),
    ],
)
def test_a_choice_that_is_no_planner(choice, complaint, mission_file):
    with pytest.raises(stalc.InputError, match=complaint):
        stalc.plan(stalc.load_mission(mission_file, {"planner.method": choice}))


def test_a_robot_reads_a_mission_whose_planning_plugins_it_lacks():
    keys = {"planner.method": "absent", "graph.detection": "absent", "evaluation.metrics": ["x"]}
    sent = varied(BASE.mission, keys).model_dump_json()
    assert Mission.model_validate_json(sent).robot == BASE.mission.robot


def test_a_missing_judge_is_found_before_anyone_drives():
    with pytest.raises(stalc.InputError, match="no detection model named 'absent'"):
        stalc.plan(crossing(evaluation={"detection": "absent"}))
