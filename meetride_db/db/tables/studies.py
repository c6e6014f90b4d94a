"""Tables for designing a service: today's bus routes, and the fixed lines that `lines` proposes."""

from typing import Any

from sqlalchemy import ARRAY, Boolean, Column, Date, Double, ForeignKey, Integer, Text

from meetride_db.db.tables.base import INTERNAL, PUBLIC, Instant, column, lon_lat, table


def _line_key() -> Column[Any]:
    parent = ForeignKey("meetride.line.line_id", ondelete="CASCADE")
    return column("line_id", Integer, "The line.", parent, primary_key=True)


table(
    "bus_feed",
    INTERNAL,
    "The GTFS feed from which stops were last imported. Its routes are read when they are needed.",
    column("path", Text, "Where the feed was, as a file: URL.", primary_key=True),
    column("encoding", Text, "Its --encoding.", nullable=True),
    column("route_ids", ARRAY(Text), "The routes of `import stops --route`, if any."),
)

table(
    "bus_route",
    INTERNAL,
    "A route of that feed, on a usual day of one weekday.",
    column("route_id", Text, "Its id in the feed.", primary_key=True),
    column("weekday", Integer, "Monday is 1.", primary_key=True),
    column("name", Text, "Its short name, or else its long name or its id."),
    column("stops", lon_lat("MULTIPOINT"), "Where it calls, on any day."),
    column("starts", ARRAY(Integer), "When each trip starts, in seconds of the service day."),
    column("ends", ARRAY(Integer), "When each ends."),
    column("metres", Double, "The length of all those trips."),
    column("has_shapes", Boolean, "False if some lengths are straight lines between stops."),
)

table(
    "line",
    PUBLIC,
    "A fixed line that the latest run of `meetride lines` proposes.",
    column("line_id", Integer, "Its id.", primary_key=True),
    column("rank", Integer, "From 1. Lines that pay come first, and then those with most riders."),
    column("service_day", Date, "The day whose requests it was made for."),
    column("name", Text, "Its two ends."),
    column("riders", Integer, "People whom it would carry."),
    column("vehicles", Integer, "Buses that it needs."),
    column("vehicles_saved", Integer, "On-demand vehicles that its riders would no longer need."),
    column("headway_seconds", Integer, "The time between its departures."),
    column("first_departure", Instant, "From its first stop."),
    column("last_departure", Instant, "Likewise."),
    column("peak_load", Integer, "The most people aboard at once."),
    column("metres", Double, "From its first stop to its last."),
    column("geom", lon_lat("LINESTRING"), "Its course along the streets."),
)

table(
    "line_stop",
    PUBLIC,
    "A proposed line's call at a stop, as the stop was then.",
    _line_key(),
    column("seq", Integer, "The order of the calls, from 1.", primary_key=True),
    column("stop_id", Text, "The stop."),
    column("name", Text, "Its name, or else its id."),
    column("arrive_seconds", Integer, "When a bus arrives, from the start of its trip."),
    column("depart_seconds", Integer, "When it leaves."),
    column("geom", lon_lat("POINT"), "Its position."),
)

table(
    "line_rider",
    PUBLIC,
    "A request that a proposed line would carry within the rider's rules. It is personal data.",
    _line_key(),
    column("request_id", Text, "The request.", primary_key=True),
    column("pickup_stop", Text, "Where the party gets on."),
    column("dropoff_stop", Text, "Where it gets off."),
    column("pickup_at", Instant, "When the bus leaves with it."),
    column("dropoff_at", Instant, "When the bus arrives."),
)
