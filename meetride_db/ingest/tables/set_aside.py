"""Rows that an import leaves out: kept in the table set_aside and in a file that can be mended.

An importer uses it in this order:

    set_aside.add(rows, reason, details)    as often as needed
    set_aside.check(rows_read)              raises InputError: --strict, or a file mostly bad
    report = set_aside.record(connection)   last thing in the import's transaction
    report.lines()                          for the summary
"""

import csv
import filecmp
import itertools
import json
import os
import re
import shutil
import stat
import tempfile
import weakref
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step, steps
from meetride_db.errors import InputError
from meetride_db.parameters.tables import TableOptions
from meetride_db.units import count

OFF_THE_MAP = "off the map"
REASON_HEADER = "set_aside_because"

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"\s*[+-]?[\d.,]+\s*")


@dataclass(frozen=True)
class Reason:
    reason: str
    rows: int
    first_row: int
    first_detail: str

    def __str__(self) -> str:
        which = "row" if self.rows == 1 else "the first is row"
        return f"{self.rows:,} {self.reason} ({which} {self.first_row}: {self.first_detail})"


@dataclass(frozen=True)
class SetAsideReport:
    rows: int = 0
    reasons: list[Reason] = field(default_factory=list)
    file: Path | None = None

    def lines(self) -> list[str]:
        if not self.rows:
            return []
        return [
            f"Set aside {count(self.rows, 'row')}:",
            *(f"  {reason}" for reason in self.reasons),
            f"They are in the table meetride.set_aside and, to mend, in {self.file}.",
        ]


class SetAside:
    """The rows of one file. They wait on disk, since there may be a million."""

    def __init__(self, path: Path, kind: str, header: Sequence[str], options: TableOptions) -> None:
        self._path = path
        self._kind = kind
        self._header = list(header)
        self._options = options
        self._counts: Counter[str] = Counter()
        self._first: dict[str, tuple[int, str]] = {}
        self._spool = tempfile.SpooledTemporaryFile(1 << 22, "w+", encoding="ascii")  # noqa: SIM115
        weakref.finalize(self, self._spool.close)

    def __len__(self) -> int:
        return self._counts.total()

    def add(self, cells: pd.DataFrame, reason: str, details: Iterable[str]) -> None:
        """`cells` are the file's own, indexed by row number. The reason reads after a count."""
        for (row, *values), detail in zip(cells.itertuples(name=None), details, strict=True):
            self._counts[reason] += 1
            self._first[reason] = min(self._first.get(reason, (row, detail)), (row, detail))
            self._spool.write(json.dumps([row, reason, detail, values]) + "\n")

    def reasons(self) -> list[Reason]:
        return [Reason(name, n, *self._first[name]) for name, n in self._counts.most_common()]

    def check(self, rows_read: int) -> None:
        """Refuse any row under --strict, and a third or more that are bad otherwise.

        Rows that are only OFF_THE_MAP are not bad: a file may well cover more than the map.
        """
        if self and self._options.strict:
            raise self.refusal(rows_read, "Mend them, or leave out --strict to set them aside.")
        bad_rows = len(self) - self._counts[OFF_THE_MAP]
        if bad_rows and 3 * bad_rows >= rows_read:
            raise self.refusal(rows_read, "That is too many to set aside. Mend or remove them.")

    def refusal(self, rows_read: int, remedy: str) -> InputError:
        reasons = "".join(f"\n  {reason}" for reason in self.reasons())
        return InputError(
            f"{self._path}: {len(self):,} of {count(rows_read, 'row')} cannot be used:{reasons}\n"
            f"{remedy} Nothing was imported."
        )

    def record(self, connection: Connection) -> SetAsideReport:
        """Replace what an earlier import of this file left in the table, and write the file."""
        source = {"kind": self._kind, "file": _printable(self._path.resolve())}
        run_step(connection, "ingest/set_aside", "forget_earlier", source)
        if not self:
            return SetAsideReport()
        with connection.cursor().copy(steps("ingest/set_aside")["copy"].encode()) as copy:
            for row, reason, detail, values in self._rows():
                cells = json.dumps(dict(zip(self._header, values, strict=True)))
                copy.write_row((*source.values(), row, reason, detail, cells))
        return SetAsideReport(len(self), self.reasons(), self._write_file())

    def _rows(self) -> Iterator[tuple[int, str, str, list[str]]]:
        self._spool.seek(0)
        return map(json.loads, self._spool)

    def _write_file(self) -> Path:
        kept = [place for place, name in enumerate(self._header) if name != REASON_HEADER]
        with tempfile.TemporaryDirectory() as scratch:
            draft = Path(scratch, "draft.csv")
            # Without a byte order mark, Excel takes UTF-8 for the local encoding.
            with draft.open("w", encoding="utf-8-sig", newline="") as stream:
                writer = csv.writer(stream)
                writer.writerow([*(_inert(self._header[place]) for place in kept), REASON_HEADER])
                for row, _, detail, values in self._rows():
                    cells = [_inert(values[place]) for place in kept]
                    writer.writerow([*cells, f"row {row}: {detail}"])
            for folder in self._folders():
                try:
                    return _copy_under_free_name(draft, folder, _stem(self._path))
                except OSError as error:
                    cause = f"{folder}: {error.strerror}"
        raise InputError(
            f"The rows set aside cannot be written to {cause}. "
            "Name a folder that you may write to with --set-aside-dir."
        )

    def _folders(self) -> list[Path]:
        if self._options.set_aside_dir:
            return [Path(self._options.set_aside_dir)]
        # Root may write anywhere, so go by what the owner of the files meant.
        places = (self._path, self._path.parent)
        open_to_change = all(place.stat().st_mode & stat.S_IWUSR for place in places)
        beside = [self._path.parent] if open_to_change else []
        return [*beside, Path.cwd(), Path(tempfile.gettempdir())]


def _printable(path: Path) -> str:
    return os.fsencode(path).decode(errors="replace")


def _stem(path: Path) -> str:
    name = Path(path.resolve().name.removesuffix(".gz")).stem
    return re.sub(r"\.set-aside(-\d+)?$", "", name)


def _inert(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula. The reader drops the mark."""
    return f"'{cell}" if _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell) else cell


def _copy_under_free_name(draft: Path, folder: Path, stem: str) -> Path:
    """An earlier file may be half mended, so it is never overwritten."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        target = folder / f"{stem}.set-aside{f'-{number}' if number > 1 else ''}.csv"
        try:
            with target.open("xb") as stream, draft.open("rb") as source:
                shutil.copyfileobj(source, stream)
            break
        except FileExistsError:
            if target.is_file() and filecmp.cmp(draft, target, shallow=False):
                break
    return target
