"""Bars the trips that lie outside the service's zone or hours."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.phase2.load.trips import Reason, Trip
from meetride_db.phase2.windows import Window


def read_zones(connection: Connection) -> list[Any]:
    return run_step(connection, "phase2/zones", "zones").fetchall()


def apply_zones(
    connection: Connection, trips: Sequence[Trip], zones: Sequence[Any], window: Window
) -> None:
    """Set each trip's `exclusion` or `service_opens`."""
    if not zones or not trips:
        return
    values = {
        "geoms": [zone.geom for zone in zones],
        "weekdays": ["{" + ",".join(map(str, zone.weekdays)) + "}" for zone in zones],
        "opens": [zone.opens for zone in zones],
        "closes": [zone.closes for zone in zones],
        "origins": [trip.booking.origin for trip in trips],
        "destinations": [trip.booking.destination for trip in trips],
        "times": [trip.booking.booked_for for trip in trips],
        "time_zone": window.zone.key,
    }
    for row in run_step(connection, "phase2/zones", "trips", values):
        trip = trips[row.trip - 1]
        if row.outside:
            trip.exclusion = Reason(
                "outside_zone", f"The {row.outside} is outside the service zone."
            )
        elif row.opens_at:
            trip.service_opens = int(row.opens_at.timestamp())
        else:
            booked = datetime.fromtimestamp(trip.booking.booked_for, window.zone)
            trip.exclusion = Reason(
                "outside_hours", f"The service does not run there at {booked:%H:%M on a %A}."
            )
