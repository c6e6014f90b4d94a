"""The worked example in docs/reference/method.md has the figures that MeetRide computes."""

from pathlib import Path

import pandas as pd
import pytest

import meetride_db
from tests.maps import Map

PAGE = (Path(__file__).parents[1] / "docs/reference/method.md").read_text(encoding="utf-8")
STOPS = {
    "A": (100, 0),
    "B": (300, 0),
    "C": (2700, 0),
    "D": (2900, 0),
    "E": (200, 100),
    "F": (2800, 100),
}
RULES = {"max_walk": "200m", "walk": "straight", "search_iterations": 1000}


@pytest.fixture(scope="module")
def area(copy_database, empty_area, tmp_path_factory):
    town = Map()
    town.way((0, 0), (400, 0), (2600, 0), (3000, 0), name="Main Street")
    town.way(
        (0, 100), (400, 100), (400, 150), (2600, 150), (2600, 100), (3000, 100), name="Mill Lane"
    )
    for east in (0, 400, 2600, 3000):
        town.way((east, 0), (east, 100))
    for stop_id, (east, north) in STOPS.items():
        town.stop(stop_id, east, north - 3, bearing=90)
    requests = [
        ("Ann", *town.lon_lat(150, -40), *town.lon_lat(2950, -40), "2030-05-17 09:00"),
        ("Ben", *town.lon_lat(320, 130), *town.lon_lat(2720, 130), "2030-05-17 09:03"),
    ]
    places = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
    with copy_database(empty_area) as database:
        town.load(database, tmp_path_factory.mktemp("town"))
        area = meetride_db.connect(database.url, quiet=True)
        area.phase1(speed="36km/h")
        area.import_requests(pd.DataFrame(requests, columns=["request_id", *places, "arrive_by"]))
        yield area


def test_phase1(area):
    assert len(area.table("pair")) == 26
    similar = area.query("SELECT * FROM similar_pairs('A', 'D')")
    similar = similar.set_index(["pickup_stop", "dropoff_stop"])[["shared_metres", "similarity"]]
    assert similar.loc["B", "C"].round(2).tolist() == [2400, 1]
    assert similar.loc["E", "D"].round(2).tolist() == [2500, 0.89]
    assert ("E", "F") not in similar.index
    westbound = area.query("""
        SELECT c.commonness FROM edge_commonness c JOIN edge USING (edge_id)
        WHERE metres > 2000 AND NOT along_way AND iteration <= 2 ORDER BY iteration, edge.name""")
    assert westbound["commonness"].tolist() == [13, 4, 17, 0]


def test_candidates(area):
    rows = area.query(
        "SELECT * FROM candidates('Ann', max_walk_metres => 200, along_streets => false)"
    )
    assert rows["direct_seconds"].tolist() == [280] * 3
    for row in rows.itertuples():
        parts = row.walk_to_seconds, row.ride_seconds, row.walk_from_seconds
        assert (
            f"| {row.pickup_stop}→{row.dropoff_stop} | {' + '.join(map(str, parts))} = "
            f"{sum(parts)} s | {row.earliest_pickup:%X} | {row.latest_dropoff:%X} |"
        ) in PAGE


def test_plans(area):
    (chosen,), (closest,) = area.plan(**RULES), area.plan(stops="closest", **RULES)
    visits = area.table("visit", plan_id=chosen)
    assert len(visits) == 3
    for visit in visits.itertuples():
        assert f"| {visit.stop_id} | {visit.arrive_at:%X} | {visit.depart_at:%X} |" in PAGE
    driven = area.query("SELECT plan_id, drive_metres FROM plan").set_index("plan_id")
    metres = driven["drive_metres"].round(-2)
    assert (metres[chosen.plan_id], metres[closest.plan_id]) == (2600, 9100)
