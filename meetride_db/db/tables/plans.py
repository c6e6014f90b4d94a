"""The tables of plans. A plan has its own copy of everything needed to read, draw and verify it."""

from typing import Any

from sqlalchemy import (
    Boolean,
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
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from meetride_db.db.tables.base import INTERNAL, PUBLIC, Instant, column, lon_lat, table


def plan_key() -> Column[Any]:
    parent = ForeignKey("meetride.plan.plan_id", ondelete="CASCADE")
    return column("plan_id", Integer, "The plan.", parent, primary_key=True)


table(
    "plan",
    PUBLIC,
    "A schedule for the requests of one window of time.",
    column("plan_id", Integer, "Its id.", Identity(), primary_key=True, autoincrement=True),
    column("created_at", Instant, "When it was stored.", server_default=text("now()")),
    column("source", Text, "What made it: command, schedule, sweep or desk (see live_plan)."),
    column("service_day", Date, "The service day on which its window starts."),
    column("time_zone", Text, "The area's time zone."),
    column("window_start", Instant, "It covers the requests booked for this time or later."),
    column("window_end", Instant, "It covers the requests booked for before this time."),
    column("parameters", JSONB, "Its options, and under 'phase1' those of each profile."),
    column("served", Integer, "Requests that have a ride."),
    column("unserved", Integer, "Requests that have none."),
    column("vehicles", Integer, "Vehicles that it needs."),
    column("vehicles_before_search", Integer, "Vehicles after chaining, before the search."),
    column("lower_bound", Integer, "No plan with these requests and options needs fewer."),
    column("drive_metres", Double, "Distance driven by all vehicles."),
    column("timings", JSONB, "Seconds that each step took."),
    column("cost", Double, "Of all its vehicles; null if the fleet has no costs.", nullable=True),
    column(
        "kept_plan_id",
        Integer,
        "The earlier plan whose promises it keeps.",
        ForeignKey("meetride.plan.plan_id", ondelete="SET NULL"),
        nullable=True,
    ),
    column("fixed_until", Instant, "Its --now: it changes nothing before this.", nullable=True),
    CheckConstraint("source IN ('command', 'schedule', 'sweep', 'desk')", name="source_check"),
)

table(
    "plan_stop",
    PUBLIC,
    "The places that a plan visits, as they were when it was made. A door is personal data.",
    plan_key(),
    column("stop_id", Text, "The stop's id, or one such as door-1 or depot-1.", primary_key=True),
    column("name", Text, "Its name. A door or a depot is named after its street.", nullable=True),
    column("bearing", Double, "Direction of travel, in degrees from north.", nullable=True),
    column("geom", lon_lat("POINT"), "Its position."),
    column("kind", Text, "stop, door (a rider's own kerb) or depot.", server_default="stop"),
    column("accessible", Boolean, "As in stop; null if unknown, or no stop.", nullable=True),
    CheckConstraint("kind IN ('stop', 'door', 'depot')", name="kind_check"),
)

table(
    "plan_fleet",
    PUBLIC,
    "The fleet as it was when a plan was made. No rows: any number of identical vehicles.",
    plan_key(),
    column("type", Text, "The operator's name for these vehicles.", primary_key=True),
    column("count", Integer, "How many there were."),
    column("seats", Integer, "Ordinary seats for riders in each."),
    column("wheelchair_spaces", Integer, "Spaces besides the seats."),
    column("depot", lon_lat("POINT"), "Where a duty starts and ends.", nullable=True),
    column("depot_stop", Text, "The depot's kerb, in plan_stop.", nullable=True),
    column("shift_start", Instant, "The earliest start of a duty.", nullable=True),
    column("shift_end", Instant, "The latest end of a duty.", nullable=True),
    column("longest_shift_seconds", Integer, "The longest duty.", nullable=True),
    column("break_after_seconds", Integer, "The longest stretch with no break.", nullable=True),
    column("break_seconds", Integer, "The shortest break.", nullable=True),
    column("fixed_cost", Double, "The cost of using one."),
    column("hourly_cost", Double, "The cost of an hour of duty."),
    column("km_cost", Double, "The cost of a kilometre."),
    column("vehicle_ids", ARRAY(Text), "The operator's own id for each.", nullable=True),
    column("break_window_start", Instant, "A meal break starts no earlier.", nullable=True),
    column("break_window_end", Instant, "The meal break is over by then.", nullable=True),
    column("end_depot", lon_lat("POINT"), "Where a duty ends, if not at depot.", nullable=True),
    column(
        "seats_lost_per_wheelchair",
        Integer,
        "Seats that fold up for each wheelchair aboard.",
        server_default=text("0"),
    ),
    column("max_riders", Integer, "The most people aboard, wheelchairs included.", nullable=True),
    column("end_depot_stop", Text, "The end depot's kerb, in plan_stop.", nullable=True),
)

table(
    "plan_vehicle",
    PUBLIC,
    "A vehicle that a plan uses, and its duty.",
    plan_key(),
    column("vehicle_id", Text, "The operator's own id, or one such as V001.", primary_key=True),
    column("type", Text, "Its type in plan_fleet; null without a fleet.", nullable=True),
    column("seats", Integer, "Ordinary seats for riders."),
    column("wheelchair_spaces", Integer, "Spaces besides the seats."),
    column("starts_at", Instant, "The start of its first visit."),
    column("ends_at", Instant, "The end of its last visit."),
    column("metres", Double, "Distance driven, depot legs included."),
    column("cost", Double, "Fixed, hourly and distance costs; null as in plan.", nullable=True),
    column(
        "withdrawn_at",
        Instant,
        "When it was taken out of service. Its timetable ends where it was at that time.",
        nullable=True,
    ),
    column("held_until", Instant, "After a delay: it could not move before this.", nullable=True),
    column(
        "late_seconds",
        Integer,
        "After a delay: how far its shift and its breaks may run over.",
        server_default=text("0"),
    ),
)

table(
    "plan_request",
    PUBLIC,
    "The requests in a plan's window, as they were when it was made.",
    plan_key(),
    column("request_id", Text, "The request's id.", primary_key=True),
    column("origin", lon_lat("POINT"), "Where the rider starts."),
    column("destination", lon_lat("POINT"), "Where the rider is going."),
    column(
        "arrive_by",
        Instant,
        "When the rider must arrive. With depart_after: that time, plus the direct drive and "
        "the extra time allowed.",
    ),
    column("depart_after", Instant, "When the rider can leave, if booked so.", nullable=True),
    column("party_size", Integer, "People who travel on it."),
    column("wheelchairs", Integer, "How many of them use one."),
    column("max_walk_m", Double, "The rider's own walking limit, in metres.", nullable=True),
    column("walk_speed_mps", Double, "The rider's own walking speed, in m/s.", nullable=True),
    column("profile", Text, "The traffic profile in force at the booked time."),
    column("direct_seconds", Integer, "The direct drive; null off the map.", nullable=True),
    column("rider_id", Text, "The rider.", nullable=True),
    column("priority", Integer, "A higher one goes first.", server_default=text("0")),
    column("return_of", Text, "The request_id of the leg before.", nullable=True),
    column(
        "rides_alone",
        Boolean,
        "Whether no other party may be aboard.",
        server_default=text("false"),
    ),
    column("earliest_pickup", Instant, "With arrive_by: when they can set out.", nullable=True),
    column("own_boarding_seconds", Integer, "The party's own time to board.", nullable=True),
    column(
        "arrive_early_seconds",
        Integer,
        "How long before arrive_by they are to arrive: --arrive-early, or 0 if that is impossible.",
        server_default=text("0"),
    ),
    column("standing_order_id", Text, "The standing order that booked it.", nullable=True),
    column(
        "is_forgotten",
        Boolean,
        "Whether forget --rider has replaced its id and blurred its places.",
        server_default=text("false"),
    ),
    column(
        "direct_walk_metres",
        Double,
        "The walk from origin to destination; null for a door rider, or if too far to matter.",
        nullable=True,
    ),
    column(
        "origin_access",
        lon_lat("POINT"),
        "Where a door rider's drive or path meets the street, if not at the nearest point.",
        nullable=True,
    ),
    column("destination_access", lon_lat("POINT"), "The same at the destination.", nullable=True),
    column(
        "head_start_seconds",
        Integer,
        "With --on-time: how much earlier than the other rules allow they may be fetched.",
        server_default=text("0"),
    ),
    column(
        "is_generated",
        Boolean,
        "Whether it was made up for a study. A plan that has such a request cannot be published.",
        server_default=text("false"),
    ),
)

table(
    "plan_walk",
    PUBLIC,
    "A served rider's way between an address and a stop or door. It is personal data.",
    plan_key(),
    column("request_id", Text, "The request.", primary_key=True),
    column("side", Text, "pickup or dropoff.", primary_key=True),
    column("metres", Double, "Its length, also at a door, where assignment has a walk of 0."),
    column("geom", lon_lat("LINESTRING"), "Its course, in the direction in which it is walked."),
    CheckConstraint("side IN ('pickup', 'dropoff')", name="side_check"),
)

table(
    "plan_period",
    PUBLIC,
    "Which traffic profile a plan drives by, from each time until the next row's.",
    plan_key(),
    column("starts_at", Instant, "The first also covers all earlier times.", primary_key=True),
    column("profile", Text, "The traffic profile."),
)

table(
    "plan_drive",
    INTERNAL,
    "The drives that a plan relies on: between successive visits, and each rider's two stops.",
    plan_key(),
    column("profile", Text, "The traffic profile.", primary_key=True),
    column("from_stop", Text, "Where it starts.", primary_key=True),
    column("to_stop", Text, "Where it ends.", primary_key=True),
    column("seconds", Integer, "Time, rounded up, without --drive-margin."),
    column("metres", Double, "Length."),
    column("geom", lon_lat("LINESTRING"), "Its course, if a vehicle drives it.", nullable=True),
)

table(
    "assignment",
    PUBLIC,
    "A served request: its vehicle, stops and times.",
    plan_key(),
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
    column(
        "boarding_seconds",
        Integer,
        "The time for the party's wheelchairs to board, and again to alight. The rider must be "
        "at the stop this long before pickup_at.",
        server_default=text("0"),
    ),
    column("promised_pickup_at", Instant, "The first pickup_at, through any chain of kept plans."),
    column(
        "is_kept", Boolean, "Whether the kept plan had this ride.", server_default=text("false")
    ),
    column("window_start", Instant, "With --pickup-window: the earliest pickup_at.", nullable=True),
    column("window_end", Instant, "With --pickup-window: the latest pickup_at.", nullable=True),
    column(
        "is_pinned",
        Boolean,
        "Whether it is to stay in this vehicle, although it has a pickup window.",
        server_default=text("false"),
    ),
    column(
        "late_seconds",
        Integer,
        "After a delay or a breakdown: how much later it may end than the service rules allow.",
        server_default=text("0"),
    ),
    column(
        "on_time_chance",
        Double,
        "With --on-time: the least chance of arriving on time. It is lower than that option only "
        "where a delay or an earlier promise leaves no better.",
        nullable=True,
    ),
    Index(None, "request_id"),
)

table(
    "visit",
    PUBLIC,
    "One line of a vehicle's timetable.",
    plan_key(),
    column("vehicle_id", Text, "The vehicle.", primary_key=True),
    column("seq", Integer, "Its place in the timetable, from 1.", primary_key=True),
    column("kind", Text, "stop, depot or break.", server_default="stop"),
    column("stop_id", Text, "Where it is, in plan_stop. A break is at the visit before it."),
    column("arrive_at", Instant, "When the vehicle arrives, and riders get off."),
    column("depart_at", Instant, "When it leaves, with the riders who got on."),
    column("load", Integer, "People aboard on leaving."),
    column("wheelchairs", Integer, "How many of them use one.", server_default=text("0")),
    CheckConstraint("kind IN ('stop', 'depot', 'break')", name="kind_check"),
)

table(
    "interrupted_ride",
    PUBLIC,
    "The part of a ride that was made in a vehicle which was then withdrawn. The rest of the ride "
    "is in assignment, and starts where this part ends.",
    plan_key(),
    column("request_id", Text, "The request.", primary_key=True),
    column("vehicle_id", Text, "The vehicle that was withdrawn.", primary_key=True),
    column("pickup_seq", Integer, "The seq of the visit at which they got on.", primary_key=True),
    column("dropoff_seq", Integer, "The seq of the visit at which the vehicle stopped."),
    column("bound_for_stop", Text, "The dropoff stop that was promised."),
    column("walk_from_metres", Double, "The walk from that stop to the destination."),
    column("walk_from_seconds", Integer, "Its time, rounded up."),
)

table(
    "unserved",
    PUBLIC,
    "A request that a plan cannot serve, and why.",
    plan_key(),
    column("request_id", Text, "The request.", primary_key=True),
    column("reason", Text, "A code for programs, such as no_pickup_stop."),
    column("detail", Text, "The same in words that can be read to the rider."),
)

table(
    "plan_change",
    PUBLIC,
    "A request for which a plan differs from the plan that it keeps.",
    plan_key(),
    column("request_id", Text, "The request.", primary_key=True),
    column(
        "kind",
        Text,
        "added (it has a ride now), refused (it is new, and has none), removed (it was cancelled), "
        "rebooked (its place, time or party changed, so its ride was given up), retimed, "
        "moved (to another vehicle, within its pickup window), or "
        "reassigned (its vehicle can no longer carry it; it may have another).",
    ),
    column("detail", Text, "The same in words, with the times."),
    CheckConstraint(
        "kind IN ('added', 'refused', 'removed', 'rebooked', 'retimed', 'moved', 'reassigned')",
        name="kind_check",
    ),
)
