import pytest

from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.phase1 import run_phase1
from tests.plans.town import SPEED_MPS, book, commuters, grid_town, plan


@pytest.fixture
def prepare(database, tmp_path):
    """Imports a map and runs Phase I at one speed."""

    def run(town, **options):
        town.load(database, tmp_path)
        run_phase1(database, Phase1Options(**{"speed_mps": SPEED_MPS} | options))
        return town

    return run


@pytest.fixture(scope="session")
def planned_area(copy_database, empty_area, tmp_path_factory):
    """The grid town with its commuters, a request far from any stop, and plan 1."""
    with copy_database(empty_area) as template:
        grid_town().load(template, tmp_path_factory.mktemp("town"))
        run_phase1(template, Phase1Options(speed_mps=SPEED_MPS))
        book(template, *commuters(0, 30), ("far", (-700, 0), (1500, 900), "08:10"))
        plan(template, capacity=3)
        yield template


@pytest.fixture
def planned(copy_database, planned_area):
    with copy_database(planned_area) as own:
        yield own
