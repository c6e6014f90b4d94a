"""Checks the summary's figures against SQL, and the files that the commands write."""

import html
import json
import re
from dataclasses import replace

import pytest

from meetride_db.ingest.demo import TINY, write_city
from meetride_db.outputs.html import summary, words
from meetride_db.outputs.html.commonness import read_commonness
from meetride_db.outputs.html.map_data import encode_line
from meetride_db.outputs.plan import load_plan
from tests.maps import Map, lon_lat
from tests.outputs.town import NE, NW, SE, SW, plan_trips


@pytest.fixture
def plan(database):
    with database.snapshot() as connection:
        return load_plan(connection, 1)


@pytest.fixture
def board(meetride, tmp_path):
    """Writes a report, and returns the text of its summary."""

    def read(*arguments):
        meetride("report", "--out", tmp_path / "report.html", *arguments)
        page = (tmp_path / "report.html").read_text("utf-8")
        section = page[page.index('<section id="board"') : page.index('<section id="explorer"')]
        return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", section)).split())

    return read


def test_totals_count_people_and_time_from_first_pickup_to_last_dropoff(plan, query):
    ((hours, metres, empty),) = query(
        """SELECT sum(extract(epoch FROM ends_at - starts_at))::float8 / 3600 AS hours,
                  sum(metres) AS metres, (SELECT sum(metres) FROM vehicle_leg WHERE load = 0)
           FROM vehicle_route"""
    )
    totals = summary.totals(plan)
    assert totals.riders == 7  # six requests, one of them for two
    assert totals.vehicle_hours == pytest.approx(hours)
    assert (totals.metres, totals.empty_metres) == pytest.approx((metres, empty))
    assert 0 < empty < metres


@pytest.mark.parametrize(
    ("name", "expression"),
    [
        ("walk", "walk_to_metres + walk_from_metres"),
        (
            "extra",
            "extract(epoch FROM dropoff_at - pickup_at) + walk_to_seconds + walk_from_seconds "
            "- assignment.direct_seconds",
        ),
        ("early", "extract(epoch FROM arrive_by - dropoff_at) - walk_from_seconds"),
    ],
)
def test_median_ninetieth_and_worst_equal_sql_percentiles(plan, query, name, expression):
    ((expected,),) = query(
        f"""SELECT percentile_disc(ARRAY[0.5, 0.9, 1])
                   WITHIN GROUP (ORDER BY ({expression})::float8)
            FROM assignment JOIN plan_request USING (plan_id, request_id)"""
    )
    assert summary.rider_spreads(plan)[name] == summary.Spread(*expected)


def test_the_ninetieth_percentile_is_not_the_worst():
    assert summary.spread(range(20, 0, -1)) == summary.Spread(10, 18, 20)


def test_an_hour_counts_the_most_vehicles_at_work_at_once(plan):
    hours = summary.vehicles_by_hour(plan)
    assert [(hour.clock, hour.most) for hour in hours] == [("07:00", 2), ("08:00", 2), ("09:00", 1)]
    assert hours[0].parts[0] == 0


def test_the_count_of_vehicles_stands_beside_what_it_assumes(board, meetride):
    meetride("phase1", "--speed", "11mph")
    meetride("plan", "--capacity", "8", "--search", "0")
    text = board("--units", "us")
    for expected in (
        "85.7%: 6 of 7 requests",
        "Seats 8 in each vehicle",
        "11 mph on every road",
        "Traffic Not counted",
        "Depots Not counted",
        "Breaks Not counted",
        "No stop within walking distance of the origin 1",
    ):
        assert expected in text


def test_traffic_is_counted_only_where_a_profile_applies_by_the_clock(board, meetride):
    meetride("phase1", "--profile", "peak", "--hours", "07:00-09:00", "--speed", "15km/h")
    meetride("plan", "--search", "0")
    assert "Counted as speeds by time of day (peak)" in board()


def test_a_share_is_never_rounded_to_all_or_none():
    assert [words.share(n, 10_000) for n in (0, 1, 9_999, 10_000)] == [
        "0%",
        "0.1%",
        "99.9%",
        "100%",
    ]


