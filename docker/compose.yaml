# On the base station:  MISSIONS=~/missions MISSION=hill.yaml docker compose up base
# On each robot:        MISSIONS=~/missions PARAMS=robot.yaml ROBOT=alpha docker compose up robot
# APPROVE=true approves the first plan beforehand; MAP_ONLY=true lets a robot drive with no sensor.
# KEYS is the folder of `stalc keys`, ~/.stalc/keys by default; INSECURE=true does without.
x-stalc: &stalc
  image: stalc
  build:
    context: ..
    dockerfile: docker/Dockerfile
  # The link and DDS need the host's network. Only an insecure team's DDS uses its shared memory.
  network_mode: host
  ipc: host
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
