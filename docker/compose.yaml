# On the base station:  MISSIONS=~/missions MISSION=hill.yaml docker compose up base
# On each robot:        MISSIONS=~/missions PARAMS=robot.yaml ROBOT=alpha docker compose up robot
# APPROVE=true approves the first plan beforehand; MAP_ONLY=true lets a robot drive with no sensor.
# KEYS is the folder of `stalc keys`, ~/.stalc/keys by default; INSECURE=true does without.
# HOST_USER is the UID:GID to run as, where that is not 1000:1000.
x-stalc: &stalc
  image: stalc
  build:
    context: ..
    dockerfile: docker/Dockerfile
  # The link and DDS need the host's network. Only an insecure team's DDS uses its shared memory.
  network_mode: host
  ipc: host
  # Not root: Clearpath's drivers are not, and the keys and recordings are this user's.
  user: ${HOST_USER:-1000:1000}
  init: true
  stop_signal: SIGINT
  environment:
    ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}
    ROS_DISCOVERY_SERVER: ${ROS_DISCOVERY_SERVER:-}
  volumes:
    - ${MISSIONS:-.}:/missions
    - ${KEYS:-~/.stalc/keys}:/keys:ro
    - kernels:/cache

services:
  base:
    <<: *stalc
    profiles: [base]
    command:
      - ros2
      - launch
      - stalc
      - base.launch.py
      - mission:=${MISSION:-mission.yaml}
      - approve:=${APPROVE:-false}
      - keys:=/keys
      - insecure:=${INSECURE:-false}

  robot:
    <<: *stalc
    profiles: [robot]
    restart: unless-stopped
    volumes:
      - ${MISSIONS:-.}:/missions
      - ${KEYS:-~/.stalc/keys}:/keys:ro
      - kernels:/cache
      - /etc/clearpath:/etc/clearpath:ro
    command:
      - ros2
      - launch
      - stalc
      - robot.launch.py
      - name:=${ROBOT:-alpha}
      - params:=${PARAMS:-/ws/src/stalc/config/clearpath.yaml}
      - map_only:=${MAP_ONLY:-false}
      - keys:=/keys
      - insecure:=${INSECURE:-false}

volumes:
  kernels:
