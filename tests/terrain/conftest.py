import pytest

from tests.terrain.forms import Site, load


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    return Site.generate("meadow", tmp_path_factory.mktemp("clean"), 200)


@pytest.fixture(scope="session")
def clean(site):
    return load(**site.files)
