"""Standing orders, holidays and zones, from files to the requests that they book."""

import json
from datetime import time

import pytest

from meetride_db.tabular.values.cells import BadCell
from meetride_db.tabular.values.weekdays import weekdays

TRIP = "-74.999,40.001,-74.991,40.008"
HEADER = (
    "Order ID,Client Name,origin_lon,origin_lat,destination_lon,destination_lat,"
    "Days,Appt Time,Return Time,Start Date,End Date,Except,Runs on holidays"
)


def order(name="o", days="MWF", at="07:00", back="11:30", last="", skip="", holidays=""):
    return f'{name},A Rider,{TRIP},"{days}",{at},{back},2030-03-04,{last},"{skip}",{holidays}'


@pytest.fixture
def standing(meetride, write):
    def run(*orders, options=(), exit_code=0):
        return meetride("import", "standing", write(HEADER, *orders), *options, exit_code=exit_code)

    return run


@pytest.fixture
def days(query):
    """The days in March 2030 on which an order's trip out is booked, after booking up to the
    16th."""

    def booked(order_id="o"):
        query("SELECT book_standing_orders('2030-03-01', '2030-03-16')")
        return [
            day
            for (day,) in query(f"""
            SELECT extract(day FROM arrive_by) FROM request
            WHERE standing_order_id = '{order_id}' AND return_of IS NULL AND cancelled_at IS
            NULL ORDER BY 1""")
        ]

    return booked


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        *(
            (text, [1, 3, 5])
            for text in (
                "MWF",
                "Mon, Wed & Fri",
                "M/W/F",
                "M-W-F",
                "1,3,5",
                "1010100",
                "Mondays, Weds and Fridays",
            )
        ),
        *((text, [2, 4, 6]) for text in ("TTS", "TThS", "TuThSa", "Tue. Thurs. Sat.")),
        *(
            (text, [1, 2, 3, 4, 5])
            for text in ("Weekdays", "Mon-Fri", "Monday to Friday", "M-F", "MTWRF")
        ),
        ("Sat-Mon", [1, 6, 7]),
        ("every Tuesday", [2]),
    ],
)
def test_days_are_read_as_clerks_write_them(text, meant):
    assert weekdays(text) == meant


@pytest.mark.parametrize("text", ["fortnightly", "every other Monday", "1st Monday", "8", "FM"])
def test_other_patterns_are_not_guessed(text):
    with pytest.raises(BadCell):
        weekdays(text)


def test_an_order_books_its_first_week_at_the_same_local_time(standing, days, query):
    assert "Booked 6 new requests" in standing(order(last="2030-03-13")).stdout
    assert days() == [4, 6, 8, 11, 13]  # The clocks go forward on the 10th.
    assert query("""SELECT DISTINCT (coalesce(arrive_by, depart_after) AT TIME ZONE
    'America/New_York')::time
                    FROM request ORDER BY 1""") == [(time(7),), (time(11, 30),)]
    assert query("SELECT return_of FROM request WHERE request_id = 'o-2030-03-04-return'") == [
        ("o-2030-03-04",)
    ]
    assert "1 unchanged" in standing(order(last="2030-03-13")).stdout


def test_exceptions_and_holidays_cancel_trips_and_taking_them_back_books_them_again(
    standing, days, meetride, write
):
    both = order(), order("dialysis", holidays="yes")
    standing(*both)
    assert days() == [4, 6, 8, 11, 13, 15]
    meetride("import", "holidays", write("Date,Holiday", "15 March 2030,Ides", name="holidays.csv"))
    standing(order(skip="2030-03-04; 2030-03-07 to 2030-03-11"))
    assert (days(), days("dialysis")) == ([6, 13], [4, 6, 8, 11, 13, 15])
    meetride("cancel", "o-2030-03-06", "--with-return")
    standing(*both)
    assert days() == [4, 8, 11, 13]


