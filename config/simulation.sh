# Puts this shell on the network of a simulation, for ros2, rviz or Isaac Sim. In bash or zsh:
#   . config/simulation.sh [DOMAIN]
# The shell then hears no real robot. STALC's first simulation has domain 81, and Isaac Sim has 100.
export ROS_DOMAIN_ID=${1:-81}
export RMW_IMPLEMENTATION=rmw_fastrtps_cpp
FASTRTPS_DEFAULT_PROFILES_FILE=$(cd "$(dirname "${BASH_SOURCE[0]:-$0}")" >/dev/null && pwd)/loopback.xml
export FASTRTPS_DEFAULT_PROFILES_FILE SKIP_DEFAULT_XML_FILE=1
export ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT
unset ROS_DISCOVERY_SERVER FASTDDS_ENVIRONMENT_FILE ROS_STATIC_PEERS ROS_LOCALHOST_ONLY
unset ROS_SECURITY_ENABLE
