"""What a board asks: buses and duties, today's service, cost in sweeps, and GTFS-Flex."""

import json
import zipfile
from pathlib import Path

import gtfs_guru
import pandas as pd
import pytest
import shapely

from tests.design.feeds import write_feed
from tests.maps import lon_lat
from tests.outputs.pages import cut_off
from tests.phase2.town import DAY, add_vehicles, book, commuters, plan, rows

QUICKLY = "--search-iterations", 300, "--threads", 1
ALONG_ROUTE_7 = (150, -5), (1650, -5)


@pytest.fixture
def database(town):
    return town


def test_one_bus_works_two_duties(database, open_report):
    for name, start, end in (("early", "06:00", "12:00"), ("late", "13:00", "19:00")):
        add_vehicles(database, name, depot=(0, 0), shift_start=start, shift_end=end)
    book(database, ("ann", *ALONG_ROUTE_7, "08:00"), party_size=3)
    book(database, ("bob", *ALONG_ROUTE_7, "15:30"))
    assert plan(database)["vehicles"] == 2
    page = open_report()
    assert page.inner_text("#to-run") == "That is 1 bus to own, and 2 driver duties."
    assert page.locator("#seats b").all_inner_texts() == ["3", "1"]
    assert "All trips are known ahead" in page.inner_text("#assumptions")


def test_a_long_day_with_no_shifts_takes_several_duties(database, open_report):
    book(database, ("ann", *ALONG_ROUTE_7, "06:00"), ("bob", *ALONG_ROUTE_7, "23:00"))
    plan(database)
    assert "1 bus to own, and at least 3 driver duties" in open_report().inner_text("#to-run")


@pytest.mark.parametrize("width", [390, 1280])
def test_a_plan_is_set_beside_a_usual_day_of_a_route(database, meetride, open_report, width):
    meetride("import", "stops", write_feed(), "--route", "7")
    add_vehicles(database, count=5, hourly_cost=30, km_cost=2)
    book(database, ("ann", *ALONG_ROUTE_7, "08:00"))
    meetride("plan", "--update-phase1", *QUICKLY)
    today = meetride("report", "--json").json["today"]
    assert "could replace route 7, with no more buses or money" in today["answer"]
    figures = {name: other for name, _, other in today["rows"]}
    # Ten trips of 40 minutes and 1.5 km overlap in twos. The holiday's one trip is not usual.
    assert (figures["Buses"], figures["Vehicle-hours"]) == ("2", "6.7")
    assert float(figures["Cost"]) == pytest.approx(30 * 400 / 60 + 2 * 15, abs=0.5)
    page = open_report("--route", "R9", width=width)
    assert "route <b>9" in page.inner_text("#today h2") and cut_off(page) == []
    book(database, *((f"far{n}", (150, 900), (1650, 900), "08:00") for n in range(3)))
    meetride("plan", *QUICKLY)
    assert "could not replace route 7: it serves 25.0%" in meetride("report").stdout


def test_frequencies_repeat_a_trip(database, meetride):
    repeats = ["trip_id,start_time,end_time,headway_secs", "north,6:00:00,7:00:00,300"]
    meetride("import", "stops", write_feed(frequencies=repeats), "--route", "R9")
    (route,) = rows(database, "SELECT * FROM bus_route WHERE weekday = 1")
    assert (route.starts, route.ends[0]) == (list(range(21_600, 25_200, 300)), 22_200)
    assert rows(database, "SELECT starts FROM bus_route WHERE weekday = 7") == [([],)]


def test_a_plan_is_set_beside_the_vehicles_that_the_bookings_name(database, meetride):
    book(database, *((name, *ALONG_ROUTE_7, "08:00") for name in "abc"))
    plan(database)
    Path("trips.csv").write_text("Trip ID,Medallion\na,X\nb,Y\nc,X\nanother day,Z\n")
    today = meetride("report", "--today", "trips.csv", "--json").json["today"]
    assert today["rows"][0] == ["Vehicles", "1", "2"] and today["rows"][2][1:] == ["3.00", "1.50"]
    Path("trips.csv").write_text("request_id,vehicle\nother,X\n")
    assert "names no vehicle" in meetride("report", "--today", "trips.csv", exit_code=2).stderr


