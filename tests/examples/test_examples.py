"""Each example, installed by pip as a package of its own, changes the result as its README says."""

import csv
import math
import re

import networkx as nx
import numpy as np
import pytest
import yaml

import stalc
from stalc.core.cache import Cache
from stalc.graph.build import build_graph
from stalc.report.rehearsal import rehearse
from tests.examples.conftest import EXAMPLES
from tests.graph.sites import crossing, network
from tests.release.released import command, exit_status

pytestmark = pytest.mark.filterwarnings("ignore::stalc.StalcWarning")


def readme(name):
    """The mission keys that an example's README shows."""
    text = (EXAMPLES / name / "README.md").read_text()
    return yaml.safe_load(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1])


def rehearsed(planned):
    return stalc.measure(planned, rehearse(planned.scenario, planned.briefing))


@pytest.fixture(scope="module")
def ours():
    return stalc.plan(crossing())


def test_a_detection_model_changes_the_map_and_judges_only_where_it_is_asked_to(install, ours):
    install("detection")
    keys, place = readme("detection"), (80.5, 60.5)
    believed = stalc.plan(crossing(graph=keys["graph"]))
    distance = math.dist(place, (80, 3))
    assert ours.graph.visibility.at(place) == pytest.approx(1 - distance / 400, abs=1e-5)
    assert believed.graph.visibility.at(place) == pytest.approx(1 / (1 + (distance / 40) ** 3))
    assert believed.plan.cost < ours.plan.cost

    judged = stalc.plan(crossing(**keys))
    assert judged.plan.routes == believed.plan.routes
    assert rehearsed(judged).exposure < 0.5 * rehearsed(believed).exposure


def test_an_edge_weight_rule_raises_only_the_exposed_edges(install, ours):
    install("edge_weight")
    graph = stalc.build_graph(crossing(**readme("edge_weight")))
    ratios = {True: [], False: []}
    for ends, edge in ours.graph.edges.items():
        ratios[edge.exposure > 0].append(graph.edges[ends].weight / edge.weight)
    assert min(ratios[True]) > 1.5
    assert ratios[False] == pytest.approx([1] * len(ratios[False]))


def test_an_overwatch_rule_changes_what_watching_is_worth(install, ours):
    install("overwatch")
    planned = stalc.plan(crossing(**readme("overwatch")))
    before = {(watch.node, watch.edge): watch.benefit for watch in ours.graph.overwatch}
    assert planned.graph.overwatch
    assert all(0 < w.benefit < 0.8 * before[w.node, w.edge] for w in planned.graph.overwatch)
    assert planned.plan.cost > ours.plan.cost


def test_a_planner_sends_everyone_along_the_lightest_path(install, ours):
    install("planner")
    plan = stalc.plan(crossing(**readme("planner"))).plan
    lightest = nx.shortest_path(network(ours.graph), "start", "goal", "weight")
    assert all([to for _, to in route[:-1]] == lightest for route in plan.routes.values())
    assert (plan.solver, plan.status) == ("convoy", "feasible")
    assert plan.cost > ours.plan.cost


def test_an_allocator_chooses_who_leads_and_the_team_drives_that(install, mission_file):
    install("allocator")
    for order in (["alpha", "bravo"], ["bravo", "alpha"]):
        choice = {**readme("allocator")["planner"]["allocator"], "parameters": {"order": order}}
        settings = {"team.robots+goals.0.robots": 2, "planner.allocator": choice}
        together = settings | {"graph.overwatch_scale": 0}
        planned = stalc.plan(stalc.load_mission(mission_file, together))
        assert list(planned.briefing.legs["alpha"][0].coalition) == order
    drive = stalc.simulate(planned)
    assert drive.completed
    halfway = {name: t[np.argmax(t[:, 1] > 500_025), 0] for name, t in drive.tracks.items()}
    assert halfway["bravo"] < halfway["alpha"]


def test_one_cache_serves_other_plugins_and_parameters_without_going_stale(install):
    for name in ("detection", "edge_weight", "overwatch"):
        install(name)
    cache, seen = Cache(), set()
    for keys in (
        {},
        {"detection": "acuity"},
        {"detection": {"name": "acuity", "parameters": {"even_odds": 30}}},
        {"edge_weight": "dwell"},
        {"overwatch": "fading"},
    ):
        scenario = crossing(graph=keys)
        cached, fresh = (
            (*(edge.weight for edge in g.edges.values()), *(w.benefit for w in g.overwatch))
            for g in (build_graph(scenario, cache), build_graph(scenario))
        )
        assert cached == fresh
        seen.add(fresh)
    assert len(seen) == 5


def test_a_study_varies_a_plugin_shows_a_metric_and_notices_new_code(
    install, mission_file, tmp_path, capsys
):
    install("planner")
    source = install("metric") / "stalc_longest_look.py"
    mission_file.write_text(mission_file.read_text() + yaml.safe_dump(readme("metric")))
    out = tmp_path / "study"

    def study(*methods):
        vary = f"--vary=planner.method={','.join(methods)}"
        command("study", mission_file, "--out", out, "--seeds=1", "--workers=1", vary)
        return list(csv.DictReader((out / "summary.csv").read_text().splitlines()))

    rows = study("milp", "convoy")
    assert [row["planner.method"] for row in rows] == ["milp", "convoy"]
    assert "look" in capsys.readouterr().out
    for row in rows:  # The gap in the wall lights about 8 m of a drive at up to 2 m/s.
        assert 2 < float(row["longest_look"]) < 8
    assert "longest_look" in (out / "runs.csv").read_text()

    source.write_text(source.read_text().replace("return longest", "return -longest"))
    (again,) = study("convoy")
    assert float(again["longest_look"]) == -float(rows[1]["longest_look"])


def test_check_names_a_plugin_until_it_is_installed(install, mission_file, tmp_path, capsys):
    mission_file.write_text(mission_file.read_text() + "planner: {method: convoy}\n")
    assert exit_status("check", mission_file, "--out", tmp_path) == 2
    assert "no planner named 'convoy' is installed" in capsys.readouterr().err
    install("planner")
    command("check", mission_file, "--out", tmp_path)


def test_the_planning_nodes_use_installed_plugins(install, bench):
    from stalc_ros.common import topics
    from stalc_ros.common.convert import decode

    names = ("detection", "edge_weight", "overwatch", "planner", "allocator")
    keys = {"graph": {}, "planner": {}}
    for name in names:
        install(name)
        for section, chosen in keys.items():
            chosen |= readme(name).get(section, {})
    graphs, plans, proposals = map(bench.listen, (topics.GRAPH, topics.PLAN, topics.PROPOSAL))
    bench.launch(**keys)
    bench.until(lambda: graphs and plans and proposals)

    distance = math.dist((60.25, 40.25), (42, 55))
    seen = decode.graph(graphs[-1]).visibility.at((497_060.25, 3_918_040.25))
    assert seen == pytest.approx(1 / (1 + (distance / 40) ** 3), abs=0.01)
    assert plans[-1].solver == "convoy"
    here = stalc.plan(stalc.load_mission(bench.mission))
    assert plans[-1].cost == pytest.approx(here.plan.cost)
    route = decode.briefing(proposals[-1]).route("alpha")
    assert route[-1] == pytest.approx(here.briefing.route("alpha")[-1], abs=0.01)
