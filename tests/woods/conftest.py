import pytest

from benchmarks.woodland import Woodland


@pytest.fixture(scope="session")
def broadleaf():
    return Woodland.grow("broadleaf", seed=7, size=120)


@pytest.fixture(scope="session")
def cloud(broadleaf, tmp_path_factory):
    return broadleaf.survey(tmp_path_factory.mktemp("woods") / "woods.laz", pulses=8)
