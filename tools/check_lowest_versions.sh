#!/usr/bin/env bash
# Plans, drives, records and reports with the lowest versions that pyproject.toml allows.
# Run it with the usual environment active: pytest and ROS come from there.
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
uv pip install --quiet --python "$(command -v python)" --target "$scratch/lowest" \
  --only-binary :all: --resolution lowest-direct --requirement pyproject.toml --extra study

export PYTHONPATH="$PWD/src:$scratch/lowest${PYTHONPATH:+:$PYTHONPATH}"
export NUMBA_CACHE_DIR="$scratch/numba"
pytest -q -p no:cacheprovider tests/release/test_stored_results.py tests/report/test_gis.py \
  tests/mission/test_reader.py tests/scenario/test_commands.py tests/ros/test_recording.py "$@"
