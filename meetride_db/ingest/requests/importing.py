"""Stages a file's requests, compares them with those booked, and applies the difference."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, get_args
from zoneinfo import ZoneInfo

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.locks import Lock, hold
from meetride_db.db.sqlfiles import run_step, steps
from meetride_db.errors import InputError, NotReadyError
from meetride_db.ingest.addresses import MapNeeded
from meetride_db.ingest.outline import Outline
from meetride_db.ingest.requests.clashes import clashes, days_to_plan_again
from meetride_db.ingest.requests.giving_way import Overtaken, giving_way
from meetride_db.ingest.requests.reading import Request, RequestFile
from meetride_db.parameters.requests import RequestOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.service_days import day_bounds, service_day_of
from meetride_db.tabular.columns import describe_columns
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.set_aside import SetAsideReport
from meetride_db.tabular.values.cells import quoted
from meetride_db.units import count

_SQL = "ingest/requests"
_SQL_TYPES = {str: "text", float: "float8", int: "int8", bool: "bool"}
_STAGED_TYPES = [
    *(_SQL_TYPES[(get_args(kind) or [kind])[0]] for kind in Request.__annotations__.values()),
    "date",
]
# Every zone's offset is a multiple of 15 minutes, so a quarter of an hour lies in one service day.
_QUARTER_HOUR_SECONDS = 900
_DEFAULTS = RequestOptions()


@dataclass(frozen=True)
class RequestsImported:
    """The result of an import: what was read, and how it changed the table request."""

    file: Path | None  # None for a DataFrame
    rows_read: int
    added: int
    updated: int
    unchanged: int
    cancelled: int
    days: list[date]
    time_zone: str
    columns: dict[str, str]
    set_aside: SetAsideReport
    notes: list[str]
    places_file: Path | None = None  # the doubtful addresses, for the user to answer
    interpolated: list[str] = field(default_factory=list)  # addresses placed by their neighbours

    def summary(self) -> str:
        requests = count(self.added + self.updated + self.unchanged, "request")
        days = f"{self.days[0]}"
        if len(self.days) > 1:
            days = f"{len(self.days)} service days, {self.days[0]} to {self.days[-1]}"
        source = self.file or "a DataFrame"
        changes = f"{self.added:,} new, {self.updated:,} updated, {self.unchanged:,} unchanged"
        if self.cancelled:
            changes += f"; {self.cancelled:,} no longer in the file cancelled"
        return "\n".join(
            [
                describe_columns(self.columns),
                *self.notes,
                f"Read {requests} from {source} for {days} ({self.time_zone}): {changes}.",
                *self.set_aside.lines(),
            ]
        )


@dataclass
class _Outcome:
    """What one attempt to store a file did to the requests that the file lacks."""

    cancelled: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def import_requests(
    database: Database,
    path: Path | Frame,
    options: RequestOptions = _DEFAULTS,
    progress: Progress = SILENT,
    *,
    sole: bool = False,
) -> RequestsImported:
    """Book a file's requests, in one transaction.

    With `sole`, which `meetride run` uses, they become the area's only requests. Those of earlier
    sole imports are deleted. If the area holds any other request that the file lacks or would
    change, InputError is raised.
    """
    with database.connect() as connection:
        hold(connection, Lock.REQUESTS, progress=progress)
        outline = Outline.of_area(connection)
        zone = _zone(connection, options)
        file = RequestFile(path, options, connection)
        if options.replace and file.table.is_mended:
            raise InputError(
                f"{path} holds only rows that were set aside, so --replace would cancel the rest "
                "of their days. Import it without --replace."
            )
        with connection.transaction():
            days = _stage(connection, file, zone, outline, progress)
            with progress.task("Storing requests"):
                attempt = partial(_apply, connection, file, options, sole)
                found, outcome = giving_way(connection, attempt, progress)
                first_day = service_day_of(datetime.fromtimestamp(file.earliest, UTC), zone)
                outcome.warnings += clashes(connection, has_riders=bool(found.with_riders))
                file.ends.addresses.save(days[-1])
                set_aside = file.table.set_aside.record(connection, first_day)
        run_step(connection, _SQL, "analyse")  # after the commit, as it may wait for a vacuum
        outcome.notes += [] if sole else days_to_plan_again(connection)
    if outline is None:
        file.warnings.append("There are no roads yet, so no position was checked against a map.")
    for warning in file.warnings + outcome.warnings:
        progress.warn(warning)
    return RequestsImported(
        file=None if isinstance(path, Frame) else path,
        rows_read=file.table.rows_read,
        added=found.added,
        updated=found.updated,
        unchanged=found.unchanged,
        cancelled=outcome.cancelled,
        days=days,
        time_zone=zone.key,
        columns=file.table.columns(),
        set_aside=set_aside,
        notes=file.notes + outcome.notes + _notes(found, sole),
        places_file=file.ends.places_file,
        interpolated=file.ends.addresses.interpolated(),
    )


def check_sole(database: Database, path: Path, options: RequestOptions = _DEFAULTS) -> None:
    """Raise the errors that a sole import would, for bad rows or for the area's other requests.

    It changes nothing and needs no roads, so it cannot tell which requests lie off the map. It
    stops at the first address that would have to be looked up.
    """
    file = RequestFile(path, options)
    with (
        suppress(MapNeeded),
        database.connect() as connection,
        connection.transaction(force_rollback=True),
    ):
        has_others = one(run_step(connection, _SQL, "any_from_elsewhere")).found
        # With no requests to compare, the area's roads may be those of another city.
        zone = _zone(connection, options, "UTC") if has_others else ZoneInfo("UTC")
        _stage(connection, file, zone, None, SILENT)
        if has_others:
            _compare(connection, file, sole=True)
            _refuse_others(connection, file)


def _zone(connection: Connection, options: RequestOptions, last_resort: str = "") -> ZoneInfo:
    """Return the time zone of the service days: the area's or, with no roads yet, --timezone."""
    try:
        return read_area(connection).time_zone
    except NotReadyError:
        if not (options.timezone or last_resort):
            raise
        return ZoneInfo(options.timezone or last_resort)


