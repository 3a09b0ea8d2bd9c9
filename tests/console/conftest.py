import pytest

from tests import browsers

pytest.importorskip("selenium")


@pytest.fixture(scope="module")
def page(request):
    if not browsers.installed(request.param):
        pytest.skip(f"needs {' and '.join(browsers.PROGRAMS[request.param])} on the PATH")
    with browsers.start(1280, 800, request.param) as driver:
        yield driver


@pytest.fixture
def console(tmp_path):
    """Starts `stalc console`. A traceback of its own or of a worker's fails the test."""
    from tests.console.operator import Console

    started = []

    def start(*words, **keys):
        started.append(Console(tmp_path, *words, **keys))
        return started[-1]

    yield start
    assert [said for each in started if "Traceback" in (said := each.end())] == []
