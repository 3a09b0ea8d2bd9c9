"""The behaviours that a robot goes through, against the table in the state machine's docstring."""

from dataclasses import replace
from itertools import groupby

import pytest

from stalc.protocol.messages import Mode
from tests.navigation.rig import Puppets, brief, wall

NODES = {"W": (12, 20), "E": (108, 20)}


class Watched(Puppets):
    """Keeps each robot's behaviour after every step."""

    def __init__(self, routes=("WE",), **keys):
        super().__init__(*brief((120, 40), NODES, routes, seen=[(45, 0, 70, 40)], **keys))
        self._behaviours = {name: [each.behaviour] for name, each in self.navigators.items()}

    def step(self):
        super().step()
        for name, navigator in self.navigators.items():
            self._behaviours[name].append(navigator.behaviour)

    def story(self, name="alpha"):
        return [type(behaviour).__name__ for behaviour, _ in groupby(self._behaviours[name])]

    def drive_to(self, x):
        assert self.run(100, lambda: self.at("alpha")[0] > x)


def test_an_undisturbed_robot_only_follows_its_route():
    team = Watched()
    team.finish()
    assert team.story() == ["FollowRoute"]


def test_a_detour_is_another_way_to_follow_the_route():
    team = Watched(unmapped=[wall(60, 17, 60, 23)])
    team.finish()
    assert set(team.story()) == {"FollowRoute"}
    assert len(team.story()) > 1


def test_a_robot_that_is_moved_while_held_waits_to_rejoin_until_released():
    team = Watched()
    team.drive_to(30)
    team.held.add("alpha")
    team.put("alpha", 30, 32)
    team.run(5)
    assert team.story() == ["FollowRoute", "Rejoin"]
    team.held.clear()
    team.finish()
    assert team.story() == ["FollowRoute", "Rejoin", "FollowRoute"]


def test_an_order_to_shelter_ends_backtracking():
    team = Watched(coordination={"on_link_loss": "backtrack"})
    team.drive_to(60)
    team.unlinked = {"alpha"}
    team.run(2)
    team.orders = replace(team.orders, mode=Mode.SHELTER)
    team.run(20)
    assert not team.exposed("alpha")
    team.orders, team.unlinked = replace(team.orders, mode=Mode.GO), set()
    team.finish()
    assert team.story()[:2] == ["FollowRoute", "Backtrack"]
    assert team.story()[-2:] == ["PullOver", "FollowRoute"]


def test_with_no_repair_range_a_robot_still_reports_what_stopped_it():
    team = Watched(unmapped=[wall(60, 10, 60, 30)], coordination={"repair_range": 0, "patience": 3})
    team.drive_to(55)
    place = team.at("alpha")
    for _ in range(50):
        team.put("alpha", *place)
        team.step()
    blockage = team.navigators["alpha"].progress.blockage
    assert blockage
    assert all(abs(x - 60) < 0.6 for x, _ in blockage)


@pytest.mark.parametrize(("length", "width"), [(0.42, 0.33), (3.0, 1.9)], ids=["small", "large"])
def test_other_vehicles_get_past_a_wall_and_each_other(length, width):
    vehicle = {"length": length, "width": width}
    team = Watched(["WE", "WE", "EW"], unmapped=[wall(60, 17, 60, 23)], vehicle=vehicle)
    team.finish()
    assert max(abs(y - 20) for _, y in team.tracks["alpha"]) > 3 + width / 2
