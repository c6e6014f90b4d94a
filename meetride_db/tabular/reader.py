"""Reads a table in batches of rows, whose cells are looked up by field name."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from meetride_db.errors import InputError
from meetride_db.parameters.tables import TableOptions
from meetride_db.tabular.columns import Field, listing, map_columns, place_of, unique_names
from meetride_db.tabular.formats import limits
from meetride_db.tabular.formats.grids import Grid
from meetride_db.tabular.formats.source import Source
from meetride_db.tabular.header import find_header
from meetride_db.tabular.set_aside import REASON_HEADER, SetAside
from meetride_db.tabular.side_files import without_inert_mark
from meetride_db.tabular.values.cells import BadCell, folded, is_blank, quoted, tidy
from meetride_db.units import count

_CELLS_IN_A_BATCH = 200_000
_CHARACTERS_IN_A_BATCH = 20_000_000
_VALUES_SHOWN = 12
_ROWS_SAMPLED = 1000
_UNITS = re.compile(r"°|\b(deg|degrees|wgs ?84|hh:mm|yyyy)\b|^(- )+")
_TOTALS = re.compile(r"(grand )?(totals?|sum)\b")

Value = TypeVar("Value")


class Table:
    """An open table: its header, the column of each field, and the rows set aside so far.

    `places` maps each field that the file has to its column's index. Row numbers are those that a
    spreadsheet shows.
    """

    def __init__(
        self, grids: Sequence[Grid], kind: str, fields: Sequence[Field], options: TableOptions
    ) -> None:
        self._header = find_header(grids, fields, options)
        self.source = self._header.grid.source
        self.header = unique_names(self._header.names)
        self.places = map_columns(self.source, self._header.names, fields, dict(options.column))
        origin = self.source.path if isinstance(self.source, Source) else self.source
        self.set_aside = SetAside(origin, kind, self.header, options)
        self.warnings = [self._header.grid.warning] if self._header.grid.warning else []
        self.is_mended = REASON_HEADER in self.header
        self.rows_read = 0
        self.rows_not_picked = 0
        self.also_used: set[int] = set()  # the columns that are read, but are no field's
        self._options = options
        self._hidden_rows: list[int] = []
        self._tidied_ids = 0
        self._tidied_example = ""
        self._passed_over: list[str] = []
        self._conditions = [
            (self._place_for_where(each.column), set(map(folded, each.values)), each.negated)
            for each in options.where
        ]

    def _place_for_where(self, name: str) -> int:
        if name in self.places and name not in self.header:
            return self.places[name]
        return place_of(self.source, self.header, name, "--where")

    def __contains__(self, field: str) -> bool:
        return field in self.places

    def name_of(self, field: str) -> str:
        """Return the file's own name for the field's column."""
        return self.header[self.places[field]]

    def columns(self) -> dict[str, str]:
        """Return the file's column name for each field that it has."""
        return {field: self.name_of(field) for field in self.places}

    def lacks(self, fields: Sequence[str], advice: str = "") -> InputError:
        """Return the error for a file that has no column for these fields."""
        return InputError(
            f"{self.source} has no column for {', '.join(fields)}. {listing(self.header)}\n"
            + (advice or f"If one of them holds it, say which: --column {fields[0]}=NAME.")
        )

    def notes(self) -> list[str]:
        """Return lines for the import's summary: the sheet read, and the rows left out."""
        sheet = self._header.grid.sheet
        notes = [f"Read the sheet {quoted(sheet)}."] if sheet else []
        if self.rows_not_picked:
            notes.append(f"--where left out {count(self.rows_not_picked, 'row')}.")
        if self._hidden_rows and self._options.skip_hidden:
            notes.append(f"--skip-hidden left out {count(len(self._hidden_rows), 'row')}.")
        if self._tidied_ids:
            notes.append(
                f"Tidied {count(self._tidied_ids, 'id')} with a line break, an invisible character "
                f"or an accent typed apart from its letter, such as {self._tidied_example}."
            )
        return notes + self._passed_over

    def was_told_of(self, field: str) -> bool:
        """Return whether --column names the field, with a column or with none."""
        return field in dict(self._options.column)

    def was_told_to_ignore(self, field: str) -> bool:
        return dict(self._options.column).get(field) == ""

    def keep_if_readable(self, field: str, read: Callable[[str], object]) -> None:
        """Let go of a column whose name fits the field, unless most of its first values do too."""
        if field not in self or self.was_told_of(field):
            return
        place = self.places[field]
        rows = islice(self.all_rows(), _ROWS_SAMPLED)
        cells = Counter(row[place] for _, row in rows if not is_blank(row[place]))
        readable = 0
        for cell, times in cells.items():
            with suppress(BadCell):
                read(cell)
                readable += times
        if cells and 3 * readable <= 2 * cells.total():
            del self.places[field]

    def advice_to_drop(self, flags: str) -> str:
        """Return the sentence that says how to import again without the rows that `flags` drop."""
        return self._options.ADVICE_TO_DROP.format(flags=flags)

    def free(self, places: Iterable[int]) -> list[int]:
        """Return those of the columns that nothing reads."""
        used = {*self.places.values(), *self.also_used}
        return [place for place in places if place not in used]

    def note_tidied_id(self, row: int, tidied: str) -> None:
        """Count an id that `tidy` changed by more than the spaces around it."""
        self._tidied_ids += 1
        self._tidied_example = self._tidied_example or f"{quoted(tidied)} in row {row}"

    def unused_places(self) -> list[int]:
        """Return the columns that have a name and that nothing reads."""
        names = enumerate(self._header.names)
        return self.free(place for place, name in names if name and name != REASON_HEADER)

    def pass_over(self, row: int, role: str) -> None:
        """Note that a row is not data. `role` says what it holds, such as units or totals."""
        self.rows_read -= 1
        self._passed_over.append(f"Passed over row {row}, which holds {role}.")

    def all_rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and cells of each non-empty data row, padded to the header's width."""
        layout = self._header.grid.layout()
        return layout.filled(self._data_rows()) if layout.merges else self._data_rows()

    def _data_rows(self) -> Iterator[tuple[int, list[str]]]:
        grid, titles, width = self._header.grid, self._header.cells, len(self.header)
        with closing(grid.checked_rows()) as rows:
            numbered = enumerate(rows, grid.first_row)
            for number, row in islice(numbered, self._header.rows_above + 1, None):
                if number > limits.MAX_ROWS:
                    raise limits.past_limit(self.source, limits.MAX_ROWS, "rows")
                # Skip empty rows, Markdown code fences, and the end-of-file mark of DOS.
                if not "".join(row).strip(" \t\r\n\xa0\x00\x1a`"):
                    continue
                if titles[0] in row[0] and list(map(tidy, row[: len(titles)])) == titles:
                    continue  # a repeat of the header, where several files were joined
                if self.is_mended:
                    row = list(map(without_inert_mark, row))
                yield number, row if len(row) >= width else row + [""] * (width - len(row))

    def picks(self, row: list[str]) -> bool:
        """Return whether the row meets every --where condition."""
        return all(
            (folded(row[place]) in values) != negated for place, values, negated in self._conditions
        )

    def batches(self, on_row: Callable[[list[str]], None] | None = None) -> Iterator["Batch"]:
        """Yield the rows that --where picks. Call it only once, since it counts the rows.

        `on_row` is called with every row, including those that --where leaves out.
        """
        size = max(_CELLS_IN_A_BATCH // len(self.header), 1)
        numbers: list[int] = []
        rows: list[list[str]] = []
        characters, hidden = 0, self._header.grid.layout().hidden_rows
        for number, row in self.all_rows():
            if on_row:
                on_row(row)
            if self._conditions and not self.picks(row):
                self.rows_not_picked += 1
                continue
            if number in hidden:
                self._hidden_rows.append(number)
                if self._options.skip_hidden:
                    continue
            self.rows_read += 1
            characters += sum(map(len, row))
            numbers.append(number)
            rows.append(row)
            if len(rows) == size or characters > _CHARACTERS_IN_A_BATCH:
                yield Batch(self, numbers, rows)
                numbers, rows, characters = [], [], 0
        if rows:
            yield Batch(self, numbers, rows)
        if not self.rows_read:
            raise self._no_rows()
        if self._hidden_rows and not self._options.skip_hidden:
            self.warnings.append(
                f"Read {count(len(self._hidden_rows), 'row')} that the sheet hides or strikes "
                f"through, from row {self._hidden_rows[0]} on. "
                + self.advice_to_drop("--skip-hidden")
            )

    def _no_rows(self) -> InputError:
        if self._hidden_rows and self._options.skip_hidden:
            return InputError(
                f"--skip-hidden leaves no row of {self.source}. Show the rows, or leave it out."
            )
        if not self.rows_not_picked:
            return InputError(f"{self.source} has a header and no rows. Export it again.")
        held = [
            f"{self.header[place]} holds {tally(Counter(row[place] for _, row in self.all_rows()))}"
            for place, _, _ in self._conditions
        ]
        return InputError(f"--where picks no row of {self.source}: {'; '.join(held)}.")


def tally(counts: Counter[str]) -> str:
    """Return the commonest values with their counts, such as "'booked' (120), 'cancelled' (4)"."""
    merged: Counter[str] = Counter()
    for value, rows in counts.items():
        merged[tidy(value)] += rows
    shown = [f"{quoted(value)} ({rows:,})" for value, rows in merged.most_common(_VALUES_SHOWN)]
    more = len(merged) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


class Batch:
    """Consecutive rows of a table, which are read a column at a time.

    A row is set aside for its first fault, and its entry in the mask `usable` becomes False.
    """

    def __init__(self, table: Table, numbers: list[int], rows: list[list[str]]) -> None:
        self.table = table
        self.numbers = numbers
        self.rows = rows
        self.usable = np.ones(len(rows), dtype=bool)
        width = len(table.header)
        for index, row in enumerate(rows):
            if len(row) > width and "".join(row[width:]).strip():
                self.reject(
                    index,
                    "with more cells than the header",
                    f"it has {len(row)} cells, and the header {width}; put quotation marks "
                    "around any value that holds the separator",
                )

    def __len__(self) -> int:
        return len(self.rows)

    def cells(self, field: str) -> list[str]:
        """Return the field's cell in each row, or empty strings if the file has no such column."""
        if field not in self.table:
            return [""] * len(self)
        place = self.table.places[field]
        return [row[place] for row in self.rows]

    def texts(self, field: str) -> list[str]:
        """Return the field's cells, cleaned by `tidy`."""
        return list(map(tidy, self.cells(field))) if field in self.table else self.cells(field)

    def values(
        self, field: str, read: Callable[[str], Value], cells: list[str] | None = None
    ) -> list[Value | None]:
        """Return `read(cell)` for each row. Where that raises BadCell, set the row aside.

        Such a row gets None. `cells` can be given in place of the field's own cells.
        """
        cells = self.cells(field) if cells is None else cells
        known: dict[str, Value] = {}
        faults: dict[str, tuple[str, str]] = {}
        for cell in dict.fromkeys(cells):
            try:
                known[cell] = read(cell)
            except BadCell as fault:
                faults[cell] = fault.reason, fault.problem
        for index, cell in enumerate(cells if faults else []):
            if cell in faults:
                reason, problem = faults[cell]
                self.reject(index, reason, f"{self.shown(field, index)} {problem}")
        return list(map(known.get, cells))

    def shown(self, field: str, index: int) -> str:
        """Return the column's name and the cell's value, for a message."""
        name, cell = self.table.name_of(field), self.rows[index][self.table.places[field]]
        return f"{name} {quoted(cell)}" if tidy(cell) else name

    def usable_where(self, condition: NDArray[np.bool_]) -> list[int]:
        """Return the indices of the usable rows for which `condition` is true."""
        indices: list[int] = np.flatnonzero(condition & self.usable).tolist()
        return indices

    def reject(self, index: int, reason: str, detail: str) -> None:
        """Set a row aside, unless it is already. A row of units or totals is passed over."""
        if self.usable[index]:
            self.usable[index] = False
            if role := self._role_as_trimming(index):
                self.table.pass_over(self.numbers[index], role)
            else:
                self.table.set_aside.add(self.numbers[index], self.rows[index], reason, detail)

    def _role_as_trimming(self, index: int) -> str | None:
        """Return "units" or "totals" if the batch's first or last row holds those, else None.

        Only rows that cannot be used are tested, since a stop may well be called Total.
        """
        if 0 < index < len(self) - 1:
            return None
        text = folded(" ".join(self.rows[index]))
        if index == 0 and _UNITS.search(text) and not re.search(r"\d", text.replace("84", "")):
            return "units"
        return "totals" if index == len(self) - 1 and _TOTALS.match(text) else None

    def note_tidied_ids(self, field: str) -> None:
        """Count the ids that `texts` does not give as they were typed, for the table's notes."""
        for number, cell in zip(self.numbers, self.cells(field), strict=True):
            if not (cell.isascii() and cell.isprintable()) and tidy(cell) != cell.strip():
                self.table.note_tidied_id(number, cell)

    def reject_repeats(self, field: str, ids: list[str], first_rows: dict[str, int]) -> None:
        """Set aside the rows whose id is too long, or is used by an earlier usable row.

        `first_rows` maps each id to its row number. Pass the same dictionary for every batch.
        """
        self.note_tidied_ids(field)
        for index in self.usable_where(self.usable):
            text, number = ids[index], self.numbers[index]
            if len(text) > limits.MAX_ID_CHARACTERS:
                problem = f"has more than {limits.MAX_ID_CHARACTERS} characters; shorten it"
                self.reject(index, "with too long an id", f"{self.shown(field, index)} {problem}")
            elif text and (first := first_rows.setdefault(text, number)) != number:
                self.reject(
                    index,
                    "with a repeated id",
                    f"{self.shown(field, index)} is also in row {first}; give each its own, "
                    f"or have ids made with --column {field}=",
                )
