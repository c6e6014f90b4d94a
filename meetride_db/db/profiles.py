"""Traffic profiles: the run of Phase I that each has, and which is in force when."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step


@dataclass(frozen=True)
class Run:
    run_id: int
    profile: str
    min_ride_metres: float
    parameters: dict[str, Any]
    is_stale: bool  # roads or stops have changed since


def current_runs(connection: Connection) -> dict[str, Run]:
    """The latest whole run of each profile, by the profile's name."""
    rows = run_step(connection, "phase1/profiles", "current_runs")
    return {row.profile: Run(**row._asdict()) for row in rows}


def periods(connection: Connection, start: datetime, end: datetime) -> list[tuple[datetime, str]]:
    """The profile in force at `start`, and each change of profile before `end`, in UTC."""
    rows = run_step(connection, "phase1/profiles", "periods", {"start": start, "end": end})
    return [(row.starts_at.astimezone(UTC), row.profile) for row in rows]
