"""The action `follow_plan`."""

from stalc.protocol.messages import Failure, Mode, Phase, Status, Stop
from stalc_msgs.action import FollowPlan
from stalc_ros.common.actions import Followers
from stalc_ros.common.convert import encode


def report(followers: Followers, status: Status) -> None:
    """Give the action's goals that status as feedback, or as their result if the drive is over."""
    arrived = status.progress.phase is Phase.DONE or status.mode is Mode.DONE
    cancelled = status.mode is Mode.ABORT or status.stop is Stop.CANCELLED
    failure = Failure.ABORTED if cancelled and not arrived else status.progress.failure
    followers.report(
        FollowPlan.Feedback(progress=encode.progress(status.progress), stop=int(status.stop)),
        FollowPlan.Result(failure=int(failure)),
        done=arrived or bool(failure),
    )
