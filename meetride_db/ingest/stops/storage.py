"""Replaces the set of stops. The caller holds Lock.NETWORK, and is in a transaction."""

from collections.abc import Iterable
from typing import NamedTuple

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_step, steps
from meetride_db.ingest.matching import rebuild_edges

SQL = "network/stops"


class NewStop(NamedTuple):
    stop_id: str
    name: str | None
    lon: float
    lat: float
    bearing: float | None
    row: int | None = None


def stage_stops(connection: Connection, stops: Iterable[NewStop]) -> None:
    run_step(connection, SQL, "make_room")
    with connection.cursor().copy(steps(SQL)["copy"].encode()) as copy:
        for stop in stops:
            copy.write_row(stop)


def adopt_staged_stops(connection: Connection, max_snap_metres: float) -> bool:
    """Returns whether that changed anything."""
    values = {"max_snap_metres": max_snap_metres}
    if not one(run_step(connection, SQL, "differs", values)).differs:
        return False
    run_step(connection, SQL, "clear", values)
    run_step(connection, SQL, "store")
    rebuild_edges(connection)
    return True
