"""Reads a sheet of actuals. A row is about a trip, about a vehicle's day, or about both."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from functools import cache, partial
from typing import Any
from zoneinfo import ZoneInfo

from meetride_db.errors import InputError
from meetride_db.ingest.actuals.fields import DUTY_READINGS, DUTY_TIMES, TRIP_READINGS, TRIP_TIMES
from meetride_db.ingest.actuals.odometers import Odometers
from meetride_db.ingest.actuals.published import PublishedDays
from meetride_db.ingest.requests.values import yes
from meetride_db.parameters.traffic import ActualsOptions
from meetride_db.tabular.columns import some_names
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.time_columns import date_order_of, zone_of
from meetride_db.tabular.values.cells import BadCell, is_blank, plain, quoted
from meetride_db.tabular.values.times import TimeReader, as_pm, has_date
from meetride_db.units import count

Record = dict[str, Any]

_OUTCOMES = {  # as words, with no punctuation
    "served": (
        "(trip )?(served|completed?|comp|performed|done|finished)|ok|carried|travell?ed"
        "|dropped off|delivered"
    ),
    "no_show": (
        "((rider|client|passenger) )?no ?show(ed)?|n ?s|did not (show|attend|travel)|dna"
        "|cancel(l?ed)? at (the )?door|door cancel"
    ),
    "cancelled": (
        "((late|same day|advance|rider|client) )?(cancell?ed|cancel|cancell?ation|cxl|canx)"
        "( late| by (rider|client|passenger))?|removed"
    ),
    "missed": "missed( trip)?|not (picked up|collected)",
    None: "unserved|refused|denied|scheduled|booked|planned",  # no more than the plan says
}
_BEYOND_THE_DAY = timedelta(hours=6)
_LONGEST_DUTY_METRES = 2_000_000
_EXAMPLES = 5


@dataclass
class Actuals:
    """The records of a sheet, by day and id. Each has only the cells that were filled in."""

    trips: dict[tuple[date, str], Record] = field(default_factory=dict)
    duties: dict[tuple[date, str], Record] = field(default_factory=lambda: defaultdict(dict))


class _BadRow(Exception):
    """Its arguments are the reason and the detail with which a row is set aside."""


class ActualsReader:
    def __init__(
        self,
        table: Table,
        options: ActualsOptions,
        zone: ZoneInfo,
        odometers: Odometers,
        days: PublishedDays,
    ) -> None:
        self._table, self._options, self._odometers, self._days = table, options, odometers, days
        self.actuals = Actuals()
        self._notes: list[str] = []
        self._renamed: dict[str, str] = {}  # vehicles, by the id as typed
        self._read_as_pm: list[str] = []
        times = [name for name in (*TRIP_TIMES, *DUTY_TIMES) if name in table]
        order = cache(lambda: self._date_order([*times, "date"]))
        own_zone = zone_of(table, times[0], options.timezone, zone) if times else zone
        self._times = TimeReader(own_zone, order)
        self._rows_of_trips: dict[tuple[date, str], int] = {}
        # Beside a trip's id, a plain start and end are the trip's own, unless they are repeated.
        self._lent = [
            (own, bare)
            for own, bare in ((TRIP_TIMES, DUTY_TIMES), (TRIP_READINGS, DUTY_READINGS))
            if not any(name in table for name in own) and not _is_repeated(table, bare)
        ]

    def notes(self) -> list[str]:
        notes = list(self._notes)
        if self._renamed:
            pairs = (f"{quoted(typed)} as {known}" for typed, known in self._renamed.items())
            notes.append(f"Of the vehicles, read {some_names(list(pairs), _EXAMPLES)}")
        if self._read_as_pm:
            times = count(len(self._read_as_pm), "time")
            notes.append(f"Read {times} with no am or pm as pm, such as {self._read_as_pm[0]}.")
        return notes

    def _date_order(self, fields: list[str]) -> str:
        """Where the sheet's dates leave the order open, the published days may settle it."""
        table = self._table
        try:
            return date_order_of(table, fields, self._options.date_order, self._notes)
        except InputError:
            places = [table.places[name] for name in fields if name in table]
            cells = {row[place] for _, row in table.all_rows() for place in places}
            fitting = [order for order in ("dmy", "mdy") if self._are_published(cells, order)]
            if len(fitting) != 1:
                raise
        first = "day" if fitting == ["dmy"] else "month"
        self._notes.append(f"Dates were read with the {first} first, to fit the published days.")
        return fitting[0]

    def _are_published(self, cells: set[str], order: str) -> bool:
        reader, days = TimeReader(self._times.zone, lambda: order), set()
        for cell in cells:
            with suppress(BadCell):
                days.add(reader.day(cell))
        return bool(days) and days <= self._days.windows.keys()

    def read(self, batch: Batch) -> None:
        cells = {name: batch.texts(name) for name in self._table.places}
        batch.note_tidied_ids("request_id")
        for index in batch.usable_where(batch.usable):
            try:
                row = {name: column[index] for name, column in cells.items()}
                self._take(_Row(batch, index, row))
            except _BadRow as fault:
                batch.reject(index, *fault.args)

    def _take(self, row: "_Row") -> None:
        request_id, vehicle_id = row.cells.get("request_id"), row.cells.get("vehicle_id")
        if not (request_id or vehicle_id):
            raise _BadRow("without an id", "it names neither a trip nor a vehicle; fill one in")
        day = self._day(row)
        request_id, due = self._days.trips(request_id)[day] if request_id else ("", None)
        vehicle_id = self._vehicle(day, vehicle_id or "")
        is_lent = bool(request_id) and (TRIP_TIMES, DUTY_TIMES) in self._lent
        hours = (due, due) if is_lent else self._days.hours(day, vehicle_id)
        values = self._instants(row, TRIP_TIMES, day, (due, due), of_trip=True)
        values |= self._instants(row, DUTY_TIMES, day, hours, of_trip=is_lent)
        for readings in (TRIP_READINGS, DUTY_READINGS):
            values |= self._readings(row, readings)
        for own, bare in self._lent if request_id else ():
            values |= {
                new: values.pop(old) for new, old in zip(own, bare, strict=True) if old in values
            }
        duty = {name: values.pop(name) for name in (*DUTY_TIMES, *DUTY_READINGS) if name in values}
        duty = {name: value for name, value in duty.items() if value is not None}
        if duty and not vehicle_id:
            raise _BadRow("without a vehicle", "it has a vehicle's day, but no vehicle; fill it in")
        if request_id:
            self._take_trip(row, (day, request_id), vehicle_id, values)
        elif any(value is not None for value in values.values()) or _outcome(row):
            raise _BadRow("without an id", "it has a trip's actuals, but no request_id; fill it in")
        for name, value in duty.items():
            record, pick = (
                self.actuals.duties[day, vehicle_id],
                min if "start" in name else max,
            )
            record[name] = pick(record.get(name, value), value)

    def _vehicle(self, day: date, typed: str) -> str:
        if (known := self._days.vehicle(day, typed)) != typed:
            self._renamed[typed] = known
        return known

    def _take_trip(
        self, row: "_Row", key: tuple[date, str], vehicle_id: str, values: Record
    ) -> None:
        outcome = _outcome(row)
        values = {name: value for name, value in values.items() if value is not None}
        if outcome not in (None, "served") and values.get("dropped_off_at"):
            raise _BadRow(
                "that contradict themselves", f"it is {outcome}, but has a dropoff; remove one"
            )
        if not (outcome or values):
            return  # Nothing has been filled in yet.
        if (first := self._rows_of_trips.setdefault(key, row.number)) != row.number:
            raise _BadRow("with a repeated id", f"its trip is also in row {first}; keep one")
        # A pickup's time alone says nothing of the outcome, since a no-show has one too.
        if outcome or "dropped_off_at" in values:
            values["outcome"] = outcome or "served"
        if vehicle_id:
            values["vehicle_id"] = vehicle_id
        self.actuals.trips[key] = values

    def _day(self, row: "_Row") -> date:
        """Return the row's service day, by its date or its times, or else by its trip alone."""
        request_id, days = row.cells.get("request_id"), self._days
        possible = list(days.trips(request_id) if request_id else days.windows)
        if request_id and not possible:
            problem = "is on no published day; check the id, and publish its day first"
            raise _BadRow("with an unknown trip", f"{row.shown('request_id')} {problem}")
        dated = [name for name in (*TRIP_TIMES, *DUTY_TIMES) if has_date(row.cells.get(name, ""))]
        given = row.read("date", self._times.day)
        if not (given or dated) and self._options.on_date:
            given = date.fromisoformat(self._options.on_date)
        if dated:
            instant = datetime.fromtimestamp(row.read(dated[0], self._times.instant), UTC)
            ranked = sorted(possible, key=lambda day: _outside(instant, days.windows[day]))
            possible = [d for d in ranked if _outside(instant, days.windows[d]) <= _BEYOND_THE_DAY]
            possible = [given] if given in possible else possible[:1]
        elif given:
            # A trip after midnight may be written under its calendar date.
            eve = [given - timedelta(days=1)] if request_id else []
            near = [d for d in eve if d in possible and not self._is_before_midnight(row)]
            possible = [given] if given in possible else near
        elif len(possible) > 1 or not request_id:
            raise _BadRow("without a date", "it has no date; add a column date, or give --on-date")
        if not possible:
            what = (
                f"{quoted(request_id)} is not booked for"
                if request_id
                else "nothing is published for"
            )
            raise _BadRow("on another day", f"{what} its day; check the date")
        return possible[0]

    def _is_before_midnight(self, row: "_Row") -> bool:
        clocks = (row.read(name, _seconds_of_day(self._times)) for name in TRIP_TIMES)
        return all(clock is None or clock > _BEYOND_THE_DAY.total_seconds() for clock in clocks)

    def _instants(
        self,
        row: "_Row",
        names: tuple[str, str],
        day: date,
        planned: Sequence[datetime | None],
        of_trip: bool,
    ) -> Record:
        window = self._days.windows[day]

        def on_the_day(cell: str, expected: datetime | None = None) -> datetime:
            instant = datetime.fromtimestamp(self._times.instant(cell, str(day)), UTC)
            if not has_date(cell):  # It may be in the night that follows, or on the evening before.
                days = (str(day + timedelta(days=shift)) for shift in (1, -1))
                others = (datetime.fromtimestamp(self._times.instant(cell, d), UTC) for d in days)
                if _outside(instant, window):
                    near = (expected, expected) if expected else window
                    instant = min([instant, *others], key=lambda each: _outside(each, near))
            if _outside(instant, window) > _BEYOND_THE_DAY:
                raise BadCell("on another day", f"is not on the service day {day}; mend it")
            return instant

        values: Record = {}
        # A row under the next calendar date is one of the night.
        may_lack_pm = row.read("date", self._times.day) in (None, day)
        for name, expected in zip(names, planned, strict=True):
            if name not in row.cells:
                continue
            start = values.get(names[0])
            values[name] = row.read(name, partial(on_the_day, expected=None if start else expected))
            pm = as_pm(row.cells[name], even_if_padded=True) if may_lack_pm else None
            if pm and _means_pm(values[name], on_the_day(pm), start, expected, of_trip):
                values[name] = on_the_day(pm)
                self._read_as_pm.append(f"{row.shown(name)} in row {row.number}")
        first, last = map(values.get, names)
        if first and last and last < first:
            problem = f"is before {row.shown(names[0])}; mend one of them"
            raise _BadRow("that end before they start", f"{row.shown(names[1])} {problem}")
        return values

    def _readings(self, row: "_Row", names: tuple[str, str]) -> Record:
        values = {n: row.read(n, self._odometers.reader(n)) for n in names if n in row.cells}
        first, last = map(values.get, names)
        if first is not None and last is not None and not 0 <= last - first <= _LONGEST_DUTY_METRES:
            problem = f"cannot follow {row.shown(names[0])} on one day; mend one of them"
            raise _BadRow("with impossible readings", f"{row.shown(names[1])} {problem}")
        return values


