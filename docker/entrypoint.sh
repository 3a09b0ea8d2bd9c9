#!/usr/bin/env bash
set -e
# On a Clearpath robot this sets the domain, the middleware and the discovery server of its drivers.
if [ -f /etc/clearpath/setup.bash ]; then
  . <(grep -E '^(export|unset) (ROS_DOMAIN_ID|RMW_IMPLEMENTATION|ROS_DISCOVERY_SERVER)\b' /etc/clearpath/setup.bash)
fi
. /ws/install/setup.bash
exec "$@"
