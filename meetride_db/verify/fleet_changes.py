"""Finds the published rides that the fleet, as it is now, can no longer give."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from meetride_db.db.connection import Connection, Database
from meetride_db.db.sqlfiles import run_step
from meetride_db.progress import Progress
from meetride_db.units import count

_MOST_RIDES_NAMED = 20
_MOST_VEHICLES_NAMED = 10
_MOST_DAYS_NAMED = 7


@dataclass(frozen=True)
class RidesAtRisk:
    """The unfinished rides that one vehicle cannot give on one day, for one reason."""

    service_day: date
    vehicle_id: str
    fault: str  # completes "The vehicle ...", as in "has too few seats"
    request_ids: list[str]

    def summary(self) -> str:
        named = ", ".join(self.request_ids[:_MOST_RIDES_NAMED])
        if (more := len(self.request_ids) - _MOST_RIDES_NAMED) > 0:
            named += f" and {more:,} more (see meetride.published_trip)"
        rides = count(len(self.request_ids), "published ride")
        return f"Vehicle {self.vehicle_id} {self.fault}, so it cannot give {rides}: {named}."


def rides_at_risk(connection: Connection, service_day: date | None = None) -> list[RidesAtRisk]:
    """Return them for one published day, or for all."""
    rows = run_step(
        connection, "verify/fleet_changes", "rides_at_risk", {"service_day": service_day}
    )
    return [RidesAtRisk(*row) for row in rows]


def reassign_advice(service_day: date) -> str:
    return (
        f"`meetride plan --day {service_day} --publish --reassign` moves those riders to other "
        "vehicles, and keeps all other promises."
    )


def warn_of_rides_at_risk(
    database: Database,
    progress: Progress,
    service_day: date | None = None,
    except_on: Collection[date] = (),
) -> None:
    """Give one warning for each published day that has such rides."""
    with database.connect() as connection:
        found = rides_at_risk(connection, service_day)
    found = [each for each in found if each.service_day not in except_on]
    days = [(day, list(group)) for day, group in groupby(found, lambda each: each.service_day)]
    for day, group in days[:_MOST_DAYS_NAMED]:
        lines = [f"  {each.summary()}" for each in group[:_MOST_VEHICLES_NAMED]]
        if (more := len(group) - len(lines)) > 0:
            lines.append(f"  `meetride status --day {day}` lists these and {more:,} more.")
        heading = f"The fleet does not fit the published plan of {day}:"
        progress.warn("\n".join([heading, *lines, reassign_advice(day)]))
    if others := days[_MOST_DAYS_NAMED:]:
        progress.warn(
            f"The same goes for {count(len(others), 'more day')}, up to {others[-1][0]}. "
            "`meetride status --day DAY` names the rides."
        )
