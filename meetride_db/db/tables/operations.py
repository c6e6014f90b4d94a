"""Tables for logins' roles, and for the totals that remain after `forget`."""

from sqlalchemy import BigInteger, CheckConstraint, Double, ForeignKey, Integer, Text, text
from sqlalchemy.dialects.postgresql import JSONB

from meetride_db.db.tables.base import INTERNAL, Instant, column, table

table(
    "login_role",
    INTERNAL,
    "The role that each login was given, so that upgrades can extend its rights.",
    column("login", Text, "A PostgreSQL role.", primary_key=True),
    column("role", Text, "analyst, booking or planner."),
    CheckConstraint("role IN ('analyst', 'booking', 'planner')", name="role_check"),
)

table(
    "forgotten_plan",
    INTERNAL,
    "A plan whose riders `forget` has removed, with the totals made from them.",
    column(
        "plan_id",
        Integer,
        "The plan. Its row in plan is unchanged.",
        ForeignKey("meetride.plan.plan_id", ondelete="CASCADE"),
        primary_key=True,
    ),
    column("forgotten_at", Instant, "When.", server_default=text("now()")),
    column("riders", BigInteger, "People carried."),
    column("wheelchairs", BigInteger, "How many of them used one."),
    column("peak_load", Integer, "The most people in one vehicle at once."),
    column("vehicle_hours", Double, "From first departures to last arrivals."),
    column("mean_walk_metres", Double, "For a served request, both ends.", nullable=True),
    column("mean_extra_seconds", Double, "Door to door, less the direct drive.", nullable=True),
    column("mean_direct_seconds", Double, "The direct drive.", nullable=True),
    column("unserved_by_reason", JSONB, "How many requests had no ride, for each reason."),
    column("mean_peak_load", Double, "As in sweep_result.", nullable=True),
)

table(
    "forgotten_usage",
    INTERNAL,
    "Rides of forgotten plans between two public stops, for `phase1 --learn`.",
    column("pickup_stop", Text, "Where they started.", primary_key=True),
    column("dropoff_stop", Text, "Where they ended.", primary_key=True),
    column("rides", Integer, "How many."),
)
