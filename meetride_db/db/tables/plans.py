"""Plans. Each keeps its own copy of all that it takes to read, draw and verify it."""

from typing import Any

from sqlalchemy import (
    CheckConstraint,
    Column,
    Date,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    Text,
    text,
)
from sqlalchemy.dialects.postgresql import JSONB

from meetride_db.db.tables.base import INTERNAL, PUBLIC, Instant, column, lon_lat, table


def _plan_key() -> Column[Any]:
    parent = ForeignKey("meetride.plan.plan_id", ondelete="CASCADE")
    return column("plan_id", Integer, "The plan.", parent, primary_key=True)


table(
    "plan",
    PUBLIC,
    "A schedule for the requests of one window of time.",
    column("plan_id", Integer, "Its id.", Identity(), primary_key=True, autoincrement=True),
    column("created_at", Instant, "When it was stored.", server_default=text("now()")),
    column("source", Text, "What made it: command, schedule or sweep."),
    column("service_day", Date, "The service day on which its window starts."),
    column("time_zone", Text, "The area's time zone."),
    column("window_start", Instant, "It covers the requests with arrive_by from this time."),
    column("window_end", Instant, "It covers the requests with arrive_by before this time."),
    column("parameters", JSONB, "Its options, and under 'phase1' those of each profile."),
    column("served", Integer, "Requests that have a ride."),
    column("unserved", Integer, "Requests that have none."),
    column("vehicles", Integer, "Vehicles that it needs."),
    column("vehicles_before_search", Integer, "Vehicles after chaining, before the search."),
    column("lower_bound", Integer, "No plan with these requests and options needs fewer."),
    column("drive_metres", Double, "Distance driven by all vehicles."),
    column("timings", JSONB, "Seconds that each step took."),
    CheckConstraint("source IN ('command', 'schedule', 'sweep')", name="source_check"),
)

table(
    "plan_stop",
    PUBLIC,
    "The stops that a plan uses, as they were when it was made.",
    _plan_key(),
    column("stop_id", Text, "The stop's id.", primary_key=True),
    column("name", Text, "Its name.", nullable=True),
    column("bearing", Double, "Direction of travel, in degrees from north.", nullable=True),
    column("geom", lon_lat("POINT"), "Its position."),
)

table(
    "plan_request",
    PUBLIC,
    "The requests in a plan's window, as they were when it was made.",
    _plan_key(),
    column("request_id", Text, "The request's id.", primary_key=True),
    column("origin", lon_lat("POINT"), "Where the rider starts."),
    column("destination", lon_lat("POINT"), "Where the rider is going."),
    column("arrive_by", Instant, "When the rider must be at the destination."),
    column("party_size", Integer, "People who travel on it."),
    column("wheelchairs", Integer, "How many of them use one."),
    column("max_walk_m", Double, "The rider's own walking limit, in metres.", nullable=True),
    column("profile", Text, "The traffic profile in force at arrive_by."),
    column("direct_seconds", Integer, "The direct drive; null off the map.", nullable=True),
)

table(
    "plan_period",
    PUBLIC,
    "Which traffic profile a plan drives by, from each time until the next row's.",
    _plan_key(),
    column("starts_at", Instant, "The first also covers all earlier times.", primary_key=True),
    column("profile", Text, "The traffic profile."),
)

table(
    "plan_drive",
    INTERNAL,
    "The drives that a plan relies on: between successive visits, and each rider's two stops.",
    _plan_key(),
    column("profile", Text, "The traffic profile.", primary_key=True),
    column("from_stop", Text, "Where it starts.", primary_key=True),
    column("to_stop", Text, "Where it ends.", primary_key=True),
    column("seconds", Integer, "Time, rounded up."),
    column("metres", Double, "Length."),
    column("geom", lon_lat("LINESTRING"), "Its course, if a vehicle drives it.", nullable=True),
)

table(
    "assignment",
    PUBLIC,
    "A served request: its vehicle, stops and times.",
    _plan_key(),
    column("request_id", Text, "The request.", primary_key=True),
    column("vehicle_id", Text, "The vehicle."),
    column("pickup_stop", Text, "Where the rider gets on."),
    column("pickup_at", Instant, "When the vehicle leaves the pickup stop."),
    column("pickup_seq", Integer, "The seq of the visit at which the rider gets on."),
    column("dropoff_stop", Text, "Where the rider gets off."),
    column("dropoff_at", Instant, "When the vehicle reaches the dropoff stop."),
    column("dropoff_seq", Integer, "The seq of the visit at which the rider gets off."),
    column("walk_to_metres", Double, "The walk from the origin to the pickup stop."),
    column("walk_to_seconds", Integer, "Its time, rounded up."),
    column("walk_from_metres", Double, "The walk from the dropoff stop to the destination."),
    column("walk_from_seconds", Integer, "Its time, rounded up."),
    column("direct_seconds", Integer, "The direct drive from origin to destination."),
    Index(None, "request_id"),
)

table(
    "visit",
    PUBLIC,
    "One line of a vehicle's timetable.",
    _plan_key(),
    column("vehicle_id", Text, "The vehicle.", primary_key=True),
    column("seq", Integer, "Its place in the timetable, from 1.", primary_key=True),
    column("kind", Text, "stop, depot or break.", server_default="stop"),
    column("stop_id", Text, "The stop, where kind is stop.", nullable=True),
    column("arrive_at", Instant, "When the vehicle arrives, and riders get off."),
    column("depart_at", Instant, "When it leaves, with the riders who got on."),
    column("load", Integer, "People aboard on leaving."),
    CheckConstraint("kind IN ('stop', 'depot', 'break')", name="kind_check"),
)

table(
    "unserved",
    PUBLIC,
    "A request that a plan cannot serve, and why.",
    _plan_key(),
    column("request_id", Text, "The request.", primary_key=True),
    column("reason", Text, "A code for programs, such as no_pickup_stop."),
    column("detail", Text, "The same in words that can be read to the rider."),
)
