import pytest

import meetride_db
from tests.jobs.bookings import prepare_town


@pytest.fixture(scope="session")
def api_town(copy_database, empty_area, tmp_path_factory):
    with copy_database(empty_area) as template:
        prepare_town(template, tmp_path_factory.mktemp("town"))
        yield template


@pytest.fixture
def database(copy_database, api_town):
    """The grid town, with six requests on DAY that can all be served, and no plan."""
    with copy_database(api_town) as own:
        yield own


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MEETRIDE_CONFIG")


@pytest.fixture
def area(database):
    return meetride_db.connect(database.url)
