"""The operator's services and actions, and the base station's own troubles."""

import math

import pytest

from stalc.protocol.messages import Failure, Mode, Stop
from stalc_ros.common import topics
from stalc_ros.tools.recording import read_recordings
from tests.ros.yard import STARTS, at

pytest.importorskip("tf2_msgs", reason="needs a ROS 2 shell: source install/setup.bash")

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient

from stalc_msgs.action import FollowPlan, RunMission
from stalc_msgs.srv import GetRoute


def send_goal(bench, action, name):
    client, feedback = ActionClient(bench.operator, action, name), []
    bench.wait(client.server_is_ready)
    accepted = client.send_goal_async(
        action.Goal(), lambda message: feedback.append(message.feedback)
    )
    bench.wait(accepted.done)
    return accepted.result(), accepted.result().get_result_async(), feedback


def position(bench):
    base = bench.bases["alpha"]
    return STARTS["alpha"][0] + base.x, STARTS["alpha"][1] + base.y


def test_nothing_moves_until_the_action_approves_and_then_it_reports_to_the_end(bench):
    bench.launch(goal=(45, 20))
    diagnostics = bench.listen(topics.DIAGNOSTICS)
    assert bench.stays(4.0)
    assert (bench.reports[-1].proposal, bench.stop()) == (0, Stop.NO_ORDERS)

    graphs, plans = bench.listen(topics.GRAPH), bench.listen(topics.PLAN)
    bench.wait(lambda: graphs and plans)
    route = bench.ask(GetRoute, "/stalc/get_route", GetRoute.Request(robot="alpha")).route
    assert (route.sources[0], route.targets[-1]) == (graphs[0].starts[0], graphs[0].goals[0])
    assert not bench.ask(GetRoute, "/stalc/get_route", GetRoute.Request(robot="zulu")).success

    _, robot_result, robot_feedback = send_goal(bench, FollowPlan, "/alpha/follow_plan")
    _, result, feedback = send_goal(bench, RunMission, "/stalc/run_mission")
    bench.until(lambda: result.done() and robot_result.done(), 60)
    for ending in (result.result(), robot_result.result()):
        assert (ending.status, ending.result.failure) == (GoalStatus.STATUS_SUCCEEDED, 0)
    assert math.dist(position(bench), (45, 20)) < 10
    first, last = feedback[0].status, feedback[-1].status
    assert first.progress < 0.1 < 0.9 < last.progress
    assert first.time_to_go == pytest.approx(last.stamp.sec - first.stamp.sec, rel=0.4)
    assert robot_feedback[0].progress.remaining > 20 > robot_feedback[-1].progress.remaining

    newest = {status.name: status for message in diagnostics for status in message.status}
    assert newest.keys() == bench.nodes.keys()
    values = {pair.key: pair.value for pair in newest["/alpha/controller"].values}
    assert float(values["loop rate (Hz)"]) == pytest.approx(15, abs=1)
    assert float(values["age of platform/odom/filtered (s)"]) < 0.1


def test_cancelling_stops_one_robot_or_aborts_the_mission(bench):
    bench.launch()
    mission, mission_result, _ = send_goal(bench, RunMission, "/stalc/run_mission")
    bench.until(bench.moving)
    goal, result, _ = send_goal(bench, FollowPlan, "/alpha/follow_plan")
    bench.wait(goal.cancel_goal_async().done)
    assert bench.stays(1.0)
    assert (result.result().status, bench.stop()) == (GoalStatus.STATUS_CANCELED, Stop.CANCELLED)
    bench.call("resume")
    bench.until(bench.moving)

    bench.wait(mission.cancel_goal_async().done)
    assert bench.halts() <= 0.2
    bench.until(mission_result.done)
    assert mission_result.result().result.failure == Failure.ABORTED
    bench.call("resume")
    assert bench.stays(1.0)


def test_a_goal_that_cannot_be_reached_ends_the_action_with_its_number(bench):
    bench.launch(fenced=True)
    _, result, _ = send_goal(bench, RunMission, "/stalc/run_mission")
    bench.until(result.done)
    assert result.result().status == GoalStatus.STATUS_ABORTED
    assert result.result().result.failure == Failure.NO_PLAN
    assert "goals[0]" in result.result().result.reason


def test_a_goal_from_rviz_is_driven_once_it_is_approved(bench):
    bench.launch(extra=["viewer"])
    routes = bench.listen(topics.ROUTES_VIEW)
    goals = bench.operator.create_publisher(PoseStamped, "/goal_pose", 1)
    bench.set_out()
    assert "add_observer" in bench.call("change", "add_observor: {}").message
    assert not bench.call("change", "add_observer: {position: [1, 2]").success
    assert not bench.call("approve").success

    goal = PoseStamped()
    goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = "map", 30.0, 6.0
    goals.publish(goal)
    bench.until(lambda: bench.reports[-1].proposal > 0, 60)
    assert bench.stays(1.0)
    assert bench.reports[-1].revision == 0
    words = [marker.text for marker in routes[-1].markers if marker.ns == "revisions"]
    assert words[0] == "plan 0: first plan (in force)"
    assert "goal" in words[1]
    assert words[1].endswith("(waits for approval)")

    assert bench.call("approve").success
    bench.until(lambda: bench.reports[-1].done, 60)
    assert not bench.reports[-1].failure
    assert math.dist(position(bench), (30, 6)) < 10


def test_a_base_station_with_no_memory_takes_the_mission_up_from_the_robots(bench):
    bench.launch(replan="auto", extra=["recorder"], coordination={"on_link_loss": "continue"})
    bench.set_out()
    assert bench.call("change", f"set_goals: [{{position: {at(45, 8)}}}]").success
    bench.until(lambda: bench.statuses[-1].progress.revision == 1)
    bench.run(0.5)
    bench.restart_base(relaunched=True, memory="")
    bench.until(lambda: bench.reports[-1].done, 60)
    assert (bench.reports[-1].mode, bench.reports[-1].revision) == (Mode.DONE, 1)
    assert math.dist(position(bench), (45, 8)) < 10

    bench.run(0.3)
    bench.nodes["/recorder"].finish()
    bench.kill("/recorder")
    _, drive = read_recordings([bench.folder / "run-2.mcap", bench.folder / "run.mcap"])
    assert drive.completed
    assert [briefing.revision for _, briefing in drive.briefings] == [0, 1]
    assert drive.tracks["alpha"][-1, 1:3] == pytest.approx(at(*position(bench)), abs=0.1, rel=0)
