"""Writes a plan's rows. The caller holds the transaction."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from psycopg import sql
from psycopg.types.json import Jsonb

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.plan import PlanOptions
from meetride_db.phase2.instance import Instance
from meetride_db.phase2.traffic import Traffic
from meetride_db.phase2.trips import Trip
from meetride_db.phase2.windows import Window
from meetride_db.solver.problem import Solution, Visit

Row = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    """All that planning one window found."""

    window: Window
    trips: list[Trip]
    periods: list[tuple[datetime, str]]
    unserved: dict[str, tuple[str, str]]
    instance: Instance | None
    solution: Solution


def store_plan(
    connection: Connection, outcome: Outcome, traffic: Traffic, options: PlanOptions, source: str
) -> int:
    runs = {profile: traffic.run(profile) for _, profile in outcome.periods}
    phase1 = {
        profile: run.parameters | {"run_id": run.run_id, "min_ride_metres": run.min_ride_metres}
        for profile, run in runs.items()
    }
    plan = _plan_row(outcome) | {
        "source": source,
        "parameters": Jsonb(options.as_dict() | {"phase1": phase1}),
    }
    plan_id: int = one(run_step(connection, "phase2/store", "plan", plan)).plan_id
    tables: dict[str, Iterable[Row]] = {
        "plan_request": map(_request_row, outcome.trips),
        "plan_period": ({"starts_at": at, "profile": name} for at, name in outcome.periods),
        "unserved": (
            {"request_id": request_id, "reason": reason, "detail": detail}
            for request_id, (reason, detail) in outcome.unserved.items()
        ),
    }
    if outcome.instance:
        stop_ids = traffic.stop_ids(outcome.periods[0][1])
        rows = _TimetableRows(outcome.instance, outcome.solution, stop_ids)
        tables |= {"visit": rows.visits(), "assignment": rows.assignments()}
    for table, content in tables.items():
        _copy(connection, table, [{"plan_id": plan_id} | row for row in content])
    run_step(connection, "phase2/store", "stops", {"plan_id": plan_id})
    for profile, run in runs.items():
        values = {"plan_id": plan_id, "profile": profile, "run_id": run.run_id}
        run_step(connection, "phase2/store", "drives", values)
    run_step(connection, "phase2/store", "distance", {"plan_id": plan_id})
    return plan_id


def _plan_row(outcome: Outcome) -> Row:
    return {
        "service_day": outcome.window.service_day,
        "time_zone": outcome.window.zone.key,
        "window_start": outcome.window.start,
        "window_end": outcome.window.end,
        "served": len(outcome.trips) - len(outcome.unserved),
        "unserved": len(outcome.unserved),
        "vehicles": len(outcome.solution.timetables),
        "vehicles_before_search": outcome.solution.vehicles_before_search,
        "lower_bound": outcome.solution.lower_bound,
    }


def _request_row(trip: Trip) -> Row:
    copied = ("request_id", "origin", "destination", "party_size", "wheelchairs", "max_walk_m")
    row = {name: getattr(trip, name) for name in (*copied, "profile", "direct_seconds")}
    return row | {"arrive_by": datetime.fromtimestamp(trip.arrive_by, UTC)}


class _TimetableRows:
    def __init__(self, instance: Instance, solution: Solution, stop_ids: list[str]) -> None:
        self._instance, self._options = instance, instance.problem.options
        self._stop_ids = [stop_ids[index] for index in instance.stop_indexes]
        digits = max(3, len(str(len(solution.timetables))))
        self._visits: list[tuple[str, int, Visit]] = [
            (f"V{number:0{digits}}", seq, visit)
            for number, timetable in enumerate(solution.timetables, 1)
            for seq, visit in enumerate(timetable, 1)
        ]

    def visits(self) -> Iterator[Row]:
        load = 0
        for vehicle_id, seq, visit in self._visits:
            for option in self._options[list(visit.options)]:
                people = self._instance.trips[option["request"]].party_size
                load += -people if option["is_dropoff"] else people
            yield {
                "vehicle_id": vehicle_id,
                "seq": seq,
                "stop_id": self._stop_ids[visit.stop],
                "arrive_at": self._instance.instant(visit.arrive),
                "depart_at": self._instance.instant(visit.depart),
                "load": load,
            }

    def assignments(self) -> list[Row]:
        rows = [
            {"request_id": trip.request_id, "direct_seconds": trip.direct_seconds}
            for trip in self._instance.trips
        ]
        for vehicle_id, seq, visit in self._visits:
            for index in visit.options:
                option = self._options[index]
                side, walk, time = ("pickup", "walk_to", visit.depart)
                if option["is_dropoff"]:
                    side, walk, time = ("dropoff", "walk_from", visit.arrive)
                rows[option["request"]] |= {
                    "vehicle_id": vehicle_id,
                    f"{side}_stop": self._stop_ids[visit.stop],
                    f"{side}_at": self._instance.instant(time),
                    f"{side}_seq": seq,
                    f"{walk}_metres": self._instance.walk_metres(index),
                    f"{walk}_seconds": int(option["walk_seconds"]),
                }
        return [row | {"promised_pickup_at": row["pickup_at"]} for row in rows]


def _copy(connection: Connection, table: str, rows: list[Row]) -> None:
    if not rows:
        return
    columns = list(rows[0])
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(table), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with connection.cursor().copy(statement) as copy:
        for row in rows:
            copy.write_row([row[column] for column in columns])