@dataclass(frozen=True)
class _Row:
    batch: Batch
    index: int
    cells: dict[str, str]

    @property
    def number(self) -> int:
        return self.batch.numbers[self.index]

    def shown(self, name: str) -> str:
        return self.batch.shown(name, self.index)

    def read(self, name: str, parse: Any) -> Any:
        """Return the cell's value, or None if it is blank."""
        try:
            return None if is_blank(cell := self.cells.get(name, "")) else parse(cell)
        except BadCell as fault:
            raise _BadRow(fault.reason, f"{self.shown(name)} {fault.problem}") from None


def _means_pm(
    typed: datetime, pm: datetime, start: datetime | None, planned: datetime | None, of_trip: bool
) -> bool:
    """Whether a time such as 2:20 lacks its pm, to judge by the plan or, for an end, its start."""
    leeway = timedelta(hours=6 if of_trip else 3)  # a will-call trip's time is only a guess
    if start is None:
        return planned is not None and abs(pm - planned) < leeway
    if planned and typed >= start and abs(typed - planned) < leeway:
        return False
    return timedelta() <= pm - start < timedelta(hours=3 if of_trip else 12)


def _seconds_of_day(times: TimeReader) -> Any:
    return lambda cell: times.instant(cell, "2001-01-03") - times.instant("00:00", "2001-01-03")


