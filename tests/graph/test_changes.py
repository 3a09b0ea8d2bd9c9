"""Planning again after a change: from where robots stand, and with the cache."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import shapely

from stalc.base.problem import to_problem
from stalc.core.cache import SUFFIX, Cache, digest
from stalc.core.errors import StalcWarning
from stalc.graph.build import build_graph
from stalc.pathfinding import kernels
from stalc.scenario.model import Goal, Observer, Uniform
from stalc.visibility import maps
from tests.graph.sites import GOAL, START, cheapest, crossing, line, planned, squares, standing
from tests.scenes import observer_at

BASE = crossing()
SECOND = Observer(Uniform(shapely.box(60, 90, 70, 95)), 2, 40)


def with_settings(section, **values):
    mission = BASE.mission
    changed = getattr(mission, section).model_copy(update=values)
    return replace(BASE, mission=mission.model_copy(update={section: changed}))


CHANGES = {
    "observer added": replace(BASE, observers=(*BASE.observers, SECOND)),
    "observer moved": replace(BASE, observers=(observer_at(60, 3, reach=400),)),
    "observer removed": replace(BASE, observers=()),
    "goal": replace(BASE, goals=(Goal((140, 90), 2),)),
    "closed": replace(BASE, closed=(shapely.box(70, 30, 80, 42),)),
    "robots moved": standing(BASE, (70, 36), (66, 36), (20, 60)),
    "terrain": crossing(boxes=[(75, 40, 85, 50, 4)]),
    "robot height": with_settings("team", height=9.0),
    "sensor height": with_settings("graph", sensor_height=9.0),
    "risk cost": with_settings("graph", risk_cost=1.0),
    "vehicle": with_settings("vehicle", width=4.0),
    "position error": with_settings("safety", position_error=2.0),
}


@pytest.fixture
def work(monkeypatch):
    """Counts viewsheds, and the cells that searches settle."""
    counts, viewshed, expand = Counter(), maps.viewshed, kernels.expand

    def counted_viewshed(*arguments):
        counts["viewsheds"] += 1
        return viewshed(*arguments)

    def counted_expand(*arguments):
        result = expand(*arguments)
        counts["cells"] += np.count_nonzero(result[1]) * (arguments[0].shape == (100, 160))
        return result

    monkeypatch.setattr(maps, "viewshed", counted_viewshed)
    monkeypatch.setattr(kernels, "expand", counted_expand)
    return counts


@pytest.mark.parametrize("change", CHANGES)
def test_a_cache_gives_what_planning_from_scratch_gives(change):
    cache, scenario = Cache(), CHANGES[change]
    build_graph(BASE, cache)
    again, fresh = build_graph(scenario, cache), build_graph(scenario)
    assert again.nodes == fresh.nodes
    assert (again.visibility.values == fresh.visibility.values).all()
    assert planned(again, scenario)[0].cost == pytest.approx(planned(fresh, scenario)[0].cost, 0.02)
    for area in scenario.closed:
        assert min(line([edge]).distance(area) for edge in again.edges.values()) > 1.17


@pytest.mark.parametrize(
    ("change", "searched"), [("robots moved", 0.8), ("closed", 0.9), ("risk cost", 0)]
)
def test_only_what_changed_is_redone(work, change, searched):
    cache = Cache()
    build_graph(BASE, cache)
    first, _ = work.copy(), work.clear()
    build_graph(CHANGES[change], cache)
    assert work["viewsheds"] == 0 < first["viewsheds"]
    assert work["cells"] <= searched * first["cells"]


def test_each_observer_s_map_is_kept(work):
    cache, both = Cache(), CHANGES["observer added"]
    maps.visibility_map(both, cache)
    work.clear()
    maps.visibility_map(replace(both, observers=(SECOND,)), cache)
    maps.visibility_map(replace(both, observers=(SECOND, observer_at(5, 5))), cache)
    assert work["viewsheds"] == 1


def test_robots_near_each_other_share_a_start_unless_a_wall_parts_them():
    places = (20, 36), (24, 36), (28, 36), (24, 27), (140, 90)
    starts = list(build_graph(standing(crossing(5), *places)).starts.values())
    assert starts == ["start-alpha"] * 3 + ["start-delta", "start-echo"]


def test_robots_at_their_goal_stay_there():
    scenario = standing(BASE, (GOAL[0] + 6, GOAL[1]), (GOAL[0], GOAL[1] - 8), START)
    graph = build_graph(scenario)
    assert [graph.starts[robot] for robot in ("alpha", "bravo")] == ["goal", "goal"]


def test_a_robot_halfway_across_can_go_on_or_turn_back():
    graph = build_graph(standing(BASE, (76, 50), (73, 50), START))
    start = graph.nodes[graph.starts["alpha"]]
    assert start.wait_cost > 0
    ends = [graph.nodes[target] for source, target in graph.edges if source == start.name]
    assert any(node.region and node.position[0] > 90 for node in ends)
    assert any(node.region and math.dist(node.position, start.position) < 18 for node in ends)


def test_a_robot_that_no_goal_needs_leaves_the_open():
    scenario = standing(replace(BASE, goals=(Goal(GOAL, 1),)), START, (80, 90))
    graph = build_graph(scenario)
    for edges in planned(graph, scenario)[1].values():
        assert not edges or graph.nodes[edges[-1].target].wait_cost == 0
    assert planned(graph, scenario)[1]["bravo"]


def test_a_robot_against_a_thin_wall_gets_out_on_its_own_side():
    boxes = [(20, 50, 40, 50.5, 2), (20, 52.5, 40, 60, 2)]
    scenario = standing(crossing(1, boxes, cell=0.5), (25, 51.3))
    start = build_graph(scenario).nodes["start"].position
    assert not shapely.LineString([start, (25, 51.3)]).intersects(squares(scenario.terrain))


def test_a_robot_that_squeezed_into_a_nook_can_leave_it():
    nook = [(20, 80, 25, 81, 2), (20, 84, 25, 85, 2), (20, 80, 21, 85, 2), (24, 83, 25, 85, 2)]
    graph = build_graph(standing(crossing(1, nook), (22.5, 82.5)))
    assert np.isfinite(graph.travel.at((22.5, 82.5)))
    assert cheapest(graph)[0].path[0, 0] > 24


def test_a_robot_in_a_closed_area_starts_at_its_rim():
    area = shapely.box(5, 45, 45, 75)
    graph = build_graph(replace(standing(crossing(1), (38, 60)), closed=(area,)))
    assert 1.17 < line(cheapest(graph)).distance(area) < 3


def test_a_trapped_robot_does_not_stop_the_others():
    cage = [(20, 80, 25, 81, 2), (20, 83, 25, 84, 2), (20, 80, 21, 84, 2), (24, 80, 25, 84, 2)]
    scenario = standing(replace(crossing(2, cage), goals=(Goal(GOAL, 1),)), START, (22.5, 82))
    _, driven = planned(build_graph(scenario), scenario)
    assert driven["alpha"][-1].target == "goal"
    assert not driven["bravo"]


def test_the_disk_cache_outlasts_the_process_and_survives_damage(tmp_path, work):
    expected = to_problem(build_graph(BASE, Cache(tmp_path)), BASE)
    work.clear()
    assert to_problem(build_graph(BASE, Cache(tmp_path)), BASE) == expected
    assert work.total() == 0
    for index, file in enumerate(sorted(tmp_path.iterdir())):
        data = bytearray(file.read_bytes())
        data[200] ^= 0x40
        file.write_bytes([b"", b"junk", data[: len(data) // 2], data][index % 4])
    assert to_problem(build_graph(BASE, Cache(tmp_path)), BASE) == expected
    assert work["viewsheds"] == 1


def test_a_stored_pickle_is_not_loaded(tmp_path):
    Cache(tmp_path).keep("key", (np.zeros(3),))
    [file] = tmp_path.iterdir()
    np.savez(file, np.array([{"an": "object"}]))
    assert Cache(tmp_path).find("key") is None


def test_the_cache_is_bounded_and_leaves_other_files_alone(tmp_path):
    (tmp_path / "mine.npz").write_bytes(bytes(90_000))
    cache = Cache(tmp_path, memory=30_000, disk=50_000)
    for key in "abcdefghij":
        cache.keep(key, (np.zeros(1000),))
        assert cache.find("a", stored=False) is not None
    assert [key for key in "abcdefghij" if cache.find(key, stored=False)] == ["a", "i", "j"]
    assert 0 < sum(file.stat().st_size for file in tmp_path.glob(f"*{SUFFIX}")) <= 50_000
    assert (tmp_path / "mine.npz").exists()


def test_a_cache_that_cannot_be_written_is_a_warning(tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(StalcWarning, match="cannot write to the cache") as caught:
        build_graph(BASE, Cache(tmp_path / "file" / "cache"))
    assert len(caught) == 1


def test_a_digest_sees_all_of_a_large_value():
    zeros, ring = np.zeros(10_000), shapely.Point(0, 0).buffer(9, 200)
    values = [
        zeros,
        zeros.reshape(100, 100),
        np.eye(1, 10_000, 5000)[0],
        ring,
        ring - shapely.box(0, 0, 1, 1),
    ]
    assert len({digest(value) for value in values}) == len(values)
