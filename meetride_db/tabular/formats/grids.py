"""Opens a file of any supported format as rows of text. Headers and values are read later."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from pathlib import Path

from meetride_db.errors import InputError
from meetride_db.parameters.tables import TableOptions
from meetride_db.tabular.formats import limits
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.parquet import checked_batch_size, parquet_rows
from meetride_db.tabular.formats.source import ZIP_MAGIC, Source
from meetride_db.tabular.formats.text_files import checked_encoding, text_rows
from meetride_db.tabular.formats.workbooks import (
    Layout,
    check_workbook,
    sheet_layout,
    sheet_rows,
    sheet_states,
)

Rows = Generator[list[str], None, None]

_SEPARATORS = ",;\t|"
_TOP_ROWS = 100
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (xls), or a workbook with a password",
    b"%PDF": "a PDF document",
    b"SQLite format": "an SQLite database or a GeoPackage",
    b"\x00\x00\x27\x0a": "a shapefile",
    b"<": "XML or a web page",
    b"{": "JSON",
    b"[{": "JSON",
    b"[\n": "JSON",
}


@dataclass(frozen=True)
class Grid:
    """One way to read a file as rows: with one separator, or from one of its sheets."""

    source: Source | Frame
    rows: Callable[[], Rows]  # each call starts at the top, and includes empty rows
    first_row: int = 1  # the first row's number: 0 if that is a header that the format supplies
    sheet: str | None = None
    warning: str | None = None
    layout: Callable[[], Layout] = Layout

    def checked_rows(self) -> Rows:
        """Yield the rows. Raises InputError at a cell, or an amount of text, past the limits."""
        total = 0
        with closing(self.rows()) as rows:
            for number, row in enumerate(rows, self.first_row):
                total += (characters := sum(map(len, row)))
                if characters > limits.MAX_CELL_CHARACTERS < max(map(len, row)):
                    raise limits.cell_too_long(f"{self.source}, row {number},")
                if total > limits.MAX_UNPACKED_BYTES:
                    raise limits.past_limit(self.source, limits.MAX_UNPACKED_BYTES, "bytes")
                yield row

    def top(self) -> list[list[str]]:
        """Return the first rows, in which the header is searched for."""
        with closing(self.checked_rows()) as rows:
            return list(islice(rows, _TOP_ROWS))


def grids_of(source: Path | Source | Frame, options: TableOptions) -> list[Grid]:
    """Return every way to read the source: a grid for each separator, or for each sheet."""
    if isinstance(source, Frame):
        return [Grid(source, source.rows, first_row=0)]
    return _file_grids(source if isinstance(source, Source) else Source(source), options)


def _file_grids(source: Source, options: TableOptions) -> list[Grid]:
    start = source.start()
    if start.startswith(ZIP_MAGIC) and not source.member:
        members = source.members()
        if "xl/workbook.xml" in members:
            check_workbook(source, members)
            return _sheets(source, options.sheet)
        if len(members) != 1:
            raise InputError(
                f"{source} is an archive of {len(members)} files, or a kind of workbook that is "
                "not read. Give the one table in it, as CSV or xlsx."
            )
        return _file_grids(Source(source.path, *members), options)
    if options.sheet:
        raise InputError(f"{source} is not an xlsx workbook. Leave out --sheet.")
    if start.startswith(b"PAR1"):
        return [
            Grid(source, partial(parquet_rows, source, checked_batch_size(source)), first_row=0)
        ]
    for magic, kind in {**_NOT_READ, ZIP_MAGIC[0]: "an archive within an archive"}.items():
        if start.startswith(magic):
            raise InputError(f"{source} is {kind}. Save the table as CSV or xlsx.")
    encoding, warning = checked_encoding(source, options.encoding)
    return [
        Grid(source, partial(text_rows, source, encoding, separator), warning=warning)
        for separator in _SEPARATORS
    ]


def _sheets(source: Source, wanted: str | None) -> list[Grid]:
    states = sheet_states(source)
    if wanted:
        names = [name for name in states if name.strip().casefold() == wanted.strip().casefold()]
    else:
        names = [name for name, state in states.items() if state == "visible"]
    if not names:
        raise InputError(
            f"{source} has no {f'sheet {wanted!r}' if wanted else 'visible sheet'}. "
            f"Give --sheet one of: {', '.join(states)}."
        )
    return [
        Grid(
            source,
            partial(sheet_rows, source, name),
            sheet=name,
            layout=cache(partial(sheet_layout, source, name)),
        )
        for name in names
    ]
