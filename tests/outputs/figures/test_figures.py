"""`import actuals` and `figures`, on a day whose figures can be worked out by hand."""

from pathlib import Path

import pandas as pd
import pytest

from tests.commands import command
from tests.db.conftest import logins  # noqa: F401 (fixture)
from tests.desk import days
from tests.desk.days import EAST, WEST
from tests.ingest.files.samples import PLACE_COLUMNS
from tests.outputs.pages import cut_off
from tests.phase2.town import DAY, add_vehicles, at, book, plan, rows
from tests.service import holding

LOG = f"""\
Trip ID,Van,Date,Actual pickup,Actual dropoff,Status,Pull out,Pull in,Odometer start,Odometer end
ann,A,{DAY},07:50,07:58,Completed,,,,
bob,A,{DAY},09:20,09:26,,,,,
cy,A,{DAY},09:50,,No show,,,,
,A,{DAY},,,,07:30,10:20,"48,200","48,212.5"
"""


@pytest.fixture(scope="module")
def served_street(copy_database, street_area):
    """Van A takes ann and a companion east, bob west, and cy east. dee is refused."""
    with copy_database(street_area) as template:
        costs = {"fixed_cost": 10, "hourly_cost": 30, "km_cost": 2}
        add_vehicles(template, "van", 2, depot=(100, -5), vehicle_ids=["A", "B"], **costs)
        book(template, ("ann", *EAST, "08:00"), party_size=2, purpose="Dialysis", rider_id="R1")
        book(template, ("bob", *WEST, "09:00"), ("cy", *EAST, "10:00"), purpose="<b>shops</b>")
        book(template, ("dee", (500, 900), EAST[1], "10:00"))
        book(template, ("eve", *EAST, "11:00"), cancelled_at=at("06:00"), rider_id="R1")
        days.publish_day(template, **days.WINDOWS)
        yield template


@pytest.fixture
def database(copy_database, served_street):
    with copy_database(served_street) as own:
        yield own


@pytest.fixture
def record(meetride):
    def run(text, *words, **expected):
        Path("log.csv").write_text(text)
        return meetride("import", "actuals", "log.csv", *words, **expected)

    return run


@pytest.fixture
def figures(meetride):
    return lambda *words: meetride("figures", "--from", DAY, "--to", DAY, "--json", *words).json


def outcomes(row):
    names = "trips_asked trips_served trips_refused trips_cancelled no_shows trips_missed riders"
    return [row[name] for name in names.split()]


def test_a_day_with_no_actuals_has_the_plans_figures_and_says_so(database, meetride, figures):
    totals, ((metres, cost, hours),) = (
        figures()["totals"],
        rows(
            database,
            "SELECT metres, cost, extract(epoch FROM ends_at - starts_at)::float8 / 3600 "
            "FROM plan_vehicle",
        ),
    )
    assert outcomes(totals) == [5, 3, 1, 1, 0, 0, 4]
    assert totals["revenue_metres"] + totals["deadhead_metres"] == pytest.approx(metres)
    assert totals["revenue_hours"] + totals["deadhead_hours"] == pytest.approx(hours)
    assert (totals["cost"], totals["cost_per_trip"]) == pytest.approx((cost, cost / 3))
    # The stops are on the south side, so bob rides 4 km with the turns. The others ride 2 km.
    assert (totals["revenue_metres"], totals["passenger_metres"]) == pytest.approx(
        (8000, 10_000), abs=5
    )
    assert totals["on_time_pickup_share"] is None and set(totals["planned"].values()) == {1}
    assert "3*" in meetride("figures").stdout


