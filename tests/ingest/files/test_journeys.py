"""Returns, legs, will-call trips, riders and priorities in a file of requests, and cancelling."""

import pytest

from tests.commands import command

HOME, CLINIC = "-74.999,40.001", "-74.991,40.008"
ENDS = "origin_lon,origin_lat,destination_lon,destination_lat"
OUT, BACK = f"{HOME},{CLINIC}", f"{CLINIC},{HOME}"


@pytest.fixture
def trips(query):
    """Each booked request's local time, and what it is the return of."""
    return lambda: {
        request_id: (time, return_of)
        for request_id, time, return_of in query("""
            SELECT request_id, coalesce(to_char(coalesce(arrive_by, depart_after)
                       AT TIME ZONE 'America/New_York', 'DD HH24:MI'), 'call ' ||
                       will_call_day), return_of
            FROM request WHERE cancelled_at IS NULL""")
    }


def round_trips(*returns, time="09:00"):
    header = f"Trip No,Date,{ENDS},Appt Time,Return Time"
    return [header, *(f"t{n},2030-03-21,{OUT},{time},{back}" for n, back in enumerate(returns))]


def test_a_return_time_gives_a_second_request_that_goes_back(book, trips, query):
    lines = round_trips("11:30", "2pm", "Will call", "W/C", "", "one way", "no")
    assert "Added 4 return trips" in book(lines).stdout
    assert {name: trip for name, trip in trips().items() if trip[1]} == {
        "t0-return": ("21 11:30", "t0"),
        "t1-return": ("21 14:00", "t1"),
        "t2-return": ("call 2030-03-21", "t2"),
        "t3-return": ("call 2030-03-21", "t3"),
    }
    assert query(
        "SELECT DISTINCT ST_X(origin) a, ST_X(destination) b FROM request WHERE return_of > ''"
    ) == [(-74.991, -74.999)]
    assert len(query("SELECT * FROM will_call")) == 2
    assert "11 unchanged" in book(lines).stdout


def test_a_return_before_the_trip_out_is_set_aside_unless_it_is_in_the_night(book, trips):
    said = book(round_trips("2:00 am", "", "", "")).stdout
    assert "Return Time '2:00 am' is not after the trip out" in said and "t0" not in trips()
    book(round_trips("00:30", "24:45", time="20:00"))
    assert (trips()["t0-return"][0], trips()["t1-return"][0]) == ("22 00:30", "22 00:45")


def test_a_row_that_loses_its_return_cancels_it_and_can_book_it_again(book, trips):
    book(round_trips("11:30"))
    assert "Cancelled 1 return trip" in book(round_trips("")).stdout and list(trips()) == ["t0"]
    book(round_trips("12:00"))
    assert trips()["t0-return"] == ("21 12:00", "t0")


def test_the_time_of_a_rider_who_has_called_survives_another_import(book, trips, query):
    book(round_trips("will call"))
    query("UPDATE request SET depart_after = '2030-03-21 11:10-04' WHERE will_call")
    book(round_trips("will call"), "--replace")
    assert trips()["t0-return"] == ("21 11:10", "t0")


def test_replace_cancels_a_will_call_trip_with_its_trip_out(book, trips):
    book(round_trips("", "will call"))
    book(round_trips(""), "--replace")
    assert list(trips()) == ["t0"]


def test_a_return_cannot_take_the_id_of_another_row(book):
    lines = [*round_trips("", "", "", "11:00"), f"t3-return,2030-03-21,{BACK},12:00,"]
    assert "1 with a repeated id" in book(lines).stdout


def test_legs_get_ids_of_their_own_and_are_linked_in_order(book, trips):
    book(
        [
            f"Trip ID,Leg,Date,{ENDS},Pickup Time,Appointment Time",
            f"7,B,2030-03-21,{BACK},Will Call,",
            f"7,A,2030-03-21,{OUT},08:30,09:00",
            f"8,A,2030-03-21,{OUT},,10:00",
        ]
    )
    assert trips() == {
        "7-A": ("21 09:00", None),
        "7-B": ("call 2030-03-21", "7-A"),
        "8-A": ("21 10:00", None),
    }


