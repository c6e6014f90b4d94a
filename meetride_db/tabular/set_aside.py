"""Keeps the rows that an import leaves out, in the table set_aside and in a file to correct.

An importer uses it in this order:

    set_aside.add(row, cells, reason, detail)   as often as needed
    set_aside.check(rows_read)                  raises InputError if too many rows are bad
    report = set_aside.record(connection)       last thing in the import's transaction
    report.lines()                              for the summary
"""

import json
import os
import tempfile
import weakref
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step, steps
from meetride_db.errors import InputError
from meetride_db.parameters.tables import TableOptions
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.side_files import write_side_file
from meetride_db.units import count

OFF_THE_MAP = "off the map"
REASON_HEADER = "set_aside_because"

_ROWS_NAMED = 8


@dataclass(frozen=True)
class Reason:
    """The rows that were set aside for one kind of fault."""

    reason: str
    rows: int
    first_rows: list[int]
    first_detail: str

    def __str__(self) -> str:
        first, *others = self.first_rows
        text = f"{self.rows:,} {self.reason}, row {first}: {self.first_detail}."
        if others:
            more = ", ..." if self.rows > len(self.first_rows) else "."
            text += f" Also row{'s' * (len(others) > 1)} {', '.join(map(str, others))}{more}"
        return text


@dataclass(frozen=True)
class SetAsideReport:
    """What an import set aside, and the file in which the user can correct those rows."""

    rows: int = 0
    reasons: list[Reason] = field(default_factory=list)
    file: Path | None = None

    def lines(self) -> list[str]:
        if not self.rows:
            return []
        return [
            f"Set aside {count(self.rows, 'row')}:",
            *(f"  {reason}" for reason in self.reasons),
            "They are in the table meetride.set_aside"
            + (f" and, to mend, in {self.file}." if self.file else "."),
        ]


class SetAside:
    """Collects the rows that one import sets aside. They go to disk, as there may be a million."""

    def __init__(
        self, origin: Path | Frame, kind: str, header: Sequence[str], options: TableOptions
    ) -> None:
        self.counts: Counter[str] = Counter()
        self._origin = origin
        self._kind = kind
        self._header = list(header)
        self._options = options
        self._first: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self._spool = tempfile.SpooledTemporaryFile(1 << 22)  # noqa: SIM115
        self._row_numbers, self._offsets = array("q"), array("q")
        weakref.finalize(self, self._spool.close)

    def __len__(self) -> int:
        return self.counts.total()

    def add(self, row: int, cells: Sequence[str], reason: str, detail: str) -> None:
        """Set a row aside.

        `reason` follows a count of rows, as in '3 off the map'. `detail` names the value and the
        remedy.
        """
        self.counts[reason] += 1
        self._first[reason] = sorted([*self._first[reason], (row, detail)])[:_ROWS_NAMED]
        # PostgreSQL's text cannot hold NUL.
        storable = [cell.replace("\0", "") for cell in cells]
        self._row_numbers.append(row)
        self._offsets.append(self._spool.seek(0, os.SEEK_END))
        self._spool.write(json.dumps([row, reason, detail, storable]).encode() + b"\n")

    def reasons(self) -> list[Reason]:
        return [
            Reason(name, rows, [row for row, _ in self._first[name]], self._first[name][0][1])
            for name, rows in self.counts.most_common()
        ]

    def check(self, rows_read: int) -> None:
        """Raise InputError if a third or more of the rows are bad or, under --strict, if any is.

        Rows that are only OFF_THE_MAP do not count towards the third, since a file may well cover
        more than the map.
        """
        bad_rows = len(self) - self.counts[OFF_THE_MAP]
        if bad_rows and 3 * bad_rows >= rows_read:
            raise self.refusal(rows_read, "That is too many to set aside: mend or remove them.")
        if self and self._options.strict:
            raise self.refusal(rows_read, "Mend them, or leave out --strict to set them aside.")

    def refusal(self, rows_read: int, remedy: str) -> InputError:
        """Return the error that refuses the whole file, and lists the faults."""
        reasons = "".join(f"\n  {reason}" for reason in self.reasons())
        return InputError(
            f"{self._origin}: {len(self):,} of {count(rows_read, 'row')} cannot be used:{reasons}\n"
            f"{remedy} Nothing was imported."
        )

    def record(self, connection: Connection, first_day: date | None = None) -> SetAsideReport:
        """Store the rows in the table set_aside, and write them to a file for correcting.

        They replace the rows that an earlier import of the same file left in the table.
        """
        origin = self._origin
        path = origin.path if isinstance(origin, Frame) else origin.resolve()
        file = os.fsencode(path).decode(errors="replace")
        run_step(
            connection, "ingest/set_aside", "forget_earlier", {"kind": self._kind, "file": file}
        )
        if not self:
            return SetAsideReport()
        with connection.cursor().copy(steps("ingest/set_aside")["copy"].encode()) as copy:
            for row, reason, detail, cells in self._rows():
                named = dict(zip(self._header, cells, strict=False))
                if surplus := self._surplus(cells):
                    named["beyond the header"] = ", ".join(surplus)
                copy.write_row(
                    (self._kind, file, row, reason, detail, json.dumps(named), first_day)
                )
        folder = self._options.set_aside_dir
        if isinstance(origin, Frame) and not folder:  # the user corrects the DataFrame itself
            return SetAsideReport(len(self), self.reasons())
        original = path if isinstance(origin, Frame) else origin
        written = write_side_file(original, "set-aside", self._rows_to_mend(), folder)
        return SetAsideReport(len(self), self.reasons(), written)

    def _rows(self) -> Iterator[tuple[int, str, str, list[str]]]:
        """Yield the rows in the file's order, which differs from the order they were added in."""
        for index in np.argsort(self._row_numbers):
            self._spool.seek(self._offsets[index])
            yield json.loads(self._spool.readline())

    def _surplus(self, cells: list[str]) -> list[str]:
        surplus = cells[len(self._header) :]
        return surplus if "".join(surplus).strip() else []

    def _rows_to_mend(self) -> Iterator[list[str]]:
        """Yield the header and rows of the file for correcting.

        The reason is the first column, so that a row with too many cells still has too many.
        """
        kept = [place for place, name in enumerate(self._header) if name != REASON_HEADER]
        yield [REASON_HEADER, *(self._header[place] for place in kept)]
        for row, _, detail, cells in self._rows():
            yield [f"row {row}: {detail}", *(cells[place] for place in kept), *self._surplus(cells)]
