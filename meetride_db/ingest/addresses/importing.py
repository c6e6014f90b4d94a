"""Implements `meetride import addresses`, which stores the agency's own list."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database
from meetride_db.geometry import metres_between
from meetride_db.ingest.addresses.finding import find_addresses
from meetride_db.ingest.addresses.records import MAP_MARGIN_METRES, MAX_CHARACTERS, Address
from meetride_db.ingest.addresses.splitting import split_line
from meetride_db.ingest.addresses.storage import clear_list, keys_of, settlement_names, store_list
from meetride_db.ingest.outline import Outline
from meetride_db.parameters.tables import AddressListOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.tabular.columns import LAT, LON, Field, describe_columns
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.grids import grids_of
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.set_aside import OFF_THE_MAP, SetAsideReport
from meetride_db.tabular.side_files import without_inert_mark
from meetride_db.tabular.unused import UnusedColumns
from meetride_db.tabular.values.cells import folded, is_blank, quoted
from meetride_db.tabular.values.positions import SWAP_ADVICE, SWAPPED, Floats, read_positions
from meetride_db.units import count, format_length

_TEXTS = (
    Field(
        "address",
        (
            "(full|street|primary|site|home|input|original)_(address|addr)",
            "(address|addr)(_line)?(_1)?|label|adresse|anschrift|direccion|endereco|indirizzo",
            "*address",
        ),
    ),
    Field(
        "house_number",
        ("(addr )?(house|street|address|add)_(number|no|nr|num)", "number|no|nr|hausnummer|numero"),
        essential=False,
    ),
    Field("street", ("(addr )?(street|road)(_name)?|strasse|rue|calle|rua",), essential=False),
    Field(
        "name",
        ("(place|site|location|facility)(_name)?|landmark|nom|nombre|nome",),
        essential=False,
    ),
    Field("town", ("(addr |post )?(city|town)(_name)?|ort|ville|ciudad|cidade",), essential=False),
    Field("postcode", ("(addr )?(zip|post|postal)(_code)?|plz|cep",), essential=False),
)
_FIELDS = (
    *_TEXTS,
    Field("lon", (LON, f"*{LON}", "(point_)?x")),
    Field("lat", (LAT, f"*{LAT}", "(point_)?y")),
)
# Two rows for one address, such as two of its flats, may lie this far apart.
_SAME_PLACE_METRES = 100
_DEFAULTS = AddressListOptions()


@dataclass(frozen=True)
class AddressesImported:
    """The result of importing the agency's list of addresses."""

    file: Path | None  # None for a DataFrame
    rows_read: int
    addresses: int
    replaced: int
    columns: dict[str, str]
    set_aside: SetAsideReport
    notes: list[str]

    def summary(self) -> str:
        earlier = f", in place of the earlier list of {self.replaced:,}" if self.replaced else ""
        read = f"{self.addresses:,} address{'es' * (self.addresses != 1)}"
        return "\n".join(
            [
                describe_columns(self.columns),
                *self.notes,
                f"Read {read} from {self.file or 'a DataFrame'}{earlier}. They win over the map.",
                *self.set_aside.lines(),
            ]
        )


def import_addresses(
    database: Database,
    path: Path | Frame,
    options: AddressListOptions = _DEFAULTS,
    progress: Progress = SILENT,
) -> AddressesImported:
    """Replace the list, in one transaction. A file of mended rows adds to it, as --add does."""
    table = Table(grids_of(path, options), "addresses", _FIELDS, options)
    _check_columns(table)
    with database.connect() as connection, connection.transaction():
        read_area(connection)
        replaced = 0 if options.add or table.is_mended else clear_list(connection)
        reader = _ListReader(connection, table, is_replacing=bool(replaced))
        with progress.task("Reading addresses"):
            for batch in table.batches():
                reader.read(batch)
        table.set_aside.check(table.rows_read)
        if not reader.addresses:
            remedy = "Check that the file and the roads are of one place."
            raise table.set_aside.refusal(table.rows_read, remedy)
        with progress.task("Storing addresses"):
            store_list(connection, reader.addresses)
        set_aside = table.set_aside.record(connection)
    for warning in table.warnings:
        progress.warn(warning)
    notes = UnusedColumns(table, ()).notes() + table.notes()
    if repeats := table.rows_read - set_aside.rows - len(reader.addresses):
        notes.append(
            f"Passed over {count(repeats, 'row')} with an earlier row's address and place."
        )
    return AddressesImported(
        file=None if isinstance(path, Frame) else path,
        rows_read=table.rows_read,
        addresses=len(reader.addresses),
        replaced=replaced,
        columns=table.columns(),
        set_aside=set_aside,
        notes=notes,
    )


def remove_addresses(database: Database) -> int:
    """Remove the list, and return how many addresses it held."""
    with database.connect() as connection, connection.transaction():
        return clear_list(connection)


