"""From files to results: run, demo and the Makefile."""

import os
import socket
import subprocess
from pathlib import Path

import pytest

from meetride_db.db.connection import Database
from meetride_db.db.locate import Location
from meetride_db.ingest import demo as demo_city
from meetride_db.progress import SILENT
from meetride_db.workflows.demo import location_beside
from tests.phase2.town import book, grid_town, main_street, rows

QUICK = ("--search-iterations", 200)
CHECKOUT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    city = demo_city.write_city(tmp_path_factory.mktemp("a city's files"), demo_city.TINY)
    return city.roads, city.stops, city.requests


def test_run_goes_from_files_to_a_plan_and_then_skips_what_is_up_to_date(
    meetride, query, files, tmp_path
):
    first = meetride("run", *files, "--out", tmp_path, *QUICK, "--speed", "11mph", "--json")
    (plan,) = first.json["plans"]
    assert plan["served"] + plan["unserved"] == 40 and plan["served"] > 30
    assert (tmp_path / "report.html").exists()
    state = "SELECT network_version, (SELECT max(run_id) FROM phase1_run) FROM area"
    before = query(state)
    second = meetride("run", *files, "--out", tmp_path, *QUICK, "--speed", "11mph")
    assert "Plan 2" in second.stdout
    assert query(state) == before


def test_a_runs_fleet_lasts_until_the_next_run_and_an_imported_one_stays(
    meetride, query, files, tmp_path
):
    def run(*options, **expected):
        return meetride("run", *files, "--out", tmp_path, *QUICK, *options, **expected)

    fleet, other = tmp_path / "fleet.csv", CHECKOUT / "examples/fleet.csv"
    fleet.write_text("type,count,places\nvan,2,3\n")
    assert "no column for seats" in run("--fleet", fleet, exit_code=2).stderr
    assert query("SELECT * FROM area") == []
    vans = "--fleet", fleet, "--fleet-column", "seats=places"
    assert run(*vans, "--json").json["plans"][0]["vehicles"] == 2
    assert "Removed the 2 vehicles" in run().stderr
    assert query("SELECT DISTINCT plan_id FROM plan_fleet") == [(1,)]

    meetride("import", "fleet", other)
    assert "--remove" in run(*vans, exit_code=2).stderr
    run("--fleet", other)
    assert "this area's fleet of 24 vehicles" in run().stderr


def test_compare_shows_the_same_riders_door_to_door(meetride, query, files, tmp_path):
    arguments = "run", *files, "--out", tmp_path, *QUICK, "--compare", "--max-walk", "200m"
    result = meetride(*arguments, "--json").json
    door, latest = query("SELECT * FROM plan ORDER BY plan_id")
    assert (door.parameters["stops"], latest.parameters["stops"]) == ("door", "choose")
    assert [plan["plan_id"] for plan in result["plans"]] == [latest.plan_id]
    (both,) = result["comparisons"]
    assert (door.served, door.unserved, both["same_riders"]) == (latest.served, 0, True)
    assert both["left_out"] == latest.unserved > 0
    assert (both["plan"]["vehicles"], both["other"]["vehicles"]) == (latest.vehicles, door.vehicles)
    assert "Meeting points beside door to door" in (tmp_path / "report.html").read_text("utf-8")
    assert f"Left out of both: {latest.unserved} request" in meetride(*arguments).stdout
    assert "--stops door" in meetride(*arguments, "--stops", "door", exit_code=2).stderr


def test_run_drives_by_a_profile_without_changing_it(meetride, query, files, tmp_path):
    meetride("run", *files, "--out", tmp_path, *QUICK)
    meetride("phase1", "--profile", "rush", "--hours", "07:00-10:00", "--speed", "8mph")
    before = query("SELECT * FROM profile ORDER BY 1")
    result = meetride("run", *files, "--out", tmp_path, *QUICK, "--profile", "rush", "--json")
    assert list(result.json["plans"][0]["parameters"]["phase1"]) == ["rush"]
    assert query("SELECT * FROM profile ORDER BY 1") == before


def test_run_keeps_away_from_requests_that_came_from_elsewhere(
    meetride, database, query, files, tmp_path
):
    book(database, ("mine", (0, 0), (900, 0), "08:00"))
    assert "--area" in meetride("run", *files, "--out", tmp_path, exit_code=2).stderr
    assert query("SELECT request_id FROM request") == [("mine",)]
    assert query("SELECT * FROM area") == []


@pytest.mark.parametrize("spoiled", [1, 2])
def test_a_bad_file_stops_run_before_it_changes_anything(meetride, query, files, tmp_path, spoiled):
    header, row = files[spoiled].read_text().splitlines()[:2]
    bad = tmp_path / "bad.csv"
    bad.write_text(f"{header}\n{row.replace(',-', ',west', 1)}\n")
    given = [bad if place == spoiled else file for place, file in enumerate(files)]
    message = meetride("run", *given, "--out", tmp_path, exit_code=2).stderr
    assert "bad.csv" in message and "row 2" in message.lower()
    assert query("SELECT * FROM area") == []


