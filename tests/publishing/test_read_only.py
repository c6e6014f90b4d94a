"""The database refuses writes to a published plan."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from meetride_db.errors import VerificationError
from meetride_db.publishing.publication import publish
from tests.phase2.town import DAY, add_vehicles, book
from tests.publishing.bookings import EAST, NOWHERE, PUBLISH, QUICKLY
from tests.service import contents
from tests.waiting import wait_for_blocked

PARTS = """
    SELECT relname::text FROM pg_class JOIN pg_constraint ON conrelid = pg_class.oid
    WHERE confrelid = 'plan'::regclass AND confdeltype = 'c'
      AND relname NOT IN ('forgotten_plan', 'live_plan', 'plan_digest', 'simulation')
"""


def test_every_write_to_every_table_of_a_published_plan_is_refused(database, meetride, query):
    add_vehicles(database, count=3)
    meetride(*PUBLISH)
    book(database, ("far", NOWHERE, EAST, "08:10"))
    meetride(*PUBLISH)
    meetride("plan", "--keep", 1, *QUICKLY)
    tables = [name for (name,) in query(PARTS)]
    assert {"assignment", "visit", "unserved", "plan_change", "plan_drive"} < set(tables)
    writes = [
        "UPDATE plan SET service_day = service_day + 1 WHERE plan_id = 2",
        "UPDATE plan SET kept_plan_id = NULL WHERE plan_id = 2",
        "INSERT INTO unserved VALUES (2, 'stranger', 'off_map', 'Far.')",
        "UPDATE unserved SET plan_id = 2, request_id = 'other' WHERE plan_id = 3",
        "UPDATE unserved SET plan_id = 3, request_id = 'other' WHERE plan_id = 2",
        "TRUNCATE plan CASCADE",
    ]
    for table in tables:
        writes.append(f"TRUNCATE {table}")
        if query(f"SELECT 1 AS found FROM {table} WHERE plan_id = 2"):
            writes += [f"UPDATE {table} SET plan_id = plan_id", f"DELETE FROM {table}"]
    before = contents(database)
    for write in writes:
        with pytest.raises(psycopg.errors.RestrictViolation, match=f"published plan of {DAY}"):
            query(write)
    with pytest.raises(psycopg.errors.ForeignKeyViolation):
        query("DELETE FROM plan WHERE plan_id = 2")
    assert contents(database) == before

    query("DELETE FROM visit WHERE plan_id = 3")
    query("DELETE FROM plan WHERE plan_id IN (1, 3)")
    meetride("verify", 2)


def test_an_edit_that_commits_during_publishing_is_verified(database, meetride, query):
    meetride("plan", *QUICKLY)
    with ThreadPoolExecutor() as pool:
        with database.connect() as editor, editor.transaction():
            editor.execute("UPDATE assignment SET vehicle_id = 'ghost'")
            publishing = pool.submit(publish, database, 1)
            wait_for_blocked(database, 1, publishing.done)
        with pytest.raises(VerificationError):
            publishing.result()
    assert query("TABLE published_plan") == []
