# Keeps this shell's ros2 and rviz on the base station, off the radio. In bash or zsh:
#   . config/operator.sh
# The shell then hears the team through STALC's link alone, and no stranger can pose as the team.
export RMW_IMPLEMENTATION=rmw_fastrtps_cpp
FASTRTPS_DEFAULT_PROFILES_FILE=$(cd "$(dirname "${BASH_SOURCE[0]:-$0}")" >/dev/null && pwd)/onboard.xml
export FASTRTPS_DEFAULT_PROFILES_FILE SKIP_DEFAULT_XML_FILE=1
export ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT
unset ROS_DISCOVERY_SERVER FASTDDS_ENVIRONMENT_FILE ROS_STATIC_PEERS ROS_LOCALHOST_ONLY
