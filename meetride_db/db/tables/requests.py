"""Bookings."""

from sqlalchemy import CheckConstraint, Double, Index, Integer, Text, text

from meetride_db.db.tables.base import PUBLIC, Instant, column, lon_lat, table

table(
    "request",
    PUBLIC,
    "A booked trip. Inserting request_id, origin, destination and arrive_by books one.",
    column("request_id", Text, "The booking's own id.", primary_key=True),
    column("origin", lon_lat("POINT"), "Where the rider starts."),
    column("destination", lon_lat("POINT"), "Where the rider is going."),
    column("arrive_by", Instant, "When the rider must be at the destination."),
    column("party_size", Integer, "People who travel on it.", server_default=text("1")),
    column("wheelchairs", Integer, "How many of them use one.", server_default=text("0")),
    column("max_walk_m", Double, "The rider's own walking limit, in metres.", nullable=True),
    column("cancelled_at", Instant, "Set it to cancel the trip.", nullable=True),
    column("note", Text, "Free text.", nullable=True),
    CheckConstraint("party_size >= 1", name="party_size_check"),
    CheckConstraint("wheelchairs >= 0", name="wheelchairs_check"),
    CheckConstraint("max_walk_m BETWEEN 0 AND 5000", name="max_walk_m_check"),
    CheckConstraint("isfinite(arrive_by)", name="arrive_by_check"),
    CheckConstraint("NOT ST_IsEmpty(origin) AND NOT ST_IsEmpty(destination)", name="places_check"),
    Index(None, "arrive_by"),
)
