"""Reads a vehicle's shift and its meal break, which clerks often write with no am or pm."""

import re
from datetime import date, datetime, time

from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.values.cells import BadCell, is_blank, plain
from meetride_db.tabular.values.times import as_pm, time_of_day
from meetride_db.units import count

_LONGEST_LIKELY_SHIFT_SECONDS = 16 * 3600
_EARLIEST_START = time(5)  # so 1-9pm is an afternoon, and 6-8pm a whole day

Span = tuple[time | None, time | None]


def seconds_between(start: time, end: time) -> int:
    return (datetime.combine(date.min, end) - datetime.combine(date.min, start)).seconds


def span_in(cell: str) -> tuple[str, str]:
    """Return the two times of a cell such as 11:00-14:00, 9 to 5 or 1-1:30pm."""
    ends = [end.strip() for end in re.split("-|\N{EM DASH}|to", plain(cell))]
    if len(ends) != 2:
        raise BadCell("with bad hours", "is not two times; write it like 11:00-14:00")
    first, last = (f"{end}:00" if re.fullmatch(r"\d\d?", end) else end for end in ends)
    start, end = time_of_day(first), time_of_day(last)
    pm = as_pm(first) if start < _EARLIEST_START and last.endswith(("pm", "p.m.")) else None
    return (pm if pm and time_of_day(pm) < end else first), last


class Hours:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._long_shifts: list[int] = []
        self._breaks_off_duty: list[int] = []

    def read(self, batch: Batch) -> dict[str, list[time | None]]:
        """Return the columns for the start and end of each row's shift and break window."""
        names = ("shift_start", "shift_end", "break_window_start", "break_window_end")
        columns: dict[str, list[time | None]] = {name: [None] * len(batch) for name in names}
        typed = zip(_typed(batch, "shift"), _typed(batch, "break_window"), strict=True)
        limits = batch.cells("longest_shift")
        for index, (shift_cells, break_cells) in enumerate(typed):
            if not batch.usable[index]:
                continue
            shift = self._shift(shift_cells, batch.numbers[index], is_blank(limits[index]))
            window = self._window(break_cells, shift, batch.numbers[index])
            for name, value in zip(names, (*shift, *window), strict=True):
                columns[name][index] = value
        return columns

    def _shift(self, cells: tuple[str, str], row: int, has_no_limit: bool) -> Span:
        start, end = map(_time, cells)
        if start and end and end < start and has_no_limit and as_pm(cells[1]):
            # Vehicles do run past midnight, so the end stands as it was typed.
            is_long = seconds_between(start, end) > _LONGEST_LIKELY_SHIFT_SECONDS
            self._long_shifts += [row] * is_long
        return start, end

    def _window(self, cells: tuple[str, str], shift: Span, row: int) -> Span:
        """Read a time as pm where only that puts it in the shift, or keeps the window short."""
        (opens, closes), (opens_pm, closes_pm) = map(_time, cells), map(as_pm, cells)
        if not (opens and closes):
            return opens, closes
        if opens_pm and not _is_within(opens, shift) and _is_within(time_of_day(opens_pm), shift):
            opens = time_of_day(opens_pm)
        if closes_pm and closes < opens < time_of_day(closes_pm):
            closes = time_of_day(closes_pm)
        overlaps = _is_within(opens, shift) or _is_within(shift[0] or opens, (opens, closes))
        self._breaks_off_duty += [row] * (not overlaps)
        return opens, closes

    def warnings(self) -> list[str]:
        doubts = (
            (self._long_shifts, "the shift lasts over 16 hours. Add am or pm to its end."),
            (self._breaks_off_duty, "the break is outside the shift. Check both, with am or pm."),
        )
        return [
            f"In {count(len(rows), 'row')}, from row {rows[0]} on, {doubt}"
            for rows, doubt in doubts
            if rows
        ]


def _typed(batch: Batch, field: str) -> list[tuple[str, str]]:
    """Return each row's two times as text, from one column for the span or from two."""
    ends = (f"{field}_start", f"{field}_end")
    for end in ends:
        batch.values(end, _time)
    spans = batch.values(field, lambda cell: None if is_blank(cell) else span_in(cell))
    rows = zip(spans, *map(batch.cells, ends), strict=True)
    return [span or (start, end) for span, start, end in rows]


def _time(cell: str) -> time | None:
    return None if is_blank(cell) else time_of_day(cell)


def _is_within(moment: time, span: Span) -> bool:
    start, end = span
    if start is None or end is None or start == end:
        return True
    return seconds_between(start, moment) < seconds_between(start, end)
