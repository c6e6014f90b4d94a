"""Reads the sheets of an xlsx workbook: their cells as text, their hidden rows and merged cells."""

import re
import warnings
import zipfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from xml.parsers import expat

from meetride_db.tabular.formats import limits
from meetride_db.tabular.formats.source import Source
from meetride_db.tabular.values.cells import as_text

_PARTS_WITH_CELLS = re.compile(r"xl/(sharedStrings|worksheets/[^/]+)\.xml", re.IGNORECASE)
# XML takes at most ten bytes for a character, as in &#1114111;.
_LONGEST_TEXT_BYTES = 10 * limits.MAX_CELL_CHARACTERS

NumberedRows = Iterable[tuple[int, list[str]]]


@dataclass
class Layout:
    """What a sheet shows besides its values. Rows count from 1, and columns from 0."""

    hidden_rows: set[int] = field(default_factory=set)  # struck-through ones too
    # For the first row of each range that is merged downwards: its column and its last row.
    merges: dict[int, list[tuple[int, int]]] = field(default_factory=dict)

    def filled(self, rows: NumberedRows) -> Iterator[tuple[int, list[str]]]:
        """Yield the rows, with the value of each merged cell in every row that it spans."""
        spanning: list[tuple[int, int, str]] = []
        for number, row in rows:
            spanning = [span for span in spanning if span[1] >= number]
            for column, _, text in spanning:
                row[column] = row[column] or text
            starting = self.merges.get(number, ())
            spanning += [
                (column, last, row[column]) for column, last in starting if column < len(row)
            ]
            yield number, row


def check_workbook(source: Source, members: dict[str, int]) -> None:
    """Refuse a workbook that is plainly past a limit, before openpyxl loads its texts."""
    if sum(members.values()) > limits.MAX_WORKBOOK_BYTES:
        raise limits.past_limit(source, limits.MAX_WORKBOOK_BYTES, "bytes")
    with source.open() as stream, source.blamed(), zipfile.ZipFile(stream) as archive:
        for name in filter(_PARTS_WITH_CELLS.fullmatch, members):
            with archive.open(name) as part:
                while block := part.read(_LONGEST_TEXT_BYTES + 1):
                    if len(block) > _LONGEST_TEXT_BYTES and b"<" not in block:
                        raise limits.cell_too_long(source)


def sheet_states(source: Source) -> dict[str, str]:
    """Return each sheet's name, and whether it is 'visible' or hidden."""
    with _workbook(source) as workbook:
        return {sheet.title: sheet.sheet_state for sheet in workbook.worksheets}


def sheet_rows(source: Source, name: str) -> Generator[list[str], None, None]:
    with _workbook(source) as workbook:
        sheet = workbook[name]
        sheet.reset_dimensions()  # some programs state too small a size, which would cut rows off
        for cells in sheet.iter_rows():
            yield [_text(cell) for cell in cells]


def sheet_layout(source: Source, name: str) -> Layout:
    """Scan a sheet's XML, as openpyxl gives the layout only of a sheet that it loads whole."""
    with _workbook(source) as workbook:
        sheet = workbook[name]
        scanner = _LayoutScanner(sheet)
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler = scanner.start_element
        with sheet._get_source() as xml:
            parser.ParseFile(xml)
        scanner.end_row()
        return scanner.layout


class _LayoutScanner:
    def __init__(self, sheet: Any) -> None:
        from openpyxl.cell.read_only import ReadOnlyCell

        self.layout = Layout()
        self._row = self._values = self._struck_values = 0
        self._style = "0"
        self._is_struck = cache(
            lambda style: bool(ReadOnlyCell(sheet, 1, 1, None, style_id=int(style)).font.strike)
        )

    def start_element(self, name: str, attributes: dict[str, str]) -> None:
        match name.rpartition(" ")[2]:
            case "c":
                self._style = attributes.get("s") or "0"
            case "v" | "is":
                self._values += 1
                self._struck_values += self._style != "0" and self._has_struck_style()
            case "row" if "spreadsheetDrawing" not in name:
                self.end_row()
                self._row = int(float(attributes.get("r", self._row + 1)))
                if attributes.get("hidden") in ("1", "true"):
                    self.layout.hidden_rows.add(self._row)
            case "mergeCell":
                self._add_merge(attributes["ref"])

    def _has_struck_style(self) -> bool:
        try:
            return self._is_struck(self._style)
        except IndexError:  # some programs name styles that the workbook lacks
            return False

    def end_row(self) -> None:
        # A few struck cells are corrections. A clerk who strikes a row often misses a cell.
        if 2 * self._struck_values > self._values:
            self.layout.hidden_rows.add(self._row)
        self._values = self._struck_values = 0

    def _add_merge(self, cells: str) -> None:
        from openpyxl.utils import range_boundaries

        column, first, _, last = range_boundaries(cells)
        if column and first and last > first:
            self.layout.merges.setdefault(first, []).append((column - 1, last))


@contextmanager
def _workbook(source: Source) -> Generator[Any, None, None]:
    import openpyxl

    # openpyxl warns of styles and extensions that have no bearing on values.
    warnings.filterwarnings("ignore", module="openpyxl")
    with source.open() as stream, source.blamed():
        yield openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # an id that shows as 007
    return as_text(value)
