"""Reads each request's time: when to arrive or, if the row does not say, when to depart."""

from collections import Counter
from contextlib import suppress
from datetime import datetime, time
from functools import cache
from itertools import compress
from zoneinfo import ZoneInfo

import numpy as np

from meetride_db.errors import InputError
from meetride_db.ingest.requests.fields import (
    ARRIVAL_DATE,
    ASKED_DEPARTURE,
    BARE_TIME,
    DEPARTURE,
    RECORDED_ARRIVAL,
    TIMES,
)
from meetride_db.parameters.requests import RequestOptions
from meetride_db.tabular.columns import Field, column_option
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.time_columns import date_order_of, zone_of
from meetride_db.tabular.values.cells import BadCell, is_blank, quoted
from meetride_db.tabular.values.times import TimeReader, has_date
from meetride_db.units import count

Instants = list[int | None]

_DATES = {"arrive_by": ("date",), "depart_after": ("departure_date", "date")}
_DAY_SECONDS = 86_400
_LONGEST_NIGHT_TRIP_SECONDS = 3 * 3600


def settle_time_columns(table: Table, options: RequestOptions) -> None:
    """Refuse a file with no time column, and warn if a vague one is taken as the arrival."""
    if "arrive_by" in table:
        name = table.name_of("arrive_by")
        if "arrive_by" in dict(options.column) or not Field("", (BARE_TIME,)).best_places([name]):
            return
        if "depart_after" in table:  # beside a pickup time, it may be when the trip was booked
            del table.places["arrive_by"]
        else:
            table.warnings.append(
                f"{quoted(name)} was taken as the time to arrive, not to leave. Otherwise give "
                f"{column_option('depart_after', name)}."
            )
    elif "depart_after" not in table:
        names = [table.header[place] for place in DEPARTURE.best_places(table.header)]
        choices = " or ".join(column_option("depart_after", name) for name in names[:5])
        raise table.lacks(
            ["arrive_by or depart_after"],
            f"Choose the time of departure with {choices}."
            if choices
            else "Say which holds it: --column arrive_by=NAME or --column depart_after=NAME.",
        )


