"""Writes the doubtful addresses of a file out for the user, and reads their answers back.

No address is sent anywhere.
"""

import re
from pathlib import Path

from meetride_db.errors import InputError
from meetride_db.ingest.addresses import AddressFound
from meetride_db.parameters.requests import RequestOptions
from meetride_db.parameters.tables import TableOptions
from meetride_db.tabular.columns import LAT, LON, Field
from meetride_db.tabular.formats.grids import grids_of
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.side_files import without_inert_mark, write_side_file
from meetride_db.tabular.values.cells import folded, is_blank, quoted, tidy
from meetride_db.tabular.values.positions import read_positions

Places = dict[str, tuple[float, float]]

_CHOICES = 3
_HOME = re.compile(
    r"((client|rider|passenger)('?s)? |own )?(home|residence)( address)?\.?(,\D*\d*)?"
)
_FIELDS = (
    Field("address", ("(input|original)_address|query", "place|location|name|zone", "*id")),
    Field("lon", (LON, f"*{LON}", "x")),
    Field("lat", (LAT, f"*{LAT}", "y")),
)
_CHOICE_FIELDS = tuple(
    Field(name, ())
    for name in (
        "choice",
        *(f"match_{n + 1}_{axis}" for n in range(_CHOICES) for axis in ("lon", "lat")),
    )
)


def address_in(table: Table, row: list[str], end: str) -> str:
    """Return one end's address with its town and postcode, as two towns may share a street name."""
    fields = (f"{end}_address", f"{end}_town", f"{end}_postcode")
    parts = [tidy(row[table.places[field]]) if field in table else "" for field in fields]
    if "home_address" in table and means_home(parts[0]):
        parts[0] = tidy(row[table.places["home_address"]]) or parts[0]
    return ", ".join(filter(None, parts)) if parts[0] else ""


def means_home(address: str) -> bool:
    """Return whether the text stands for the rider's own home, which differs from row to row."""
    return bool(_HOME.fullmatch(folded(address)))


def write_places(table: Table, doubtful: list[AddressFound], options: RequestOptions) -> Path:
    """Write the addresses that need a position to a file, each with its best matches."""
    width = min(max(len(each.matches) for each in doubtful), _CHOICES)
    header = ["address", "lon", "lat", *(["choice", "problem"] if width else [])]
    header += [f"match_{n}{part}" for n in range(1, width + 1) for part in ("", "_lon", "_lat")]
    rows = [header]
    for each in doubtful:
        row = [each.text, "", ""]
        if each.matches:
            row += ["", each.matches[0].doubt or ""]
            for match in each.matches[:width]:
                # A street's own position is its middle, which may be far from any of its houses.
                at = (
                    ("", "") if match.kind == "street" else (f"{match.lon:.6f}", f"{match.lat:.6f}")
                )
                row += [str(match), *at]
        rows.append(row + [""] * (len(header) - len(row)))
    return write_side_file(table.source.path, "places", rows, options.set_aside_dir)


def places_advice(file: Path, addresses: int) -> str:
    return (
        f"The addresses that need a position ({addresses:,}) are in {file}; nothing was sent "
        "anywhere. There, fill in lon and lat, or put the number of the right match under choice. "
        "Then import again with --places FILE. Your answers are remembered."
    )


def zone_advice(missing: list[str]) -> str:
    return (
        f"Requests need coordinates. If a column has them, say which: --column {missing[0]}=NAME. "
        "For zones or addresses, give --column origin_address=NAME, the same for "
        "destination_address, and their coordinates with --places FILE."
    )


def read_places(path: Path, warnings: list[str]) -> Places:
    """Return each position by its `folded` address, and add the file's warnings to `warnings`.

    An address that has no coordinates yet is left out.
    """
    options = TableOptions()
    table = Table(grids_of(path, options), "places", _CHOICE_FIELDS + _FIELDS, options)
    if missing := [field.name for field in _FIELDS if field.name not in table]:
        raise table.lacks(missing, "A file for --places has the columns address, lon and lat.")
    warnings += [f"{warning} For --places, save it as UTF-8." for warning in table.warnings]
    places: Places = {}
    for batch in table.batches():
        addresses = batch.texts("address")
        _fill_in_choices(path, batch)
        batch.usable &= [not is_blank(cell) for cell in batch.cells("lon")]
        batch.usable &= list(map(bool, addresses))
        lon, lat = read_positions(batch, "lon", "lat")
        for index in batch.usable_where(batch.usable):
            position = float(lon[index]), float(lat[index])
            if (
                places.setdefault(folded(without_inert_mark(addresses[index])), position)
                != position
            ):
                raise InputError(
                    f"{path}, row {batch.numbers[index]}: {quoted(addresses[index])} is given "
                    "two different positions. Keep one."
                )
    if not places:
        if table.set_aside:
            raise table.set_aside.refusal(table.rows_read, "Mend them.")
        raise InputError(f"{path} has no address with coordinates yet. Fill in lon and lat.")
    return places


def _fill_in_choices(path: Path, batch: Batch) -> None:
    """Give each row that has a choice, and no position of its own, that of the chosen match."""
    columns = batch.table.places
    for row, number, choice in zip(batch.rows, batch.numbers, batch.texts("choice"), strict=True):
        if is_blank(choice) or not is_blank(row[columns["lon"]]):
            continue
        for axis in ("lon", "lat"):
            place = columns.get(f"match_{choice}_{axis}")
            if place is None or is_blank(row[place]):
                raise InputError(
                    f"{path}, row {number}: the choice {quoted(choice)} is no match with a "
                    "position. Give the number of one that has, or fill in lon and lat."
                )
            row[columns[axis]] = row[place]
