"""What a clerk's files leave unsaid or get wrong: pm, Home, a rider's id, a second booking."""

from datetime import time

import pytest

from tests.ingest.files.samples import PLACE_COLUMNS, PLACES

DAY = "2030-05-17"
TRIPS = f"Trip #,{PLACE_COLUMNS},Date,Appt,Return"
RIDERS = f"Trip #,{PLACE_COLUMNS},arrive_by,Client #,Client,Phone"
LOCAL = "to_char(coalesce(arrive_by, depart_after) AT TIME ZONE 'America/New_York', 'DD HH24:MI')"


@pytest.fixture
def register(meetride, write):
    lines = (
        "Client #,Name,Phone,Cell,Mobility",
        "1,José García,,555-0101,WC",
        "2,Ann Lee,555-0102,555-0199,",
        "3,Ann Lee,555-0103,,WC",
    )
    meetride("import", "riders", write(*lines, name="riders.csv"))


@pytest.fixture
def fleet(meetride, write):
    return lambda *lines: meetride("import", "fleet", write(*lines))


def test_a_return_with_no_pm_follows_its_trip_out(book, query):
    times = ["11:00,1:30", "3:00 pm,4:30", "21:00,5:30", "15:00,05:00", "10am,noon"]
    result = book([TRIPS, *(f"{n},{PLACES},{DAY},{both}" for n, both in enumerate(times))])
    found = query(f"SELECT {LOCAL} FROM request WHERE return_of IS NOT NULL ORDER BY request_id")
    assert [each for (each,) in found] == [
        *("17 13:30", "17 16:30", "18 05:30", "18 05:00", "17 12:00")
    ]
    assert "Read 2 return times with no am or pm as pm" in result.stdout


@pytest.mark.parametrize(
    ("typed", "other", "is_doubtful"),
    [
        ("1:30", "9:00", True),
        ("01:30:00", "9:00", True),
        ("1:30 am", "9:00", False),
        ("01:30", "9:00", False),
        ("1:30", "23:15", False),
    ],
)
def test_an_appointment_in_the_small_hours_is_queried(book, booked, typed, other, is_doubtful):
    result = book([TRIPS, f"a,{PLACES},{DAY},{typed},", f"b,{PLACES},{DAY},{other},"])
    assert booked()["a"] == "05-17 01:30"
    assert (f"Appt '{typed}' in row 2" in result.stderr) == is_doubtful


def test_home_is_each_riders_own_and_never_one_place(meetride, book, query, tmp_path):
    for text, at in (("1 Elm St", "-74.999,40.001"), ("Clinic", "-74.991,40.008")):
        meetride("address", text, "--at", at)
    header = "Trip #,From,To,arrive_by,Home Address"
    rows = [f"{n},Home,Clinic,{DAY} 09:00,1 Elm St" for n in range(3)]
    result = book([header, *rows, f"3,Clinic,home,{DAY} 11:00,"])
    assert query("SELECT origin_address, count(*) FROM request GROUP BY 1") == [("1 Elm St", 3)]
    assert "the destination is 'home'; type the address" in result.stdout
    assert not list(tmp_path.glob("*.places.csv"))


def test_a_slip_in_the_id_leaves_the_register_as_it_is(register, book, query):
    rows = ('1,"Garcia, Jose",', "2,Bob Ray,555-0777", "9,Cy Young,")
    result = book([RIDERS, *(f"{n},{PLACES},{DAY} 0{n + 7}:00,{r}" for n, r in enumerate(rows))])
    assert query("SELECT name, phone FROM rider WHERE rider_id < '3' ORDER BY rider_id") == [
        ("José García", "555-0101"),
        ("Ann Lee", "555-0102"),
    ]
    assert "In 1 row, the name is not" in result.stderr and "2 is 'Ann Lee'" in result.stderr
    assert "1 rider, such as 'Cy Young' in row 4" in result.stdout