def test_an_edit_to_one_trip_lasts_until_the_orders_own_trip_changes(standing, query):
    standing(order())
    party = "SELECT party_size FROM request WHERE request_id = 'o-2030-03-06'"
    query("UPDATE request SET party_size = 3 WHERE request_id = 'o-2030-03-06'")
    standing(order(skip="2030-03-08"))
    assert query(party) == [(3,)]
    standing(order(at="08:00", back="will call"))
    assert query(party) == [(1,)] and len(query("SELECT * FROM will_call")) == 3


def test_replace_ends_other_orders_but_not_one_with_a_typing_error(standing, days, book):
    standing(*map(order, "abcde"))
    said = standing(*map(order, "abc"), order("d", days="Mnday"), options=["--replace"]).stdout
    assert "Days 'Mnday' is not days of the week" in said and "1 removed" in said
    assert days("d") and not days("e")
    book(
        [
            "origin_lon,origin_lat,destination_lon,destination_lat,arrive_by",
            f"{TRIP},2030-03-04 09:00",
        ],
        "--replace",
    )
    assert 4 in days("a")


def test_a_column_for_each_day_is_read(meetride, write, days):
    header = (
        "id,origin_lon,origin_lat,destination_lon,destination_lat,"
        "arrive_by,Mon,Tue,Wed,Thu,Fri,first_day"
    )
    meetride("import", "standing", write(header, f"o,{TRIP},9am,,x,,X,,13/03/2030"))
    assert days() == [14, 19]


def zone_file(write, ring, **properties):
    geometry = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
    features = [{"type": "Feature", "properties": properties, "geometry": geometry}]
    return write(
        json.dumps({"type": "FeatureCollection", "features": features}), name="zone.geojson"
    )


SQUARE = [[-75, 40], [-74.99, 40], [-74.99, 40.01], [-75, 40.01]]
HOURS = "SELECT weekdays, opens::text, closes::text, geom IS NOT NULL FROM zone ORDER BY zone_id"


def test_a_zone_takes_its_hours_from_its_properties_or_the_options(meetride, write, query):
    meetride(
        "import",
        "zone",
        zone_file(write, SQUARE, name="Town", hours="Mo-Fr 6am-8pm; Sa 08:00-14:00; Su closed"),
    )
    assert query(HOURS) == [
        ([1, 2, 3, 4, 5], "06:00:00", "20:00:00", True),
        ([6], "08:00:00", "14:00:00", True),
    ]
    meetride(
        "import", "zone", zone_file(write, SQUARE), "--days", "weekends", "--hours", "22:00-02:00"
    )
    assert query(HOURS) == [([6, 7], "22:00:00", "02:00:00", True)]
    meetride("import", "zone", write("Day,Start,End", "Mon-Sat,6:30,19:00"))
    assert query(HOURS) == [([1, 2, 3, 4, 5, 6], "06:30:00", "19:00:00", False)]
    assert meetride("import", "zone", "--remove", "--json").json == {"removed": 1}


@pytest.mark.parametrize(
    ("ring", "properties", "words"),
    [
        ([point[::-1] for point in SQUARE], {}, "longitude comes before latitude"),
        ([[500000, 4400000], [500100, 4400000], [500100, 4400100]], {}, "WGS 84"),
        (SQUARE[:2] + SQUARE[1:2], {}, "no area"),
        (SQUARE, {"hours": "mornings"}, "is not hours"),
    ],
)
def test_a_bad_zone_is_refused_and_the_old_one_stays(
    meetride, write, query, ring, properties, words
):
    meetride("import", "zone", zone_file(write, SQUARE, name="Old"))
    assert (
        words
        in meetride("import", "zone", zone_file(write, ring, **properties), exit_code=2).stderr
    )
    assert query("SELECT name FROM zone") == [("Old",)]


def test_from_and_to_are_the_first_and_last_day_where_they_hold_dates(meetride, write, days, query):
    header = "id,origin_lon,origin_lat,destination_lon,destination_lat,arrive_by,days,From,To"
    meetride("import", "standing", write(header, f"o,{TRIP},09:00,daily,2030-03-05,2030-03-06"))
    assert days() == [5, 6] and query("SELECT origin_address FROM standing_order") == [(None,)]
