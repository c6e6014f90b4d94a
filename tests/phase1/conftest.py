import pytest

from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.phase1 import run_phase1


@pytest.fixture
def load(database, tmp_path):
    return lambda city: city.load(database, tmp_path)


@pytest.fixture
def phase1(database):
    """Runs Phase I. Rides may be short, since the maps are small."""
    return lambda **options: run_phase1(
        database, Phase1Options(**{"min_ride_metres": 250} | options)
    )
