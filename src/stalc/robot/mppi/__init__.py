"""The controller: model predictive path integral control. `controller.py` tells one update.

`problem` gathers what an update depends on, from `reference_path`, `local_map` and `sidestep`.
`optimizer` solves it by `rollout`, which calls the `costs` and the motion model that `program` has
compiled. `identification` learns how the base answers, and `recovery` frees one that is stuck.
`stalc.robot.obstacles` lists the forms that an obstacle takes.
"""
