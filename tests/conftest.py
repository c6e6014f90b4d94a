"""A real PostgreSQL for every test. Tests work only in databases that they created."""

import gc
import os
from functools import partial
from pathlib import Path

import pytest
from hypothesis import settings

from meetride_db.db.embedded.binaries import find_binaries
from meetride_db.db.locate import embedded_server
from meetride_db.db.schema import upgrade
from tests.commands import command
from tests.servers import database_copy, running_server, temporary_cluster

# A developer's own meetride.toml must not reach the tests.
os.environ["MEETRIDE_CONFIG"] = "none"

gc.set_threshold(100_000)  # as in the command

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def server():
    with running_server() as running:
        yield running


@pytest.fixture(scope="session")
def copy_database(server):
    """A context manager that yields a copy of a database, or a blank one, and then drops it."""
    return partial(database_copy, server)


@pytest.fixture(scope="session")
def empty_area(copy_database):
    """A template database with the schema and no data. Copy it, and never write to it."""
    with copy_database() as template:
        upgrade(template)
        yield template


@pytest.fixture
def database(copy_database, empty_area):
    with copy_database(empty_area) as own:
        yield own


@pytest.fixture
def query(database):
    """A function that runs a statement on the test's database and returns all its rows."""

    def run(statement, *values):
        with database.connect() as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None

    return run


@pytest.fixture
def meetride(database):
    """A function that runs a command on the test's database. See `tests.commands.command`."""
    return partial(command, database)


@pytest.fixture
def own_server():
    """A cluster that the test starts, and may crash."""
    if find_binaries(embedded_server().home) is None:
        pytest.skip("there is no PostgreSQL here to start a server of the test's own")
    with temporary_cluster() as cluster:
        yield cluster


@pytest.fixture(scope="session")
def real_data():
    """A folder of real cities and raw public files, which the project does not ship."""
    folder = os.environ.get("MEETRIDE_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("MEETRIDE_TEST_DATA does not name a folder of real cities")
    return Path(folder)
