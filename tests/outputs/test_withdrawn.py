"""A vehicle is withdrawn with a party aboard. The report and each export show what happened."""

import json

import gtfs_guru
import pytest
from playwright.sync_api import expect

from meetride_db.outputs.html import summary
from meetride_db.outputs.plan import load_plan
from tests.outputs.pages import cut_off, find_rider, marker, slide_to
from tests.outputs.test_exports import read_csv
from tests.outputs.town import clock
from tests.phase2.conftest import area_fixture
from tests.phase2.town import add_vehicles, at, book, main_street, plan, rides, rows

EAST = (500, -5), (2500, -5)
BREAKDOWN = "08:58:30"

street_area = area_fixture(main_street)


@pytest.fixture(scope="module")
def planned_street(copy_database, street_area):
    with copy_database(street_area) as template:
        add_vehicles(template, "old", vehicle_ids=["V7"])
        book(template, ("early", *EAST, "07:00"), ("late", *EAST, "11:00"))
        book(template, ("pair", *EAST, "09:00"), party_size=2)
        plan(template)
        rows(template, "DELETE FROM fleet")
        add_vehicles(template, "spare", depot=(100, -20), vehicle_ids=["S1"])
        yield template


@pytest.fixture
def database(copy_database, planned_street):
    with copy_database(planned_street) as own:
        yield own


def withdraw(database, now=BREAKDOWN):
    plan(database, keep=1, now=now, reassign=True)


@pytest.mark.parametrize("width", [1280, 390])
def test_the_route_ends_where_the_vehicle_stopped(database, open_report, width):
    withdraw(database)
    page = open_report("--with-riders", width=width)
    expect(page.locator(".lead")).to_contain_text("4 riders")
    expect(page.locator("#assumptions")).to_contain_text(
        "not planned late, unless their vehicle was"
    )
    for words in ("V7 at 08:58.", "vehicle and times: 1", "planned afresh: 2"):
        expect(page.locator("#changes")).to_contain_text(words)
    slide_to(page, at(BREAKDOWN))
    page.click("#timeline [data-vehicle=V7]")
    last = page.locator("#details tbody tr").last
    for words in ("Where V7 stopped", "Off: pair", f"Withdrawn from service at {BREAKDOWN}"):
        expect(last).to_contain_text(words)
    slide_to(page, at("08:59"))
    expect(marker(page, "V7")).to_have_count(0)

    find_rider(page, "pair")
    expect(page.locator("#details .journey button")).to_have_text(["V7", "S1"])
    times = page.locator("#details .journey b").all_inner_texts()
    assert times[1:3] == [BREAKDOWN, clock(rides(database)["pair"].pickup_at)]
    assert cut_off(page) == []


def test_the_exports_hand_the_party_from_one_vehicle_to_the_other(database, meetride, tmp_path):
    withdraw(database)
    for kind in ("csv", "geojson", "gtfs"):
        meetride("export", "--format", kind, "--out", tmp_path, "--with-riders")
    run = read_csv(tmp_path / "run_sheets.csv")
    (stopped,) = (row for row in run if row["withdrawn_at"])
    assert stopped == [row for row in run if row["vehicle_id"] == "V7"][-1]
    assert (stopped["withdrawn_at"][11:], stopped["riders_off"]) == (BREAKDOWN, "pair")
    fetched = next(row for row in run if row["vehicle_id"] == "S1" and row["riders_on"])
    assert (fetched["stop_id"], fetched["riders_on"]) == (stopped["stop_id"], "pair")
    aboard = 0
    for row in run:
        aboard += int(row["people_on"]) - int(row["people_off"])
        assert int(row["load"]) == aboard

    assert [error.code for error in gtfs_guru.validate(str(tmp_path / "gtfs.zip")).errors()] == []
    features = json.loads((tmp_path / "plan.geojson").read_text("utf-8"))["features"]
    (place,) = (each["properties"] for each in features if each["properties"]["kind"] == "door")
    assert (place["people_off"], place["people_on"]) == (2, 2)


def test_extra_time_counts_from_the_first_pickup(database):
    first = rides(database)["pair"]
    withdraw(database)
    last = rides(database)["pair"]
    with database.snapshot() as connection:
        worst = summary.rider_spreads(load_plan(connection, 2))["extra"].worst
    travelled = (last.dropoff_at - first.pickup_at).total_seconds()
    assert worst == travelled + last.walk_from_seconds - last.direct_seconds


def test_a_party_that_nobody_can_fetch_is_shown_where_it_waits(database, open_report):
    rows(database, "UPDATE fleet SET shift_start = '03:00', shift_end = '05:00'")
    withdraw(database)
    page = open_report("--with-riders")
    expect(page.locator("#unserved")).to_contain_text("Aboard a vehicle that was withdrawn")
    find_rider(page, "pair")
    for words in ("Not served.", "Get off at Where V7 stopped"):
        expect(page.locator("#details")).to_contain_text(words)
    expect(page.locator("#map .pin")).to_have_count(4)
