"""The link's table of routes, against what the nodes really publish and subscribe to."""

from stalc_ros.link import routes
from tests.ros.conftest import bench, messages, ros

__all__ = ["bench", "messages", "ros"]


def test_whatever_one_machine_publishes_and_another_reads_has_a_route(bench):
    bench.launch(
        ("alpha", "bravo"),
        params={"cameras": ["camera"], "terrainnet": True},
        extra=["viewer", "recorder"],
    )
    published, read = ({name: set() for name in ("", "alpha", "bravo")} for _ in "12")
    for node in bench.nodes.values():
        published[node.robot] |= {each.topic_name for each in node.publishers}
        read[node.robot] |= {each.topic_name for each in node.subscriptions}

    def names(topics):
        return {topic.name for topic in topics}

    assert published[""] & read["alpha"] == names(routes.FROM_BASE)
    assert published["bravo"] & read["alpha"] == names(routes.BETWEEN_ROBOTS)
    assert published["alpha"] - names(routes.from_robot("alpha")) == {
        "/alpha/cmd_vel",
        "/parameter_events",
    }
