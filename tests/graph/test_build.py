import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import ndimage

from stalc.base.problem import to_problem
from stalc.core.errors import InputError, NoPlanError
from stalc.core.polyline import Polyline
from stalc.graph.build import build_graph
from stalc.mission.reader import read_mission
from stalc.pathfinding.search import least_cost_path
from stalc.scenario.load import load_scenario
from stalc.scenario.model import Goal, SlowZone
from stalc.simulation.sites import write_example
from stalc.visibility.sight import chance_seen
from tests.graph.sites import (
    GOAL,
    START,
    cheapest,
    crossing,
    line,
    network,
    planned,
    squares,
    standing,
)
from tests.scenes import flat_terrain, observer_at, scene
from tests.visibility.landscapes import hills

pytestmark = pytest.mark.filterwarnings("ignore::stalc.StalcWarning")
CLEAR = math.hypot(1.52, 1.38) / 2 + 0.15


def cost(graph, path):
    return graph.travel.at(Polyline(path).resampled(0.25)).mean() * Polyline(path).length


def check(scenario, graph):
    """What holds for every graph."""
    solid, ways = squares(scenario.terrain), network(graph)
    for (source, target), edge in graph.edges.items():
        ends = graph.nodes[source].position, graph.nodes[target].position
        assert edge.path[[0, -1]] == pytest.approx(np.array(ends))
        assert graph.edges[target, source].weight == edge.weight >= 1
        inner = shapely.LineString(edge.path).difference(shapely.MultiPoint(ends).buffer(2))
        assert not inner.distance(solid) < CLEAR - 1e-6
    islands = ndimage.label(np.isfinite(graph.travel.values))[0]
    places = {name: graph.travel.grid.index(node.position) for name, node in graph.nodes.items()}
    for name, node in graph.nodes.items():
        together = {other for other in places if islands[places[other]] == islands[places[name]]}
        assert nx.descendants(ways, name) | {name} == together
        assert (node.wait_cost > 0) == (graph.visibility.at(node.position) >= 0.1)
    to_problem(graph, scenario)


@settings(max_examples=12)
@given(st.integers(0, 999), st.integers(1, 6), st.sampled_from([None, 25.0]))
def test_graphs_of_random_hills_are_sound_and_hold_the_best_route(seed, robots, longest):
    terrain = hills(seed, 90, 110, trees=0.05)
    x, y = np.random.default_rng(seed).uniform(0, 90, 2)
    observers, section = [observer_at(x, y, 4, 200)], {"max_edge_length": longest}
    scenario = scene(terrain, (8, 8), (100, 80), robots, observers, graph=section)
    graph = build_graph(scenario)
    check(scenario, graph)
    ends = (graph.nodes[name].position for name in ("start", "goal"))
    best = cost(graph, least_cost_path(graph.travel, *ends))
    costs = nx.DiGraph((*key, {"weight": cost(graph, e.path)}) for key, e in graph.edges.items())
    assert longest or nx.shortest_path_length(costs, "start", "goal", "weight") <= 1.05 * best


@pytest.mark.parametrize(("name", "size"), [("meadow", 100), ("forest", 200), ("urban", 300)])
def test_the_examples_give_small_graphs_with_overwatch(tmp_path, name, size):
    scenario = load_scenario(read_mission(write_example(name, tmp_path, size=size)))
    graph = build_graph(scenario)
    check(scenario, graph)
    assert 4 <= len(graph.nodes) <= 30
    assert graph.overwatch


