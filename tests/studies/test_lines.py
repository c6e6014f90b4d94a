"""`meetride lines` and similar_requests, in a generated city and in the grid town."""

import json
import random
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import gtfs_guru
import partridge
import pytest

from meetride_db.db.sqlfiles import resource_folder
from meetride_db.ingest.demo import write_city
from meetride_db.ingest.demo.spec import CitySpec
from tests.commands import command
from tests.outputs.pages import cut_off_at_any_width
from tests.phase2.town import at, book, rows

RULES = "--search-iterations", 1000, "--threads", 1
PLANT = """
    INSERT INTO request (request_id, rider_id, origin, destination, arrive_by)
    SELECT %s, %s, a.geom, b.geom, %s FROM stop a, stop b WHERE (a.stop_id, b.stop_id) = (%s, %s)"""


@pytest.fixture(scope="module")
def city(copy_database, empty_area, tmp_path_factory):
    """A generated city, with no stored matrix."""
    spec = CitySpec(area_km2=6, stops=60, requests_per_day=60)
    files = write_city(tmp_path_factory.mktemp("city"), spec)
    with copy_database(empty_area) as template:
        for kind in ("roads", "stops", "requests"):
            command(template, "import", kind, getattr(files, kind))
        command(template, "phase1", "--max-matrix-stops", 0)
        yield template


