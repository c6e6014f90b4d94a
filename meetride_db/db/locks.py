"""Advisory locks. They last as long as the connection, so a killed command leaves none behind."""

from datetime import date
from enum import IntEnum

from meetride_db.db.connection import Connection, one
from meetride_db.progress import SILENT, Progress

_NAMESPACE = int.from_bytes(b"ride")
_DAY_NAMESPACE = int.from_bytes(b"rday")
JOB_NAMESPACE = int.from_bytes(b"rjob")


class Lock(IntEnum):
    """Take them in this order."""

    SCHEMA = 1
    NETWORK = 2  # alone to change roads or stops; shared by Phase I and plans
    PHASE1 = 3  # alone to run Phase I
    PHASE1_RESULTS = 4  # shared by plans; alone to delete the results of an older run
    REQUESTS = 5  # alone to import requests
    PUBLICATIONS = 6  # alone to list and commit the changes of a publication; after `hold_day`


def try_to_hold(connection: Connection, lock: Lock, *, shared: bool = False) -> bool:
    return _try_to_take(connection, (_NAMESPACE, lock.value), shared)


def hold(
    connection: Connection, lock: Lock, *, shared: bool = False, progress: Progress = SILENT
) -> None:
    _take(connection, (_NAMESPACE, lock.value), shared, progress)


def hold_until_commit(connection: Connection, lock: Lock) -> None:
    connection.execute("SELECT pg_advisory_xact_lock(%s::int, %s::int)", (_NAMESPACE, lock.value))


def hold_day(connection: Connection, service_day: date, progress: Progress = SILENT) -> None:
    """Alone to change which plan is published for that day."""
    _take(connection, (_DAY_NAMESPACE, service_day.toordinal()), False, progress)


def mark_job_alive(connection: Connection, job_id: int) -> None:
    """Nobody waits for this lock. Workers look for it, to tell whether the job still runs."""
    _take(connection, (JOB_NAMESPACE, job_id), True, SILENT)


def _try_to_take(connection: Connection, key: tuple[int, int], shared: bool) -> bool:
    function = "pg_try_advisory_lock_shared" if shared else "pg_try_advisory_lock"
    return bool(one(connection.execute(f"SELECT {function}(%s::int, %s::int) AS held", key)).held)


def _take(connection: Connection, key: tuple[int, int], shared: bool, progress: Progress) -> None:
    if _try_to_take(connection, key, shared):
        return
    function = "pg_advisory_lock_shared" if shared else "pg_advisory_lock"
    with progress.task("Waiting for another meetride command to finish"):
        connection.execute(f"SELECT {function}(%s::int, %s::int)", key)
