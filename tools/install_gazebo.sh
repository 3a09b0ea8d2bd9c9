#!/bin/sh
# Installs Gazebo Harmonic from conda-forge into .gazebo/, where `stalc run` looks for it.
# Usage: tools/install_gazebo.sh [PYTHON], the interpreter that will run the nodes.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
python=${1:-$root/.venv/bin/python}
version=$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')

conda=$(command -v micromamba || command -v mamba || command -v conda) || {
    echo "Gazebo comes from conda-forge: install micromamba, mamba or conda first." >&2
    exit 2
}

# A stamp is written last, so that an interrupted or outdated installation is made again.
install() {
    prefix=$root/.gazebo/$1
    shift
    [ "$(cat "$prefix/.installed" 2>/dev/null)" = "$*" ] && return
    rm -rf "$prefix"
    "$conda" create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@"
    echo "$*" >"$prefix/.installed"
}

# With an older SQLite the physics engine fails to load, and says nothing.
install sim gz-sim8=8.10.0 'sqlite>=3.45'
# Harmonic has no Python bindings there. Those of the next release speak the same protocol.
install bindings "python=$version" gz-transport14-python=14.1.0 gz-msgs11-python=11.1.0