def _check_columns(table: Table) -> None:
    has_street = "address" in table or "street" in table
    if not has_street and "name" not in table:
        raise table.lacks(["address"])
    missing = [field for field in ("lon", "lat") if field not in table]
    if len(missing) == 1 or (missing and not (has_street and "name" in table)):
        raise table.lacks(missing)


class _ListReader:
    def __init__(self, connection: Connection, table: Table, is_replacing: bool) -> None:
        self.addresses: dict[str, Address] = {}  # by label
        self._connection, self._table = connection, table
        self._remedy = "give lon and lat"
        if is_replacing:
            self._remedy += ", or give --add to keep the earlier list and find it there"
        self._outline = Outline.of_area(connection)
        self._settlements = set(map(folded, settlement_names(connection)))
        self._first: dict[str, tuple[int, Address]] = {}  # by key, with the row's number

    def read(self, batch: Batch) -> None:
        columns = {each.name: map(without_inert_mark, batch.texts(each.name)) for each in _TEXTS}
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        lines = [_line(row) for row in rows]
        labels = [_label(row, line) for row, line in zip(rows, lines, strict=True)]
        keys = keys_of(self._connection, labels)
        for index, (row, label) in enumerate(zip(rows, labels, strict=True)):
            if not (keys[index] and (row["address"] or row["street"] or row["name"])):
                batch.reject(index, "without an address", "it has no address or name; fill one in")
            elif len(label) > MAX_CHARACTERS:
                problem = f"has more than {MAX_CHARACTERS} characters; shorten it"
                batch.reject(index, "with too long an address", f"{quoted(label)} {problem}")
        lon, lat = self._positions(batch, rows, lines)
        for index in batch.usable_where(batch.usable):
            position = float(lon[index]), float(lat[index])
            address = Address(position=position, **self._parts(rows[index]))
            number, first = self._first.setdefault(
                keys[index] or "", (batch.numbers[index], address)
            )
            if first is address:
                self.addresses[labels[index]] = address
            elif metres_between(first.position, position) > _SAME_PLACE_METRES:
                problem = f"is elsewhere in row {number}; tell them apart, as by their towns"
                batch.reject(index, "with a repeated address", f"{quoted(labels[index])} {problem}")

    def _parts(self, row: dict[str, str]) -> dict[str, Any]:
        given = {field: text for field, text in row.items() if text and field != "address"}
        line = row["address"] or ("" if row["house_number"] else row["street"])
        if not line:
            return given
        parts = split_line(line, self._settlements, row["town"])
        if "house_number" in parts:
            given.pop("street", None)
        elif row["house_number"] or row["name"]:  # the line is a street, and not a place's name
            parts["street"] = parts.pop("name")
        return parts | given

    def _positions(
        self, batch: Batch, rows: list[dict[str, str]], lines: list[str]
    ) -> tuple[Floats, Floats]:
        """Return each row's own coordinates or, for a name without any, those of its address."""
        by_address = np.array(
            [
                is_blank(lon) and is_blank(lat) and bool(row["name"] and line)
                for lon, lat, row, line in zip(
                    batch.cells("lon"), batch.cells("lat"), rows, lines, strict=True
                )
            ]
        )
        lon, lat = read_positions(batch, "lon", "lat", among=~by_address)
        wanted = batch.usable_where(by_address)
        found = find_addresses(self._connection, (lines[index] for index in wanted))
        for index in wanted:
            if match := found[lines[index]].match:
                lon[index], lat[index] = match.lon, match.lat
            else:
                detail = f"{quoted(lines[index])} {found[lines[index]].problem()}; {self._remedy}"
                batch.reject(index, "with an unknown address", detail)
        if self._outline:
            metres = self._outline.metres_outside(lon, lat)
            far = batch.usable_where(metres > MAP_MARGIN_METRES)
            if_swapped = self._outline.metres_outside(lat[far], lon[far])
            for index, swapped_metres in zip(far, if_swapped, strict=True):
                place = f"longitude {lon[index]} and latitude {lat[index]}"
                if swapped_metres <= MAP_MARGIN_METRES:
                    batch.reject(index, SWAPPED, f"{place} {SWAP_ADVICE}")
                else:
                    problem = f"lie {format_length(metres[index])} outside the map"
                    batch.reject(index, OFF_THE_MAP, f"{place} {problem}")
        return lon, lat


def _line(row: dict[str, str]) -> str:
    """Return the row's address, without its name, as one line."""
    line = row["address"] or row["street"]
    if line and row["house_number"] and row["house_number"] not in line.replace(",", " ").split():
        line = f"{row['house_number']} {line}"
    pieces = folded(line).replace(",", " , ") + " ,"
    more = (row[field] for field in ("town", "postcode") if f"{folded(row[field])} ," not in pieces)
    return ", ".join(filter(None, (line, *more))) if line else ""


def _label(row: dict[str, str], line: str) -> str:
    return ", ".join(filter(None, (row["name"], line or row["town"])))
