"""Teams that drive behind a hill, in the simulator with the terrain's radio."""

import math
from dataclasses import replace

import numpy as np
import pytest

import stalc
from stalc.base.pipeline import plan_mission
from stalc.cli.main import main
from stalc.mission.changes import Change
from stalc.protocol.messages import Failure, Mode, Stop
from stalc.robot.readings import EmergencyStop
from stalc.scenario.model import Goal
from stalc.simulation.run import simulate, start
from tests.scenes import flat_terrain, scene

HOME, BEHIND, BEYOND = (10, 10), (80, 12), (110, 55)
HILL = (40, 0, 50, 34, 25.0)
"""From home it shades all behind it, up to a line from its north corner."""


def mission(goal=BEHIND, robots=1, wanted=None, obstacles=(), **sections):
    terrain = flat_terrain(120, 110, [HILL], cell=1.0)
    simulation = {"radio": "terrain", "unmapped_obstacles": list(obstacles)}
    sections |= {"control": {"samples": 300, "rate": 10}, "simulation": simulation}
    scenario = scene(replace(terrain, ground=terrain.surface), HOME, goal, robots, **sections)
    return replace(scenario, goals=(Goal(goal, wanted or robots),))


def run_until(simulation, condition, seconds=200):
    end = simulation.world.time + seconds
    while not condition():
        assert simulation.world.time < end, simulation.commander.notice
        simulation.step()


def place(simulation, robot):
    return simulation.world.states[robot].pose.position


@pytest.fixture(scope="module")
def relayed():
    return plan_mission(mission(robots=2, wanted=1, radio={"stay_in_touch": True}))


def test_a_team_that_arrives_out_of_reach_has_not_failed_and_the_base_says_what_it_knows():
    planned = plan_mission(mission())
    simulation, (shadow,) = start(planned), planned.briefing.radio.shadows
    run_until(simulation, lambda: simulation.world.time > shadow.since + 25)
    assert "alpha was last heard 20 s ago at [4" in simulation.commander.notice
    assert simulation.commander.notice.endswith("its route ends out of reach")
    drive = simulation.run()
    assert (drive.completed, "unconfirmed by alpha" in drive.reason) == (True, True)
    assert math.dist(drive.tracks["alpha"][-1, 1:3], BEHIND) < 10
    metrics, forecast = stalc.measure(planned, drive), stalc.forecast(planned)
    assert 0 <= metrics.outages[0].time - forecast.outages[0].time < 5  # A weak link carries a bit.
    assert metrics.in_touch == pytest.approx(forecast.in_touch, abs=0.08)


def test_the_base_expects_a_robot_back_and_plans_a_change_only_once_it_is():
    scenario = mission()
    simulation = start(plan_mission(replace(scenario, goals=(Goal((85, 100), 1, (BEHIND,)),))))
    commander = simulation.commander
    run_until(simulation, lambda: "is expected in" in commander.notice)
    due = simulation.world.time + commander.absent[0].expected_in
    simulation.change(Change(go_home=True))
    run_until(simulation, lambda: commander.briefing.revision)
    assert simulation.world.time == pytest.approx(due, abs=12)
    assert simulation.run().completed
    assert math.dist(place(simulation, "alpha"), HOME) < 10


def test_on_link_loss_stop_stands_where_the_link_is_lost_and_the_base_gives_up():
    safety = {"give_up_after": 10}
    drive = simulate(plan_mission(mission(coordination={"on_link_loss": "stop"}, safety=safety)))
    track, lost_at = drive.tracks["alpha"], drive.outages[0].since
    assert abs(track[track[:, 0] > lost_at + 4.5, 4]).max() == 0
    assert drive.activities[-1].stop is Stop.LINK_LOST
    assert (drive.failure, drive.reason) == (Failure.ROBOT_LOST, "nothing is heard from alpha.")


