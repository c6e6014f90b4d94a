from datetime import datetime

import pytest

from meetride_db.errors import InputError
from meetride_db.tabular.values.cells import BadCell
from meetride_db.tabular.values.times import TimeReader
from tests.ingest.files.samples import HEADER, NEW_YORK, PLACE_COLUMNS, PLACES, read, row

HALF_PAST_FIVE = datetime(2025, 3, 21, 17, 30, tzinfo=NEW_YORK).timestamp()


def instant(*cells, order="dmy"):
    return TimeReader(NEW_YORK, lambda: order).instant(*cells)


def local_times(requests):
    return [f"{datetime.fromtimestamp(each.arrive_by, NEW_YORK):%F %R}" for each in requests]


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-03-21 17:30", "2025-03-21T17:30:00", "2025/3/21 17:29:59.9996", "20250321T1730"),
        *("2025-03-21T21:30:00Z", "2025-03-21 22:30:00+01", "2025-03-21 17:30-04:00"),
        *("2025-03-21 21:30 UTC", "2025-03-21 17:30 EDT", "Fri, 21 Mar 2025 17:30:00 -0400"),
        *("21/03/2025 17:30", "21.3.25 17:30", "21.03.2025 17.30", "21-Mar-25 17h30"),
        *("March 21st, 2025 at 5:30 p.m.", "21 March 2025 5:30\u202fPM", "2025年3月21日 17:30"),
        *("45737.7291666667", "45737,7291666667", "1742592600", "1742592600000"),
    ],
)
def test_spellings_of_one_instant(cell):
    assert instant(cell) == HALF_PAST_FIVE


@pytest.mark.parametrize(
    ("time", "day"),
    [
        ("17:30", "2025-03-21"),
        ("5:30 pm", "21.03.25"),
        ("1730", "20250321"),
        ("0.7291666667", "45737"),
        ("1899-12-30 17:30:00", "2025-03-21 00:00:00"),
        ("2025-03-21 17:30", "2025-01-01"),
    ],
)
def test_a_date_and_a_time_in_separate_cells_are_joined(time, day):
    assert instant(time, day) == HALF_PAST_FIVE


def test_twelve_am_is_midnight_and_timetables_count_past_24():
    assert instant("2025-03-22 12:30 AM") == instant("24:30:00", "2025-03-21")
    assert instant("2025-03-22 12:30 AM") == instant("2025-03-22 12:30 PM") - 12 * 3600


@pytest.mark.parametrize(
    ("cell", "problem"),
    [
        ("", "holds no value"),
        ("soon", "is not a date and time"),
        ("2025-03-21", "no time of day"),
        ("17:30", "has no date"),
        ("2025-02-30 08:00", "not in the calendar"),
        ("2025-03-21 25:00", "is not a date and time"),
        ("2025-03-21 08:61", "is not a date and time"),
        ("2025-03-21 08:0", "is not a date and time"),
        ("9999-12-31 00:00", "year 9999"),
        ("2025-03-21 17:30 PST", "is not marked EDT"),
        ("2025-03-21 08:00-09:00", "span of time"),
    ],
)
def test_what_is_not_one_instant_is_never_guessed(cell, problem):
    with pytest.raises(BadCell) as raised:
        instant(cell)
    assert problem in raised.value.problem


def test_day_and_month_that_could_be_either_way_round_need_the_option(write):
    path = write(HEADER, row("a", day="03/04/2025"))
    with pytest.raises(InputError, match=r"row 2, '03/04/2025 08:00'.*--date-order dmy"):
        read(path)
    assert local_times(read(path, date_order="dmy")[0]) == ["2025-04-03 08:00"]
    assert local_times(read(path, date_order="mdy")[0]) == ["2025-03-04 08:00"]


def test_one_date_anywhere_in_the_file_settles_the_order_for_all(write):
    early = [row(number, day="03/04/2025") for number in range(35_000)]
    requests, file = read(write(HEADER, *early, row("last", day="03/14/2025")))
    assert local_times(requests[:1]) == ["2025-03-04 08:00"]
    assert "month first, as in row 35002" in file.notes[0]


def test_a_file_with_both_orders_is_refused(write):
    with pytest.raises(InputError, match=r"day first \(row 2.*month first \(row 3"):
        read(write(HEADER, row("a", day="14/03/2025"), row("b", day="03/14/2025")))


def test_separate_columns_and_a_date_from_the_option(write):
    joined = write(f"{PLACE_COLUMNS},Trip date,Arrival time", f"{PLACES},3/21/2025,5:30 PM")
    assert read(joined)[0][0].arrive_by == HALF_PAST_FIVE
    bare = write(f"{PLACE_COLUMNS},arrive_by", f"{PLACES},17:30")
    assert read(bare, on_date="2025-03-21")[0][0].arrive_by == HALF_PAST_FIVE


def test_the_zone_comes_from_the_option_or_a_header_that_says_utc(write):
    path = write(HEADER, row("a", "14:30"))
    assert read(path, timezone="America/Los_Angeles")[0][0].arrive_by == HALF_PAST_FIVE
    assert read(write(f"{HEADER} (UTC)", row("a", "21:30")))[0][0].arrive_by == HALF_PAST_FIVE


def test_a_column_called_just_time_is_taken_with_a_warning(write):
    _, file = read(write(f"{PLACE_COLUMNS},time", row(None)))
    (warning,) = file.warnings
    assert "taken as the time to arrive" in warning and "--column depart_after=time" in warning
