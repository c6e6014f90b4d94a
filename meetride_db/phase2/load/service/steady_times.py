"""Finds when each standing order is picked up on other days, so that a plan can keep to that."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from statistics import median_low

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.phase2.load.trips import Trip, UsualPickup
from meetride_db.phase2.windows import Window

_NEAREST_DAYS = 5


def find_usual_pickups(connection: Connection, trips: Sequence[Trip], window: Window) -> None:
    """Set `usual_pickup` to the median of the nearest days on which the trip had the same time."""
    standing = [trip for trip in trips if trip.standing_order_id]
    if not standing or window.given_requests:
        return
    values = {
        "service_day": window.service_day,
        "standing_order_ids": [trip.standing_order_id for trip in standing],
    }
    rides = defaultdict(list)
    for ride in run_step(connection, "phase2/requests", "other_days_pickups", values):
        rides[ride.standing_order_id, ride.is_return, ride.booked_at].append(ride)
    for trip in standing:
        booked = trip.booking.booked_for
        booked_at = datetime.fromtimestamp(booked, window.zone).time()
        nearest = rides[trip.standing_order_id, bool(trip.return_of), booked_at][:_NEAREST_DAYS]
        if nearest:
            windows = [ride.window_offset for ride in nearest if ride.window_offset is not None]
            trip.usual_pickup = UsualPickup(
                booked + median_low(ride.pickup_offset for ride in nearest),
                booked + median_low(windows) if windows else None,
            )
