"""Writes a plan's rows. The caller holds the transaction."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from psycopg.types.json import Jsonb

from meetride_db.db.connection import Connection, one
from meetride_db.db.profiles import Run
from meetride_db.db.rows import Row, copy_rows
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.plan import PlanOptions
from meetride_db.phase2.load.inputs import PlanInputs
from meetride_db.phase2.load.instance import Instance
from meetride_db.phase2.load.phase1_data import Phase1Data
from meetride_db.phase2.load.trips import Reason, Trip
from meetride_db.phase2.store.changes import changes
from meetride_db.phase2.store.timetables import TimetableRows, fleet_rows
from meetride_db.phase2.store.walks import store_walks
from meetride_db.solver import Solution

# `verify` checks a plan by the rules of its version. A plan that states none is of version 1.
RULES_VERSION = 2


@dataclass(frozen=True)
class Outcome:
    """The result of planning one window, ready to be stored."""

    inputs: PlanInputs
    unserved: dict[str, Reason]
    solution: Solution

    @property
    def instance(self) -> Instance | None:
        return self.inputs.instance


def store_plan(
    connection: Connection,
    outcome: Outcome,
    phase1_data: Phase1Data,
    options: PlanOptions,
    source: str,
) -> int:
    """Write the plan to all of its tables, and return its id."""
    inputs = outcome.inputs
    runs = {profile: phase1_data.run(profile) for _, profile in inputs.periods}
    promises = inputs.supply.promises
    keep = {"keep": promises.plan_id, "keep_tolerance_seconds": promises.tolerance_seconds}
    if promises.only_past:
        keep["keep_only_past"] = True
    if promises.may_reassign:
        keep["reassign"] = True
    parameters = Jsonb(
        options.as_dict()
        | keep
        | {"phase1": phase1_parameters(runs), "rules_version": RULES_VERSION}
    )
    plan = _plan_row(outcome) | {"source": source, "parameters": parameters}
    plan_id: int = one(run_step(connection, "phase2/store", "plan", plan)).plan_id
    key = {"plan_id": plan_id}

    rows = (
        TimetableRows(connection, inputs, inputs.instance, outcome.solution)
        if inputs.instance
        else None
    )
    rides = rows.assignments() if rows else {}
    for table, content in _tables(outcome, rows, rides).items():
        copy_rows(connection, table, [key | row for row in content])
    run_step(connection, "phase2/store", "analyze_rows")
    if rows:
        run_step(connection, "phase2/store", "stops", key | {"stop_ids": rows.public_stop_ids()})
        kerb_legs = rows.kerb_legs()
        for profile, run in runs.items():
            values = key | {"profile": profile, "run_id": run.run_id}
            run_step(connection, "phase2/store", "drives", values)
            if kerb_legs:
                run_step(connection, "phase2/store", "kerb_drives", values | kerb_legs)
    store_walks(connection, plan_id, inputs, rides)
    run_step(connection, "phase2/store", "analyze_drives")
    has_costs = any(each.has_costs for each in inputs.supply.fleet)
    for step in ("vehicle_totals", "plan_totals"):
        run_step(connection, "phase2/store", step, key | {"has_costs": has_costs})
    return plan_id


def phase1_parameters(runs: Mapping[str, Run]) -> dict[str, Any]:
    return {
        profile: run.parameters | {"run_id": run.run_id, "min_ride_metres": run.min_ride_metres}
        for profile, run in runs.items()
    }


def _tables(
    outcome: Outcome, rows: TimetableRows | None, rides: dict[str, Row]
) -> dict[str, Iterable[Row]]:
    inputs = outcome.inputs
    tables: dict[str, Iterable[Row]] = {
        "plan_request": map(request_row, inputs.trips),
        "plan_period": ({"starts_at": at, "profile": name} for at, name in inputs.periods),
        "plan_fleet": fleet_rows(inputs, rows.stop_ids if rows else {}),
        "plan_zone": (zone._asdict() for zone in inputs.zones),
        "assignment": rides.values(),
        "unserved": (
            {"request_id": request_id} | reason._asdict()
            for request_id, reason in outcome.unserved.items()
        ),
        "plan_change": (
            {"request_id": request_id, "kind": kind, "detail": detail}
            for request_id, kind, detail in changes(inputs, rides, outcome.unserved)
        ),
    }
    if rows:
        tables |= {
            "plan_vehicle": rows.vehicles(),
            "plan_stop": rows.kerbs(),
            "visit": rows.visits(),
            "interrupted_ride": rows.interruptions(),
        }
    return tables


def _instant(seconds: int | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)


def _plan_row(outcome: Outcome) -> Row:
    window, promises = outcome.inputs.window, outcome.inputs.supply.promises
    return {
        "service_day": window.service_day,
        "time_zone": window.zone.key,
        "window_start": window.start,
        "window_end": window.end,
        "served": len(outcome.inputs.trips) - len(outcome.unserved),
        "unserved": len(outcome.unserved),
        "vehicles": len(outcome.solution.timetables),
        "vehicles_before_search": outcome.solution.vehicles_before_search,
        "lower_bound": outcome.solution.lower_bound,
        "kept_plan_id": promises.plan_id,
        "kept_revision": promises.revision,
        "fixed_until": _instant(promises.now),
    }


def request_row(trip: Trip) -> Row:
    booking = trip.booking._asdict()
    booked_for, is_departure = booking.pop("booked_for"), booking.pop("is_departure")
    booking["earliest_pickup"] = _instant(booking["earliest_pickup"])
    copied = (
        "request_id",
        "max_walk_m",
        "walk_speed_mps",
        "profile",
        "direct_seconds",
        "rider_id",
        "priority",
        "return_of",
        "standing_order_id",
        "arrive_early_seconds",
        "head_start_seconds",
        "is_generated",
    )
    return (
        booking
        | {name: getattr(trip, name) for name in copied}
        | {"direct_walk_metres": trip.direct_walk_metres}
        | {"origin_access": trip.access[0], "destination_access": trip.access[1]}
        | {"arrive_by": _instant(trip.arrive_by)}
        | {"depart_after": _instant(booked_for if is_departure else None)}
    )