def test_ids_that_are_distinct_stay_as_they_are_beside_a_column_of_legs(book, trips):
    book(
        [
            f"Trip ID,Leg,{ENDS},arrive_by",
            f"7,A,{OUT},2030-03-21 09:00",
            f"8,B,{BACK},2030-03-21 12:00",
        ]
    )
    assert trips().keys() == {"7", "8"}


def test_the_tables_own_columns_are_read(book, trips):
    book(
        [
            f"request_id,{ENDS},arrive_by,return_of,will_call",
            f"a,{OUT},2030-03-21 09:00,,false",
            f"b,{BACK},,a,true",
        ]
    )
    assert trips()["b"] == ("call 2030-03-21", "a")


def test_trips_that_go_back_the_way_they_came_are_linked_in_pairs(book, trips):
    rows = [
        ("a", 1, OUT, 21, 8),
        ("b", 1, BACK, 21, 10),
        ("c", 1, OUT, 21, 13),
        ("d", 1, BACK, 21, 16),
    ]
    rows += [("other rider", 2, BACK, 21, 11), ("next day", 1, BACK, 22, 9)]
    lines = [
        f"{name},{rider},{ends},2030-03-{day} {hour}:00" for name, rider, ends, day, hour in rows
    ]
    book([f"id,Client ID,{ENDS},arrive_by", *lines])
    assert {name: trip[1] for name, trip in trips().items() if trip[1]} == {"b": "a", "d": "c"}
    assert "6 unchanged" in book([f"id,Client ID,{ENDS},arrive_by", *lines]).stdout


@pytest.mark.parametrize(
    ("columns", "earliest"),
    [("Pickup Time,Appointment Time", 1), ("pickup_datetime,dropoff_datetime", 0)],
)
def test_a_pickup_time_binds_unless_the_file_records_past_trips(book, query, columns, earliest):
    book([f"{ENDS},{columns}", f"{OUT},2030-03-21 08:30,2030-03-21 09:00"])
    assert query("SELECT count(arrive_by) n, count(earliest_pickup) FROM request") == [
        (1, earliest)
    ]


def test_the_riders_details_and_the_trips_claims_are_read(book, query):
    header = (
        "First Name,Surname,Tel,Purpose,Priority,Travel Alone,Load time,Notes,Driver Instructions"
    )
    book(
        [
            f"id,{ENDS},arrive_by,{header}",
            f"a,{OUT},2030-03-21 09:00,Zoë,Madeup,0171 555 0100,Dialysis,,Yes,5,Dog,Side door",
            f"b,{OUT},2030-03-21 09:00,Zoë,Madeup,0171 555 0100,Dialysis,Low,,,,",
            f"c,{OUT},2030-03-21 09:00,,,,Shopping,,,90s,,",
        ],
        *("--priority-for", "dialysis=3"),
    )
    assert query("SELECT name, phone FROM rider") == [("Zoë Madeup", "0171 555 0100")]
    assert query(
        "SELECT priority, rides_alone, boarding_seconds, note, "
        "rider_id IS NULL FROM request ORDER BY request_id"
    ) == [
        (3, True, 300, "Dog; Side door", False),
        (-1, False, None, None, False),
        (0, False, 90, None, True),
    ]


@pytest.mark.parametrize("heading", ["Home Phone No", "Client contact number", "Contact Tel 1"])
def test_a_phone_is_read_under_its_longer_headings(book, query, heading):
    book([f"id,{ENDS},arrive_by,Name,{heading}", f"a,{OUT},2030-03-21 09:00,Zoë Madeup,555 0100"])
    assert query("SELECT phone FROM rider") == [("555 0100",)]


def test_priorities_that_could_run_either_way_are_left_with_a_warning(book, query):
    result = book([f"{ENDS},arrive_by,Priority", f"{OUT},2030-03-21 09:00,P1"])
    assert "'Priority' was not read" in result.stderr and query("SELECT priority FROM request") == [
        (0,)
    ]


