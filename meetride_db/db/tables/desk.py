"""The desk's tables: live plans, what was done to them, what vehicles reported, and tokens."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Date,
    ForeignKey,
    Identity,
    Index,
    Integer,
    Text,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY

from meetride_db.db.tables.base import INTERNAL, PUBLIC, Instant, column, table
from meetride_db.db.tables.plans import plan_key

_ACTION = "meetride.desk_action.action_id"

table(
    "live_plan",
    PUBLIC,
    "A copy of a published plan that took its place, and that the desk amends as the day goes on.",
    plan_key(),
    column(
        "base_plan_id",
        Integer,
        "The plan that it was copied from, which stays as it was.",
        ForeignKey("meetride.plan.plan_id", ondelete="SET NULL"),
        nullable=True,
    ),
    column("revision", Integer, "How often it has been amended.", server_default=text("0")),
)

table(
    "desk_action",
    PUBLIC,
    "One amendment of a live plan.",
    column("action_id", BigInteger, "Its id.", Identity(), primary_key=True, autoincrement=True),
    column("service_day", Date, "The day."),
    column("plan_id", Integer, "The live plan."),
    column("revision", Integer, "The revision that it made."),
    column(
        "kind",
        Text,
        "book, rebook, cancel, move, undo, the kind of a vehicle_event, intake (of requests that "
        "were edited by SQL or by an import) or improve (by the search).",
    ),
    column("actor", Text, "The name of the token that asked for it, if any did.", nullable=True),
    column("acted_at", Instant, "When, by the desk's clock."),
    column("vehicle_ids", ARRAY(Text), "The vehicles whose timetables it changed."),
    column("is_undone", Boolean, "Whether it was taken back.", server_default=text("false")),
    Index(None, "plan_id", "revision", unique=True),
    Index(None, "service_day"),
)

table(
    "ride_change",
    PUBLIC,
    "What an action of the desk meant for one rider, with the promise that then held.",
    column(
        "action_id",
        BigInteger,
        "The action.",
        ForeignKey(_ACTION, ondelete="CASCADE"),
        primary_key=True,
    ),
    column("request_id", Text, "The request.", primary_key=True),
    column("kind", Text, "added, refused, removed, moved, late or lost (it had a ride)."),
    column("detail", Text, "The same in words."),
    column("needs_a_call", Boolean, "Whether the rider has yet to be told."),
    column("was_in", Text, "The vehicle that it had before.", nullable=True),
    column("was_pinned", Boolean, "Whether it was pinned to that vehicle."),
    column("pickup_stop", Text, "As in assignment; if the ride is gone, as it was.", nullable=True),
    column("dropoff_stop", Text, "Likewise.", nullable=True),
    column("promised_pickup_at", Instant, "Likewise.", nullable=True),
    column("window_end", Instant, "Likewise.", nullable=True),
    column("late_seconds", Integer, "Likewise.", nullable=True),
    column("was_due_by", Instant, "The latest pickup that it was promised before.", nullable=True),
    CheckConstraint(
        "kind IN ('added', 'refused', 'removed', 'moved', 'late', 'lost')", name="kind_check"
    ),
    Index(None, "request_id"),
)

table(
    "vehicle_event",
    PUBLIC,
    "Something that happened on the road, as a driver or a dispatcher reported it.",
    column("event_id", BigInteger, "Its id.", Identity(), primary_key=True, autoincrement=True),
    column("service_day", Date, "The day."),
    column("vehicle_id", Text, "The vehicle; null for a rider who is ready.", nullable=True),
    column(
        "kind",
        Text,
        "picked_up, dropped_off, no_show, ready, delayed, out_of_service or back_in_service.",
    ),
    column("at", Instant, "When it happened."),
    column("request_id", Text, "The request, for the first four kinds.", nullable=True),
    column("minutes", Integer, "The length of a delay.", nullable=True),
    column("held_until", Instant, "When the delayed vehicle can go on.", nullable=True),
    column("vehicle_type", Text, "The vehicle's type in the fleet.", nullable=True),
    column(
        "action_id",
        BigInteger,
        "What the desk did about it.",
        ForeignKey(_ACTION, ondelete="CASCADE"),
        nullable=True,
    ),
    CheckConstraint(
        "kind IN ('picked_up', 'dropped_off', 'no_show', 'ready', 'delayed', 'out_of_service', "
        "'back_in_service')",
        name="kind_check",
    ),
    Index(None, "service_day", "vehicle_id"),
    Index(None, "request_id"),
    Index(None, "action_id"),
)

table(
    "desk_token",
    INTERNAL,
    "A bearer token for the desk. Only its hash is kept.",
    column("name", Text, "Who or what holds it.", primary_key=True),
    column("role", Text, "booking, planner or driver."),
    column("vehicle_id", Text, "The one vehicle that a driver's token opens.", nullable=True),
    column("sha256", Text, "The token's hash.", unique=True),
    column("created_at", Instant, "When it was made.", server_default=text("now()")),
    CheckConstraint("role IN ('booking', 'planner', 'driver')", name="role_check"),
    CheckConstraint("(role = 'driver') = (vehicle_id IS NOT NULL)", name="vehicle_check"),
)
