"""Imports the register of riders."""

from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from typing import Any

from psycopg.types.json import Jsonb

from meetride_db.db.connection import Database, one
from meetride_db.db.locks import Lock, hold
from meetride_db.db.sqlfiles import run_step
from meetride_db.ingest.requests import values
from meetride_db.ingest.requests.details import Details
from meetride_db.ingest.requests.fields import ACCOMPANYING, FIELDS, RIDER_FIELDS, TOPICS
from meetride_db.ingest.requests.parties import Parties
from meetride_db.ingest.result import RecordsImported, file_of
from meetride_db.parameters.requests import RiderOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.tabular.columns import Field
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.grids import grids_of
from meetride_db.tabular.reader import Table
from meetride_db.tabular.unused import UnusedColumns
from meetride_db.tabular.values.cells import folded

_NEEDS = (
    "wheelchairs",
    "mobility",
    "space_type",
    *ACCOMPANYING,
    "max_walk_m",
    "boarding_time",
    "note",
)
_FIELDS = (
    Field("rider_id", (*RIDER_FIELDS[0].spellings, "id", "no|number|ref|reference")),
    *RIDER_FIELDS[1:],
    *(field for field in FIELDS if field.name in _NEEDS),
)
_ADDRESS = Field("", ("*(address|addr)( \\w+)?",))
_TOTALS = ("total", "totals", "grand total", "sum")
_TOPICS = [topic for topic in TOPICS if topic.field in _NEEDS]


def import_riders(
    database: Database,
    path: Path | Frame,
    options: RiderOptions = RiderOptions(),
    progress: Progress = SILENT,
) -> RecordsImported:
    """Add the file's riders and update those it names. A column that it lacks stays as it is."""
    table = Table(grids_of(path, options), "riders", _FIELDS, options)
    if not any(field in table for field in ("rider_id", "name", "last_name")):
        raise table.lacks(["rider_id"])
    parties, details = Parties(table, options.mobility_code), Details(table)
    unused = UnusedColumns(table, _TOPICS)
    riders = list(_read(table, parties, details, unused))
    table.set_aside.check(table.rows_read)
    given = {
        "name": any(field in table for field in ("name", "first_name", "last_name")),
        "companions": parties.gives_party_size,
        "wheelchairs": parties.gives_wheelchairs,
        **{field: field in table for field in ("phone", "max_walk_m", "boarding_time", "note")},
    }
    with database.connect() as connection:
        hold(connection, Lock.REQUESTS, progress=progress)
        with connection.transaction():
            flags = {f"has_{name}": is_given for name, is_given in given.items()}
            stored = one(
                run_step(connection, "ingest/service", "riders", flags | {"rows": Jsonb(riders)})
            )
            set_aside = table.set_aside.record(connection)
    for warning in table.warnings + unused.warnings():
        progress.warn(warning)
    notes = unused.notes() + table.notes() + parties.notes()
    if table.free(_ADDRESS.best_places(table.header)):
        notes.append("The register keeps no addresses, so each booking must give its own.")
    unchanged = len(riders) - stored.added - stored.updated
    return RecordsImported(
        "rider",
        file_of(path),
        stored.added,
        stored.updated,
        unchanged,
        0,
        table.columns(),
        notes,
        set_aside,
    )


def _read(
    table: Table, parties: Parties, details: Details, unused: UnusedColumns
) -> Iterator[dict[str, Any]]:
    first_rows: dict[str, int] = {}
    for batch in table.batches():
        people, wheelchairs = parties.read(batch)
        columns: dict[str, list[Any]] = {
            **details.riders(batch),
            "mobility": parties.aids(batch),
            "wheelchairs": wheelchairs,
            "companions": [size - 1 for size in people],
            "boarding_seconds": details.boarding_seconds(batch),
            "max_walk_m": batch.values("max_walk_m", values.max_walk_metres),
            "note": details.notes_in(batch),
        }
        for index, rider_id in enumerate(columns["rider_id"]):
            number = batch.numbers[index]
            if not rider_id:
                batch.reject(index, "without an id", "it has neither an id nor a name; fill one in")
            elif folded(rider_id).rstrip(":") in _TOTALS:  # passed over if it comes last
                batch.reject(index, "with totals", "it adds up other rows; remove it")
            elif (
                batch.usable[index] and (first := first_rows.setdefault(rider_id, number)) != number
            ):
                batch.reject(
                    index, "with a repeated id", f"its rider is also in row {first}; keep one"
                )
        unused.look_at(batch)
        for row in compress(zip(*columns.values(), strict=True), batch.usable):
            yield {
                name: None if cell == "" else cell for name, cell in zip(columns, row, strict=True)
            }
