# On the base station:  MISSIONS=~/missions MISSION=hill.yaml docker compose up base
# On each robot:        MISSIONS=~/missions PARAMS=robot.yaml ROBOT=alpha docker compose up robot
# APPROVE=true approves the first plan beforehand; MAP_ONLY=true lets a robot drive with no sensor.
x-stalc: &stalc
  image: stalc
  build:
    context: ..
    dockerfile: docker/Dockerfile
  # DDS needs the host's network, and its shared memory to reach the robot's own drivers.
  network_mode: host
  ipc: host
  init: true
  stop_signal: SIGINT
  environment:
    ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}
  volumes:
    - ${MISSIONS:-.}:/missions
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

volumes:
  kernels:
