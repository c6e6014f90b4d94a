import pytest

from meetride_db.db import parallel, sqlfiles
from meetride_db.db.parallel import SharedReader, rows_of_batches

BATCHES = [{"number": number} for number in range(12, 0, -1)]


@pytest.fixture(autouse=True)
def step(monkeypatch):
    query = (
        "SELECT 120 / %(number)s AS share, pg_backend_pid() AS pid, pg_sleep(%(number)s / 500.0)"
    )
    monkeypatch.setattr(sqlfiles, "steps", lambda file: {"step": query})
    monkeypatch.setattr(parallel, "default_threads", lambda: 3)


def test_batches_share_several_connections_and_come_back_in_order(database):
    with database.connect() as connection:
        found = [row for (row,) in rows_of_batches(connection, "file", "step", BATCHES)]
    assert [row.share for row in found] == [120 // each["number"] for each in BATCHES]
    assert len({row.pid for row in found}) == 3


def test_batches_stay_on_a_connection_whose_transaction_is_open(database):
    with database.connect() as connection, connection.transaction():
        found = [row for (row,) in rows_of_batches(connection, "file", "step", BATCHES)]
        assert {row.pid for row in found} == {connection.info.backend_pid}


def test_a_batch_that_fails_raises_its_error(database):
    with database.connect() as connection, pytest.raises(Exception, match="division by zero"):
        list(rows_of_batches(connection, "file", "step", [*BATCHES, {"number": 0}]))


def test_a_reader_opens_another_connection_only_while_its_own_is_lent(database):
    with database.connect() as connection:
        reader = SharedReader(connection)
        with reader.connection() as first, reader.connection() as second:
            assert first is connection and second.info.backend_pid != first.info.backend_pid
        with reader.connection() as third:
            assert third is connection