@pytest.fixture(scope="module")
def planted(copy_database, city):
    """120 more riders, between the stops of one long drive. It has its lines, and a plan."""
    with copy_database(city) as template:
        ((pair_id, start),) = rows(
            template,
            "SELECT pair_id, pickup_stop FROM pair ORDER BY metres DESC LIMIT 1 OFFSET 80",
        )
        on_the_way = (
            "SELECT stop_id FROM pair_edge JOIN stop USING (edge_id) WHERE pair_id = %s AND "
            "iteration = 1 ORDER BY seq"
        )
        stops, chance = (
            [start, *(row[0] for row in rows(template, on_the_way, pair_id))],
            random.Random(0),
        )
        with template.connect() as connection:
            for n in range(120):
                ends = (
                    chance.choice(stops[: len(stops) // 3]),
                    chance.choice(stops[-len(stops) // 3 :]),
                )
                due = at("08:45") + timedelta(seconds=chance.randrange(1800))
                connection.execute(PLANT, (f"planted-{n}", f"R{n}", due, *ends))
        command(template, "plan", "--capacity", 4, *RULES)
        command(template, "lines", "--capacity", 4, "--count", 3, *RULES)
        yield template


@pytest.fixture
def database(copy_database, planted):
    with copy_database(planted) as own:
        yield own


def test_the_planted_corridor_comes_first_and_pays(planted):
    first = rows(planted, "SELECT * FROM line ORDER BY rank")[0]
    riders = [
        row[0]
        for row in rows(
            planted, "SELECT request_id FROM line_rider WHERE line_id = %s", first.line_id
        )
    ]
    assert sum(each.startswith("planted") for each in riders) > 90 and first.riders >= len(riders)
    assert first.vehicles_saved > first.vehicles


def test_every_rider_of_a_line_keeps_the_rules(planted):
    rides = rows(
        planted,
        """SELECT r.*, c.earliest_pickup, latest_dropoff, spare_seconds + ride_seconds AS longest,
                  first_departure, last_departure, headway_seconds,
                  ARRAY(SELECT depart_seconds FROM line_stop s
                        WHERE (s.line_id, stop_id) = (r.line_id, r.pickup_stop)) AS offsets
           FROM line_rider r JOIN line USING (line_id)
           LEFT JOIN LATERAL candidates(request_id) c
               ON (c.pickup_stop, c.dropoff_stop) = (r.pickup_stop, r.dropoff_stop)""",
    )
    assert len({ride.request_id for ride in rides}) == len(rides) > 0
    for ride in rides:
        assert ride.earliest_pickup <= ride.pickup_at < ride.dropoff_at <= ride.latest_dropoff
        assert (ride.dropoff_at - ride.pickup_at).total_seconds() <= ride.longest
        start = ride.pickup_at - timedelta(seconds=min(ride.offsets))
        assert ride.first_departure <= start <= ride.last_departure
        assert (start - ride.first_departure).total_seconds() % ride.headway_seconds == 0


def test_a_line_never_pays_against_vehicles_that_could_drive_its_timetable(meetride):
    words = "--count", 2, "--search", 0, "--out", "lines.geojson", "--json"
    lines = meetride("lines", *words).json["lines"]
    assert lines and all(line["vehicles_saved"] <= line["vehicles"] for line in lines)
    features = json.loads(Path("lines.geojson").read_text())["features"]
    assert [feature["properties"] for feature in features] == lines


def test_uniform_demand_gives_no_line_that_pays(copy_database, city):
    with copy_database(city) as area:
        when = "--day", "2027-06-02", "--hours", "07:00-09:00"
        command(area, "demand", "generate", "--trips", 200, *when, "--returns", "0%")
        result = command(area, "lines", "--capacity", 8, "--count", 2, *RULES, "--json").json
        assert result["service_day"] == "2027-06-02" and result["lines"]
        assert all(line["vehicles_saved"] <= line["vehicles"] for line in result["lines"])


def test_the_feed_is_valid_and_has_the_timetable_and_small_buses_leave_riders(database, meetride):
    quick = "--count", 1, "--search", 0, "--seats", 9
    (line,) = meetride("lines", *quick, "--out", "lines.zip", "--json").json["lines"]
    assert line["peak_load"] == 9
    assert [error.code for error in gtfs_guru.validate("lines.zip").errors()] == []
    times = partridge.load_feed("lines.zip").stop_times
    starts = sorted(times[times["stop_sequence"] == 1]["departure_time"])
    assert {b - a for a, b in pairwise(starts)} == {line["headway_seconds"]}
    assert times[times["trip_id"] == "line-1-1"]["stop_id"].tolist() == line["stops"]
    assert ".zip file" in meetride("lines", "--out", "lines.pdf", exit_code=2).stderr
    assert "door to door" in meetride("lines", "--stops", "door", exit_code=2).stderr


def test_the_report_draws_the_lines_and_names_no_rider(database, open_report):
    page = open_report()
    assert page.locator("#lines .line").count() == len(rows(database, "TABLE line"))
    assert "it pays" in page.inner_text("#lines .line >> nth=0")
    assert page.locator("#lines-map canvas").count() == 1 and "planted" not in page.content()
    assert cut_off_at_any_width(page) == []


def test_forget_reaches_the_riders_of_lines(database, meetride):
    (ride, *others) = rows(database, "SELECT * FROM line_rider WHERE request_id LIKE 'planted%'")
    meetride("forget", "--rider", ride.request_id.replace("planted-", "R"), "--force")
    assert rows(database, "SELECT * FROM line_rider WHERE request_id LIKE 'planted%'") == others
    meetride("forget", "--before", "2027-06-02", "--force")
    assert rows(database, "TABLE line_rider") == [] != rows(database, "TABLE line")


def test_similar_requests_go_a_similar_way_at_a_similar_time(town):
    east, north = ((150, -5), (1350, -5)), ((150, 1205), (1350, 1205))
    book(town, ("ann", *east, "08:00"), ("twin", *east, "08:05"), ("later", *east, "09:00"))
    book(town, ("part", (750, -5), (1650, 290), "07:55"), ("back", *east[::-1], "08:00"))
    book(town, ("elsewhere", *north, "08:00"))
    book(town, ("leaves", *east, "07:50"), time="depart_after")
    book(town, ("off", *east, "08:00"), cancelled_at=at("06:00"))
    found = rows(town, "SELECT * FROM similar_requests('ann')")
    assert [row.request_id for row in found][:2] == ["twin", "leaves"]
    assert {row.request_id for row in found} <= {"twin", "leaves", "part"}
    assert (found[0].similarity, found[0].later_seconds) == (1, 300)
    assert "later" in [
        row[0] for row in rows(town, "SELECT * FROM similar_requests('ann', '1 hour')")
    ]
    with pytest.raises(Exception, match="no request 'nobody'"):
        rows(town, "SELECT * FROM similar_requests('nobody')")


def test_the_cookbooks_queries_about_riders_add_up(planted):
    files = sorted((resource_folder("sql") / "examples" / "riders").glob("*.sql"))
    hours, lone, streets, stops, loads = (rows(planted, file.read_text("utf-8")) for file in files)
    assert sum(row.requests for row in hours) == len(rows(planted, "TABLE request"))
    assert sum(row.people for row in loads) == rows(planted, "SELECT sum(riders) FROM line")[0][0]
    assert lone and all(row.request_id != row.could_share_with for row in lone)
    assert streets[0].rider_km > 50 and stops[0].people > 10
