"""Stored plans as the terminal shows them."""

from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.units import count, format_duration, format_length


@dataclass(frozen=True)
class StoredPlan:
    row: dict[str, Any]  # of meetride.plan
    text: str


def list_plans(database: Database) -> list[dict[str, Any]]:
    with database.connect() as connection:
        rows = run_step(connection, "phase2/summary", "plans", {"plan_id": None})
        return [row._asdict() for row in rows]


def read_plan(connection: Connection, plan_id: int) -> StoredPlan:
    values = {"plan_id": plan_id}
    plan = one(run_step(connection, "phase2/summary", "plans", values))
    riders = one(run_step(connection, "phase2/summary", "riders", values))
    facts = [("Served", f"{plan.served:,} of {count(plan.served + plan.unserved, 'request')}")]
    if plan.served:
        facts += [
            (
                "Vehicles",
                f"{plan.vehicles:,} ({plan.vehicles_before_search:,} before the search; "
                f"no plan on these terms can do with fewer than {plan.lower_bound:,})",
            ),
            (
                "Driving",
                f"{format_length(plan.drive_metres)}, with up to {riders.peak_load} aboard",
            ),
            (
                "Riders",
                f"on average walk {format_length(riders.walk_metres)} in all, and take "
                f"{format_duration(max(riders.extra_seconds, 0))} longer than the direct drive",
            ),
        ]
    facts += [
        ("Unserved", f"{row.requests:,} {row.reason}, such as {row.request_id}: {row.detail}")
        for row in run_step(connection, "phase2/summary", "reasons", values)
    ]
    heading = f"Plan {plan_id}, {describe_window(plan._asdict())}: verified and stored."
    lines = [heading, *(f"  {label:<9} {text}" for label, text in facts)]
    return StoredPlan(plan._asdict(), "\n".join(lines))


def describe_window(plan: dict[str, Any]) -> str:
    zone = ZoneInfo(plan["time_zone"])
    start, end = (plan[name].astimezone(zone) for name in ("window_start", "window_end"))
    if start.time() == end.time() and (end.date() - start.date()).days == 1:
        return f"{plan['service_day']:%a %Y-%m-%d}"
    return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