def _outside(instant: datetime, window: tuple[datetime, datetime]) -> timedelta:
    return max(window[0] - instant, instant - window[1], timedelta())


def _outcome(row: _Row) -> str | None:
    def named(cell: str) -> str | None:
        for outcome, spellings in _OUTCOMES.items():
            if re.fullmatch(spellings, " ".join(re.findall(r"[^\W_]+", plain(cell)))):
                return outcome
        problem = "is not known; write served, no-show, cancelled or missed"
        raise BadCell("with an unknown outcome", problem)

    outcome: str | None = row.read("outcome", named)
    outcome = "no_show" if row.read("no_show", yes) else outcome
    completed = row.read("completed", yes)
    if completed is False and not outcome:
        problem = "does not say why; write no-show, cancelled or missed in a column outcome"
        raise _BadRow("with an unknown outcome", f"{row.shown('completed')} {problem}")
    return outcome or ("served" if completed else None)


def _is_repeated(table: Table, names: tuple[str, str]) -> bool:
    """Whether these columns hold a vehicle's whole day, written again beside each of its trips."""
    if not all(name in table for name in ("request_id", "vehicle_id", *names)):
        return False
    values = defaultdict(list)
    for day, value in _values_by_duty(table, names):
        values[day].append(value)
    several = [each for each in values.values() if len(each) > 1]
    return bool(several) and sum(map(len, map(set, several))) <= sum(map(len, several)) / 2


def _values_by_duty(table: Table, names: tuple[str, str]) -> Iterator[tuple[Any, Any]]:
    keys = [table.places[name] for name in ("vehicle_id", "date") if name in table]
    for _, row in table.all_rows():
        value = tuple(row[table.places[name]] for name in names)
        if row[table.places["request_id"]].strip() and not all(map(is_blank, value)):
            yield tuple(row[place] for place in keys), value
