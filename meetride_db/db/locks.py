"""Advisory locks. They last as long as the connection, so a killed command leaves none behind."""

from enum import IntEnum

from meetride_db.db.connection import Connection, one
from meetride_db.progress import SILENT, Progress

_NAMESPACE = int.from_bytes(b"ride")


class Lock(IntEnum):
    """Take them in this order."""

    SCHEMA = 1
    NETWORK = 2  # alone to change roads or stops; shared by Phase I and plans
    PHASE1 = 3  # alone to run Phase I
    PHASE1_RESULTS = 4  # shared by plans; alone to delete the results of an older run
    REQUESTS = 5  # alone to import requests


def try_to_hold(connection: Connection, lock: Lock, *, shared: bool = False) -> bool:
    function = "pg_try_advisory_lock_shared" if shared else "pg_try_advisory_lock"
    query = f"SELECT {function}(%s::int, %s::int) AS held"
    return bool(one(connection.execute(query, (_NAMESPACE, lock.value))).held)


def hold(
    connection: Connection, lock: Lock, *, shared: bool = False, progress: Progress = SILENT
) -> None:
    if try_to_hold(connection, lock, shared=shared):
        return
    function = "pg_advisory_lock_shared" if shared else "pg_advisory_lock"
    with progress.task("Waiting for another meetride command to finish"):
        connection.execute(f"SELECT {function}(%s::int, %s::int)", (_NAMESPACE, lock.value))
