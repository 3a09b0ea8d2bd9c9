"""Operate: a real browser, the real command, and a simulated team with a process for each node."""

import math
import signal
import threading
import time

import numpy as np
import pytest
import shapely

from stalc.console.driving.commands import require_news, require_shown
from stalc.console.request import Request
from stalc.core.errors import InputError
from stalc_ros.common import topics, workspace
from stalc_ros.tools.processes import Processes
from stalc_ros.tools.team import all_nodes, parameter_files
from tests import browsers
from tests.console.operator import MARKUP, YARD, Operator, in_both, second_tab
from tests.ros.conftest import bench, messages, ros  # noqa: F401
from tests.ros.yard import STARTS, at, write_mission

ROBOTS = "alpha", "bravo"
POND = [at(48, 8), at(54, 8), at(54, 27), at(48, 27)]
SPEED = 3.0
"""Times real time: slow enough for a person to pause the team on its way."""


class Team:
    """The nodes of `stalc run --ros --stay`, and where the simulator has each robot."""

    def __init__(self, processes, nodes, truths):
        self.processes, self.nodes, self.truths = processes, nodes, truths

    def track(self, name, since=0):
        states = (robot for truth in self.truths[since:] for robot in truth.robots)
        return np.array([robot.pose[:2] for robot in states if robot.name == name])

    @property
    def places(self):
        return np.array([self.track(name, -1)[0] for name in ROBOTS])

    def stands(self):
        """For the next simulated second."""
        since = len(self.truths)
        while len(self.truths) < since + 15:
            time.sleep(0.02)
        return all(np.ptp(self.track(name, since), axis=0).max() < 0.02 for name in ROBOTS)


@pytest.fixture
def team(bench, ros, tmp_path):  # noqa: F811
    mission = write_mission(tmp_path, ROBOTS, goal=(22, 20), replan="ask")
    files = parameter_files(workspace.config_folder(ros), "clearpath")
    specs = all_nodes(mission, files, simulator="builtin", recording=None, real_time_factor=SPEED)
    nodes = {spec.full_name: spec for spec in specs if spec.name != "viewer"}
    truths, over = bench.listen(topics.TRUTH), threading.Event()

    def listen():
        while not over.is_set():
            bench.executor.spin_once(0.05)

    (listener := threading.Thread(target=listen)).start()
    try:
        with Processes(ros, tmp_path / "nodes.log") as processes:
            for spec in nodes.values():
                processes.start(spec)
            yield Team(processes, nodes, truths)
    finally:
        over.set()
        listener.join()


def agrees(who, team, since):
    """The robots are drawn where they truly stand, and their tracks where they truly drove."""
    near = 0.3 + 2 * who.metres_a_pixel
    who.until(lambda: np.hypot(*(who.places(".robot .badge") - team.places).T).max() < near, 10)

    def gaps():
        drawn = map(shapely.LineString, who.lines(".track"))
        true = (shapely.LineString(team.track(name, since)) for name in ROBOTS)
        return [one.hausdorff_distance(other) for one, other in zip(drawn, true, strict=True)]

    who.until(lambda: max(gaps()) < 2 * near, 10)


