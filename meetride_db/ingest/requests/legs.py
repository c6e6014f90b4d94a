"""Reads how a file's rows make up journeys: return times, numbered legs and will-call trips."""

import re
from collections import Counter
from datetime import datetime, time, timedelta
from typing import NamedTuple

from meetride_db.ingest.requests import values
from meetride_db.ingest.requests.fields import TIMES
from meetride_db.ingest.requests.timing import Instants, Timing
from meetride_db.tabular.columns import words
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.values.cells import BadCell, is_blank, plain, quoted, tidy, yes_or_no
from meetride_db.tabular.values.times import as_pm, has_date, time_of_day
from meetride_db.units import count

RETURN_SUFFIX = "-return"

_WILL_CALL = re.compile(
    r"will[ -]?(call|ring|phone)( back)?|w/?c|w\.c\.|(call|ring|phone)( when ready| back)?"
    r"|on call|when ready|open|tba|tbc|tbd"
)
_ONE_WAY = re.compile(r"one[ -]?way|o/w|ow|single|no return")
# A return this early in the day, after a trip out in the evening, is on the next day.
_EVENING, _NIGHT_ENDS = time(15), time(6)
# From then on, a return before its trip out is as likely a slip as an evening.
_LATEST_BARE_PM = time(7)


def says_will_call(cell: str) -> bool:
    return bool(_WILL_CALL.fullmatch(plain(cell)))


class Return(NamedTuple):
    departs: int | None = None
    will_call: bool = False


class Legs:
    """Reads the columns of one file that link trips. Make it before the first batch is read."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._rows: Counter[str] = Counter()
        self._last_times: dict[tuple[str, str], int] = {}  # of each request, trip and rider
        table.keep_if_readable("will_call", values.yes)
        if "return_time" in table and words(table.name_of("return_time")).count(" ") == 0:
            table.keep_if_readable("return_time", _require_a_time)  # else Y may mark a return leg
        if "leg" in table and not (
            table.was_told_of("leg") or table.is_mended or self._ids_repeat()
        ):
            del table.places["leg"]

    def _ids_repeat(self) -> bool:
        if "request_id" not in self._table:
            return False
        place = self._table.places["request_id"]
        ids = Counter(tidy(row[place]) for _, row in self._table.all_rows())
        return any(text and rows > 1 for text, rows in ids.items())

    def ids(self, batch: Batch) -> tuple[list[str], list[str]]:
        """Return each row's id, and the id that it shares with the other legs of its trip."""
        ids = batch.texts("request_id")
        if "leg" not in self._table:
            return ids, [""] * len(batch)
        pairs = zip(ids, batch.texts("leg"), strict=True)
        return [f"{trip}-{leg}" if trip and leg else trip for trip, leg in pairs], ids

    def untimed(self, batch: Batch) -> list[bool]:
        """Return which rows are themselves will-call trips.

        A yes under Will call speaks of the return instead, if the row has a time to arrive or the
        file has return times, and the file has no row for each leg.
        """
        untimed = [False] * len(batch)
        for field in filter(self._table.__contains__, TIMES):
            said = batch.values(field, says_will_call)
            untimed = [before or bool(now) for before, now in zip(untimed, said, strict=True)]
        for index, is_flagged in enumerate(self._flags(batch)):
            untimed[index] |= bool(is_flagged and not self._flags_the_return(batch, index))
        return untimed

    def _flags(self, batch: Batch) -> list[bool | None]:
        return batch.values("will_call", values.yes) if "will_call" in self._table else []

    def _flags_the_return(self, batch: Batch, index: int) -> bool:
        table, row = self._table, batch.rows[index]

        def has(field: str) -> bool:
            return field in table and not is_blank(row[table.places[field]])

        is_round_trip = "return_time" in table or "return" in words(table.name_of("will_call"))
        has_time = has("arrive_by") or (is_round_trip and has("depart_after"))
        return has_time and "leg" not in table and not has("return_of")

    def will_call_times(
        self, batch: Batch, timing: Timing, times: Instants, keys: dict[str, list[str]]
    ) -> Instants:
        """Return a time in the service day of each row that has none of its own.

        That is noon on its date, or else the time of an earlier leg. `keys` holds the columns by
        which that leg is found: request_id, trip and rider.
        """
        found: Instants = [None] * len(batch)
        untimed = [index for index in batch.usable_where(batch.usable) if times[index] is None]
        if not (
            untimed
            or "will_call" in self._table
            or "return_of" in self._table
            or "leg" in self._table
        ):
            return found
        for kind, texts in keys.items():
            pairs = zip(texts, times, strict=True)
            self._last_times |= {(kind, text): at for text, at in pairs if text and at}
        outward = {**keys, "request_id": batch.texts("return_of")}
        for index in untimed:
            earlier = (
                self._last_times.get((kind, texts[index])) for kind, texts in outward.items()
            )
            found[index] = timing.noon_of(batch, index) or next(filter(None, earlier), None)
            if found[index] is None:
                remedy = "give --column date=NAME or --on-date DAY"
                batch.reject(
                    index, "without a date", f"it is a will-call trip with no date; {remedy}"
                )
        return found

    def returns(self, batch: Batch, timing: Timing, times: Instants) -> list[Return]:
        """Return the trip back that each row asks for. `times` are those of the trips out."""
        returns = [Return()] * len(batch)
        for index, is_flagged in enumerate(self._flags(batch)):
            if is_flagged and times[index]:
                returns[index] = Return(will_call=True)
        if "return_time" not in self._table:
            return returns
        cells = zip(batch.cells("return_time"), batch.cells("return_date"), times, strict=True)
        for index, (cell, day, outward) in enumerate(cells):
            if is_blank(cell) or yes_or_no(cell) is False or _ONE_WAY.fullmatch(plain(cell)):
                continue
            if says_will_call(cell) or yes_or_no(cell) or returns[index].will_call:
                returns[index] = Return(will_call=True)
            elif batch.usable[index]:
                try:
                    pm = _afternoon(timing, cell, outward) if is_blank(day) else None
                    returns[index] = Return(_return_time(timing, pm or cell, day, outward))
                    self._rows["pm"] += bool(pm)
                except BadCell as fault:
                    shown = batch.shown("return_time", index)
                    batch.reject(index, fault.reason, f"{shown} {fault.problem}")
        return returns

    def check_ids(
        self, batch: Batch, ids: list[str], returns: list[Return], first_rows: dict[str, int]
    ) -> None:
        """Set aside a row whose return would take another row's id, or that is its own return."""
        for index, outward in enumerate(
            batch.texts("return_of") if "return_of" in self._table else ()
        ):
            if outward and outward == ids[index]:
                batch.reject(
                    index,
                    "with a bad link",
                    f"{batch.shown('return_of', index)} is its own id; give the outward trip's",
                )
        for index, back in enumerate(returns):
            if any(back) and ids[index] and batch.usable[index]:
                wanted, number = ids[index] + RETURN_SUFFIX, batch.numbers[index]
                if (first := first_rows.setdefault(wanted, number)) != number:
                    problem = f"its return would be {quoted(wanted)}, which is in row {first}"
                    batch.reject(index, "with a repeated id", f"{problem}; remove one of them")

    def count_usable(self, batch: Batch, untimed: list[bool], returns: list[Return]) -> None:
        if any(untimed) or any(map(any, returns)):
            for index in batch.usable_where(batch.usable):
                self._rows["returns"] += any(returns[index])
                self._rows["will call"] += untimed[index] + returns[index].will_call

    def notes(self) -> list[str]:
        notes = []
        if returns := self._rows["returns"]:
            notes.append(
                f"Added {count(returns, 'return trip')}, with {RETURN_SUFFIX} after the id."
            )
        if afternoons := self._rows["pm"]:
            times = count(afternoons, "return time")
            notes.append(f"Read {times} with no am or pm as pm, to follow the trip out.")
        if calls := self._rows["will call"]:
            notes.append(f"Booked with no time, until the rider calls: {count(calls, 'trip')}.")
        if "leg" in self._table:
            names = " and ".join(
                map(self._table.name_of, filter(self._table.__contains__, ("request_id", "leg")))
            )
            notes.append(f"Made each id of {names}, and linked the legs of each trip.")
        return notes