def _stage(
    connection: Connection,
    file: RequestFile,
    zone: ZoneInfo,
    outline: Outline | None,
    progress: Progress,
) -> list[date]:
    """Copy the file's requests into temporary tables, and return its service days."""
    seen: set[date] = set()

    @lru_cache(maxsize=100_000)
    def day_of(quarter_hour: int) -> date:
        instant = datetime.fromtimestamp(quarter_hour * _QUARTER_HOUR_SECONDS, UTC)
        seen.add(day := service_day_of(instant, zone))
        return day

    run_step(connection, _SQL, "create_rows")
    with progress.task("Reading requests") as task:
        for batch in file.batches(zone, outline):
            # A COPY for each batch leaves the connection free to look up the next one's addresses.
            with connection.cursor().copy(steps(_SQL)["copy_rows"].encode()) as copy:
                copy.set_types(_STAGED_TYPES)
                for request in batch:
                    copy.write_row((*request, day_of(request.time // _QUARTER_HOUR_SECONDS)))
            task.describe(f"Reading requests: {file.table.rows_read:,} rows")
    days = sorted(seen)
    starts, ends = zip(*(day_bounds(day, zone) for day in days), strict=True)
    run_step(connection, _SQL, "days", {"days": days, "starts": list(starts), "ends": list(ends)})
    return days


def _apply(
    connection: Connection, file: RequestFile, options: RequestOptions, sole: bool
) -> tuple[Any, _Outcome]:
    """Compare the staged rows with the booked requests, and write the difference."""
    found = _compare(connection, file, sole)
    if sole:
        outcome = _make_sole(connection, file)
    else:
        _check_moves(file, found, options)
        outcome = _settle_absent(connection, file, found, options)
    source = {"source": "run" if sole else "import"}
    _write(connection, "update", found.to_write, source)
    _write(connection, "insert", found.added, source)
    if found.with_riders:
        run_step(connection, _SQL, "riders")
        run_step(connection, _SQL, "link_changed")
    if file.gives()["returns"] and (
        dropped := run_step(connection, _SQL, "cancel_dropped_returns").rowcount
    ):
        outcome.notes.append(f"Cancelled {count(dropped, 'return trip')} whose row now has none.")
    return found, outcome


def _write(connection: Connection, step: str, rows: int, values: dict[str, str]) -> None:
    """Run a step that must write this many rows. It skips those that a booking has changed."""
    if run_step(connection, _SQL, step, values).rowcount != rows:
        raise Overtaken


def _compare(connection: Connection, file: RequestFile, sole: bool) -> Any:
    """Compare the staged rows with the booked requests, and return the counts of each outcome."""
    given = {f"has_{name}": is_given for name, is_given in file.gives().items()}
    for step in ("allow_memory", "analyse_rows", "compare", "analyse_incoming"):
        run_step(connection, _SQL, step, {**given, "sole": sole})
    return one(run_step(connection, _SQL, "count", {"sole": sole}))


def _make_sole(connection: Connection, file: RequestFile) -> _Outcome:
    _refuse_others(connection, file)
    if deleted := run_step(connection, _SQL, "delete_earlier_runs").rowcount:
        run_step(connection, _SQL, "delete_earlier_riders")
        return _Outcome(notes=[f"Removed {count(deleted, 'request')} of an earlier run's file."])
    return _Outcome()


def _refuse_others(connection: Connection, file: RequestFile) -> None:
    others = one(run_step(connection, _SQL, "from_elsewhere"))
    if others.requests:
        raise InputError(
            f"This area holds {count(others.requests, 'request')}, such as "
            f"{quoted(others.example)}, that {file.table.source} lacks or would change. `run` "
            "plans only its own file and never deletes what came from elsewhere. Give another "
            "--area, or use `meetride import requests` and `meetride plan` here."
        )


def _check_moves(file: RequestFile, found: Any, options: RequestOptions) -> None:
    """Refuse a file that seems to reuse ids: as many rows change day as stay the same, or more.

    Among many unchanged rows, an id on a new day is taken to be a rebooking.
    """
    if found.moved and found.moved >= found.unchanged and not options.move:
        raise InputError(
            f"{file.table.source} has {count(found.moved, 'id')} already booked on another day, "
            f"such as {quoted(found.moved_example)}. Nothing was imported. If its ids start afresh "
            f"each day, keep both with --id-prefix {found.moved_to}-. "
            "If these bookings have moved, give --move."
        )


def _settle_absent(
    connection: Connection, file: RequestFile, found: Any, options: RequestOptions
) -> _Outcome:
    """Handle the requests that are booked on the file's days but are not in the file.

    --replace cancels them.
    """
    # A typing error in a row must not cancel its booking.
    run_step(connection, _SQL, "absent", {"spared": file.ids_set_aside})
    absent = one(run_step(connection, _SQL, "count_absent"))
    outcome = _Outcome()
    if options.replace:
        if absent.booked_by_sql:
            outcome.warnings.append(f"Of those cancelled, {absent.booked_by_sql:,} came from SQL.")
        if absent.without_id and file.table.set_aside:
            outcome.warnings.append(
                "A row without an id that is set aside loses its earlier booking."
            )
        _write(connection, "cancel_absent", absent.requests, {})
        outcome.cancelled = absent.requests
        return outcome
    if options.add or file.table.is_mended:
        return outcome
    if absent.without_id and found.added_without_id:
        raise InputError(
            f"{file.table.source} has rows without ids, and lacks "
            f"{count(absent.without_id, 'request')} "
            "that an earlier such file booked for the same days. A changed row cannot be told from "
            "a new rider, so nothing was imported. Give --replace if this file takes the earlier "
            "one's place, or --add if it holds further riders."
        )
    if absent.requests:
        outcome.notes.append(
            f"Left {count(absent.requests, 'other request')} on these days booked; "
            "--replace cancels what a file does not hold."
        )
    return outcome


def _notes(found: Any, sole: bool) -> list[str]:
    counted = [
        ("Made {} from the rows' values.", found.without_id, "id"),
        ("Left {} cancelled, as set in cancelled_at.", found.stay_cancelled, "request"),
    ]
    if not sole:
        counted += [
            ("Moved {} to another day.", found.moved, "request"),
            ("Booked {} again that --replace had cancelled.", found.revived, "request"),
        ]
    return [note.format(count(number, noun)) for note, number, noun in counted if number]