@in_both("firefox")
def test_a_team_is_operated_through_a_change_a_loss_and_home(page, team, console, tmp_path):
    server = console("mission.yaml", "--ros")
    who = Operator(page, server.address, YARD)
    who.reads(".headline", "Arrived")
    assert "Simulated robots" in who.reads(".standing")

    # A new goal is reviewed and rejected. No robot moves until the next is approved.
    since = len(team.truths)
    for goal, verdict in ((at(20, 50), ".reject"), (at(80, 18), ".approve")):
        who.point("goal", goal)
        who.type("name", MARKUP)
        who.press(".agree")
        who.reads(".review", "new goals")
        assert MARKUP in who.reads(".goal")
        assert all(np.hypot(*(route[-1] - goal)) < 10 for route in who.lines(".proposed"))
        assert team.stands()
        who.press(verdict)
        who.reads(".headline", {".reject": "Failed", ".approve": "Driving"}[verdict])

    # One page pauses, and the other sees that and closes an area. Closing it changes nothing.
    who.press(".pause")
    who.reads(".headline", "Paused")
    assert team.stands()
    assert who.words(".member .stop") == ["paused", "paused"]
    with second_tab(who) as (other, _):
        other.reads(".headline", "Paused")
        other.point("obstacles", *POND)
        other.press(".agree")
        other.reads(".grip", "area 1")
    who.reads(".grip", "area 1")
    assert team.stands()
    who.press(".resume")
    who.reads(".review", "area 1 closed")

    # A robot's node dies. A hold on it is not shown as done until it is back to say so.
    team.processes.running["/bravo/controller"].kill()
    who.reads(".member.stale[data-name=bravo] .age", "ago")
    assert "bravo" in who.reads(".robot.stale .tag", "ago")
    who.press(".member[data-name=bravo] .hold")
    who.reads(".member[data-name=bravo] .stop", "not confirmed")
    team.processes.ended()
    team.processes.start(team.nodes["/bravo/controller"])
    who.until(lambda: "not confirmed" not in who.words(".member[data-name=bravo] .stop")[0])
    who.press(".member[data-name=bravo] .release")

    # The base station hangs: nothing can be approved, and nothing looks fresh.
    commander = team.processes.running["/commander"]
    commander.send_signal(signal.SIGSTOP)
    try:
        who.reads(".headline", "No news")
        who.until(lambda: len(who.words(".member.stale")) == 2)
        assert not browsers.find(page, ".approve")[0].is_enabled()
    finally:
        commander.send_signal(signal.SIGCONT)
    who.press(".approve")

    # The console is lost on the way, and the team drives on.
    who.reads(".headline", "Driving")
    server.process.send_signal(signal.SIGSTOP)
    before = team.places
    who.reads("#alarms p", "No word from the console's server")
    assert who.words(".headline")[0].startswith("No news")
    who.until(lambda: np.hypot(*(team.places - before).T).max() > 1)
    server.process.send_signal(signal.SIGCONT)
    who.reads(".headline", "Arrived")
    assert np.hypot(*(team.places - at(80, 18)).T).max() < 10

    out = len(team.truths)
    who.press(".home")
    who.press("#question .primary")
    who.press(".approve")
    who.reads(".headline", "Driving")
    who.reads(".headline", "Arrived")
    agrees(who, team, out)
    assert np.hypot(*(team.places - at(*STARTS["alpha"])).T).max() < 10
    driven = shapely.multipoints(np.vstack([team.track(name, since) for name in ROBOTS]))
    assert shapely.Polygon(POND).distance(driven) > 0.7

    who.point("goal", at(92, 50))
    who.press(".agree")
    who.press(".approve")
    who.until(lambda: not team.stands())
    who.press(".abort")
    who.press("#question .primary")
    who.reads(".headline", "Aborted")
    assert team.stands()

    # The next mission is made under Plan, and given to the team.
    who.press("a[href='#plan']")
    who.settled()
    who.drag(at(22, 20), at(70, 45))
    who.press(".save")
    who.press(".send")
    who.press("#question .primary")
    who.reads(".standing", "sortie 6")
    who.until(lambda: [way for way in who.lines(".route") if math.dist(way[-1], at(70, 45)) < 10])
    assert (page.title, browsers.find(page, "img[src=x]"), who.complaints) == (
        "STALC console",
        [],
        [],
    )


@in_both("chromium")
def test_with_no_base_station_the_page_says_so_and_sends_nothing(page, ros, console, tmp_path):  # noqa: F811
    who = Operator(page, console(write_mission(tmp_path), "--ros").address, YARD)
    who.reads(".notice", "no base station is running in the simulation")
    assert who.words(".headline") == ["No base station"]
    enabled = (
        each for each in browsers.find(page, "#tools button, .state button") if each.is_enabled()
    )
    assert list(enabled) == []


@pytest.mark.parametrize("deed", ["approve", "reject", "resume", "release", "change"])
def test_a_request_that_is_late_or_for_a_silent_base_is_refused_unless_it_is_a_stop(deed):
    now = time.monotonic()
    for seen, heard_at in ((now - 60, now + 60), (now + 60, now - 60)):
        require_news(Request(id=0, mode="operate", do="pause", seen=seen), heard_at)
        with pytest.raises(InputError):
            require_news(Request(id=0, mode="operate", do=deed, seen=seen), heard_at)


def test_a_verdict_on_a_plan_that_has_been_replaced_is_refused():
    with pytest.raises(InputError, match="plan 3 no longer waits"):
        require_shown(Request(id=0, mode="operate", do="approve", revision=3), 4)