def _require_a_time(cell: str) -> None:
    if not (says_will_call(cell) or has_date(cell) or _ONE_WAY.fullmatch(plain(cell))):
        time_of_day(cell if yes_or_no(cell) is None else "")


def _afternoon(timing: Timing, cell: str, outward: int | None) -> str | None:
    """Return 13:30 for a return at 1:30, if only that follows the trip out on the same day."""
    if outward is None or not (pm := as_pm(cell)):
        return None
    leaves = datetime.fromtimestamp(outward, timing.reader.zone).time()
    typed = time_of_day(cell)
    return pm if typed < _LATEST_BARE_PM and typed < leaves < time_of_day(pm) else None


def _return_time(timing: Timing, cell: str, day: str, outward: int | None) -> int:
    if outward is None:
        raise BadCell("with a bad return", "is for a trip that has no time itself; remove one")
    leaves = datetime.fromtimestamp(outward, timing.reader.zone)
    if is_blank(day):
        is_overnight = (
            not has_date(cell) and time_of_day(cell) < _NIGHT_ENDS and leaves.time() >= _EVENING
        )
        is_past_24 = re.match(r"(2[4-9]|3\d)[:h]", plain(cell))
        day = str(leaves.date() + timedelta(days=bool(is_overnight and not is_past_24)))
    departs = timing.reader.instant(cell, day)
    if departs <= outward:
        raise BadCell(
            "with a return before the trip out",
            f"is not after the trip out, at {leaves:%H:%M}; mend it, or add pm",
        )
    return departs
