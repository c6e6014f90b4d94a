"""Loads the proposed fixed lines, for the report and for exports."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import shapely

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.outputs.plan import Position
from meetride_db.units import count

_SQL = "studies/lines"


@dataclass(frozen=True)
class ProposedLine:
    facts: dict[str, Any]  # its row of `line` without the geometry, and in local time
    zone: ZoneInfo
    stops: list[Any]  # rows of line_stop, each with a position
    course: list[Position]

    @property
    def departures(self) -> list[datetime]:
        first, last = (self.facts[f"{end}_departure"].astimezone(UTC) for end in ("first", "last"))
        headway = timedelta(seconds=self.facts["headway_seconds"])
        return [first + number * headway for number in range((last - first) // headway + 1)]

    @property
    def verdict(self) -> str:
        return verdict_on(self.facts["vehicles"], self.facts["vehicles_saved"])

    def as_row(self) -> dict[str, Any]:
        return self.facts | {"stops": [stop.stop_id for stop in self.stops]}


def read_lines(connection: Connection, service_day: date) -> list[ProposedLine]:
    lines = []
    for row in run_step(connection, _SQL, "of_day", {"service_day": service_day}).fetchall():
        facts = row._asdict()
        zone, course = ZoneInfo(facts.pop("time_zone")), shapely.from_wkb(facts.pop("course"))
        facts |= {
            name: facts[name].astimezone(zone) for name in ("first_departure", "last_departure")
        }
        stops = run_step(connection, _SQL, "stops", facts).fetchall()
        lines.append(
            ProposedLine(facts, zone, stops, shapely.get_coordinates(course).round(6).tolist())
        )
    return lines


def verdict_on(needed: int, saved: int) -> str:
    outcome = "it breaks even"
    if saved != needed:
        vehicles = count(abs(saved - needed), "vehicle")
        outcome = f"it pays, by {vehicles}" if saved > needed else f"it does not pay, by {vehicles}"
    return (
        f"It needs {count(needed, 'bus', 'buses')} and saves "
        f"{count(saved, 'on-demand vehicle')}, so {outcome}."
    )