def test_a_sweep_scales_the_demand_and_gives_cost_with_its_range(database, meetride):
    add_vehicles(database, count=30, fixed_cost=100)
    book(database, *commuters(0, 12))
    result = meetride("sweep", "--share", "100%,250%", "--seed", "1,2", *QUICKLY, "--json").json
    assert [point["requests"] for point in result["points"]] == [12, 12, 30, 30]
    for point in result["points"]:
        served = point["requests"] - point["unserved"]
        assert point["cost_per_ride"] == pytest.approx(100 * point["vehicles"] / served, abs=0.01)
        assert 1 <= point["mean_peak_load"] <= point["peak_load"]
    assert (
        "range over seeds" in result["table"]
        and Path("out/sweep/cost_per_ride_by_share.png").exists()
    )
    last = result["points"][-1]["plan_id"]
    made_up = (
        "SELECT count(*), count(DISTINCT origin::text) AS places FROM plan_request WHERE "
        "plan_id = %s AND is_generated"
    )
    assert (
        rows(database, made_up, last) == [(18, 18)] and len(rows(database, "TABLE request")) == 12
    )


@pytest.mark.parametrize(
    "rules",
    [
        [],
        ["--max-vehicles", 2],
        ["--preset", "dial-a-ride", "--max-vehicles", 2],
        ["--on-time", "80%"],
    ],
)
def test_late_bookings_give_verified_plans_that_are_no_better(database, meetride, rules):
    book(database, *commuters(0, 40))
    book(
        database,
        ("back", *commuters(0, 1)[0][2:0:-1], "12:00"),
        time="depart_after",
        return_of="r0",
    )
    sweep = "sweep", "--late", "0%,50%,100%", "--capacity", 4, *rules, *QUICKLY, "--json"
    known, *late = meetride(*sweep).json["points"]
    assert all(
        (each["unserved"], each["vehicles"]) >= (known["unserved"], known["vehicles"])
        for each in late
    )
    assert (
        late[-1]["late_bookings_seconds"] > 0 and late[-1]["drive_metres"] != known["drive_metres"]
    )
    for point in late:
        meetride("verify", point["plan_id"])


def flex(meetride, *words):
    meetride("export", "--format", "gtfs-flex", "--out", "flex.zip", *words)
    assert [error.code for error in gtfs_guru.validate("flex.zip").errors()] == []
    with zipfile.ZipFile("flex.zip") as feed:
        return {
            name.partition(".")[0]: pd.read_csv(feed.open(name), dtype=str)
            if name.endswith(".txt")
            else json.loads(feed.read(name))
            for name in feed.namelist()
        }


def test_flex_offers_all_the_stops_with_a_booking_rule(database, meetride):
    book(database, ("ann", *ALONG_ROUTE_7, "08:30"))
    plan(database)
    feed = flex(meetride, "--agency-phone", "+1 555 0100", "--book-by", "16:30")
    assert len(feed["location_group_stops"]) == len(feed["stops"]) == 24
    (rule,) = feed["booking_rules"].itertuples()
    assert (rule.booking_type, rule.prior_notice_last_time, rule.phone_number) == (
        "2",
        "16:30:00",
        "+1 555 0100",
    )
    assert feed["stop_times"]["end_pickup_drop_off_window"].tolist() == ["09:00:00"] * 2
    assert (
        flex(meetride, "--book-ahead", "1h")["booking_rules"]["prior_notice_duration_min"][0]
        == "60"
    )
    assert "--agency-phone" in meetride("export", "--format", "gtfs-flex").stderr


def test_flex_for_doors_has_an_area_for_each_stretch_of_hours(database, meetride):
    west = shapely.box(*lon_lat(-50, -50), *lon_lat(900, 1250))
    east = shapely.box(*lon_lat(900, -50), *lon_lat(1850, 1250))
    add = (
        "INSERT INTO zone (geom, weekdays, opens, closes) VALUES (ST_GeomFromText(%s, 4326), "
        "%s, %s, %s)"
    )
    rows(database, add, west.wkt, [1, 2, 3, 4, 5, 6], "06:00", "01:00")
    rows(database, add, east.wkt, [1, 2, 3, 4, 5], "06:00", "18:00")
    book(database, ("ann", *ALONG_ROUTE_7, f"{DAY} 08:30"))
    plan(database, stops="door")
    feed = flex(meetride, "--book-ahead", "0s")
    stretches = feed["stop_times"][::2].merge(
        feed["calendar"], left_on="trip_id", right_on="service_id"
    )
    columns = ["start_pickup_drop_off_window", "end_pickup_drop_off_window", "friday", "saturday"]
    assert stretches[columns].to_numpy().tolist() == [
        ["06:00:00", "18:00:00", "1", "0"],
        ["18:00:00", "25:00:00", "1", "0"],
        ["06:00:00", "25:00:00", "0", "1"],
    ]
    areas = [shapely.geometry.shape(each["geometry"]) for each in feed["locations"]["features"]]
    assert areas[0].equals(west | east) and areas[1].equals(west) and areas[0].exterior.is_ccw
