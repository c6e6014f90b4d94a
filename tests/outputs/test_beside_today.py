"""What a board asks: buses and duties, today's service, and GTFS-Flex."""

import json
import zipfile
from pathlib import Path

import gtfs_guru
import pandas as pd
import pytest
import shapely

from tests.maps import lon_lat
from tests.outputs.pages import cut_off_at_any_width
from tests.phase2.conftest import town, town_area  # noqa: F401
from tests.phase2.town import DAY, add_vehicles, book, plan, rows
from tests.studies.feeds import STOPS, write_feed

QUICKLY = "--search-iterations", 300, "--threads", 1
ALONG_ROUTE_7 = (150, -5), (1650, -5)


@pytest.fixture
def database(town, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    return town


def test_one_bus_works_two_duties(database, open_report):
    for name, start, end in (("early", "06:00", "12:00"), ("late", "13:00", "19:00")):
        add_vehicles(database, name, depot=(0, 0), shift_start=start, shift_end=end)
    book(database, ("ann", *ALONG_ROUTE_7, "08:00"), party_size=3)
    book(database, ("bob", *ALONG_ROUTE_7, "15:30"))
    assert plan(database)["vehicles"] == 2
    rows(database, "UPDATE plan_stop SET name = 'High Street'")
    page = open_report()
    assert page.inner_text("#details").count("High Street (") == 2
    assert page.inner_text("#to-run") == "That is 1 bus to own, and 2 driver duties."
    assert page.locator("#seats b").all_inner_texts() == ["3", "1"]
    assert "All trips are known ahead" in page.inner_text("#assumptions")


def test_a_long_day_with_no_shifts_takes_several_duties(database, open_report):
    book(database, ("ann", *ALONG_ROUTE_7, "06:00"), ("bob", *ALONG_ROUTE_7, "23:00"))
    plan(database)
    assert "1 bus to own, and at least 3 driver duties" in open_report().inner_text("#to-run")


def test_a_plan_is_set_beside_a_usual_day_of_a_route(database, meetride, open_report):
    meetride("import", "stops", write_feed(), "--route", "7")
    add_vehicles(database, count=5, seats=20, hourly_cost=30, km_cost=2)
    book(database, ("ann", *ALONG_ROUTE_7, "08:00"))
    meetride("plan", "--update-phase1", *QUICKLY)
    today = meetride("report", "--json").json["today"]
    assert "could replace route 7, with no more buses or money" in today["answer"]
    figures = {name: other for name, _, other in today["rows"]}
    # Ten trips of 40 minutes and 1.5 km overlap in twos. The holiday's one trip is not usual.
    assert (figures["Buses"], figures["Vehicle-hours"]) == ("2", "6.7")
    assert float(figures["Cost"]) == pytest.approx(30 * 400 / 60 + 2 * 15, abs=0.5)
    # One rider may miss the later buses by chance. Sixteen show that the plan is for one hour.
    book(database, *((f"r{n}", *ALONG_ROUTE_7, "08:00") for n in range(15)))
    meetride("plan", *QUICKLY)
    early = meetride("report").stdout
    assert "too few of its hours" in early and "within an hour of 5 of its 10 trips" in early
    page = open_report("--route", "R9")
    assert "Route <b>9: the plan's trips cover too little" in page.inner_text("#today h2")
    assert "400 m from 2 of its 2 stops" in page.inner_text("#today")
    assert cut_off_at_any_width(page) == []
    rows(database, "DELETE FROM request WHERE request_id <> 'ann'")
    book(database, *((f"far{n}", (150, 900), (1650, 900), "08:00") for n in range(3)))
    meetride("plan", *QUICKLY)
    assert "could not replace route 7: it serves 25.0%" in meetride("report").stdout


def test_a_route_that_leaves_the_map_gets_no_answer(database, meetride):
    stops = ["stop_id,stop_lon,stop_lat"] + [
        "{},{},{}".format(name, *lon_lat(*at)) for name, at in (STOPS | {"s3": (9000, 0)}).items()
    ]
    meetride("import", "stops", write_feed(stops=stops), "--route", "7")
    book(database, ("ann", *ALONG_ROUTE_7, "08:00"))
    meetride("plan", "--update-phase1", "--search", 0)
    said = meetride("report").stdout
    assert "Import a larger map" in said and "no street near 1 of its 3 stops" in said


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
    warnings = meetride("export", "--format", "gtfs-flex").stderr
    assert "--agency-phone" in warnings and "offers all the stops, every day" in warnings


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
