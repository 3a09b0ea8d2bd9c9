"""Prints, as JSON, the arguments of a launch file and the nodes that it starts.

ROS's wheels lack `launch`, so this stands in for it, in a process of its own.
Usage: launch_probe.py FILE NAME=VALUE ...
"""

import json
import runpy
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

MODULES = {
    "launch": ("actions", "conditions", "event_handlers", "substitutions"),
    "launch_ros": ("actions", "parameter_descriptions", "substitutions"),
}


def main(file, *given):
    for package, parts in MODULES.items():
        sys.modules[package] = whole = MagicMock()
        sys.modules.update({f"{package}.{part}": getattr(whole, part) for part in parts})
    runpy.run_path(file)["generate_launch_description"]()

    actions, arguments = sys.modules["launch.actions"], {}
    for (name,), declared in actions.DeclareLaunchArgument.call_args_list:
        arguments[name] = facts = {}
        if "default_value" in declared:
            facts["default"] = declared["default_value"]
        if "choices" in declared:
            facts["choices"] = dict.fromkeys(declared["choices"], True)
    values = {name: facts.get("default") for name, facts in arguments.items()}
    context = SimpleNamespace(launch_configurations=values | dict(g.split("=", 1) for g in given))
    for _, step in actions.OpaqueFunction.call_args_list:
        step["function"](context)
    nodes = {
        f"{node.get('namespace', '').rstrip('/')}/{node['executable']}": node["package"]
        for _, node in sys.modules["launch_ros.actions"].Node.call_args_list
    }
    print(json.dumps({"arguments": arguments, "nodes": nodes}))


if __name__ == "__main__":
    main(*sys.argv[1:])
