"""Tables of simulated days, of what really happened, and of the figures that outlast `forget`."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    Text,
    text,
)

from meetride_db.db.tables.base import INTERNAL, PUBLIC, Instant, column, table
from meetride_db.db.tables.plans import plan_key


def _simulation_key() -> Column[Any]:
    parent = ForeignKey("meetride.simulation.plan_id", ondelete="CASCADE")
    return column("plan_id", Integer, "The plan.", parent, primary_key=True)


def _day() -> Column[Any]:
    return column("service_day", Date, "The published day.", primary_key=True)


table(
    "simulation",
    PUBLIC,
    "The last simulation of a plan. Shares are from 0 to 1, and null if the plan has no rides.",
    plan_key(),
    column("simulated_at", Instant, "When it was run.", server_default=text("now()")),
    column("revision", Integer, "Of a live plan: the revision that it drove.", nullable=True),
    column("days", Integer, "How many days it drove."),
    column("seed", BigInteger, "The seed of those days."),
    column("day_spread", Double, "Its --day-spread."),
    column("drive_spread", Double, "Its --drive-spread."),
    column("no_shows", Double, "The chance that a rider did not come."),
    column("no_show_wait_seconds", Integer, "How long a driver waited for such a rider."),
    column("on_time_share", Double, "The mean over simulated_trip.", nullable=True),
    column("in_window_share", Double, "The mean over simulated_trip.", nullable=True),
    column("least_on_time_share", Double, "The lowest in simulated_trip.", nullable=True),
)

table(
    "simulated_trip",
    PUBLIC,
    "A served request on the simulated days on which its rider came. It is personal data.",
    _simulation_key(),
    column("request_id", Text, "The request.", primary_key=True),
    column("vehicle_id", Text, "Its vehicle."),
    column(
        "on_time_share",
        Double,
        "The share of days on which the arrival plus the last walk is no later than arrive_by.",
        nullable=True,
    ),
    column(
        "in_window_share",
        Double,
        "The share on which the vehicle leaves by the end of the pickup window or, with no window, "
        "within --keep-tolerance of the promised time.",
        nullable=True,
    ),
    column(
        "bad_day_late_seconds",
        Integer,
        "On one day in ten the rider is later than this. It is negative if that is still early.",
        nullable=True,
    ),
)

table(
    "simulated_vehicle",
    PUBLIC,
    "A vehicle on the simulated days.",
    _simulation_key(),
    column("vehicle_id", Text, "The vehicle.", primary_key=True),
    column("on_time_share", Double, "The mean over its riders.", nullable=True),
    column(
        "overrun_share",
        Double,
        "The share of days on which it runs past its shift's end, or its longest shift; null if it "
        "has neither.",
        nullable=True,
    ),
    column("bad_day_delay_seconds", Integer, "On one day in ten it ends later than this."),
)

table(
    "actual_trip",
    PUBLIC,
    "What became of a trip, as `import actuals` read it. It wins over the desk's events.",
    _day(),
    column("request_id", Text, "The request.", primary_key=True),
    column(
        "outcome",
        Text,
        "served, no_show, cancelled or missed; null if no sheet has said.",
        nullable=True,
    ),
    column("vehicle_id", Text, "The vehicle that came; null for the planned one.", nullable=True),
    column("picked_up_at", Instant, "When it left with the rider, or without.", nullable=True),
    column("dropped_off_at", Instant, "When it reached the dropoff.", nullable=True),
    column("pickup_odometer_metres", Double, "The odometer at the pickup.", nullable=True),
    column("dropoff_odometer_metres", Double, "The odometer at the dropoff.", nullable=True),
    CheckConstraint(
        "outcome IN ('served', 'no_show', 'cancelled', 'missed')", name="outcome_check"
    ),
    Index(None, "request_id"),
)

table(
    "actual_duty",
    PUBLIC,
    "A vehicle's real day, from leaving its depot to coming back, as `import actuals` read it.",
    _day(),
    column("vehicle_id", Text, "The vehicle.", primary_key=True),
    column("started_at", Instant, "When it left.", nullable=True),
    column("ended_at", Instant, "When it was back.", nullable=True),
    column("start_odometer_metres", Double, "The odometer on leaving.", nullable=True),
    column("end_odometer_metres", Double, "The odometer on coming back.", nullable=True),
)

table(
    "forgotten_booking",
    INTERNAL,
    "What the figures need of a request that `forget --rider` removed.",
    column("request_id", Text, "The random id that the trip has had since.", primary_key=True),
    column("booked_for", Instant, "The start of its service day."),
    column("purpose", Text, "What it was for.", nullable=True),
    column("party_size", Integer, "People who travelled on it."),
    column("is_cancelled", Boolean, "Whether it was cancelled."),
    Index(None, "booked_for"),
)

_COUNTS = {
    "served": "Trips that were made, or that are planned and have no report.",
    "refused": "Trips that had no ride.",
    "cancelled": "Trips that their riders called off.",
    "no_shows": "Trips whose riders did not come.",
    "missed": "Trips that were promised, and not made.",
    "planned_served": "Served trips that have no report.",
    "riders": "People on the served trips.",
    "timed_pickups": "Pickups that have a real time.",
    "on_time_pickups": "Those of them that kept the promise.",
    "timed_arrivals": "Arrivals that have a real time and a booked one.",
    "on_time_arrivals": "Those of them that were on time.",
}
_AMOUNTS = {
    "revenue_seconds": "From the first pickup to the last dropoff, less breaks.",
    "deadhead_seconds": "From the depot to the first pickup, and back from the last dropoff.",
    "revenue_metres": "From the first pickup to the last dropoff.",
    "deadhead_metres": "The rest of the distance.",
    "passenger_metres": "The sum of the distances that people rode.",
}

table(
    "forgotten_figure",
    INTERNAL,
    "The figures of a day that `forget` removed, in parts that add up.",
    column("service_day", Date, "The day."),
    column("vehicle_id", Text, "The vehicle; null for trips that had none.", nullable=True),
    column("purpose", Text, "The trips' purpose, if they had one.", nullable=True),
    *(column(name, BigInteger, comment) for name, comment in _COUNTS.items()),
    *(column(name, Double, comment) for name, comment in _AMOUNTS.items()),
    *(
        column(f"planned_{name}", Double, f"The part of {name} that is only planned.")
        for name in _AMOUNTS
    ),
    column("cost", Double, "At the fleet's rates; null if it has none.", nullable=True),
    Index(None, "service_day"),
)
