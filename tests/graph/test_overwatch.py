import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from stalc.core.polyline import Polyline
from stalc.graph.build import build_graph
from stalc.graph.overwatch import overwatch_map
from stalc.visibility.rays import sees
from tests.graph.sites import cheapest, crossing, planned
from tests.scenes import observer_at, scene
from tests.visibility.landscapes import hills


def share_seen(scenario, graph, ends, posts):
    points, settings = Polyline(graph.edges[ends].path).resampled(0.2), scenario.mission.graph
    chance = graph.visibility.at(points)
    points, chance = points[chance > 0], chance[chance > 0]
    seen = sees(scenario.terrain, posts[:, None], settings.sensor_height, points, 1.0)
    near = np.linalg.norm(posts[:, None] - points, axis=2) <= settings.max_overwatch_distance
    return (seen & near) @ chance / chance.sum()


def wooded(seed, **section):
    observers = [observer_at(60, 50, 5, 300)]
    return scene(hills(seed, 100, 120, trees=0.05), (8, 8), (110, 90), 3, observers, graph=section)


@pytest.mark.parametrize("section", [{}, {"sensor_height": 2.5}, {"max_overwatch_distance": 25}])
def test_a_share_is_what_the_first_post_sees_while_hidden(section):
    scenario = wooded(1, **section)
    graph = build_graph(scenario)
    assert graph.overwatch
    for watch in graph.overwatch:
        shares = share_seen(scenario, graph, watch.edge, watch.posts)
        assert watch.share == pytest.approx(shares[0], abs=0.06)
        assert shares[0] >= shares.max() - 0.06
        assert graph.visibility.at(watch.posts).max() < 0.1
        assert np.isfinite(graph.travel.at(watch.posts)).all()
        assert (pdist(watch.posts) > 2.5).all()
        assert np.hypot(*(watch.posts - graph.nodes[watch.node].position).T).max() <= 31


def test_posts_come_near_the_best_of_all_places_and_beat_the_node():
    found, best, plain = [], [], []
    for seed in (1, 2):
        scenario = wooded(seed)
        graph = build_graph(scenario)
        for watch in graph.overwatch[::3]:
            node = graph.nodes[watch.node]
            places = graph.regions.grid.centres(*np.nonzero(graph.regions.values == node.region))
            places = places[np.hypot(*(places - node.position).T) < 20]
            path = shapely.LineString(graph.edges[watch.edge].path)
            places = np.vstack([node.position, places[path.distance(shapely.points(places)) > 3]])
            shares = share_seen(scenario, graph, watch.edge, places)
            found, best, plain = [*found, watch.share], [*best, shares.max()], [*plain, shares[0]]
    assert np.minimum(np.divide(found, best), 1).mean() > 0.95
    assert np.mean(found) > np.mean(plain) + 0.1


def test_posts_are_out_of_the_way_of_those_they_watch():
    graph = build_graph(crossing())
    for watch in graph.overwatch:
        path = shapely.LineString(graph.edges[watch.edge].path)
        assert shapely.MultiPoint(watch.posts).distance(path) > 2.5


def test_without_reach_a_watcher_stands_at_its_node():
    graph = build_graph(crossing(graph={"post_reach": 0}))
    assert graph.overwatch
    assert all(w.posts.tolist() == [list(graph.nodes[w.node].position)] for w in graph.overwatch)


def test_the_papers_benefits_are_scaled_and_bounded():
    def reductions(**section):
        graph = build_graph(crossing(graph=section, planner={"objective": "paper"}))
        return np.array([w.benefit / graph.edges[w.edge].weight for w in graph.overwatch])

    assert reductions(max_overwatch_reduction=0.6).max() == pytest.approx(0.6, abs=1e-3)
    assert 0.4 < reductions(overwatch_scale=0.5).max() < 0.5
    assert not len(reductions(overwatch_scale=0.5, min_overwatch_reduction=0.5))
    assert not len(reductions(overwatch_scale=0))
    assert not len(reductions(max_overwatch_distance=1))


def test_further_watchers_can_be_rewarded():
    scenario = crossing(5, graph={"full_overwatch_robots": 2, "extra_watcher_share": 1})
    graph = build_graph(scenario)
    assert {(w.full_robots, w.extra_reward / w.benefit) for w in graph.overwatch} == {(2, 0.5)}
    assert planned(graph, scenario)[0].status == "optimal"


def test_nobody_watches_from_the_open_or_alone():
    graph = build_graph(crossing(start=(80, 60)))
    assert graph.overwatch
    assert "start" not in {watch.node for watch in graph.overwatch}
    assert not build_graph(crossing(1)).overwatch


@pytest.mark.parametrize("robots", [2, 3, 5])
def test_the_team_bounds_across_and_nobody_crosses_twice(robots):
    scenario = crossing(robots)
    graph = build_graph(scenario)
    plan, driven = planned(graph, scenario)
    alone = cheapest(graph)
    for edges in driven.values():
        assert sum(e.exposure for e in edges) < 1.1 * sum(e.exposure for e in alone)
        assert sum(Polyline(e.path).length for e in edges) < 1.2 * sum(
            Polyline(e.path).length for e in alone
        )
    for step in zip(*plan.routes.values(), strict=True):
        for ends in step:
            if ends in graph.edges and graph.edges[ends].exposure > 5:
                assert any(w.edge == ends and (w.node, w.node) in step for w in graph.overwatch)


def test_an_overwatch_map_shows_what_a_region_sees():
    scenario = crossing(graph={"max_overwatch_distance": 60})
    graph = build_graph(scenario)
    view = overwatch_map(scenario, graph, "start")
    assert view.at([(25, 60), (15, 20)]).tolist() == [1, 0]
    assert view.grid.bounds[2] < 130
    assert view.values[0, -1] == 0
