"""Imports standing orders and holidays, and books the orders' first days."""

import hashlib
from collections import Counter
from dataclasses import replace
from datetime import UTC, date, datetime, time
from itertools import compress
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.locks import Lock, hold
from meetride_db.db.rows import as_jsonb
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.ingest.outline import Outline
from meetride_db.ingest.requests.clashes import days_to_plan_again
from meetride_db.ingest.requests.fields import FIELDS, TOPICS
from meetride_db.ingest.requests.reading import Request, RequestFile
from meetride_db.ingest.result import RecordsImported, file_of
from meetride_db.ingest.service.calendars import (
    CALENDAR_FIELDS,
    Calendar,
    Calendars,
    date_reader,
    listed_dates,
)
from meetride_db.parameters.requests import HolidayOptions, StandingOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.tabular.columns import ID, Field
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.grids import grids_of
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.unused import Topic
from meetride_db.units import count

DAYS_BOOKED_AT_IMPORT = 7

_SQL = "ingest/service"
_ANY_DAY = "2001-01-01"  # an order's times of day are read as times on this day, in UTC
_ONLY_OF_A_DAY = ("date", "departure_date", "return_date", "return_of", "leg", "request_id")
_COPIED = (
    "origin_address destination_address rider_id name phone max_walk_m walk_speed_mps "
    "boarding_seconds mobility purpose priority rides_alone note"
)
_HOLIDAY_FIELDS = (
    Field("date", ("day|dates|holiday_date|datum|fecha", "*date")),
    Field("name", ("holiday(_name)?|description|title|summary",), essential=False),
)


class StandingFile(RequestFile):
    """A file of standing orders: requests that have a calendar in place of a date."""

    KIND = "standing orders"
    FIELDS = (
        Field(
            "request_id",
            (
                f"(standing(_order)?|order|subscription|sub|template|so)_{ID}",
                f"(trip|booking)_{ID}",
                "id",
                "ref|reference",
            ),
        ),
        *CALENDAR_FIELDS,
        *(field for field in FIELDS if field.name not in _ONLY_OF_A_DAY),
    )
    TOPICS = (
        *TOPICS,
        Topic("when orders begin", "first_day", "starts?|begins?|effective", even_if_read=False),
        Topic("when orders end", "last_day", "ends?|until|expir\\w+", even_if_read=False),
        Topic("days that are left out", "except_days", "except\\w*|skip\\w*|holidays?|suspend\\w*"),
        Topic(
            "trips that are not weekly",
            None,
            "interval|every|frequency|weeks",
            "fortnightly|bi.?weekly|monthly|alternate",
        ),
    )


def import_standing(
    database: Database,
    path: Path | Frame,
    options: StandingOptions = StandingOptions(),
    progress: Progress = SILENT,
) -> RecordsImported:
    """Add or update the file's orders. The requests that they have booked follow the changes."""
    with database.connect() as connection:
        hold(connection, Lock.REQUESTS, progress=progress)
        today = datetime.now(read_area(connection).time_zone).date()
        file = StandingFile(path, replace(options, on_date=_ANY_DAY), connection)
        if options.replace and file.table.is_mended:
            raise InputError(
                f"{path} holds only rows that were set aside. Import it without --replace."
            )
        orders = _read_orders(connection, file, options)
        with connection.transaction():
            values = {"rows": as_jsonb(orders), "spared": file.ids_set_aside}
            run_step(connection, _SQL, "riders_of_orders", values)
            stored = one(run_step(connection, _SQL, "orders", values))
            ended = (
                run_step(connection, _SQL, "end_other_orders", values).rowcount
                if options.replace
                else 0
            )
            others = one(run_step(connection, _SQL, "other_orders", values | {"today": today}))
            first = max(today, min(order["first_day"] or today for order in orders))
            days = {"first_day": first, "days": DAYS_BOOKED_AT_IMPORT}
            booked = one(run_step(connection, _SQL, "book_first_days", days)).requests
            file.ends.addresses.save(max(order["last_day"] or today for order in orders))
            set_aside = file.table.set_aside.record(connection)
        stale = days_to_plan_again(connection)
    for warning in file.warnings:
        progress.warn(warning)
    file.notes.append(
        f"Booked {count(booked, 'new request')}, for the week from {first} and for published days. "
        "`meetride plan --day DAY` books any other day."
    )
    if others.orders and not file.table.is_mended:
        file.notes.append(
            f"Left {count(others.orders, 'other order')} running, such as {others.example}; "
            "--replace ends what a file does not hold."
        )
    file.notes.extend(stale)
    unchanged = len(orders) - stored.added - stored.updated
    return RecordsImported(
        "standing order",
        file_of(path),
        stored.added,
        stored.updated,
        unchanged,
        ended,
        file.table.columns(),
        file.notes,
        set_aside,
    )


