"""Replaces the stored stops. Call these in a transaction, while holding Lock.NETWORK."""

from collections.abc import Iterable
from typing import NamedTuple

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import copy_step, run_step
from meetride_db.ingest.matching import rebuild_edges

SQL = "network/stops"


class NewStop(NamedTuple):
    stop_id: str
    name: str | None
    lon: float
    lat: float
    bearing: float | None
    accessible: bool | None = None
    row: int | None = None  # its row number, if it was read from a file


def stage_stops(connection: Connection, stops: Iterable[NewStop]) -> None:
    """Copy the stops into the temporary table new_stop."""
    run_step(connection, SQL, "make_room")
    copy_step(connection, SQL, "copy", stops)


def adopt_staged_stops(connection: Connection, max_snap_metres: float) -> bool:
    """Store the staged stops and match them to streets. Return whether anything changed."""
    values = {"max_snap_metres": max_snap_metres}
    if not one(run_step(connection, SQL, "differs", values)).differs:
        # Accessibility affects no drive, so a change to it alone leaves Phase I valid.
        return run_step(connection, SQL, "update_accessibility").rowcount > 0
    run_step(connection, SQL, "clear", values)
    run_step(connection, SQL, "store")
    rebuild_edges(connection)
    return True
