"""Drives Gazebo's robots by hand, with no other node, and prints what it saw as JSON."""

import json
import sys
from pathlib import Path

from stalc_ros.sim.gazebo import server

server.restart_for_bindings()


def main(mission_file, fault):
    import numpy as np
    import rclpy

    from stalc.core.errors import StalcError
    from stalc.core.geometry import Pose
    from stalc.mission.reader import read_mission
    from stalc.robot.localization.geodesy import Datum
    from stalc.robot.motion import Command
    from stalc.scenario.load import load_scenario
    from stalc.simulation.export.robot_sdf import FrameNames
    from stalc_ros.common.node import StalcNode
    from stalc_ros.common.parameters import Platform
    from stalc_ros.sim.gazebo.bridges import open_bridge
    from stalc_ros.sim.gazebo.table import robot_rows
    from stalc_ros.sim.gazebo.world import GazeboWorld
    from tests.ros.yard import at

    def drive(seconds, **commands):
        for _ in range(round(15 * seconds)):
            for name, command in commands.items():
                world.command(name, world.time, Command(*command))
            world.advance(1 / 15)
        return {name: [*s.pose, s.speed, s.turn_rate] for name, s in world.states.items()}

    def start_without_physics(file, start=server.start_gazebo):
        return start(file, "--physics-engine", "not-installed")

    rclpy.init()
    server.isolate()
    scenario, node = load_scenario(read_mission(mission_file)), StalcNode("probe", Platform)
    team = {name: robot_rows(name, node.settings, scenario.mission) for name in ("alpha", "late")}
    boxes = {row.ros.name: node.sensor(row.ros) for row in team["alpha"].sensors}
    bridge = open_bridge(node, team, mission_file.parent)
    world, seen = GazeboWorld(scenario, bridge, mission_file.parent, lambda _: FrameNames()), {}
    if fault == "no physics":
        server.start_gazebo = start_without_physics
    try:
        world.start({"alpha": Pose(*at(40, 26), np.pi / 2)}, 0.0)
        seen["standing"] = drive(1)
        heard = {name: box.take(0.0)[-1] for name, box in boxes.items()}
        fix, depth = heard["/alpha/sensors/gps_0/fix"], heard["/alpha/sensors/camera_0/depth/image"]
        seen["fix"] = Datum(scenario.terrain.grid).position(fix.latitude, fix.longitude)
        seen["gravity"] = heard["/alpha/sensors/imu_0/data"].linear_acceleration.z
        seen["depth"] = np.frombuffer(depth.data, np.float32).reshape(depth.height, -1).tolist()
        seen["intrinsics"] = heard["/alpha/sensors/camera_0/depth/camera_info"].k.tolist()
        seen["frames"] = sorted({message.header.frame_id for message in heard.values()})
        world.add("late", Pose(*at(60, 20), 0.0))
        seen["cruising"] = drive(2, alpha=(2, 0), late=(0, 0.5))
        seen["at the wall"] = drive(3, alpha=(2, 0))
        world._gazebo.end()
        drive(1)
    except StalcError as error:
        seen["error"] = [error.exit_status, str(error)]
    finally:
        world.close()
        bridge.close()
    print(json.dumps(seen))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