@pytest.mark.parametrize(
    ("name", "shortest", "careful", "length"),
    [
        ("meadow", 57, 20, 711),
        ("forest", 171, 22, 551),
        ("urban", 87, 37, 439),
        ("hills", 52, 21, 1277),
    ],
)
def test_routes_on_real_sites_are_careful_and_short(data, name, shortest, careful, length):
    scenario = load_scenario(read_mission(data / "missions" / f"{name}.yaml"))
    graph = build_graph(scenario)
    _, driven = planned(graph, scenario)
    routes = [line(edges) for edges in driven.values() if edges and edges[-1].target in graph.goals]
    assert len(routes) >= sum(goal.robots for goal in scenario.goals)
    for route in routes:
        seen = chance_seen(
            scenario.terrain, scenario.observers, Polyline(np.array(route.coords)).resampled(1), 1
        )
        assert seen.mean() * route.length < (shortest + careful) / 2
        assert route.length < 1.2 * length


def test_the_crossing_has_a_roomy_node_on_each_side():
    graph = build_graph(crossing(6))
    [edge] = [edge for edge in cheapest(graph) if edge.exposure > 1]
    assert Polyline(edge.path).length < edge.exposure + 45
    hidden = (graph.visibility.values < 0.1) & np.isfinite(graph.travel.values)
    places = graph.travel.grid.centres(*np.nonzero(hidden))
    for node in graph.nodes.values():
        assert (np.hypot(*(places - node.position).T) < 10).sum() >= 6 * 12


def test_weights_are_for_metres_whatever_the_cell_size():
    coarse, fine = (cheapest(build_graph(crossing(cell=cell))) for cell in (1.0, 0.5))
    assert sum(e.weight for e in fine) == pytest.approx(sum(e.weight for e in coarse), rel=0.1)


def test_a_weight_is_risk_and_distance():
    observer = observer_at(50.5, 1e6, reach=2e6)
    terrain = flat_terrain(100, 20, cell=1)
    graph = build_graph(scene(terrain, (10.5, 10.5), (90.5, 10.5), 1, [observer]))
    edge = graph.edges["start", "goal"]
    assert set(graph.nodes) == {"start", "goal"}
    assert edge.exposure == pytest.approx(40, rel=1e-3)
    assert edge.weight == pytest.approx(80 * (5 * math.log(2) + 0.25), rel=1e-3)
    assert graph.nodes["start"].wait_cost == pytest.approx(100 * 5 * math.log(2), rel=1e-3)


def test_long_edges_go_unless_the_graph_would_fall_apart():
    scenario = crossing(graph={"max_edge_length": 30})
    graph = build_graph(scenario)
    check(scenario, graph)
    ways = network(graph).to_undirected()
    long = [ends for ends, edge in graph.edges.items() if Polyline(edge.path).length > 30]
    assert long
    assert all(set(ends) in map(set, nx.bridges(ways)) for ends in long)
    assert all(Polyline(edge.path).length <= 31 or edge.exposure > 1 for edge in cheapest(graph))


def test_region_sizes_and_the_number_of_nodes_can_be_set():
    section = {"min_region_area": 100, "max_region_area": 400, "max_nodes": 7}
    graph = build_graph(crossing(graph=section))
    sizes = np.bincount(graph.regions.values.ravel())[1:]
    assert 100 <= sizes.min() <= sizes.max() <= 400
    assert len(graph.nodes) == 7


def test_exposed_edges_are_vulnerable():
    section = {"vulnerable_exposure": 10, "vulnerable_robots": 3, "shortfall_share": 0.2}
    edges = build_graph(crossing(5, graph=section)).edges.values()
    assert {edge.min_robots for edge in edges} == {1, 3}
    for edge in edges:
        assert edge.min_robots == (3 if edge.exposure >= 10 else 1)
        assert edge.shortfall_cost == pytest.approx(
            0.2 * edge.weight * (edge.min_robots > 1), abs=1e-3
        )
        assert edge.teaming_reward * (5 - edge.min_robots) == pytest.approx(
            0.1 * edge.weight, abs=0.01
        )


