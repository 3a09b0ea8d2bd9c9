"""Makes the ROS wheels in this environment into something that colcon can build upon."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np

prefix = Path(sys.prefix)

# Their CMake files name the headers of the machine that built them.
headers = f'INTERFACE_INCLUDE_DIRECTORIES "{sysconfig.get_path("include")};{np.get_include()}"'
for file in prefix.glob("share/*/cmake/export_*__rosidl_generator_pyExport.cmake"):
    file.write_text(
        re.sub(r'INTERFACE_INCLUDE_DIRECTORIES "[^"]*"', lambda _: headers, file.read_text())
    )

# install/setup.bash sources these, as it would those of a ROS installation.
script = "".join(
    f'export {name}="$COLCON_CURRENT_PREFIX${{{name}:+:${name}}}"\n'
    for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH")
)
for shell in ("sh", "bash"):
    (prefix / f"local_setup.{shell}").write_text(script)
