"""`demand generate`, and the rule that generated trips are never published."""

from pathlib import Path

import pytest

from tests.commands import command
from tests.desk import days
from tests.maps import lon_lat
from tests.phase2.town import DAY, book, commuters, plan, rows
from tests.studies.feeds import write_feed

GENERATED_BREAKAGE = "generated", "UPDATE plan_request SET is_generated = true"
QUICKLY = "--search-iterations", 200, "--threads", 1
TRIPS = "SELECT * FROM request WHERE source = 'generated' ORDER BY request_id"


@pytest.fixture
def database(town):
    return town


@pytest.fixture
def generate(meetride):
    return lambda *words, **expected: meetride(
        "demand", "generate", "--day", DAY, *words, **expected
    )


def test_a_seed_repeats_its_labelled_trips_and_each_return_follows_its_trip(database, generate):
    assert generate("--trips", 90, "--json").json["returns"] == 40
    first = rows(database, TRIPS)
    by_id = {trip.request_id: trip for trip in first}
    assert len(first) == 90 and all(each.startswith("generated-") for each in by_id)
    for back in (trip for trip in first if trip.return_of):
        out = by_id[back.return_of]
        assert (back.origin, back.destination) == (out.destination, out.origin)
        assert (back.depart_after - out.arrive_by).total_seconds() >= 1800
    ((metres,),) = rows(
        database, "SELECT min(ST_Distance(origin::geography, destination::geography)) FROM request"
    )
    assert metres > 995
    assert (
        generate("--trips", 90, "--json").json["replaced"] == 90 and rows(database, TRIPS) == first
    )
    generate("--trips", 90, "--seed", 1)
    assert rows(database, TRIPS) != first


def test_the_day_has_a_morning_peak_and_keeps_to_its_hours(database, generate):
    generate("--trips", 2000, "--returns", "0%", "--hours", "07:00-19:00")
    hours = dict(
        rows(
            database,
            "SELECT extract(hour FROM arrive_by AT TIME ZONE 'America/New_York')::int, count(*) "
            "FROM request GROUP BY 1",
        )
    )
    assert (min(hours), max(hours), max(hours, key=hours.get)) == (7, 18, 8)


def test_a_table_gives_each_pair_of_zones_its_share(database, generate):
    west, east = ("{},{}".format(*lon_lat(x, 600)) for x in (150, 1650))
    header = "from_lon,from_lat,to_lon,to_lat,trips"
    Path("flows.csv").write_text(
        f'from_lon,from_lat,to_lon,to_lat,Trips\n{west},{east},"1,500"\n{east},{west},500\n'
    )
    assert generate("--from-table", "flows.csv", "--json").json["trips"] == 2000
    Path("flows.csv").write_text(f'{header}\n{west},{east},1.500\n{east},{west},"500,0"\n')
    generate("--from-table", "flows.csv", "--trips", 40)
    assert rows(
        database, "SELECT count(*) FROM request WHERE ST_X(origin) < ST_X(destination)"
    ) == [(30,)]
    for row, advice in ((f"{west},{east},many", "many"), (f"{west},2.35,48.85,3", "Raise --reach")):
        Path("flows.csv").write_text(f"from_lon,from_lat,to_lon,to_lat,trips\n{row}\n")
        assert advice in generate("--from-table", "flows.csv", exit_code=2).stderr
    assert len(rows(database, TRIPS)) == 40


@pytest.mark.parametrize("only", [[], ["--route", " 7"]])
def test_trips_near_a_route_keep_to_its_stops_and_hours(database, meetride, generate, only):
    meetride("import", "stops", write_feed(), *only)
    assert len(rows(database, "TABLE stop")) == (3 if only else 5)
    result = generate("--trips", 50, "--near-route", "7", "--reach", "200m", "--json").json
    assert result["hours"] == "07:00 to 12:10"
    ((north,),) = rows(
        database, "SELECT max(greatest(ST_Y(origin), ST_Y(destination))) FROM request"
    )
    assert north <= lon_lat(0, 200)[1]


def test_what_cannot_be_generated_is_refused(database, generate):
    for words, code, advice in [
        ([], 2, "--trips 300"),
        (["--trips", 9, "--shortest", "5km"], 2, "Lower --shortest"),
        (["--trips", 9, "--hours", "08:00-08:30"], 2, "--returns 0%"),
        (["--trips", 9, "--near-route", "7"], 3, "import stops FEED"),
        (["--trips", 10**6], 2, "200"),
    ]:
        assert advice in generate(*words, exit_code=code).stderr
    assert rows(database, TRIPS) == []


def test_an_unknown_route_or_a_file_with_none_leaves_the_stops_alone(database, meetride):
    assert (
        "no route '8'"
        in meetride("import", "stops", write_feed(), "--route", 8, exit_code=2).stderr
    )
    Path("stops.csv").write_text("stop_id,lon,lat\na,{},{}\n".format(*lon_lat(150, -5)))
    assert (
        "whole GTFS" in meetride("import", "stops", "stops.csv", "--route", 7, exit_code=2).stderr
    )
    assert len(rows(database, "TABLE stop")) == 24


def test_generated_trips_are_planned_in_drafts_and_never_published(database, meetride, generate):
    book(database, *commuters(0, 5))
    assert "5 real bookings" in generate("--trips", 20).stderr
    assert "20 trips generated" in meetride("plan", *QUICKLY).stdout
    assert "generated trips" in meetride("publish", exit_code=5).stderr
    assert (
        "Leaving out 20 generated"
        in meetride("plan", "--publish", "--min-served", "0%", *QUICKLY).stderr
    )
    generate("--trips", 30)
    assert rows(database, "SELECT * FROM stale_request WHERE is_published") == []
    days.desk_at(database, "05:00").take_in(rows(database, "TABLE published_plan")[0].service_day)
    assert sorted(row.request_id for row in rows(database, "TABLE published_trip")) == [
        f"r{n}" for n in range(5)
    ]
    assert meetride("figures", "--json").json["totals"]["trips_asked"] == 5
    assert meetride("demand", "remove", "--json").json == {"removed": 30}
    assert len(rows(database, "TABLE request")) == 5


def test_verify_finds_a_generated_trip_in_a_published_plan(database):
    book(database, *commuters(0, 3))
    plan(database)
    command(database, "publish")
    rule, statement = GENERATED_BREAKAGE
    rows(database, f"SET session_replication_role = replica; {statement}")
    verdict = command(database, "verify", "--json", exit_code=4).json
    assert rule in {violation["rule"] for violation in verdict["violations"]}