@pytest.mark.parametrize(
    ("vehicles", "bound", "expected"),
    [(8, 8, "This is the minimum"), (20, 18, "could save 2 vehicles at most"), (23, 8, None)],
)
def test_the_lower_bound_is_shown_only_when_it_is_close(board, query, vehicles, bound, expected):
    query("UPDATE plan SET vehicles = %s, lower_bound = %s", vehicles, bound)
    text = board()
    assert expected in text if expected else "minimum" not in text


def test_a_street_that_is_used_both_ways_counts_once(database, meetride, query, tmp_path):
    query("DELETE FROM request")
    query("DELETE FROM stop")
    # The stops face both ways, and cut the two directions of a street at different places.
    town = Map().grid(3, 2, block=1000)
    for way, side in (("anticlockwise", -5), ("clockwise", 5)):
        along = 500 + 30 * side
        town.stop(f"south {way}", along, side).stop(f"north {way}", along, 1000 - side)
    town.load(database, tmp_path)
    meetride("phase1")
    with database.snapshot() as connection:
        first = read_commonness(connection, load_plan(connection, 1)).iterations[0]
    ((both_ways, covered),) = query(
        """SELECT sum(metres), ST_Area(ST_Union(ST_Buffer(xy, 0.5, 'endcap=flat')))
           FROM edge_commonness JOIN edge USING (edge_id) WHERE iteration = 1 AND commonness > 0"""
    )
    assert both_ways > 1.5 * covered
    assert first.metres_used == pytest.approx(covered, rel=0.002)
    assert 0 < first.metres_with_half < first.metres_used


def test_days_show_the_median_and_the_busiest_of_plans_under_the_same_rules(board, database):
    def trips(day, ways):
        return [(f"{day}-{n}", *way, f"2030-05-{day} 08:00", 1) for n, way in enumerate(ways)]

    plan_trips(database, trips(25, [(SW, SE)]), capacity=4)
    apart = [(SW, SE), (NE, NW), (SE, NE)]
    plan_trips(
        database,
        trips(20, apart[:1]) + trips(21, apart) + trips(22, apart[:1]),
        max_extra_seconds=240,
        seed=1,
    )
    text = board()
    assert "Over 4 days the median is 1.5 (nearest: Fri 17 May 2030)" in text
    assert "The busiest day is Tue 21 May 2030 , with 3" in text


def test_riders_appear_only_on_request(meetride, tmp_path):
    secrets = ["ann-7", "far-7", json.dumps(encode_line([lon_lat(*SW)]))]
    for arguments in ([], ["--with-riders"]):
        meetride("report", "--out", tmp_path, *arguments)
        page = (tmp_path / "report.html").read_text("utf-8")
        assert [secret in page for secret in secrets] == [bool(arguments)] * 3


def test_lines_are_encoded_as_postgis_encodes_them(query):
    line = "SRID=4326;LINESTRING(-75.1 40.00001, 0 0, 151.2 -33.9)"
    ((expected,),) = query("SELECT ST_AsEncodedPolyline(%s::geometry)", line)
    assert encode_line([[-75.1, 40.00001], [0, 0], [151.2, -33.9]]) == expected


@pytest.mark.parametrize("command", ["report", "export"])
def test_mistakes_get_a_message(meetride, query, tmp_path, command):
    (tmp_path / "file").write_text("mine")
    assert "no plan 9" in meetride(command, 9, "--out", tmp_path, exit_code=2).stderr
    assert "Cannot write" in meetride(command, "--out", tmp_path / "file/x", exit_code=2).stderr
    query("DELETE FROM plan")
    assert "meetride plan" in meetride(command, "--out", tmp_path, exit_code=3).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_run_ends_with_the_report_and_the_sheets_of_all_its_days(
    meetride, copy_database, empty_area, tmp_path
):
    city, out = write_city(tmp_path, replace(TINY, days=3)), tmp_path / "out"
    with copy_database(empty_area) as area:
        files = city.roads, city.stops, city.requests
        meetride("run", *files, "--out", out, "--search", "0", "--database", area.url)
    page = (out / "report.html").read_text("utf-8")
    assert "Over 3 days" in page
    assert '"riders":null' in page
    assert len((out / "itineraries.csv").read_text("utf-8").splitlines()) == 1 + 3 * 40
    assert len(json.loads((out / "plans.json").read_text("utf-8"))["plans"]) == 3