@pytest.mark.parametrize(
    "rule",
    [
        {"min_robots": 3, "shortfall_cost": 9.0, "teaming_reward": 2.0},
        {"min_robots": 2, "teaming_reward": 500.0},
        {"min_robots": 2, "shortfall_cost": 0.0},
        {"min_robots": 1},
    ],
)
def test_a_rule_overrides_the_edges_in_its_area(rule):
    area = [(78, 0), (82, 0), (82, 100), (78, 100)]
    scenario = crossing(4, graph={"edge_rules": [{"area": area, **rule}], "vulnerable_exposure": 5})
    graph = build_graph(scenario)
    to_problem(graph, scenario)
    inside = [
        edge for edge in graph.edges.values() if line([edge]).intersects(shapely.Polygon(area))
    ]
    assert inside
    assert all(getattr(edge, key) == value for edge in inside for key, value in rule.items())
    assert all(
        e.min_robots == 1 for e in graph.edges.values() if e not in inside and not e.exposure
    )


@pytest.mark.parametrize(
    "section",
    [
        {"min_overwatch_reduction": 0.9, "max_overwatch_reduction": 0.5},
        {"min_region_area": 100, "max_region_area": 120},
        {
            "edge_rules": [
                {"area": [(0, 0), (1, 0), (1, 1)], "shortfall_cost": 1, "teaming_reward": 2}
            ]
        },
    ],
)
def test_settings_that_contradict_each_other_are_refused(section):
    with pytest.raises(ValidationError, match="must"):
        crossing(graph=section)


def test_costs_that_no_solver_can_take_are_bad_input():
    scenario = crossing(graph={"risk_cost": 1e12})
    with pytest.raises(InputError, match="the mission's graph"):
        to_problem(build_graph(scenario), scenario)


def test_a_position_error_widens_obstacles_and_seen_ground():
    scenario = crossing(safety={"position_error": 3.0})
    graph = build_graph(scenario)
    assert line(cheapest(graph)).distance(squares(scenario.terrain)) >= CLEAR + 3
    seen = ndimage.distance_transform_edt(graph.visibility.values < 0.1)
    assert seen[graph.regions.values > 0].min() > 3
    posts = np.vstack([watch.posts for watch in graph.overwatch])
    assert seen[graph.travel.grid.index(posts)].min() > 3


PEN = [(130, 45, 132, 75, 2), (130, 45, 160, 47, 2), (130, 73, 160, 75, 2)]


def test_a_goal_that_cannot_be_reached_is_named_with_the_cause():
    with pytest.raises(
        NoPlanError, match=r"goals\[0\] \[145.5, 60.5\] cannot be reached: there is no way"
    ):
        build_graph(crossing(boxes=PEN))
    with pytest.raises(NoPlanError, match="the way is cut for 5 m by a closed area"):
        build_graph(replace(crossing(), closed=(shapely.box(100, 0, 102, 100),)))
    with pytest.raises(NoPlanError, match="in a closed area"):
        build_graph(replace(crossing(), closed=(shapely.box(120, 40, 160, 80),)))
    with pytest.raises(NoPlanError, match="wants 2, and 1 can drive there"):
        build_graph(standing(crossing(2, PEN), START, (150, 55)))


def test_a_start_and_a_goal_against_a_wall_move_to_where_the_robot_fits():
    scenario = crossing(start=(15, 32.4), goal=(145, 32.4))
    graph = build_graph(scenario)
    check(scenario, graph)
    assert 0.5 < math.dist(graph.nodes["goal"].position, (145, 32.4)) < 2


def test_goals_in_one_place_share_a_node_and_add_up():
    scenario = replace(crossing(4), goals=(Goal(GOAL, 1), Goal((120, 90), 1), Goal(GOAL, 2)))
    graph = build_graph(scenario)
    assert to_problem(graph, scenario).goal == {graph.goals[0]: 3, graph.goals[1]: 1}


def test_a_team_at_its_goal_has_nowhere_to_go():
    scenario = crossing(goal=START)
    assert not any(planned(build_graph(scenario), scenario)[1].values())


