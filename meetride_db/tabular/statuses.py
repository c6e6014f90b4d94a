"""Finds the rows that a file marks as not wanted, such as cancelled trips, and warns of them."""

import re
import shlex
from collections import Counter
from dataclasses import dataclass, field
from itertools import compress

from meetride_db.tabular.columns import Field
from meetride_db.tabular.reader import Batch, Table, tally
from meetride_db.tabular.values.cells import folded, is_blank, quoted, tidy, yes_or_no
from meetride_db.units import count

_LONGEST_STATUS = 200
_MOST_VALUES_NAMED = 8
_DENIAL = re.compile(r"(not? |non-?|un)$")


@dataclass(frozen=True)
class StatusWords:
    """How one kind of file marks its unwanted rows. Names are written like a Field's spellings."""

    status_names: str  # columns that hold a status in words
    unwanted: str  # a regular expression for such a status, in lower case
    off_names: str  # columns in which a yes, a date or a reason marks the row
    on_names: str  # columns in which a no marks it


@dataclass
class _Column:
    place: int
    is_off_flag: bool
    is_on_flag: bool
    in_file: Counter[str] = field(default_factory=Counter)
    in_use: Counter[str] = field(default_factory=Counter)


class Statuses:
    """Counts the values in a table's status columns, of which there may be several."""

    def __init__(self, table: Table, words: StatusWords) -> None:
        self._table, self._unwanted = table, re.compile(words.unwanted)
        statuses, off, on = (
            set(Field("", (names,)).best_places(table.header))
            for names in (words.status_names, words.off_names, words.on_names)
        )
        found = set() if table.was_told_of("status") else set(table.free(statuses | off | on))
        if "status" in table:
            found.add(table.places["status"])
        self._columns = [_Column(place, place in off, place in on) for place in sorted(found)]
        table.also_used.update(found)

    def __bool__(self) -> bool:
        return bool(self._columns)

    def count_row(self, row: list[str]) -> None:
        """Count a row of the file, whether or not --where picks it."""
        for column in self._columns:
            column.in_file[row[column.place][:_LONGEST_STATUS]] += 1

    def count_usable(self, batch: Batch) -> None:
        for column in self._columns:
            rows = compress(batch.rows, batch.usable)
            column.in_use.update(row[column.place][:_LONGEST_STATUS] for row in rows)

    def notes(self) -> list[str]:
        return [
            f"The column {self._table.header[column.place]} holds {tally(column.in_file)}."
            for column in self._columns
        ]

    def warnings(self, fate: str) -> list[str]:
        """Return a warning for each column that marks rows in use. `fate` is what they will be."""
        found = []
        for column in self._columns:
            if marks := [value for value in column.in_use if self._is_mark(column, value)]:
                rows = count(sum(column.in_use[value] for value in marks), "row")
                name = self._table.header[column.place]
                advice = self._table.advice_to_drop(self._where(column, marks))
                found.append(
                    f"{rows} with a {name} like {quoted(marks[0])} will be {fate}. {advice}"
                )
        return found

    def _is_mark(self, column: _Column, value: str) -> bool:
        if is_blank(value):
            return False
        text, answer = folded(value).replace("_", " "), yes_or_no(value)
        if answer is not None and (column.is_off_flag or column.is_on_flag):
            return answer == column.is_off_flag
        if word := self._unwanted.search(text):
            return not _DENIAL.search(text[: word.start()])
        return column.is_off_flag and text not in ("active", "booked", "confirmed", "scheduled")

    def _where(self, column: _Column, marks: list[str]) -> str:
        """Return the options that leave out the marked rows."""
        name = self._table.header[column.place]
        dropped = list({folded(value): tidy(value) for value in marks}.values())
        kept = {tidy(value) for value in column.in_file if not self._is_mark(column, value)}
        if len(dropped) > _MOST_VALUES_NAMED and 0 < len(kept) < len(dropped):
            conditions = [f"{name}={','.join(sorted(kept))}"]
        elif any("," in value for value in dropped):
            conditions = [f"{name}!={value}" for value in dropped[:_MOST_VALUES_NAMED]]
        else:
            conditions = [f"{name}!={','.join(dropped[: 3 * _MOST_VALUES_NAMED])}"]
        return " ".join(f"--where {shlex.quote(condition)}" for condition in conditions)
