"""Which topics cross the radio, from whom to whom. Nothing else can."""

from stalc_ros.common import topics
from stalc_ros.common.topics import Delivery, Topic

FOLLOW_PLAN = "follow_plan/_action"
"""Under a robot's name: the three services and two topics that its action is made of."""
FROM_BASE = (topics.BRIEFING, topics.MAPS, topics.WEIGHTS, topics.ORDERS, topics.RELAYS)
BETWEEN_ROBOTS = (topics.STATUS, topics.RELAYS)
_FROM_ROBOT = (
    *BETWEEN_ROBOTS,
    topics.DIAGNOSTICS,
    topics.PREVIEWS,
    topics.CLOUD_PREVIEWS,
    topics.HELD_BRIEFING,
    topics.WHEREABOUTS,
    topics.SENSING,
    topics.COSTMAP,
    topics.MOVERS,
    topics.SEMANTICS,
    topics.ELEVATION,
    Topic(f"{FOLLOW_PLAN}/feedback", "stalc_msgs/action/_follow_plan/FollowPlan_FeedbackMessage"),
    Topic(f"{FOLLOW_PLAN}/status", "action_msgs/msg/GoalStatusArray", Delivery.LATCHED),
)


def from_robot(robot: str) -> list[Topic]:
    """What the base station can have of that robot, with full names."""
    return [topic.of(robot) for topic in _FROM_ROBOT]


def from_teammate(robot: str) -> list[Topic]:
    """What a robot can have of that one besides: the plan, when it does not hear the base."""
    return [topics.HELD_BRIEFING.of(robot)]
