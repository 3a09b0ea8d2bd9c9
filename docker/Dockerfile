# STALC on the official ROS 2 Jazzy image. From the root of the repository:
#   docker build -f docker/Dockerfile -t stalc .
FROM ros:jazzy-ros-base
SHELL ["/bin/bash", "-c"]

# `--build-arg EXTRAS=[perception]` adds TerrainNet, and with it several GB of torch.
ARG EXTRAS=""

WORKDIR /ws
COPY package.xml src/stalc/
COPY src/stalc_msgs/package.xml src/stalc/src/stalc_msgs/
RUN apt-get update && rosdep update --rosdistro jazzy \
    && rosdep install --yes --ignore-src --from-paths src src/stalc/src \
    && rm -rf /var/lib/apt/lists/*

COPY . src/stalc/
# Jazzy's own Python packages are built against NumPy 1.
RUN python3 -m venv --system-site-packages /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --editable "src/stalc${EXTRAS}" "numpy<2"
ENV PATH=/opt/venv/bin:$PATH
RUN . /opt/ros/jazzy/setup.bash \
    && python -m colcon build --base-paths src src/stalc/src --metas src/stalc \
        --cmake-args -DPython3_EXECUTABLE=/opt/venv/bin/python \
    && rm -rf build log

# Compiled kernels depend on the processor, so they are made at the first start and kept here.
ENV NUMBA_CACHE_DIR=/cache HOME=/cache
RUN install -d -m 1777 /cache
VOLUME /cache
USER 1000:1000
WORKDIR /missions
ENTRYPOINT ["/ws/src/stalc/docker/entrypoint.sh"]
CMD ["bash"]