class Timing:
    """Reads the time columns of one file, and adds to `notes` how it understood them."""

    def __init__(
        self, table: Table, options: RequestOptions, area_zone: ZoneInfo, notes: list[str]
    ) -> None:
        self._table, self._options, self._notes = table, options, notes
        self._rows: Counter[tuple[bool, bool]] = Counter()  # by (has arrival, has departure)
        self._too_early: list[bool] = []  # for each row of the latest batch
        self._timed = np.empty(0, bool)
        self._early_rows: list[int] = []
        self._lenders: set[str] = set()  # the columns that gave the other time its date
        self._can_read_pickups = True
        self._zones = zones = {
            field: zone_of(table, field, options.timezone, area_zone)
            for field in TIMES
            if field in table
        }
        for zone in {zone for zone in zones.values() if zone != area_zone}:
            names = " and ".join(table.name_of(field) for field in zones if zones[field] == zone)
            notes.append(f"Times without an offset in {names} were read as {zone}.")
        dated = (*TIMES, *_DATES["depart_after"], "return_time", "return_date")
        find_order = cache(lambda: date_order_of(table, dated, options.date_order, notes))
        self.reader = TimeReader(next(iter(zones.values())), find_order)  # for further columns
        self._pickups_bind = len(zones) > 1 and _pickups_bind(table)
        self._readers = {field: TimeReader(zone, find_order) for field, zone in zones.items()}

    def read(self, batch: Batch, untimed: list[bool]) -> tuple[Instants, Instants, Instants]:
        """Return arrive_by, depart_after and earliest_pickup, in seconds since 1970.

        A usable row has just one of the first two, or neither if it is `untimed`.
        """
        if len(self._readers) == 1:
            departs = ["depart_after" in self._readers] * len(batch)
        else:
            departs = [departure and not arrival for arrival, departure in _times_given(batch)]
        timed, by_departure = ~np.array(untimed), np.array(departs)
        arrivals = self._instants(batch, "arrive_by", (timed & ~by_departure).tolist())
        departures = self._instants(batch, "depart_after", (timed & by_departure).tolist())
        self._too_early, self._timed = [False] * len(batch), timed
        earliest: Instants = [None] * len(batch)
        if len(self._readers) > 1:
            self._weigh_pickups(batch, arrivals, departures, earliest)
        return arrivals, departures, earliest

    def noon_of(self, batch: Batch, index: int) -> int | None:
        """Return noon on the date of a row that has no time, or None if it has no date either."""
        row, places = batch.rows[index], self._table.places
        cells = [
            row[places[field]] for field in (*_DATES["depart_after"], *TIMES) if field in places
        ]
        for cell in [*cells, self._options.on_date or ""]:
            with suppress(BadCell):
                return self.reader.instant("12:00", cell)
        return None

    def _instants(self, batch: Batch, field: str, wanted: list[bool]) -> Instants:
        if not any(wanted):
            return [None] * len(batch)
        reader = self._readers[field]
        return batch.values(
            field,
            lambda both: reader.instant(*both.split("\n")) if both else None,
            self._with_dates(batch, field, wanted),
        )

    def _with_dates(self, batch: Batch, field: str, wanted: list[bool]) -> list[str]:
        """Return each wanted row's time and date, on two lines.

        The date is that of the time's own date column, or --on-date, or else the other time's.
        """
        times, own = batch.texts(field), self._date_field(field)
        days = [day or self._options.on_date or "" for day in batch.texts(own)]
        is_dated, is_empty = cache(has_date), cache(is_blank)
        other = TIMES[field == "arrive_by"]
        lenders = [name for name in (*_DATES[other], other) if name in self._table and name != own]
        undated = [
            index
            for index, clock in enumerate(times if lenders else ())
            if wanted[index] and is_empty(days[index]) and not is_dated(clock)
        ]
        for lender in lenders if undated else ():
            cells = batch.texts(lender)
            for index in undated:
                if is_empty(days[index]) and (lender != other or is_dated(cells[index])):
                    days[index] = cells[index]
                    self._lenders.add(lender)
        rows = zip(times, days, wanted, strict=True)
        return [f"{clock}\n{day}" if is_wanted else "" for clock, day, is_wanted in rows]

    def _date_field(self, field: str) -> str:
        return next((date for date in _DATES[field] if date in self._table), "date")

    def _weigh_pickups(
        self, batch: Batch, arrivals: Instants, departures: Instants, earliest: Instants
    ) -> None:
        """Settle the rows that have both times. The pickup is the earliest one, if it is asked for.

        A row whose arrival is before its pickup is planned by the pickup. A return leg often
        carries the outward leg's appointment, or 00:00 for none.
        """
        has_both = [all(pair) for pair in zip(arrivals, batch.cells("depart_after"), strict=True)]
        pickup_of = cache(self._pickup)
        for index, both in enumerate(self._with_dates(batch, "depart_after", has_both)):
            arrival, pickup = arrivals[index], both and pickup_of(both)
            if (
                arrival
                and pickup
                and arrival < pickup
                and not self._is_overnight(both, arrival, pickup)
            ):
                arrivals[index], departures[index] = None, pickup
                self._too_early[index] = True
            elif arrival and pickup and pickup < arrival and self._pickups_bind:
                earliest[index] = pickup

    def _pickup(self, both: str) -> int | None:
        """Read a pickup time that the row can do without, and so is no reason to refuse it."""
        if self._can_read_pickups:
            try:
                return self._readers["depart_after"].instant(*both.split("\n"))
            except BadCell:
                pass
            except InputError:  # the order of day and month is unknown
                self._can_read_pickups = False
        return None

    def _is_overnight(self, both: str, arrival: int, pickup: int) -> bool:
        """Return whether the pickup took its date from an arrival that is soon after midnight."""
        table = self._table
        if has_date(both.split("\n")[0]) or "departure_date" in table:
            return False
        if "date" in table and not Field("", (ARRIVAL_DATE,)).best_places([table.name_of("date")]):
            return False
        is_midnight = datetime.fromtimestamp(arrival, self._zones["arrive_by"]).time() == time()
        return pickup - arrival >= _DAY_SECONDS - _LONGEST_NIGHT_TRIP_SECONDS and not is_midnight

    def count_usable(self, batch: Batch) -> None:
        """Count the usable rows by which times they have, for `sum_up`."""
        if len(self._readers) > 1:
            early = batch.usable & self._too_early
            self._early_rows += compress(batch.numbers, early)
            self._rows.update(compress(_times_given(batch), batch.usable & ~early & self._timed))

    def sum_up(self) -> None:
        """Note which time the rows are planned by, and drop unused time columns from the table."""
        table, readers, rows = self._table, self._readers, self._rows
        if not any(reader.saw_time_of_day for reader in (self.reader, *readers.values())):
            table.warnings.append("Every time is midnight. Check that the file has times of day.")
        used = {self._date_field(name) for name in readers if readers[name].used_separate_date}
        if self.reader.used_separate_date:
            used |= {"date", "departure_date"}
        for unused in {"date", "departure_date"} - used - self._lenders:
            table.places.pop(unused, None)
        if len(readers) < 2:
            return
        arrival, departure = map(table.name_of, TIMES)
        if rows[False, True]:
            departing = count(rows[False, True], "row")
            self._notes.append(f"Planned by departure: {departing} with nothing in {arrival}.")
        if self._early_rows:
            self._notes.append(
                f"Planned by departure: {count(len(self._early_rows), 'row')} whose {arrival} is "
                f"earlier than its {departure}, such as row {self._early_rows[0]}."
            )
        elif not (rows[False, True] or (rows[True, True] and self._pickups_bind)):
            del table.places["depart_after"]
        if rows[True, True] and self._pickups_bind:
            self._notes.append(
                f"Planned by arrival, with no pickup before {departure}: "
                f"{count(rows[True, True], 'row')} with both times. To leave {departure} out, give "
                "--column depart_after=."
            )
        elif rows[True, True]:
            self._notes.append(
                f"Planned by arrival: {count(rows[True, True], 'row')} with both {departure} and "
                f"{arrival}. To go by {departure} throughout, give --column arrive_by=."
            )


def _pickups_bind(table: Table) -> bool:
    """Whether the pickup times are riders' wishes, and not a record of trips that were made."""
    arrival, departure = map(table.name_of, TIMES)
    return bool(
        table.was_told_of("depart_after")
        or ASKED_DEPARTURE.best_places([departure])
        or not RECORDED_ARRIVAL.best_places([arrival])
    )


def _times_given(batch: Batch) -> list[tuple[bool, bool]]:
    has_value = cache(lambda cell: not is_blank(cell))
    arrivals, departures = (map(has_value, batch.cells(field)) for field in TIMES)
    return list(zip(arrivals, departures, strict=True))
