"""Sets a plan beside today's service: routes of a GTFS feed, or the vehicles of a booking file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.outputs.html.resources import most_at_once
from meetride_db.outputs.html.route_gaps import gaps
from meetride_db.outputs.html.summary import Totals
from meetride_db.outputs.html.words import Units, money, share
from meetride_db.outputs.plan import Plan
from meetride_db.parameters.tables import TableOptions
from meetride_db.tabular.columns import ID, Field
from meetride_db.tabular.formats.grids import grids_of
from meetride_db.tabular.reader import Table
from meetride_db.units import count

_LAYOVER_SECONDS = 300  # a longer pause between two trips is not counted as a bus's work
_ENOUGH_SERVED = 0.95
_WIDEST_GAP = 0.2  # the share of a route that a plan may leave uncovered
_VEHICLE = "(vehicle|van|bus|taxi|cab|car|run)"
_FIELDS = (
    Field("vehicle_id", (f"{_VEHICLE}_{ID}", f"medallion|{_VEHICLE}", f"*{_VEHICLE}_{ID}")),
    Field("request_id", (f"(request|trip|booking)_{ID}", "id|ref|reference"), essential=False),
)


@dataclass(frozen=True)
class Today:
    name: str
    answer: str
    rows: list[tuple[str, str, str]]  # a figure, the plan's value, and today's
    notes: list[str]

    def summary(self) -> str:
        rows = [("", "On demand", self.name), *self.rows]
        table = (f"  {name:<22}{own:>14}{other:>18}" for name, own, other in rows)
        return "\n".join([self.answer, *table, *(f"  {note}" for note in self.notes)])


def beside_routes(
    connection: Connection,
    plan: Plan,
    totals: Totals,
    own_buses: int,
    route_ids: Sequence[str] | None,
    units: Units,
) -> Today | None:
    day = plan.row.service_day
    values = {"weekday": day.isoweekday(), "route_ids": route_ids and list(route_ids)}
    if not (routes := run_step(connection, "network/routes", "on_weekday", values).fetchall()):
        return None
    name = f"{'Routes' if len(routes) > 1 else 'Route'} {', '.join(route.name for route in routes)}"
    trips = [trip for route in routes for trip in zip(route.starts, route.ends, strict=True)]
    if not trips:
        return Today(name, f"{name} has no trips on a usual {day:%A}.", [], [])
    buses, metres = most_at_once(trips), sum(route.metres for route in routes)
    hours = _hours_at_work(trips)
    rows = [
        ("Buses", f"{own_buses:,}", f"{buses:,}"),
        ("Vehicle-hours", f"{totals.vehicle_hours:,.1f}", f"{hours:,.1f}"),
        ("Distance driven", units.drive(totals.metres), units.drive(metres)),
    ]
    notes = [
        f"The timetable has {count(len(trips), 'trip')} on a usual {day:%A}. Its hours include "
        "layovers of up to 5 minutes, but no drives from a depot, so they are on the low side."
    ]
    cost = None
    if plan.row.cost is not None:
        fixed, hourly, by_km = (
            fmean(getattr(row, f"{rate}_cost") for row in plan.fleet)
            for rate in ("fixed", "hourly", "km")
        )
        cost = fixed * buses + hourly * hours + by_km * metres / 1000
        rows.append(("Cost", money(plan.row.cost), money(cost)))
        notes.append("Its cost is at this fleet's mean rates, and a full-size bus may cost more.")
    if not all(route.has_shapes for route in routes):
        notes.append("Trips with no shape in the feed are measured straight from stop to stop.")
    uncovered = list(gaps(connection, plan, routes, units))
    notes += [gap.note for gap in uncovered]
    if own_buses < plan.row.vehicles:
        notes.append(
            f"The plan's {plan.row.vehicles:,} vehicles are duties, which "
            f"{count(own_buses, 'bus', 'buses')} can work."
        )
    if any(request.is_generated for request in plan.requests):
        notes.append(
            "The trips are generated, so the answer holds only if the route has that many riders."
        )
    needs = {"buses": (own_buses, buses)} | (
        {"hours": (totals.vehicle_hours, hours)}
        if cost is None
        else {"money": (plan.row.cost, cost)}
    )
    verdicts = (f"{name}: {gap.verdict}" for gap in uncovered if gap.share > _WIDEST_GAP)
    return Today(name, next(verdicts, None) or _answer(plan, name, needs), rows, notes)


def _hours_at_work(trips: list[tuple[int, int]]) -> float:
    seconds, standing = 0, list[int]()
    for start, end in sorted(trips):
        arrived = max((at for at in standing if 0 <= start - at <= _LAYOVER_SECONDS), default=None)
        if arrived is not None:
            standing.remove(arrived)
        seconds += end - (start if arrived is None else arrived)
        standing.append(end)
    return seconds / 3600


def _answer(plan: Plan, name: str, needs: dict[str, tuple[float, float]]) -> str:
    row, route = plan.row, name[0].lower() + name[1:]
    requests = row.served + row.unserved
    if not row.served or row.served < _ENOUGH_SERVED * requests:
        served = f"{share(row.served, requests)} of the trips" if requests else "nobody"
        return f"On these terms, on-demand service could not replace {route}: it serves {served}."
    more = [what for what, (own, today) in needs.items() if own > today]
    opening = f"For these {count(requests, 'trip')}, on-demand service could replace {route}"
    if not more:
        return f"{opening}, with no more {' or '.join(needs)}."
    return f"{opening} only with more {' and more '.join(more)}."


def beside_bookings(plan: Plan, path: Path) -> Today:
    """Count the vehicles that a file names for the plan's requests, or with no ids, for all."""
    options = TableOptions()
    table = Table(grids_of(path, options), "bookings", _FIELDS, options)
    if "vehicle_id" not in table:
        raise InputError(f"--today: {path} names no vehicles. Call their column vehicle_id.")
    wanted, named = {request.request_id for request in plan.requests}, list[str]()
    for batch in table.batches():
        ids = batch.texts("request_id") if "request_id" in table else [None] * len(batch)
        own = [
            v
            for each, v in zip(ids, batch.texts("vehicle_id"), strict=True)
            if each is None or each in wanted
        ]
        named += filter(None, own)
    if not named:
        raise InputError(
            f"--today: {path} names no vehicle for any request of plan {plan.row.plan_id}. Give "
            "the file that those requests were imported from."
        )
    vehicles, planned = len(set(named)), plan.row
    table_rows = [
        ("Vehicles", f"{planned.vehicles:,}", f"{vehicles:,}"),
        ("Requests", f"{planned.served:,}", f"{len(named):,}"),
        (
            "Requests per vehicle",
            f"{planned.served / max(planned.vehicles, 1):.2f}",
            f"{len(named) / vehicles:.2f}",
        ),
    ]
    notes = ["The plan knows every trip ahead, which today's service may not have."]
    if len(named) != planned.served:
        notes.append("The two do not carry the same requests, so compare the requests per vehicle.")
    answer = f"The plan needs {count(planned.vehicles, 'vehicle')}; the bookings name {vehicles:,}."
    return Today("As booked", answer, table_rows, notes)