def test_actuals_take_the_place_of_the_plan(database, record, figures):
    planned_deadhead = figures()["totals"]["deadhead_metres"]
    assert record(LOG, "--json").json["added"] == 4
    result = figures()
    totals = result["totals"]
    assert outcomes(totals) == [5, 2, 1, 1, 1, 0, 3]
    assert (totals["on_time_pickup_share"], totals["on_time_arrival_share"]) == (0.5, 0.5)
    assert (totals["revenue_hours"], totals["deadhead_hours"]) == pytest.approx((2, 50 / 60))
    assert totals["revenue_metres"] == pytest.approx(12_500 - planned_deadhead)
    assert totals["riders_per_revenue_hour"] == 1.5
    assert totals["cost"] == pytest.approx(10 + 30 * 170 / 60 + 2 * 12.5)
    assert not {"trips_served", "revenue_hours", "deadhead_hours"} & totals["planned"].keys()
    assert 0 < totals["planned"]["revenue_metres"] < 1 == totals["planned"]["deadhead_metres"]
    shops, dialysis, unstated = result["by_purpose"]
    assert (dialysis["revenue_hours"], shops["no_shows"]) == pytest.approx((1, 1), abs=0.001)
    assert outcomes(unstated) == [2, 0, 1, 1, 0, 0, 0]
    assert [row["vehicle_id"] for row in result["by_vehicle"]] == ["A", None]
    assert record(LOG, "--json").json["unchanged"] == 4 and figures() == result


def test_odometers_at_the_stops_part_revenue_from_deadhead(record, figures):
    record(LOG)
    record(
        "request_id,start_odometer_km,end_odometer_km\nann,48201,48204\nbob,48205,48207\ncy,48209,48209\n"
    )
    totals = figures()["totals"]
    distances = [totals[f"{name}_metres"] for name in ("revenue", "deadhead", "passenger")]
    assert distances == pytest.approx([8000, 4500, 8000]) and totals["planned"] == {}


def test_a_vehicles_readings_may_be_repeated_beside_each_of_its_trips(database, record):
    record("trip id,bus,odometer out (miles),odometer in (miles)\nann,A,100,110\nbob,A,100,110\n")
    (duty,) = rows(database, "TABLE actual_duty")
    assert duty.end_odometer_metres - duty.start_odometer_metres == pytest.approx(16_093.44)
    assert rows(database, "TABLE actual_trip") == []


def test_a_vehicle_that_stood_in_takes_over_the_distance(record, figures):
    before = figures()["by_vehicle"][0]
    record("request_id,vehicle_id,outcome\nann,B,served\nbob,B,served\ncy,B,served\n")
    after = figures()["by_vehicle"][0]
    assert after["vehicle_id"] == "B"
    assert all(after[name] == before[name] for name in ("revenue_metres", "revenue_hours", "cost"))


def test_a_break_is_no_revenue_time(street):
    add_vehicles(street, break_after_seconds=3600, break_seconds=1800)
    book(street, ("ann", *EAST, "08:00"), ("bob", *WEST, "09:30"))
    days.publish_day(street)
    ((hours,),) = rows(
        street, "SELECT extract(epoch FROM ends_at - starts_at)::float8 / 3600 FROM plan_vehicle"
    )
    totals = command(street, "figures", "--json").json["totals"]
    assert (totals["revenue_hours"], totals["deadhead_hours"]) == pytest.approx((hours - 0.5, 0))
    assert totals["cost"] is None


def test_the_desks_events_count_and_a_sheet_wins_over_them(database, record, figures):
    desk = days.desk_at(database, "07:56")
    days.report(desk, "picked_up", request_id="ann")
    days.set_clock(desk, "07:59")
    days.report(desk, "dropped_off", request_id="ann")
    days.set_clock(desk, "08:57")
    days.report(desk, "no_show", request_id="bob")
    for vehicle_id in "BA":
        days.report(desk, "out_of_service", vehicle_id=vehicle_id)
    totals = figures()["totals"]
    assert outcomes(totals) == [5, 1, 1, 1, 1, 1, 2] and totals["on_time_arrival_share"] == 1
    record("request_id,dropped_off_at\nann,08:05\n")
    totals = figures()["totals"]
    assert (totals["on_time_pickup_share"], totals["on_time_arrival_share"]) == (1, 0)


def test_a_pickup_that_the_desk_put_off_is_still_late(database, figures):
    desk = days.desk_at(database, "07:40")
    days.report(desk, "out_of_service", vehicle_id="B")
    days.report(desk, "delayed", vehicle_id="A", minutes=30)
    ride = days.published(database)["ann"]
    assert ride.window_end > ride.pickup_at > at("08:10")
    desk.clock.now = lambda: int(ride.pickup_at.timestamp())
    days.report(desk, "picked_up", request_id="ann")
    assert figures()["totals"]["on_time_pickup_share"] == 0


