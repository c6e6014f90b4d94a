"""What the pages read: a day as it stands, the streets, and suggestions for what is being typed.

All of it comes from the tables and not from memory, so it shows only what has been committed.
"""

import re
from datetime import date
from typing import Any

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.desk.day.promises import with_promises
from meetride_db.desk.refusals import Unknown
from meetride_db.errors import NotReadyError
from meetride_db.ingest.addresses import find_addresses

_SQL = "desk/board"


def published_days(connection: Connection) -> list[dict[str, Any]]:
    return [row._asdict() for row in run_step(connection, _SQL, "days")]


def tag_of(connection: Connection, service_day: date) -> tuple[int, str]:
    """Return the day's published plan, and a text that changes whenever the day does."""
    if not (row := run_step(connection, _SQL, "tag", {"service_day": service_day}).fetchone()):
        raise Unknown(f"{service_day} has no published plan.")
    return row.plan_id, row.tag


def day_as_json(
    connection: Connection, service_day: date, plan_id: int, vehicle_id: str | None
) -> str:
    """Return the whole day, or one vehicle's part. The caller holds a transaction."""
    run_step(connection, _SQL, "local_times")
    values = {"service_day": service_day, "plan_id": plan_id, "vehicle_id": vehicle_id}
    return str(one(with_promises(connection, "day", values)).day)


def course_of(connection: Connection, service_day: date, vehicle_id: str) -> list[dict[str, Any]]:
    values = {"service_day": service_day, "vehicle_id": vehicle_id}
    return [row._asdict() for row in run_step(connection, _SQL, "course", values)]


def streets(connection: Connection) -> list[list[str]]:
    """Return the area's streets as encoded polylines: minor ones, main ones, and the largest."""
    extent, lines = one(run_step(connection, _SQL, "extent")), list[list[str]]([[], [], []])
    for rank, line in run_step(connection, "outputs/streets", "streets", extent._asdict()):
        lines[rank].append(line)
    return lines


def places_like(connection: Connection, text: str) -> list[dict[str, Any]]:
    """Return the addresses that the text is sure to mean or begins, such stops, and the rest."""
    try:
        matches = find_addresses(connection, [text])[text].matches
        begun = run_step(connection, _SQL, "addresses_begun", {"text": text}).fetchall()
    except NotReadyError:  # The server lacks pg_trgm.
        matches, begun = [], []
    fields = "lon", "lat", "kind", "doubt"
    addresses = [{"label": str(each)} | {n: getattr(each, n) for n in fields} for each in matches]
    labels = {each.label for each in matches}
    others = [row._asdict() for row in begun if row.label not in labels]
    for each in others:
        # The first is what Enter chooses, so number 52 must not pass for number 5.
        if not each["doubt"] and _numbers(text) - _numbers(each["label"]):
            each["doubt"] = "it has another number than was typed"
    stops = [row._asdict() for row in run_step(connection, _SQL, "stops_like", {"text": text})]
    return sorted([*addresses, *others, *stops], key=lambda each: bool(each["doubt"]))


def _numbers(text: str) -> set[str]:
    return set(re.findall(r"\d+", text))


def riders_like(connection: Connection, text: str) -> list[dict[str, Any]]:
    """Return riders by id, name or phone, each with where their latest trip out began."""
    return [row._asdict() for row in run_step(connection, _SQL, "riders_like", {"text": text})]


def note_told(connection: Connection, request_id: str) -> None:
    run_step(connection, "desk/requests", "told_of", {"request_id": request_id})
