"""Missions with nothing but the camera to find what the map does not show."""

from contextlib import closing

import numpy as np
import shapely

from stalc.base.pipeline import plan_mission
from stalc.core.geometry import Pose
from stalc.robot.perception.network import load_network
from stalc.simulation.mapping import MappingSensor
from stalc.simulation.run import simulate
from tests.perception.views import cost_at
from tests.scenes import flat_terrain, scene

POND = {"position": (33, 15), "radius": 2.0, "kind": "pond"}
UNMAPPED = [
    {"position": (13, 15.3), "radius": 0.8, "kind": "rock"},
    {"position": (19, 13), "radius": 1.0, "kind": "bush"},
    {"position": (25, 15), "radius": 0.2, "kind": "log", "length": 3, "heading": 80},
    POND,
]


def field(robots, unmapped):
    simulation = {"perception": "terrainnet", "unmapped_obstacles": unmapped}
    return scene(flat_terrain(50, 30), (5, 15), (43, 15), robots, simulation=simulation)


def test_a_team_goes_round_a_rock_a_bush_a_log_and_a_pond():
    drive = simulate(plan_mission(field(2, UNMAPPED)))
    assert drive.completed, drive.reason
    assert drive.contacts == ()
    for track in drive.tracks.values():
        path = shapely.LineString(track[:, 1:3])
        assert path.bounds[2] > 36
        assert path.distance(shapely.Point(POND["position"])) > POND["radius"] + 0.69


def test_depth_alone_takes_the_pond_for_ground():
    costs = []
    for network in (None, load_network()):
        sensor = MappingSensor(field(1, [POND]), network)
        with closing(sensor.sensors):
            costmap = sensor.costmap("alpha", 0.0, {"alpha": Pose(26, 15)})
        costs.append([cost_at(costmap, x, 15) for x in np.arange(31.4, 34.5, 0.2)])
    assert max(costs[0]) < 20
    assert 200 <= min(costs[1]) <= max(costs[1]) < 255
