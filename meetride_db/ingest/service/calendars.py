"""Reads the days on which each standing order runs."""

import re
from contextlib import suppress
from datetime import date, timedelta
from functools import cache, partial
from typing import NamedTuple
from zoneinfo import ZoneInfo

from meetride_db.ingest.requests import values
from meetride_db.tabular.columns import Field
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.values import weekdays
from meetride_db.tabular.values.cells import BadCell, is_blank, plain, yes_or_no
from meetride_db.tabular.values.times import TimeReader, date_order

_DATE_FIELDS = ("first_day", "last_day", "except_days", "holidays")
_DAY_FIELDS = [name[:3] for name in weekdays.NAMES]
_LONGEST_EXCEPTION_DAYS = 3660
_OPEN_ENDED = re.compile("ongoing|open|open.ended|indefinite(ly)?|until further notice|ufn")
_NUMERIC_DATE = r"\d{1,4}[./-]\d\d?[./-]\d{1,4}"

WEEKDAY_FIELDS = (
    Field(
        "days",
        (
            "week_days?|days?_of_(the_)?week|(service|travel|repeat|run)_days|day",
            "repeats?|recurrence|pattern|schedule|frequency",
        ),
        essential=False,
    ),
    *(
        Field(name[:3], (f"{name}|{name[:2]}|{name[:4]}|{name[:5]}",), essential=False)
        for name in weekdays.NAMES
    ),
)
CALENDAR_FIELDS = (
    *WEEKDAY_FIELDS,
    Field(
        "first_day",
        (
            "(first|start|starting|begin|from|effective)_(day|date)",
            "(valid|effective)_from|starts|starting|date_from",
        ),
    ),
    Field(
        "last_day",
        (
            "(last|end|ending|final|to|expiry|expiration|until)_(day|date)",
            "(valid|effective)_(to|until|through)|ends|until|expires|date_to",
        ),
    ),
    Field(
        "except_days",
        ("(except(ions?)?|skip(ped)?|excluded?|suspend(ed)?|away|not_on)(_(on|days?|dates?))?",),
    ),
    Field(
        "skips_holidays",
        ("(skips?|no|not_on|except|excludes?|cancel_on)_(public_|bank_)?holidays?",),
    ),
    Field("holidays", ("((runs?|travels?)_)?(on_)?(public_|bank_)?holidays?(_dates)?",)),
)


class Calendar(NamedTuple):
    weekdays: list[int]
    first_day: date | None
    last_day: date | None
    except_days: list[date]
    runs_on_holidays: bool


def has_weekdays(table: Table) -> bool:
    return any(field in table for field in ("days", *_DAY_FIELDS))


def read_weekdays(batch: Batch) -> list[list[int]]:
    """Return each row's days, from one column that lists them or from a column for each day."""
    listed = batch.values("days", lambda cell: [] if is_blank(cell) else weekdays.weekdays(cell))
    marks = zip(*(batch.values(field, values.yes) for field in _DAY_FIELDS), strict=True)
    return [
        sorted({*(days or []), *(day for day, mark in enumerate(marked, 1) if mark)})
        for days, marked in zip(listed, marks, strict=True)
    ]


def date_reader(
    table: Table, fields: tuple[str, ...], order: str | None, notes: list[str]
) -> TimeReader:
    """Return a reader of the dates in these columns, where a cell may list several."""

    def find_order() -> str:
        if order:
            return order
        places = [table.places[field] for field in fields if field in table]
        found, note = date_order(
            table.source,
            (
                (number, text)
                for number, row in table.all_rows()
                for place in places
                for text in re.findall(_NUMERIC_DATE, row[place])
            ),
        )
        notes.extend([note] if note else [])
        return found

    return TimeReader(ZoneInfo("UTC"), cache(find_order))


def listed_dates(reader: TimeReader, cell: str) -> list[date]:
    """Read dates and ranges, such as '2030-05-20; 2030-07-01 to 2030-07-14'."""
    if is_blank(cell):
        return []
    text = re.sub(r" *(\.\.+|\b(to|until|through)\b| - ) *", "~", plain(cell))
    text = re.sub(rf"({_NUMERIC_DATE})[ ,]+(?={_NUMERIC_DATE})", r"\1;", text)
    days = []
    for part in filter(str.strip, re.split(r"[;|]|,(?! *\d{4}\b(?![./-]))|\band\b", text)):
        first, _, last = part.partition("~")
        start = reader.day(first)
        length = (reader.day(last or first) - start).days
        if not 0 <= length <= _LONGEST_EXCEPTION_DAYS:
            raise BadCell(
                "with a bad date",
                "has a range that ends before it starts, or lasts over ten years; mend it",
            )
        days += [start + timedelta(days=n) for n in range(length + 1)]
    return days


def _claim_bare_dates(table: Table) -> None:
    """Take columns such as From and To for the first and last day, if they hold dates."""
    for field, names in (("first_day", "from|start|begin"), ("last_day", "to|end|through")):
        for place in Field("", (names,)).best_places(table.header):
            if field in table or table.was_told_of(field):
                break
            if any(_is_date(row[place]) for _, row in table.all_rows()):
                others = {name: used for name, used in table.places.items() if used != place}
                table.places = others | {field: place}


def _is_date(cell: str) -> bool:
    for order in ("dmy", "mdy"):
        with suppress(BadCell):
            TimeReader(ZoneInfo("UTC"), partial(str, order)).day(cell)
            return not cell.strip().isdecimal()  # a zone or a postcode reads as a serial number
    return False


class Calendars:
    """Reads the calendar columns of one file, and keeps each usable row's by its row number."""

    def __init__(self, table: Table, order: str | None, notes: list[str]) -> None:
        if not has_weekdays(table):
            raise table.lacks(["days"])
        _claim_bare_dates(table)
        self._reader = date_reader(table, _DATE_FIELDS, order, notes)
        self.by_row: dict[int, Calendar] = {}

    def read(self, batch: Batch) -> None:
        columns = zip(
            read_weekdays(batch),
            batch.values("first_day", self._day),
            batch.values("last_day", self._day),
            batch.values("except_days", lambda cell: listed_dates(self._reader, cell)),
            batch.values("holidays", self._holidays),
            batch.values(
                "skips_holidays", lambda cell: None if is_blank(cell) else values.yes(cell)
            ),
            strict=True,
        )
        for index, (days, first, last, exceptions, holidays, skips) in enumerate(columns):
            if not days:
                batch.reject(index, "without days", "it names no day of the week; fill them in")
            elif first and last and last < first:
                problem = f"its last day, {last}, is before its first, {first}"
                batch.reject(index, "with a bad date", f"{problem}; mend one")
            own_holidays = holidays if isinstance(holidays, list) else []
            left_out = sorted({*(exceptions or []), *own_holidays})
            runs = holidays is True or skips is False
            self.by_row[batch.numbers[index]] = Calendar(days, first, last, left_out, runs)

    def _day(self, cell: str) -> date | None:
        return (
            None if is_blank(cell) or _OPEN_ENDED.fullmatch(plain(cell)) else self._reader.day(cell)
        )

    def _holidays(self, cell: str) -> bool | list[date]:
        """Read whether the order runs on holidays, or else its own holidays."""
        answer = {"run": True, "runs": True, "skip": False}.get(plain(cell), yes_or_no(cell))
        return listed_dates(self._reader, cell) if answer is None else answer