def test_a_time_after_midnight_belongs_to_the_night_of_its_day(database, record):
    record(
        "request_id,date,pickup,dropoff\nann,2027-06-01,23:55,00:10\nbob,2027-06-02,01:00,01:10\n"
    )
    found = rows(database, "SELECT dropped_off_at FROM actual_trip ORDER BY 1")
    assert found == [(at("2027-06-02 00:10"),), (at("2027-06-02 01:10"),)]


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("nobody,,,08:00,,,,,,", "is on no published day"),
        ("dee,,2027-06-05,08:00,,,,,,", "is not booked for its day"),
        ("dee,,,08:00,07:00,,,,,", "is before"),
        ("dee,,,soon,,,,,,", "is not a date and time"),
        ("dee,,,08:00,08:10,no-show,,,,", "but has a dropoff"),
        ("dee,,,,,lost dog,,,,", "is not known"),
        ("ann,,,08:00,,,,,,", "also in row 2"),
        (f",B,{DAY},,,,,,900,800", "cannot follow"),
        (f",B,{DAY},,,,,,a lot,", "is not a reading"),
        (",B,,,,,07:00,,,", "has no date"),
    ],
)
def test_a_bad_row_is_set_aside_and_the_others_are_kept(database, record, row, problem):
    assert problem in record(f"{LOG}{row}\n", "--strict", exit_code=2).stderr
    assert rows(database, "TABLE actual_trip") == []
    result = record(f"{LOG}{row}\n", "--json").json
    assert (result["added"], result["set_aside"]["rows"]) == (4, 1)


def test_doubtful_vehicles_and_units_get_a_warning_and_can_be_mended(database, record):
    warnings = record(
        f"vehicle,date,start odometer,end odometer\nA,{DAY},100,106\nZ,{DAY},1,2\n"
    ).stderr
    assert "such as 'Z'" in warnings and "--odometer-unit" in warnings
    record(f"vehicle,date,start odometer,end odometer\nB,{DAY},1,2\n")
    assert rows(database, "SELECT vehicle_id FROM actual_duty ORDER BY 1") == [("A",), ("B",)]


def test_a_log_is_read_as_drivers_write_it(database, record):
    book(database, ("17", *EAST, "14:00"))
    add_vehicles(database, "bus", 1, vehicle_ids=["101"])
    days.publish_day(database, **days.WINDOWS)
    result = record(
        "Trip #,Van,Date,Pickup,Dropoff,Status,Time out,Time in\n"
        "17.0,101.0,6/1/2027,1:50,1:58,Completed.,,\n"
        "ann,Van a,6/1/2027,7:50,,Cancel at door,,\n"
        ",#101,6/1/2027,,,,6:10,2:20\n"
    )
    assert rows(
        database, "SELECT request_id, vehicle_id, outcome, picked_up_at FROM actual_trip ORDER BY 1"
    ) == [("17", "101", "served", at("13:50")), ("ann", "A", "no_show", at("07:50"))]
    assert rows(database, "SELECT vehicle_id, started_at, ended_at FROM actual_duty") == [
        ("101", at("06:10"), at("14:20"))
    ]
    assert result.stderr == "" and "Read 3 times with no am or pm as pm" in result.stdout


def test_a_standing_trip_may_go_by_its_orders_id(database, meetride, record):
    order = f"id,{PLACE_COLUMNS},arrive_by,days,first_day\nD7,{{}},{{}},{{}},{{}},12:00,Tue,{DAY}\n"
    ends = "ST_X(origin) a, ST_Y(origin) b, ST_X(destination) c, ST_Y(destination) d"
    (places,) = rows(database, f"SELECT {ends} FROM request WHERE request_id = 'ann'")
    Path("orders.csv").write_text(order.format(*places))
    meetride("import", "standing", "orders.csv")
    rows(database, "SELECT book_standing_orders(%s, %s)", at("03:00"), at("23:00"))
    record("Trip,Completed?\nD7,Y\n", "--column", "request_id=Trip")
    assert rows(database, "SELECT request_id, outcome FROM actual_trip") == [
        (f"D7-{DAY}", "served")
    ]


