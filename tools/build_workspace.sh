#!/usr/bin/env bash
# Builds the colcon workspace with the Python of .venv. Where no ROS 2 installation is sourced,
# ROS comes from wheels. Arguments go to `colcon build`; the packages' settings are in colcon.meta.
set -eo pipefail
cd "$(dirname "$0")/.."
. .venv/bin/activate

has() { python -c "import importlib.util, sys; sys.exit(not importlib.util.find_spec('$1'))"; }

if ! has rclpy && [ "$(uname -sm)" != "Linux x86_64" ]; then
    echo "The ROS 2 wheels are for Linux on x86-64. Install ROS 2 Jazzy, source it and try again." >&2
    exit 2
fi

export MAKEFLAGS="-j$(nproc)"  # colcon's default holds back on a busy machine
paths=(. src)
if [ -z "${ROS_DISTRO:-}" ]; then
    if ! cmp -s requirements-ros.txt .venv/requirements-ros.txt; then
        python -m pip install --quiet --no-compile -r requirements-ros.txt
        python tools/mend_ros_wheels.py
        cp requirements-ros.txt .venv/
    fi
    command -v cmake >/dev/null || python -m pip install --quiet "cmake==3.31.*"
    export AMENT_PREFIX_PATH=$VIRTUAL_ENV CMAKE_PREFIX_PATH=$VIRTUAL_ENV
    paths+=(tools/tf2_msgs)
else
    # The installation's own build tools are packages of the system's Python, not of .venv.
    python -m pip install --quiet -r <(grep -v '^ros-' requirements-ros.txt) "empy<4" lark
fi

python -m colcon build --symlink-install --base-paths "${paths[@]}" "$@" \
    --cmake-args "-DPython3_EXECUTABLE=$VIRTUAL_ENV/bin/python"
python -m compileall -q install >/dev/null
