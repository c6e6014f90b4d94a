"""Implements `meetride import actuals`."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.locks import Lock, hold
from meetride_db.db.rows import as_jsonb
from meetride_db.db.sqlfiles import run_step
from meetride_db.ingest.actuals.fields import ACTUALS, DUTY_READINGS, TRIP_READINGS
from meetride_db.ingest.actuals.odometers import Odometers
from meetride_db.ingest.actuals.published import PublishedDays
from meetride_db.ingest.actuals.reading import Actuals, ActualsReader, Record
from meetride_db.ingest.requests.values import yes
from meetride_db.ingest.result import RecordsImported, file_of
from meetride_db.parameters.traffic import ActualsOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.grids import grids_of
from meetride_db.tabular.reader import Table
from meetride_db.tabular.unused import Topic, UnusedColumns
from meetride_db.tabular.values.cells import quoted, tidy
from meetride_db.units import count

_SQL = "ingest/actuals"
_IDS = ("request_id", "vehicle_id", "date")
_TOPICS = (
    Topic(
        "how trips ended",
        "outcome",
        "no_shows?|status",
        "no.?show|missed|cancell?ed|completed",
        even_if_read=False,
    ),
    Topic("odometer readings", "end_odometer", "odometer|odo|mileage", even_if_read=False),
)
_MOST_UNLIKE_THE_PLAN = 1.35  # the ratio of a mile to a kilometre is 1.6


def import_actuals(
    database: Database,
    path: Path | Frame,
    options: ActualsOptions = ActualsOptions(),
    progress: Progress = SILENT,
    units: str = "metric",
) -> RecordsImported:
    """Record what happened on published days. What the file leaves empty stays as it is."""
    table = _open(path, options)
    odometers = Odometers(table, options.odometer_unit, "mi" if units == "us" else "km")
    unused = UnusedColumns(table, _TOPICS)
    with database.connect() as connection:
        hold(connection, Lock.REQUESTS, progress=progress)  # keeps `forget` waiting
        zone = read_area(connection).time_zone
        reader = ActualsReader(table, options, zone, odometers, _published_days(connection, table))
        actuals = reader.actuals
        for batch in table.batches():
            reader.read(batch)
            unused.look_at(batch)
        table.set_aside.check(table.rows_read)
        with connection.transaction():
            changes = _store(connection, "trips", "request_id", actuals.trips)
            changes += _store(connection, "duties", "vehicle_id", actuals.duties)
            _drop_mistyped_duties(connection, actuals)
            first_day = min((day for day, _ in (*actuals.trips, *actuals.duties)), default=None)
            set_aside = table.set_aside.record(connection, first_day)
        doubts = list(_doubts(connection, actuals, odometers.assumed_unit))
    for warning in table.warnings + unused.warnings() + doubts:
        progress.warn(warning)
    notes = unused.notes() + table.notes() + reader.notes()
    if unit := odometers.assumed_unit:
        notes.append(f"Odometer readings were taken to be in {unit}; see --odometer-unit.")
    added, updated, unchanged = (changes[kind] for kind in ("added", "updated", "unchanged"))
    return RecordsImported(
        "record", file_of(path), added, updated, unchanged, 0, table.columns(), notes, set_aside
    )


def _open(path: Path | Frame, options: ActualsOptions) -> Table:
    table = Table(grids_of(path, options), "actuals", ACTUALS, options)
    table.keep_if_readable("completed", yes)
    if "request_id" not in table and "vehicle_id" not in table:
        raise table.lacks(["request_id", "vehicle_id"])
    if not table.places.keys() - set(_IDS):
        raise table.lacks(["picked_up_at", "dropped_off_at", "outcome", "start_odometer"])
    return table


def _published_days(connection: Connection, table: Table) -> PublishedDays:
    place = table.places.get("request_id")
    ids = set() if place is None else {tidy(row[place]) for _, row in table.all_rows()}
    return PublishedDays(connection, ids)


def _store(
    connection: Connection, step: str, key: str, records: Mapping[tuple[date, str], Record]
) -> Counter[str]:
    readings = (*TRIP_READINGS, *DUTY_READINGS)
    rows = [
        {"service_day": day, key: own_id}
        | {name + "_metres" * (name in readings): value for name, value in record.items()}
        for (day, own_id), record in records.items()
    ]
    stored = one(run_step(connection, _SQL, step, {"rows": as_jsonb(rows)}))
    return Counter(**stored._asdict(), unchanged=len(rows) - sum(stored))


def _drop_mistyped_duties(connection: Connection, actuals: Actuals) -> None:
    days = {"days": [day for day, _ in actuals.duties]}
    strangers = [row[0] for row in run_step(connection, _SQL, "unknown_vehicles", days)]
    vehicles = {"vehicles": [vehicle for _, vehicle in actuals.duties], "strangers": strangers}
    run_step(connection, _SQL, "drop_mistyped_duties", days | vehicles)


def _doubts(connection: Connection, actuals: Actuals, assumed_unit: str | None) -> Iterator[str]:
    days = {"days": list({day for day, _ in (*actuals.trips, *actuals.duties)})}
    if strangers := [row[0] for row in run_step(connection, _SQL, "unknown_vehicles", days)]:
        yield (
            f"The fleet of those days lacks {count(len(strangers), 'vehicle')} of the actuals, "
            f"such as {quoted(strangers[0])}. If that is a slip, mend it and import the file again."
        )
    ratio = one(run_step(connection, _SQL, "driven_over_planned", days)).ratio
    if assumed_unit and ratio and max(ratio, 1 / ratio) > _MOST_UNLIKE_THE_PLAN:
        yield (
            f"Read as {assumed_unit}, the odometers give {ratio:.0%} of the planned distance. If "
            "that is the wrong unit, import the file again with --odometer-unit."
        )
