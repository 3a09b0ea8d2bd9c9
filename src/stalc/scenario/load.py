"""From a `Mission` to a `Scenario`."""

from stalc.mission.model import Mission
from stalc.scenario.model import Scenario
from stalc.scenario.places import locate, place_goal, place_observer, place_robot
from stalc.terrain.load import load_terrain


def load_scenario(mission: Mission) -> Scenario:
    terrain = load_terrain(mission.terrain)
    start = (
        None if mission.team.start is None else locate(terrain, mission.team.start, "team.start")
    )
    return Scenario(
        mission,
        terrain,
        tuple(place_observer(terrain, spec) for spec in mission.observers),
        tuple(place_robot(terrain, spec, start) for spec in mission.team.robots),
        tuple(place_goal(terrain, spec) for spec in mission.goals),
    )