def test_the_figures_survive_pruning_and_forgetting_and_no_rider_does(
    database, meetride, record, figures
):
    record(LOG + "eve,,,,,lost dog,,,,\n")
    meetride("simulate")
    plan(database, search_iterations=0)
    before = figures()
    meetride("plans", "prune", "--older-than", "0d")
    meetride("forget", "--rider", "R1", "--force")
    assert figures() == before and holding(database, ["(ann,", ",ann,", ",eve,", '"eve"']) == set()
    meetride("forget", "--before", "2027-06-02", "--force")
    assert figures() == before and holding(database, ["bob", "forgotten-"], "rv") == set()


def test_an_analyst_gets_the_sums_but_no_trip_and_no_purpose(logins, database, record):  # noqa: F811
    record(LOG)
    command(database, "simulate")
    command(database, "db", "grant", "analyst", name := logins.create("ann"))
    analyst = logins.connect(database, name)
    assert rows(analyst, "SELECT sum(trips_served) FROM service_figures(%s, %s)", DAY, DAY) == [
        (2,)
    ]
    assert holding(analyst, [",bob,", "Dialysis"]) == set()


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["--from", "2027-07-01"], "published from 2027-06-01 to 2027-06-01"),
        (["--from", DAY, "--to", "2027-05-01"], "Exchange them"),
        (["--month", "June"], "like 2030-05"),
        (["--out", "figures.pdf"], ".html, .xlsx or .csv"),
    ],
)
def test_a_bad_period_or_file_is_refused(meetride, words, advice):
    assert advice in meetride("figures", *words, exit_code=2).stderr


def test_the_spreadsheets_have_every_grouping_in_the_chosen_units(meetride, record):
    record(LOG)
    for name in ("figures.csv", "figures.xlsx"):
        meetride("figures", "--month", "2027-06", "--units", "us", "--out", name)
    table = pd.read_csv("figures.csv")
    assert table["by"].tolist() == ["day", *["vehicle"] * 2, *["purpose"] * 3, "total"]
    assert table["revenue_mi"].iloc[-1] + table["deadhead_mi"].iloc[-1] == pytest.approx(
        7.767, abs=0.002
    )
    assert list(pd.read_excel("figures.xlsx", None)) == ["by_day", "by_vehicle", "by_purpose"]


def test_the_page_shows_the_figures_with_their_marks(meetride, record, browser, tmp_path):
    record(LOG)
    meetride("figures", "--out", "figures.html")
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.goto((tmp_path / "figures.html").as_uri())
    assert (page.inner_text("#trips_served"), page.inner_text("#cost_per_trip")) == ("2", "60.00~")
    assert page.locator("#by-purpose tbody th").all_inner_texts()[0] == "<b>shops</b>"
    assert cut_off(page) == []
    page.close()


@pytest.mark.parametrize(
    "second",
    [
        "request_id,pickup_odometer\ncy,48210\n",
        "request_id,picked_up_at\ncy,09:51\n",
        "request_id,picked_up_at,dropped_off_at,outcome,pickup_odometer\ncy,,,,48210\nbob,,,,48205\n",
    ],
)
def test_a_second_sheet_changes_only_what_it_fills_in(record, figures, query, second):
    record(LOG)
    before = outcomes(figures()["totals"])
    record(second)
    assert outcomes(figures()["totals"]) == before
    assert query("SELECT count(picked_up_at), count(dropped_off_at) AS n FROM actual_trip") == [
        (3, 2)
    ]


def test_a_pickup_alone_counts_as_served_but_an_odometer_alone_says_nothing(record, figures):
    record("request_id,picked_up_at,pickup_odometer\ndee,09:50,\neve,,48210\n")
    assert outcomes(figures()["totals"]) == [5, 4, 0, 1, 0, 0, 5]


def test_a_duty_that_starts_just_before_the_service_day_is_not_put_in_the_next_night(record, query):
    record(f"vehicle_id,date,started_at,ended_at\nA,{DAY},02:45,10:20\n")
    assert query("SELECT started_at FROM actual_duty") == [(at("02:45"),)]


def test_a_first_day_alone_runs_to_the_latest_published_day(meetride):
    assert meetride("figures", "--from", "2027-01-01", "--json").json["totals"]["trips_asked"] == 5
