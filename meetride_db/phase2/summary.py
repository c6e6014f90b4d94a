"""Lists stored plans, and summarises one for the terminal."""

from collections import Counter
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.traffic.simulation import read_simulation
from meetride_db.units import count, format_duration, format_length, format_share, using_units

_MOST_CHANGES_SHOWN = 30
_FAR_DOOR_METRES = 100.0
_LONGEST_ID_SHOWN = 60


@dataclass(frozen=True)
class StoredPlan:
    row: dict[str, Any]  # its row of meetride.plan
    text: str  # its summary


def list_plans(database: Database) -> list[dict[str, Any]]:
    with database.connect() as connection:
        rows = run_step(connection, "phase2/summary", "plans", {"plan_id": None})
        return [row._asdict() for row in rows]


def read_plan(connection: Connection, plan_id: int) -> StoredPlan:
    values = {"plan_id": plan_id}
    plan = one(run_step(connection, "phase2/summary", "plans", values))
    with using_units(plan.parameters.get("units", "metric")):
        return StoredPlan(plan._asdict(), _summary(connection, plan))


def _summary(connection: Connection, plan: Any) -> str:
    values = {"plan_id": plan.plan_id}
    riders = one(run_step(connection, "phase2/summary", "riders", values))
    served = f"{plan.served:,} of {count(plan.served + plan.unserved, 'request')}"
    facts = [("Served", served + f", {riders.at_doors:,} door to door" * bool(riders.at_doors))]
    if riders.generated:
        facts.append(("Demand", f"{count(riders.generated, 'trip')} generated, and not booked"))
    if plan.served:
        bound = f"; no plan on these terms can do with fewer than {plan.lower_bound:,}"
        bound *= plan.lower_bound > 1 or plan.vehicles == 1  # else it says nothing
        walks = f"walk {format_length(riders.walk_metres)} in all, and " * (
            riders.at_doors < plan.served
        )
        facts += [
            (
                "Vehicles",
                f"{plan.vehicles:,} ({plan.vehicles_before_search:,} before the search{bound})",
            ),
            (
                "Driving",
                f"{format_length(plan.drive_metres)}, with up to {riders.peak_load} aboard",
            ),
            (
                "Riders",
                f"on average {walks}take "
                f"{format_duration(max(riders.extra_seconds, 0))} longer than the direct drive",
            ),
        ]
        if simulation := read_simulation(connection, plan.plan_id):
            on_time = f"{format_share(simulation.on_time_share)} of riders, on simulated days"
            facts.append(("On time", on_time))
        facts += _guessed_speeds(plan.parameters["phase1"])
    facts += [
        (
            "Doors",
            f"over {format_length(_FAR_DOOR_METRES)} from the address for "
            f"{count(row.requests, 'request')}; the farthest is {format_length(row.metres)}, "
            f"for {_short(row.request_id)}",
        )
        for row in run_step(
            connection, "phase2/summary", "far_doors", values | {"far": _FAR_DOOR_METRES}
        )
    ]
    if types := run_step(connection, "phase2/summary", "types", values).fetchall():
        facts.append(("Fleet", ", ".join(f"{n.used} of {n.count} {n.type}" for n in types)))
    if plan.cost is not None:
        facts.append(("Cost", f"{plan.cost:,.2f}"))
    facts += [
        (
            "Unserved",
            f"{row.requests:,} {row.reason}, such as {_short(row.request_id)}: {row.detail}",
        )
        for row in run_step(connection, "phase2/summary", "reasons", values)
    ]
    if plan.kept_plan_id:
        facts.append(("Kept", f"{count(riders.kept, 'ride')} of plan {plan.kept_plan_id}"))
        facts += _changes(run_step(connection, "phase2/summary", "changes", values).fetchall())
    if plan.fixed_until:
        now = plan.fixed_until.astimezone(ZoneInfo(plan.time_zone))
        facts.append(("Fixed", f"everything before {now:%Y-%m-%d %H:%M:%S}"))
    heading = f"Plan {plan.plan_id}, {describe_window(plan._asdict())}: verified and stored."
    lines = [heading, *(f"  {label:<9} {text}" for label, text in facts)]
    return "\n".join(lines)


def _guessed_speeds(profiles: dict[str, Any]) -> list[tuple[str, str]]:
    if not (guessed := [each for each in profiles.values() if not each["speed_file"]]):
        return []
    lines = [("Speeds", "guessed, not measured; `meetride speeds learn` fits them to real trips")]
    if any(not (each["speed_mps"] or each.get("junction_delays")) for each in guessed):
        lines.append(("", "with no data, `meetride phase1 --junction-delays` guesses better"))
    return lines


def _short(request_id: str) -> str:
    return request_id[:_LONGEST_ID_SHOWN] + "..." * (len(request_id) > _LONGEST_ID_SHOWN)


def _changes(rows: list[Any]) -> list[tuple[str, str]]:
    kinds = Counter(row.kind for row in rows)
    lines = [
        f"{_short(row.request_id)} {row.kind}: {row.detail}" for row in rows[:_MOST_CHANGES_SHOWN]
    ]
    if len(rows) > len(lines):
        lines.append(f"and {len(rows) - len(lines):,} more, in meetride.plan_change")
    totals = ", ".join(f"{number:,} {kind}" for kind, number in kinds.items())
    return [("Changes", totals or "none"), *(("", line) for line in lines)]


def describe_window(plan: dict[str, Any]) -> str:
    """Return a plan's service day if it covers a whole day, or else its local start and end."""
    zone = ZoneInfo(plan["time_zone"])
    start, end = (plan[name].astimezone(zone) for name in ("window_start", "window_end"))
    if start.time() == end.time() and (end.date() - start.date()).days == 1:
        return f"{plan['service_day']:%a %Y-%m-%d}"
    return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