def test_via_points_are_passed_in_order_by_the_goal_s_robots():
    via = (130.5, 90.5), (30.5, 90.5)
    scenario = replace(crossing(3), goals=(Goal(GOAL, 2, via), Goal((30, 45), 1)))
    graph = build_graph(scenario)
    visits = [
        [graph.nodes[e.target] for e in edges] for edges in planned(graph, scenario)[1].values()
    ]
    arrived = [nodes for nodes in visits if nodes[-1].position == GOAL]
    assert [tuple(node.position for node in nodes if node.via) for nodes in arrived] == [via, via]


def test_a_slow_zone_is_avoided_or_paid_for():
    level = scene(flat_terrain(100, 60, cell=1), (10.5, 30.5), (90.5, 30.5))
    patch, band = shapely.box(40, 20, 60, 40), shapely.box(40, 0, 60, 60)
    around = cheapest(build_graph(replace(level, slow_zones=(SlowZone(patch, 0.5),))))
    assert not line(around).intersects(patch)
    zones = SlowZone(band, 1.0), SlowZone(band, 0.5), SlowZone(band, 9.0)
    through = cheapest(build_graph(replace(level, slow_zones=zones)))
    assert sum(edge.weight for edge in through) == pytest.approx(0.25 * (60 + 20 * 4), rel=0.02)


def keeping(scenario, distance):
    return replace(scenario, observers=(replace(scenario.observers[0], keep_away=distance),))


def test_routes_and_posts_keep_their_distance_from_an_observer():
    observer = shapely.Point(80, 3)
    assert line(cheapest(build_graph(crossing()))).distance(observer) < 40
    graph = build_graph(keeping(crossing(), 70))
    assert min(line([edge]).distance(observer) for edge in graph.edges.values()) >= 70
    assert min(shapely.MultiPoint(w.posts).distance(observer) for w in graph.overwatch) >= 70
    with pytest.raises(NoPlanError, match="within an observer's keep_away"):
        build_graph(keeping(crossing(goal=(110, 50)), 70))


def test_a_robot_that_is_too_near_an_observer_leaves_by_the_short_way():
    scenario = keeping(standing(crossing(1), (45, 45)), 70)
    graph = build_graph(scenario)
    assert graph.nodes["start"].wait_cost > 0
    assert line(cheapest(graph)).intersection(shapely.Point(80, 3).buffer(70)).length < 18


@pytest.mark.parametrize("cell", [5.0, 30.0])
def test_coarse_cells_still_give_a_plan_to_the_very_goal(cell):
    terrain = hills(3, 40, 40, cell, trees=0)
    goal, observers = (37.3 * cell, 36.1 * cell), [observer_at(20 * cell, 20 * cell, 2, 50 * cell)]
    scenario = scene(terrain, (2.2 * cell, 3.7 * cell), goal, 3, observers)
    for edges in planned(build_graph(scenario), scenario)[1].values():
        assert tuple(edges[-1].path[-1]) == goal


@pytest.mark.parametrize(("max_tilt", "climbed"), [(30, False), (45, True)])
def test_a_bank_that_is_near_the_tilt_limit_is_driven_round(max_tilt, climbed):
    """The bank is drivable, at 24°, and a ramp of 8° lies 15 m to the side."""
    level = flat_terrain(100, 60, cell=1)
    x, y = np.moveaxis(level.grid.centres(*np.indices(level.grid.shape)), -1, 0)
    slope = np.tan(np.radians(np.interp(y, (38, 45), (24, 8))))
    ground = (slope * (x - 50)).clip(-2, 2).astype(np.float32)
    terrain = replace(level, ground=ground, surface=ground)
    scenario = scene(terrain, (10.5, 30.5), (90.5, 30.5), safety={"max_tilt": max_tilt})
    way = line(cheapest(build_graph(scenario)))
    assert way.intersects(shapely.box(48, 0, 52, 39)) == climbed
