"""Reads the area's own recorded rides as timed drives, each along its planned course."""

from collections import Counter
from zoneinfo import ZoneInfo

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import NotReadyError
from meetride_db.traffic.speeds.drives import Drive, TimedDrives


def read_own_rides(connection: Connection, zone: ZoneInfo) -> TimedDrives:
    drives = [
        Drive(row.points, row.seconds, row.picked_up_at.astimezone(zone), group=row.duty)
        for row in run_step(connection, "ingest/actuals", "timed_rides")
    ]
    if not drives:
        raise NotReadyError(
            "No ride has a real time for both its pickup and its dropoff. Report them at the desk "
            "or with `meetride import actuals`, or give a FILE of past trips or a GTFS feed."
        )
    return TimedDrives("the area's recorded rides", drives, Counter(), [])
