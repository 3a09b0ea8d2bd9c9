"""Each stop, as the wheels of a stand-in base get it. Times are those of the test's own clock."""

import math

import pytest

from stalc.protocol.messages import Stop
from tests.ros.yard import STARTS


def test_the_emergency_stop_holds_the_team_until_the_operator_resumes(bench):
    alpha = bench.launch(("alpha", "bravo"))
    bench.set_out()
    alpha.emergency_stop(True)
    assert bench.halts("alpha") <= 0.2
    bench.run(0.2)
    assert bench.stays(0.3, "bravo")
    assert bench.stop("alpha") is Stop.EMERGENCY_STOP
    assert "e-stop of alpha" in bench.call("resume").message

    alpha.emergency_stop(False)
    assert bench.stays(1.0, "alpha")
    assert bench.stays(0.3, "bravo")
    assert bench.call("resume").success
    bench.until(bench.moving)


def test_pause_and_hold_stop_at_once_and_are_lifted(bench):
    bench.launch()
    bench.set_out()
    for stop, lift, robot in (("pause", "resume", None), ("hold", "release", "alpha")):
        assert bench.call(stop, robot).success
        assert bench.halts() <= 0.2
        assert bench.stays(1.0)
        assert bench.call(lift, robot).success
        bench.until(bench.moving)
    assert "not in the team" in bench.call("hold", "zulu").message


@pytest.mark.parametrize(("fault", "broken"), [("reporting", False), ("corrupt", True)])
def test_lost_odometry_stops_and_only_a_short_loss_resumes_by_itself(bench, fault, broken):
    base = bench.launch()
    bench.set_out()
    for outage in (0.5, 5.5):
        setattr(base, fault, broken)
        assert bench.halts() <= 0.5
        assert bench.stays(outage)
        assert bench.stop() is Stop.STALE_ODOMETRY
        setattr(base, fault, not broken)
        if outage > 5:
            assert bench.stays(1.0)
            assert bench.stop() is Stop.AWAITING_OPERATOR
            bench.call("resume")
        bench.until(bench.moving)


def test_a_killed_costmap_node_stops_the_robot_until_it_is_back(bench):
    bench.launch()
    bench.set_out()
    bench.kill("/alpha/local_costmap")
    assert bench.halts() <= 0.5
    assert bench.stays(0.5)
    assert bench.stop() is Stop.STALE_COSTMAP
    bench.start(bench.specs["/alpha/local_costmap"])
    bench.until(bench.moving)


def test_a_restarted_controller_knows_where_it_is_but_waits_for_the_operator(bench):
    base = bench.launch(goal=(50, 20))
    bench.set_out()
    bench.run(3.0)
    bench.kill("/alpha/controller")
    bench.run(1.5)
    assert base.speed == 0
    bench.start(bench.specs["/alpha/controller"])
    assert bench.stays(1.5)
    assert bench.stop() is Stop.AWAITING_OPERATOR
    bench.call("release", "alpha")
    bench.until(lambda: bench.reports[-1].done, 60)
    assert not bench.reports[-1].failure
    assert math.dist((STARTS["alpha"][0] + base.x, STARTS["alpha"][1] + base.y), (50, 20)) < 10


@pytest.mark.parametrize("platform", ["clearpath", "isaac"], ids=["by the IMU", "by odometry"])
def test_too_much_tilt_stops_the_robot(bench, platform):
    base = bench.launch(platform=platform)
    bench.set_out()
    base.roll = math.radians(28)
    bench.run(0.5)
    assert bench.moving()
    base.roll = math.radians(32)
    assert bench.halts() <= 0.2
    assert bench.stays(0.3)
    assert bench.stop() is Stop.TILT


def test_a_silent_imu_stops_the_robot(bench):
    base = bench.launch()
    bench.set_out()
    base.has_imu = False
    assert bench.halts() <= 0.5
    assert bench.stays(0.3)
    assert bench.stop() is Stop.STALE_IMU


def test_the_safety_stop_is_named_and_its_release_starts_nothing(bench):
    base = bench.launch()
    bench.set_out()
    base.safety_stop(True)
    assert bench.halts() <= 0.2
    assert bench.stays(2.5)
    assert bench.reports[-1].notice == "alpha stands: its safety stop is on"
    base.safety_stop(False)
    assert bench.stays(2.0)
    assert bench.call("resume").success
    bench.until(bench.moving)


@pytest.mark.parametrize("remote", ["joy_teleop", "twist_marker_server"])
def test_each_input_that_outranks_ours_stops_the_robot_and_is_named(bench, remote):
    base = bench.launch()
    bench.set_out()
    bench.each_tick.append(lambda: base.drive_by_remote(0.0, 0.0, remote))
    assert bench.halts() <= 0.2
    assert bench.stays(2.5)
    assert f"{remote}/cmd_vel" in bench.reports[-1].notice
    bench.each_tick.clear()
    assert bench.stays(2.0)


def test_a_safety_driver_takes_over_and_hands_back_elsewhere(bench):
    base = bench.launch(goal=(50, 20))
    bench.set_out()
    bench.each_tick.append(lambda: base.drive_by_remote(2.0, -0.4))
    assert bench.halts() <= 0.2
    assert bench.stays(4.0)
    assert bench.stop() is Stop.TAKEN_OVER
    assert base.y < -3
    bench.each_tick.clear()
    assert bench.stays(2.0)
    bench.call("release", "alpha")
    bench.until(lambda: bench.reports[-1].done, 60)
    assert not bench.reports[-1].failure


def test_a_node_that_is_told_to_end_sends_a_last_stop(bench):
    base = bench.launch(platform="isaac")
    bench.set_out()
    bench.nodes["/alpha/controller"].finish()
    bench.kill("/alpha/controller")
    bench.run(1.5)
    assert base.speed == 0


def test_isaac_is_driven_again_after_its_clock_is_reset(bench):
    base = bench.launch(platform="isaac", goal=(45, 20))
    bench.set_out()
    bench.run(2.0)
    base.reset()
    bench.time = 0.0
    assert bench.halts() <= 0.2
    assert bench.stays(3.0)
    assert bench.stop() is Stop.CLOCK_JUMP
    assert base.speed == 0
    assert bench.call("resume").success
    bench.until(lambda: bench.reports[-1].done, 60)
    assert not bench.reports[-1].failure
    assert math.dist((STARTS["alpha"][0] + base.x, STARTS["alpha"][1] + base.y), (45, 20)) < 10