NEEDS = "SELECT request_id, party_size, wheelchairs, boarding_seconds FROM request ORDER BY 1"
REGISTER = [
    "Client No,Name,Phone,Mobility,Escort,Boarding (min),Notes",
    "007,A Rider,555,WC,Y,6,Ramp",
]
BY_RIDER = [
    f"id,Client No,{ENDS},arrive_by,Mobility,Escorts",
    f"blank,007,{OUT},2030-03-21 09:00,,",
    f"own,007,{OUT},2030-03-22 09:00,AMB,0",
]


@pytest.mark.parametrize("riders_first", [True, False])
def test_a_riders_record_fills_in_what_a_row_leaves_empty(
    book, meetride, write, query, riders_first
):
    for is_riders in (riders_first, not riders_first):
        meetride("import", "riders", write(*REGISTER, name="riders.csv")) if is_riders else book(
            BY_RIDER
        )
    assert query(NEEDS) == [("blank", 2, 1, 360), ("own", 1, 0, 360)]
    assert "2 unchanged" in book(BY_RIDER).stdout


def test_a_booking_by_sql_follows_its_rider_until_it_is_edited(meetride, write, query):
    meetride("import", "riders", write(*REGISTER))
    for name in "ab":
        query(f"""INSERT INTO request (request_id, rider_id, origin, destination, arrive_by)
                  VALUES ('{name}', '007', ST_Point({HOME}, 4326), ST_Point({CLINIC}, 4326),
                  '2030-03-21 09:00')""")
    query("UPDATE request SET boarding_seconds = 30 WHERE request_id = 'b'")
    said = meetride("import", "riders", write("rider_id,boarding_time", "007,10min")).stdout
    assert "1 updated" in said and query("SELECT name, wheelchairs FROM rider") == [("A Rider", 1)]
    assert query(NEEDS) == [("a", 2, 1, 600), ("b", 2, 1, 30)]


def test_cancelling_a_trip_out_asks_about_its_return(book, meetride, trips, database):
    book(round_trips("11:30", "will call", "12:00"))
    assert "t0-return" in meetride("cancel", "t0", exit_code=2).stderr and len(trips()) == 6
    assert "no request 'nobody'" in meetride("cancel", "t2-return", "nobody", exit_code=2).stderr
    meetride("cancel", "t0", "--keep-return")
    assert meetride("cancel", "t1", "--with-return", "--json").json["request_ids"] == [
        "t1",
        "t1-return",
    ]
    assert "has no return now" in command(database, "cancel", "t2-return").stderr
    book(round_trips("11:30", "will call", "12:00"))
    assert trips().keys() == {"t0-return", "t2"}


def test_a_fleets_further_terms_are_read(meetride, write, query):
    header = (
        "Van,Seats,WC spaces,Seats per wheelchair,Max passengers,Lunch "
        "window,Lunch (min),start_lon,start_lat,end_lon,end_lat"
    )
    meetride("import", "fleet", write(header, f"1,8,2,2,7,11:00-14:00,30,{HOME},{CLINIC}"))
    assert query("""SELECT seats_lost_per_wheelchair, max_riders, break_window_end::text,
    break_seconds,
                           ST_X(depot) x, ST_X(end_depot) FROM fleet""") == [
        (2, 7, "14:00:00", 1800, -74.999, -74.991)
    ]
    short = write(header, f"1,8,2,2,7,11:00-11:20,30,{HOME},{CLINIC}")
    assert "does not fit" in meetride("import", "fleet", short, exit_code=2).stderr


def test_a_register_passes_over_its_totals_and_warns_of_boarding_times_left_unread(
    meetride, write, query
):
    said = meetride(
        "import", "riders", write("id,Name,Boarding", "1,A Rider,slow", "Total,,")
    ).stderr
    assert "--column boarding_time=Boarding" in said and query("SELECT rider_id FROM rider") == [
        ("1",)
    ]


def test_a_short_break_window_with_no_length_is_the_break_itself(meetride, write, query):
    fleet = write("Van,Seats,Lunch start,Lunch end", "1,8,12:00,12:45", "2,8,11:00,14:00")
    assert "no break_length" in meetride("import", "fleet", fleet).stderr
    assert query("SELECT break_seconds FROM fleet ORDER BY vehicle_ids") == [(2700,), (None,)]