def test_a_robot_that_should_hear_the_base_and_does_not_still_holds():
    simulation = start(plan_mission(mission(goal=(20, 100))))
    run_until(simulation, lambda: simulation.world.time > 5)
    simulation.air.carries = lambda sender, receiver: False
    run_until(simulation, lambda: simulation.world.time > 20)
    assert simulation.autopilots["alpha"].stop is Stop.LINK_LOST
    assert math.dist(place(simulation, "alpha"), HOME) < 22


def test_a_robot_that_is_blocked_in_a_shadow_brings_the_news_out_and_gets_a_new_plan():
    fence = {"position": [62, 22], "radius": 0.4, "length": 26, "heading": 0}
    pen = [fence, fence | {"position": [75, 28], "length": 14, "heading": 90}]
    planned = plan_mission(mission((62, 8), obstacles=pen, coordination={"repair_range": 5}))
    drive = simulate(planned)
    assert (drive.completed, drive.contacts) == (True, ()), drive.reason
    time, rescue = drive.briefings[1]
    assert "alpha is blocked" in rescue.cause
    assert drive.outages[0].until <= time < drive.outages[0].until + 5


def test_a_team_that_is_sent_to_cover_as_it_loses_touch_comes_back_for_its_orders():
    simulation = start(plan_mission(mission(robots=2, replan="ask")))
    run_until(simulation, lambda: max(place(simulation, n)[0] for n in ("alpha", "bravo")) > 38)
    simulation.change(Change(go_home=True))
    run_until(simulation, lambda: simulation.autopilots["alpha"].inbox.orders.mode is Mode.SHELTER)
    simulation.air.carries = lambda *link: "" not in link or place(simulation, max(link))[0] < 30
    drive = simulation.run()
    assert (drive.completed, drive.reason, drive.contacts) == (True, "", ())
    assert math.dist(place(simulation, "alpha"), HOME) < 10


def test_a_spare_robot_is_posted_and_carries_orders_a_plan_and_an_emergency_stop(relayed):
    (relay,) = relayed.briefing.radio.relays
    (far,) = {"alpha", "bravo"} - {relay}
    alone = plan_mission(mission(robots=2, wanted=1)).briefing.radio
    assert alone.in_touch < 0.85 < relayed.briefing.radio.in_touch
    simulation = start(relayed)
    assert simulation.run().reason == ""
    assert not simulation.air.carries("", far)

    simulation.change(Change.model_validate({"set_goals": [{"position": HOME, "robots": [far]}]}))
    run_until(simulation, lambda: simulation.world.states[far].speed > 1, 15)
    assert not simulation.air.carries("", far)
    simulation.autopilots[far].sense(simulation.world.time, EmergencyStop(True))
    run_until(simulation, lambda: simulation.commander.state.mode is Mode.PAUSE, 1)
    run_until(simulation, lambda: simulation.autopilots[far].inbox.orders.mode is Mode.PAUSE, 1)


def test_goals_in_order_are_refused_where_the_team_could_not_be_told_to_go_on():
    with pytest.raises(stalc.NoPlanError, match="never hear of its next goal"):
        plan_mission(replace(mission(), later_goals=((Goal(BEYOND, 1),),)))


def test_a_watcher_and_its_teammate_that_cannot_hear_each_other_both_arrive(data, tmp_path, capsys):
    file = data / "cases/changes/radio-deadlock.yaml"
    with pytest.warns(stalc.StalcWarning):
        planned = stalc.plan(stalc.load_mission(file))
    simulation, apart = start(planned), 0
    while not simulation.finished:
        simulation.step()
        apart += not simulation.air.carries("alpha", "bravo")
    drive = simulation.record()
    assert (drive.completed, drive.contacts, apart > 150) == (True, (), True)
    ends = np.array([track[-1, 1:3] for track in drive.tracks.values()])
    assert np.hypot(*(ends - (366306.5, 4308364.5)).T).max() < 10

    with pytest.raises(SystemExit, match="0"):
        main(["check", str(file), "--out", str(tmp_path)])
    said = " ".join(capsys.readouterr().out.split())
    assert f"in touch with the base station for {planned.briefing.radio.in_touch:.0%}" in said
    assert "bravo is out of touch for good, from [" in said
