"""Reads dates and times in the forms that people and spreadsheets write."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from meetride_db.errors import InputError
from meetride_db.tabular.values.cells import BadCell, is_blank, plain, quoted

_DAY_SECONDS = 86_400
_EPOCH = datetime(1970, 1, 1)
_SERIAL_EPOCH = date(1899, 12, 30)
_YEARS = range(1971, 2100)
_LONGEST_CELL = 100
_LONGEST_SPAN_SECONDS = 4 * 3600
# Spreadsheets and databases put one of these before a time that has no date.
_NO_DATE = re.compile(r"1899\D12\D3[01]|12/3[01]/1899|3[01]\D12\D1899|1900-01-01|1970-01-01")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_FILLER = re.compile(r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|at|t")
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?)(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"|(?= ?[ap]\.?m))(?: ?(?P<half>[ap])\.?(?:m\.?)?(?![a-z]))? ?(?:(?:h|hrs|uhr)\b)?"
    r"(?P<zone>(?:[a-z]{1,5})? ?(?:[+-]\d\d?(?::?\d\d)?)?)(?:\[[\w/+-]+\])?$"
)
_ZONE = re.compile(r"(?:z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?")
_COMPACT = re.compile(r"((?:19|20)\d{6})[t ]?(\d\d)(\d\d)(\d\d)?(z|[+-]\d{4})?")
_DOTTED_CLOCK = re.compile(r"(^(?=\d\d\.)|(?<=\d{4} )|(?<=\d{4}, ))(\d\d?)\.(\d\d)(?:\.(\d\d))?$")
_SERIAL = re.compile(r"(\d{5}|0)([.,]\d+(?:e-\d+)?)?|\d[.,]\d+e-\d+")
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?(\.\d+)?")  # in seconds or milliseconds
_YEAR_LAST = re.compile(r"(?:[a-z]+\W+)?(\d\d?)([./ -]+)(\d\d?)\2(\d{4}|\d\d)(?![\d:])")

_NOON = re.compile(r"\b(12(:00)? ?)?(noon|midday)$")
_PADDED = re.compile(r"0\d[:.h]?\d\d")

_UNREADABLE = "with an unreadable time"


def _unreadable() -> BadCell:
    return BadCell(_UNREADABLE, "is not a date and time; write it like 2025-03-31 08:30")


class TimeReader:
    """Reads the times of one column. A time with no offset is taken to be in `zone`.

    `find_order` returns 'dmy', 'mdy' or 'ymd'. It is called once, and only if a date like
    01/02/2025 appears.
    """

    def __init__(self, zone: ZoneInfo, find_order: Callable[[], str]) -> None:
        self.zone = zone
        self._find_order = lru_cache(find_order)
        self._date = lru_cache(maxsize=10_000)(self._read_date)
        self.used_separate_date = False
        self.saw_time_of_day = False

    def instant(self, time_cell: str, date_cell: str = "") -> int:
        """Return seconds since 1970. `date_cell` is used only if the time has no date itself."""
        text = plain(time_cell)
        if len(text) > _LONGEST_CELL:
            raise _unreadable()
        if _UNIX_TIME.fullmatch(text):
            self.saw_time_of_day = True
            return int(text[:10])
        day_text, seconds, zone_text = _split(text)
        if not day_text or _NO_DATE.match(day_text):
            if is_blank(date_cell):
                raise BadCell(
                    "without a date", "has no date; give --column date=NAME or --on-date DAY"
                )
            self.used_separate_date = True
            day = self._separate_date(date_cell)
        else:
            day = self._date(day_text)
            if seconds and seconds > _DAY_SECONDS:
                raise _unreadable()
        if seconds is None:
            raise BadCell("without a time", "has no time of day; write it like 2025-03-31 08:30")
        self.saw_time_of_day |= seconds > 0
        wall_seconds = (day.toordinal() - _EPOCH.toordinal()) * _DAY_SECONDS + seconds
        offset = self._offset_seconds(wall_seconds, zone_text)
        if zone_text and self._may_be_span(text, wall_seconds, offset):
            raise BadCell(_UNREADABLE, "looks like a span of time; give just one time")
        return wall_seconds - offset

    def _may_be_span(self, text: str, wall_seconds: int, offset: int) -> bool:
        """Return whether a time like 08:00-09:00 is probably a window, and not a UTC offset.

        It is read as an offset if the map's zone has that offset, as Alaska has -09:00.
        """
        return (
            text.count(":") == 2
            and text[-6:-5] == "-"
            and 0 < -offset - wall_seconds % _DAY_SECONDS <= _LONGEST_SPAN_SECONDS
            and all(offset != local for _, local in _local_offsets(self.zone, wall_seconds // 60))
        )

    def day(self, cell: str) -> date:
        """Return the date in a cell, whether or not it has a time of day."""
        text = plain(cell)[:_LONGEST_CELL]
        try:
            return self._date(_split(text)[0] if ":" in text or _SERIAL.fullmatch(text) else text)
        except BadCell:
            raise BadCell("with a bad date", "is not a date; write it like 2025-03-31") from None

    def _separate_date(self, cell: str) -> date:
        try:
            return self.day(cell)
        except BadCell:
            problem = f"goes with the date {quoted(cell)}, which is none; write it like 2025-03-31"
            raise BadCell(_UNREADABLE, problem) from None

    def _read_date(self, text: str) -> date:
        if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)t?", text):
            text = "-".join(compact.groups())
        parts = [part for part in re.findall(r"\d+|[a-z]+", text) if not _FILLER.fullmatch(part)]
        if len(parts) != 3:
            raise _unreadable()
        named = [part for part in parts if not part.isdecimal()]
        if named:
            months = [n for n, name in enumerate(_MONTHS, 1) if name.startswith(named[0])]
            if len(named) > 1 or len(months) != 1:
                raise _unreadable()
            first, last = (part for part in parts if part.isdecimal())
            year, day = (first, last) if len(first) == 4 else (last, first)
            month = str(months[0])
        else:
            order = "ymd" if len(parts[0]) == 4 else self._find_order()
            year, month, day = (parts[order.index(letter)] for letter in "ymd")
        try:
            found = date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
        except (ValueError, OverflowError):
            raise BadCell(_UNREADABLE, "has a date that is not in the calendar; mend it") from None
        if found.year not in _YEARS:
            raise BadCell(_UNREADABLE, f"is in the year {found.year}; fill in the real date")
        return found

    def _offset_seconds(self, wall_seconds: int, zone_text: str) -> int:
        if zone_text and (stated := _ZONE.fullmatch(zone_text)):
            hours, minutes = int(stated[2] or 0), int(stated[3] or 0)
            if hours > 14 or minutes > 59:
                raise _unreadable()
            return (hours * 3600 + minutes * 60) * (-1 if stated[1] == "-" else 1)
        offsets = _local_offsets(self.zone, wall_seconds // 60)
        (earlier_name, earlier), (_, later) = offsets
        if zone_text:
            for name, offset in offsets:
                if name == zone_text:
                    return offset
            raise BadCell(
                _UNREADABLE,
                f"is not marked {earlier_name.upper()}, as that time is in {self.zone}; "
                f"give an offset such as {_offset_text(earlier)}, or --timezone",
            )
        if earlier != later:
            choices = f"add the offset, {_offset_text(earlier)} or {_offset_text(later)}"
            what = "comes twice, as clocks go back"
            if earlier < later:
                what = "does not exist, as clocks go forward"
            raise BadCell("at a change of the clocks", f"{what} in {self.zone}; {choices}")
        return earlier


@lru_cache(maxsize=50_000)
def _local_offsets(zone: ZoneInfo, wall_minute: int) -> tuple[tuple[str, int], ...]:
    """Return the zone's abbreviation and UTC offset in seconds for both readings of a local time.

    The two differ only in the hour that a change of the clocks skips or repeats.
    """
    wall = _EPOCH + timedelta(minutes=wall_minute)
    readings = (wall.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    return tuple(
        ((each.tzname() or "").lower(), round((each.utcoffset() or timedelta()).total_seconds()))
        for each in readings
    )


def _offset_text(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"


def _split(text: str) -> tuple[str, int | None, str]:
    """Split a time into its date as text, its seconds after midnight (or None), and its zone."""
    clock = _CLOCK.search(text)
    if not clock:
        if is_blank(text):
            raise BadCell("without a time", "holds no value; fill it in")
        if _SERIAL.fullmatch(text):
            days, seconds = divmod(
                round(float(text.replace(",", ".")) * _DAY_SECONDS), _DAY_SECONDS
            )
            if days > 100_000:
                raise _unreadable()
            return str(_SERIAL_EPOCH + timedelta(days)) if days else "", seconds, ""
        text = _with_colons(text)
        if not (clock := _CLOCK.search(text)):
            return text, None, ""
    hour_text, minute_text, second_text, half, zone = clock.groups()
    hour, minute = int(hour_text), int(minute_text or 0)
    second = float(second_text.replace(",", ".")) if second_text else 0
    if half and hour <= 12:
        hour = hour % 12 + (12 if half == "p" else 0)
    # Hours from 24 to 35 are valid: timetables use them for the night that follows a day.
    if hour >= 36 or minute >= 60 or second >= 60 or (half == "a" and hour > 12):
        raise _unreadable()
    return text[: clock.start()].strip(), hour * 3600 + minute * 60 + round(second), zone.strip()


def has_date(cell: str) -> bool:
    """Return whether a cell that holds a time also holds its date."""
    try:
        day_text, seconds, _ = _split(plain(cell)[:_LONGEST_CELL])
    except BadCell:
        return False
    return seconds is not None and bool(day_text) and not _NO_DATE.match(day_text)


def time_of_day(cell: str) -> time:
    """Return a local time that has no date. Hours past 24 wrap round, so 26:00 is 02:00."""
    try:
        day_text, seconds, zone_text = _split(plain(cell)[:_LONGEST_CELL])
    except BadCell:
        seconds = None
    if seconds is None or zone_text or (day_text and not _NO_DATE.match(day_text)):
        raise BadCell(_UNREADABLE, "is not a time of day; write it like 06:30, in local time")
    return (_EPOCH + timedelta(seconds=seconds)).time()


def as_pm(cell: str, *, even_if_padded: bool = False) -> str | None:
    """Return 13:30:00 for a time like 1:30, which may lack its pm. For any other, return None.

    Whoever types 01:30 is taken to use the 24-hour clock. A workbook gives 01:30:00 for both.
    """
    text = plain(cell)[:_LONGEST_CELL]
    if re.search("[ap]", text) or (_PADDED.fullmatch(text) and not even_if_padded):
        return None
    try:
        clock = time_of_day(text)
    except BadCell:
        return None
    is_open = 1 <= clock.hour <= 11 and not re.match(r"(2[4-9]|3\d)[:.h]?\d\d", text)
    return str(clock.replace(hour=clock.hour + 12)) if is_open else None


def _with_colons(text: str) -> str:
    """Rewrite times like 20250331T083000, 0830, 08.30 and noon with colons."""
    text = _NOON.sub("12:00", text)
    if compact := _COMPACT.fullmatch(text):
        day, hour, minute, second, zone = compact.groups("")
        return f"{day} {hour}:{minute}:{second or '00'}{zone}"
    if re.fullmatch(r"\d{3,4}", text):
        return f"{text[:-2]}:{text[-2:]}"
    return _DOTTED_CLOCK.sub(lambda clock: f"{clock[2]}:{clock[3]}:{clock[4] or '00'}", text)


def date_order(file: object, cells: Iterable[tuple[int, str]]) -> tuple[str, str | None]:
    """Return 'dmy' or 'mdy', and a note that names the date that settles the order.

    `cells` holds pairs of a row number and a cell. Raises InputError if the dates contradict each
    other, or if all of them can be read both ways.
    """
    examples: dict[str, str] = {}
    for row, cell in cells:
        if parts := _YEAR_LAST.match(plain(cell)):
            first, second = int(parts[1]), int(parts[3])
            if first != second and 1 <= min(first, second) <= 12 and max(first, second) <= 31:
                order = "dmy" if first > 12 else "mdy" if second > 12 else "either"
                if order not in examples:
                    examples[order] = f"row {row}, {quoted(cell)}"
    remedy = "Give --date-order dmy for day first, or --date-order mdy for month first."
    if "dmy" in examples and "mdy" in examples:
        raise InputError(
            f"{file} has dates with the day first ({examples['dmy']}) and with the month first "
            f"({examples['mdy']}). {remedy} Dates that do not fit are then set aside."
        )
    for order, word in (("dmy", "day"), ("mdy", "month")):
        if order in examples:
            return order, f"Dates were read with the {word} first, as in {examples[order]}."
    if examples:
        raise InputError(
            f"{file}, {examples['either']}: the day and the month could be either way round, "
            f"and no date in the file settles it. {remedy}"
        )
    return "dmy", None
