import pytest

from stalc.base.pipeline import plan_mission
from stalc.report.rehearsal import rehearse
from tests import browsers
from tests.scenes import flat_terrain, observer_at, scene


@pytest.fixture(scope="session")
def planned():
    """Two robots. The straight way is in plain view, and a detour behind two walls mostly not."""
    walls = [(0, 50, 22, 52, 5), (78, 50, 100, 52, 5), (15, 28, 40, 30, 5), (60, 28, 85, 30, 5)]
    terrain = flat_terrain(100, 140, walls, cell=1.0)
    return plan_mission(scene(terrain, (8, 44), (92, 44), 2, [observer_at(50, 138)]))


@pytest.fixture(scope="session")
def drive(planned):
    return rehearse(planned.scenario, planned.briefing)


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("selenium")
    if not browsers.installed():
        pytest.skip("needs chromium and chromedriver on the PATH")
    with browsers.start(1100, 760) as driver:
        yield driver


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page. Any complaint of the browser fails the test, a refused fetch among them."""

    def open_page(text):
        (tmp_path / "report.html").write_text(text, encoding="utf-8")
        browser.get((tmp_path / "report.html").as_uri())
        return browser

    yield open_page
    assert browser.get_log("browser") == []