def _read_orders(
    connection: Connection, file: StandingFile, options: StandingOptions
) -> list[dict[str, Any]]:
    calendars, orders = Calendars(file.table, options.date_order, file.notes), []
    made_ids: Counter[str] = Counter()

    def also_read(batch: Batch) -> None:
        calendars.read(batch)
        for index, is_untimed in enumerate(file.legs.untimed(batch)):
            if is_untimed:
                remedy = "put Will call under the return time of the trip out"
                batch.reject(index, "without a time", f"a standing order needs a time; {remedy}")

    for batch in file.batches(ZoneInfo("UTC"), Outline.of_area(connection), also_read):
        for request in batch:
            order = _order(request, calendars.by_row[request.row])
            if not request.request_id:
                known_by = [order[key] for key in ("rider_id", "origin", "destination", "weekdays")]
                made = "s" + hashlib.sha256(str(known_by).encode()).hexdigest()[:12]
                made_ids[made] += 1
                order["standing_order_id"] = (
                    made if made_ids[made] == 1 else f"{made}-{made_ids[made]}"
                )
            orders.append(order)
    if made_ids:
        file.notes.append(
            "Made the ids from each rider, trip and days of the week. After a change to those, "
            "import with --replace, or the old order goes on."
        )
    return orders


def _order(request: Request, calendar: Calendar) -> dict[str, Any]:
    copied = {name: getattr(request, name) for name in _COPIED.split()}
    return {
        **{name: None if value == "" else value for name, value in copied.items()},
        **calendar._asdict(),
        "standing_order_id": request.request_id,
        "origin": f"SRID=4326;POINT({request.origin_lon} {request.origin_lat})",
        "destination": f"SRID=4326;POINT({request.destination_lon} {request.destination_lat})",
        "arrive_by": _time_of_day(request.arrive_by),
        "depart_after": _time_of_day(request.depart_after),
        "earliest_pickup": _time_of_day(request.earliest_pickup),
        "return_time": _time_of_day(request.return_at),
        "will_call_return": request.return_will_call,
        "party_size": request.party_size
        if request.states_party or request.party_size > 1
        else None,
        "wheelchairs": request.wheelchairs if request.states_aid else None,
    }


def _time_of_day(seconds: int | None) -> time | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC).time()


def import_holidays(
    database: Database,
    path: Path | Frame,
    options: HolidayOptions = HolidayOptions(),
    progress: Progress = SILENT,
) -> RecordsImported:
    """Replace the holidays. One bad row refuses the file, since a missed holiday sends vans out."""
    table = Table(grids_of(path, options), "holidays", _HOLIDAY_FIELDS, options)
    if "date" not in table:
        raise table.lacks(["date"])
    notes: list[str] = []
    reader, names = (
        date_reader(table, ("date",), options.date_order, notes),
        dict[date, str | None](),
    )
    for batch in table.batches():
        days = batch.values("date", lambda cell: listed_dates(reader, cell) or [reader.day(cell)])
        for listed, name in compress(zip(days, batch.texts("name"), strict=True), batch.usable):
            names |= dict.fromkeys(listed or [], name or None)
    if table.set_aside:
        raise table.set_aside.refusal(table.rows_read, "Mend or remove them.")
    with database.connect() as connection:
        hold(connection, Lock.REQUESTS, progress=progress)
        values = {"days": list(names), "names": list(names.values())}
        stored = one(run_step(connection, _SQL, "holidays", values))
    for warning in table.warnings:
        progress.warn(warning)
    unchanged = len(names) - stored.added - stored.updated
    return RecordsImported(
        "holiday",
        file_of(path),
        stored.added,
        stored.updated,
        unchanged,
        stored.removed,
        table.columns(),
        table.notes() + notes,
    )