def test_a_row_with_only_a_name_gets_its_riders_wheelchair(register, book, query):
    rows = (',"GARCIA, JOSE",', ",Ann Lee,(410) 555-0103", ",Ann Lee,")
    result = book([RIDERS, *(f"{n},{PLACES},{DAY} 0{n + 7}:00,{r}" for n, r in enumerate(rows))])
    found = query("SELECT left(rider_id, 1), wheelchairs FROM request ORDER BY request_id")
    assert found == [("1", 1), ("3", 1), ("p", 0)]
    assert "several riders, such as 'Ann Lee' in row 4" in result.stderr


def test_a_second_booking_and_a_holiday_are_pointed_out_once(meetride, write, book):
    orders = f"id,{PLACE_COLUMNS},Appt,Days,Start,Client #,Holidays"
    meetride("import", "holidays", write("date,name", f"{DAY},Fair", name="holidays.csv"))
    meetride("import", "standing", write(orders, f"D,{PLACES},9:00,Fri,{DAY},1,yes", name="o.csv"))
    lines = [RIDERS, f"a,{PLACES},{DAY} 09:15,1,,", f"b,{PLACES},{DAY} 09:15,2,,"]
    warnings = book(lines).stderr
    assert f"twice for 1 trip, such as D-{DAY} and a" in warnings
    assert f"{DAY} is a holiday (Fair), and the file books 2 new requests" in warnings
    assert book(lines).stderr == ""


def test_a_late_booking_is_met_with_the_command_that_publishes_it(meetride, book, tmp_path):
    meetride("plan", "--day", DAY, "--publish", "--stops", "door")
    command = f"`meetride plan --day {DAY} --publish`"
    assert command in book([TRIPS, f"a,{PLACES},{DAY},9:00,"]).stdout
    assert command in meetride("export", "--format", "manifest", "--out", tmp_path).stderr


def test_an_order_has_a_start_and_an_end_beside_a_from_and_a_to(meetride, write, query):
    for text, at in (("Elm", "-74.999,40.001"), ("Clinic", "-74.991,40.008")):
        meetride("address", text, "--at", at)
    header = "id,From,To,Appt,Days,Start,End"
    meetride("import", "standing", write(header, f"A,Elm,Clinic,9:00,MWF,{DAY},3 June 2030"))
    found = query("SELECT first_day::text, last_day::text, origin_address FROM standing_order")
    assert found == [(DAY, "2030-06-03", "Elm")]
    result = meetride("import", "standing", write(header, "B,Elm,Clinic,9:00,MWF,,"))
    assert "Left 1 other order running, such as A" in result.stdout


@pytest.mark.parametrize("name", ["Lunch", "Break", "Meal break"])
def test_a_break_with_no_pm_falls_in_its_shift(fleet, query, name):
    rows = ("1,8,9-5pm,1:00-1:30", "2,8,9:00-17:30,12:30 - 1:00", "3,8,10pm to 6am,1:00-1:30")
    assert fleet(f"Van,Seats,Shift,{name}", *rows).stderr == ""
    found = query(
        "SELECT shift_start, break_window_start, break_seconds FROM fleet ORDER BY vehicle_ids"
    )
    assert found == [
        (time(9), time(13), 1800),
        (time(9), time(12, 30), 1800),
        (time(22), time(1), 1800),
    ]


def test_unlikely_hours_are_queried_and_a_miles_cost_stays_one(fleet):
    header = "Van,Seats,Start,End,Lunch,Cost per mile"
    result = fleet(header, "1,8,9:00,5:30,,0.65", "2,8,06:00,02:00,,", "3,8,6:00,10:00,12-12:30,")
    assert "In 1 row, from row 2 on, the shift lasts over 16 hours" in result.stderr
    assert "In 1 row, from row 4 on, the break is outside" in result.stderr
    assert "0.65 a mile" in result.stdout


def test_a_start_and_an_end_win_over_the_name_of_a_shift(fleet, query):
    fleet("Van,Seats,Shift,Start,End", "1,8,6-2,06:00,14:15")
    assert query("SELECT shift_end FROM fleet") == [(time(14, 15),)]


def test_the_advice_for_an_unread_depot_names_the_address(fleet):
    assert "--column depot_address=Garage" in fleet("Van,Seats,Garage", "1,8,9 Oak St").stderr
