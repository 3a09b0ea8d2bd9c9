#!/usr/bin/env bash
set -e
. /ws/install/setup.bash
exec "$@"
