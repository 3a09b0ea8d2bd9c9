import pytest

from stalc.core.errors import InputError
from stalc_ros.sim.gazebo.server import gazebo_environment
from tests.ros.conftest import ros
from tests.ros.test_run import stalc

__all__ = ["ros", "stalc"]


@pytest.fixture
def gazebo():
    try:
        gazebo_environment()
    except InputError:
        pytest.skip("needs Gazebo: run `make gazebo`")