def test_files_that_do_not_fit_the_new_roads_leave_the_area_as_it_was(
    meetride, database, query, files, tmp_path
):
    def content():
        tables = ("area", "network_source", "edge", "stop", "request", "fleet", "set_aside")
        return [query(f"SELECT row::text FROM {table} row ORDER BY 1") for table in tables]

    def written(name, header, *cells):
        (tmp_path / name).write_text(f"{header}\n{','.join(map(str, cells))}\n")
        return tmp_path / name

    main_street().load(database, tmp_path)
    before = content()
    town = grid_town()
    roads, stops = town.write_roads(tmp_path / "new.osm"), town.write_stops(tmp_path / "new.csv")
    header = "arrive_by,origin_lon,origin_lat,destination_lon,destination_lat"
    ends = *town.lon_lat(0, 0), *town.lon_lat(1500, 0)
    requests = written("requests.csv", header, "2030-05-17 08:00", *ends)
    backwards = written("backwards.csv", header, "2030-05-17 08:00", *reversed(ends))
    fleet = written("fleet.csv", "count,seats,depot_lon,depot_lat", 2, 4, 10, 50)
    for given, fault in [
        ((files[1], requests), "off the map"),
        ((stops, backwards), "swapped"),
        ((stops, requests, "--fleet", fleet), "depot"),
    ]:
        said = meetride("run", roads, *given, "--out", tmp_path, exit_code=2).stderr
        assert fault in said and "as it was" in said
        assert content() == before


def test_the_demo_plans_its_city_and_says_what_to_try(meetride, query, tmp_path):
    said = meetride("demo", "--out", tmp_path, *QUICK, "--iterations", 1).stdout
    assert "Try next" in said
    assert query("SELECT served > 490 AND unserved > 0 FROM plan") == [(True,)]


def test_the_demo_refuses_an_area_with_other_data(meetride, database, query, tmp_path):
    main_street().load(database, tmp_path)
    assert "not the demo's" in meetride("demo", "--out", tmp_path, exit_code=2).stderr
    assert len(query("SELECT * FROM stop")) == 4


def test_on_a_server_of_the_users_the_demo_gets_a_database_of_its_own(server, database):
    beside = location_beside(Location(database.url, "default"), SILENT).reach()
    ((name,),) = rows(beside, "SELECT current_database()")
    rows(server, f"DROP DATABASE {name}")
    assert name == rows(database, "SELECT current_database()")[0][0] + "_demo"


def test_make_phase1_over_tcp_with_a_password(own_server, files):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    folder = str(own_server.folder)
    own_server.start(
        {"listen_addresses": "127.0.0.1", "port": str(port), "unix_socket_directories": folder}
    )
    local = Database(f"postgresql://postgres@/postgres?host={folder}&port={port}")
    rows(local, "ALTER ROLE postgres PASSWORD 's3cret@word'")

    def make_phase1(password):
        url = f"postgresql://postgres:{password}@127.0.0.1:{port}/postgres"
        return subprocess.run(
            ["make", "phase1", "ARGS=", f"ROADS={files[0]}", f"STOPS={files[1]}"],
            cwd=CHECKOUT,
            env=os.environ | {"MEETRIDE_DATABASE_URL": url, "MAKEFLAGS": ""},
            capture_output=True,
            text=True,
        )

    refused = make_phase1("wr0ng")
    assert "password authentication failed" in refused.stderr and "Error 3" in refused.stderr
    done = make_phase1("s3cret%40word")
    assert done.returncode == 0, done.stderr
    assert "wr0ng" not in refused.stdout + refused.stderr
    assert "s3cret" not in done.stdout + done.stderr
    assert rows(local, "SELECT count(*) > 100 FROM similarity") == [(True,)]


@pytest.mark.parametrize("city", ["manhattan", "dc"])
def test_a_real_city_runs_from_files_to_a_verified_plan(meetride, query, real_data, tmp_path, city):
    files = [real_data / city / name for name in ("roads.osm.pbf", "stops.csv", "requests.csv")]
    thesis = ["--dwell", 0, "--walk", "straight", "--search-iterations", 50_000, "--json"]
    # Similarity that is worked out on demand is the same as the stored one, and spares minutes.
    phase1 = ["--speed", "11mph", "--max-matrix-stops", 0]
    run = meetride("run", *files, "--out", tmp_path, *phase1, *thesis)
    (chosen,) = run.json["plans"]
    assert query("SELECT count(edge_id) FROM stop") == [(270,)]
    closest = meetride("plan", "--stops", "closest", *thesis).json
    assert closest["served"] == chosen["served"] >= 0.98 * 1291
    assert chosen["vehicles"] <= 0.85 * closest["vehicles"]
