"""Names, defines and formats each figure, for the terminal, the page and spreadsheets alike."""

from datetime import date
from typing import Any, NamedTuple

from meetride_db.outputs.figures.sums import Row
from meetride_db.units import LENGTH, format_share

PLANNED, PARTLY_PLANNED = "*", "~"
MARKS = f"{PLANNED} only planned   {PARTLY_PLANNED} partly planned, for lack of actuals"

_NO_VALUE = {"vehicle_id": "No vehicle", "purpose": "Not stated"}


class Column(NamedTuple):
    name: str
    short: str  # in these two, {} stands for the unit of distance
    title: str
    meaning: str

    @property
    def is_distance(self) -> bool:
        return self.name.endswith("_metres")

    def amount(self, row: Row, unit: str) -> Any:
        value = row[self.name]
        return round(value / LENGTH.units[unit], 3) if self.is_distance else value

    def text(self, row: Row, unit: str) -> str:
        value = self.amount(row, unit)
        if value is None or self.name.endswith("_share"):
            return format_share(value)
        decimals = 2 if "cost" in self.name else 1 if "hour" in self.name else 0
        return f"{value:,.{decimals}f}"

    def mark(self, row: Row) -> str:
        share = row["planned"].get(self.name)
        return "" if not share else PLANNED if share >= 1 else PARTLY_PLANNED


COLUMNS = [
    Column("trips_asked", "Asked", "Trips asked for", "Every booking for a published day."),
    Column("trips_served", "Served", "Served", "Reported as made, or planned and not reported."),
    Column("trips_refused", "Refused", "Refused", "No ride was ever promised."),
    Column("trips_cancelled", "Cancelled", "Cancelled", "Called off by the rider."),
    Column("no_shows", "No-shows", "No-shows", "The vehicle came, and the rider did not."),
    Column(
        "trips_missed", "Missed", "Missed", "A ride was promised, and the service did not give it."
    ),
    Column(
        "riders", "Riders", "Riders", "Unlinked passenger trips: everyone who rode, companions too."
    ),
    Column(
        "on_time_pickup_share",
        "Pickups",
        "On-time pickups",
        "Of those with a real time, the share that were no later than the booking promised.",
    ),
    Column(
        "on_time_arrival_share",
        "Arrivals",
        "On-time arrivals",
        "Of those with a real time and a booked one, the share on time after the last walk.",
    ),
    Column(
        "revenue_hours",
        "Rev. h",
        "Revenue hours",
        "From a vehicle's first pickup to its last dropoff, with waits but without breaks.",
    ),
    Column(
        "deadhead_hours",
        "Dead. h",
        "Deadhead hours",
        "From the depot to the first pickup, and back from the last dropoff.",
    ),
    Column("revenue_metres", "Rev. {}", "Revenue {}", "Driven in revenue hours, empty or not."),
    Column("deadhead_metres", "Dead. {}", "Deadhead {}", "Driven in deadhead hours."),
    Column("passenger_metres", "Pass. {}", "Passenger {}", "The sum of what each rider rode."),
    Column(
        "riders_per_revenue_hour",
        "Riders/h",
        "Riders per revenue hour",
        "The usual measure of productivity.",
    ),
    Column("cost", "Cost", "Cost", "The hours and the distance at the fleet's rates."),
    Column(
        "cost_per_trip", "Per trip", "Cost per trip", "For each served trip, whatever its party."
    ),
    Column("cost_per_rider", "Per rider", "Cost per rider", "For each unlinked passenger trip."),
]


def columns_for(totals: Row) -> list[Column]:
    return [each for each in COLUMNS if "cost" not in each.name or totals["cost"] is not None]


def label_of(row: Row) -> str:
    """Return the day, the vehicle or the purpose that a row is about."""
    key, value = next(iter(row.items()))
    return f"{value:%a %Y-%m-%d}" if isinstance(value, date) else value or _NO_VALUE[key]
