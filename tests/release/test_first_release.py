"""Holds both promises against a real installation of the first release."""

import json
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest
from psycopg import sql

from meetride_db.db.connection import Database
from tests.phase2.town import DAY, rows
from tests.promises import catalogue, surface
from tests.release.conftest import ROOT

COMMIT = "45faa1f"
PROGRAM = Path(__file__).with_name("first_release_program.py")
OWN_VIEWS = (
    "SELECT (SELECT count(*) FROM public.own_trips) AS trips, count(*) FROM public.own_totals"
)


class Left(NamedTuple):
    """What the first release left behind."""

    city: Path
    seen: set
    dump: Path
    relations: dict
    own_views: list


def database_of(installation, area):
    return Database(installation.meetride("db", "url", "--area", area)["url"])


def digest(database, name, columns):
    """The server sums the rows' hashes, since the similarities are too many to fetch."""
    query = sql.SQL("SELECT count(*), sum(hashtext(ROW({})::text)) FROM {}").format(
        sql.SQL(", ").join(map(sql.Identifier, columns)), sql.Identifier("meetride", name)
    )
    return rows(database, query)


def digests(database):
    columns = {each.name: [c[0] for c in each.columns] for each in catalogue.relations(database)}
    return {name: (each, digest(database, name, each)) for name, each in columns.items()}


@pytest.fixture(scope="module")
def left(install):
    first = install(f"git+{ROOT.as_uri()}@{COMMIT}")
    first.meetride("demo", "--search", "0", "--out", "demo")
    city, dump = first.folder / "demo/demo-city", first.folder / "stored.dump"
    seen = set(json.loads(first.python(PROGRAM, "stored", city)))
    first.meetride("schedule", "add", "yearly", "0 18 1 1 *", "--area", "stored")
    first.meetride("db", "dump", dump, "--area", "stored")
    database = database_of(first, "stored")
    relations = digests(database)
    own_views = rows(database, OWN_VIEWS)
    first.meetride("db", "stop")
    return Left(city, seen, dump, relations, own_views)


def test_no_public_name_of_the_first_release_has_gone():
    shown = ["git", "show", f"{COMMIT}:tests/promises/surface.txt"]
    then = subprocess.run(shown, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    gone = set(then.splitlines()) - surface.recorded()
    # The search still takes 30 s by default, and longer only with over 1,500 new requests.
    names = {line.partition(" = ")[0] for line in surface.recorded()}
    assert {line.removesuffix(" = 30s") for line in gone} <= names
    assert all("search" in line for line in gone)


def test_its_program_gets_all_that_it_got_then(left, from_wheel):
    now = set(json.loads(from_wheel.python(PROGRAM, "again", left.city)))
    assert len(left.seen) > 1000
    assert sorted(left.seen - now) == []


@pytest.mark.parametrize("area", ["stored", "restored"])
def test_its_area_and_its_dump_open_whole_and_work_goes_on(left, from_wheel, area):
    def meetride(*words):
        return from_wheel.meetride(*words, "--area", area)

    if area == "restored":
        meetride("db", "restore", left.dump)
    meetride("db", "upgrade")
    database = database_of(from_wheel, area)
    for name, (columns, then) in left.relations.items():
        assert digest(database, name, columns) == then, name
    assert rows(database, OWN_VIEWS) == left.own_views
    for (plan_id,) in rows(database, "SELECT plan_id FROM plan"):
        assert meetride("verify", plan_id)["ok"]
    assert meetride("phase1", "--iterations", 2, "--min-ride", "500m")["outcome"] == "unchanged"

    promises = "SELECT request_id, pickup_stop, dropoff_stop, leave_at FROM published_trip"
    promised = set(rows(database, promises))
    meetride("import", "fleet", "--remove")
    meetride("worker", "--until-empty")
    assert rows(database, "SELECT state FROM job WHERE key = 'left waiting'") == [("succeeded",)]
    ((origin, destination),) = rows(
        database,
        "SELECT ST_X(origin) || ',' || ST_Y(origin) AS origin, "
        "ST_X(destination) || ',' || ST_Y(destination) AS destination "
        "FROM request WHERE request_id = 'by-sql'",
    )
    ends = f"--origin={origin}", f"--destination={destination}"
    offers = meetride("offer", *ends, "--arrive-by", f"{DAY}T08:30")["offers"]
    assert meetride("book", offers[0]["offer_id"], "by-phone")["trip"]["status"] == "served"
    assert meetride("verify", "--day", DAY)["ok"]
    assert promised < set(rows(database, promises))
    meetride("report", "--day", DAY, "--out", f"{area}.html")
