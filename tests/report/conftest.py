import pytest

from stalc.base.pipeline import plan_mission
from stalc.report.rehearsal import rehearse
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
