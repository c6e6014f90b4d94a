"""Riders who are served at their own kerb."""

import random

import numpy as np
import pytest

from meetride_db.errors import InputError
from meetride_db.parameters.plan import PlanOptions, WindowOptions
from meetride_db.phase2.load import inputs as inputs_module
from meetride_db.phase2.load import travel_matrices
from meetride_db.phase2.planner import Planner
from meetride_db.progress import SILENT
from meetride_db.stopwatch import Stopwatch
from meetride_db.units import Allowance
from meetride_db.verify import verify
from tests.commands import command
from tests.maps import LIVERPOOL, Map, lon_lat
from tests.phase1.oracles import dijkstra, read_turns
from tests.phase2.town import (
    SPEED_MPS,
    add_vehicles,
    book,
    commuters,
    latest,
    main_street,
    plan,
    rides,
    rows,
    seconds,
)


def test_a_limit_of_0_is_door_to_door_however_short_the_ride(street):
    book(street, ("Ada", (1000, -30), (1300, -30), "08:00"), max_walk_m=0)
    plan(street)
    ride = rides(street)["Ada"]
    assert (ride.walk_to_metres, ride.walk_from_seconds) == (0, 0)
    assert seconds(ride.pickup_at, ride.dropoff_at) == pytest.approx(30, abs=1)
    doors = rows(street, "SELECT stop_id, kind, ST_X(geom), ST_Y(geom) FROM plan_stop ORDER BY 1")
    assert [door[:2] for door in doors] == [("door-1", "door"), ("door-2", "door")]
    assert doors[0][2:] == pytest.approx(lon_lat(1000, 0), abs=1e-5)
    (route,) = rows(street, "SELECT metres, ST_Length(geom::geography) FROM vehicle_route")
    assert route == pytest.approx((300, 300), abs=1)
    assert rows(street, "SELECT is_stale FROM profile") == [(False,)] and verify(street).ok


def test_a_door_is_on_the_riders_side_unless_the_address_has_none(street):
    book(
        street,
        ("north", (1000, 30), (1300, -30), "08:00"),
        ("middle", (1300, 0), (1000, 0), "2027-06-02 09:00"),
    )
    plan(street, stops="door")
    taken = dict(
        rows(
            street, "SELECT request_id, date_part('epoch', dropoff_at - pickup_at) FROM assignment"
        )
    )
    assert taken == pytest.approx({"north": 230, "middle": 30}, abs=1)


def test_the_side_follows_the_traffic(prepare, query):
    town = Map(LIVERPOOL)
    town.way((0, 0), (3000, 0))
    prepare(town.stop("a", 500, 5).stop("b", 2500, 5))
    kerbs = "SELECT round(bearing) FROM kerbs_of_address(ST_Point(%s, %s, 4326), 1000)"
    assert query(kerbs, *town.lon_lat(1000, 30)) == [(90,)]


def test_the_fallback_gives_doors_only_to_riders_with_no_candidate(street):
    book(street, ("near", (450, -5), (2500, -5), "08:00"), ("far", (1500, -5), (2500, -5), "08:00"))
    book(street, ("nowhere", (1500, -5), (1500, -9), "08:00"), ("off", (0, 5000), (9, 0), "08:00"))
    assert plan(street)["served"] == 1
    plan(street, door_fallback=True)
    stops = {name: ride.pickup_stop[:4] for name, ride in rides(street).items()}
    assert stops == {"near": "west", "far": "door"}
    assert [row.reason for row in latest(street, "unserved")] == ["ride_too_short", "off_map"]


def test_a_door_never_takes_the_id_of_a_stop(database, prepare):
    prepare(main_street().stop("door-1", 2900, -5))
    book(database, ("a", (1000, -30), (1300, -30), "08:00"), max_walk_m=0)
    plan(database)
    assert [stop.stop_id for stop in latest(database, "plan_stop", "2")] == ["door-2", "door-3"]


def test_publishing_a_door_to_door_day_again_changes_nothing(town):
    book(town, *commuters(4, 12))
    add_vehicles(town, count=12, depot=(700, 310))
    again = ("plan", "--publish", "--search-iterations", "200", "--threads", "1")
    command(town, *again, "--stops", "door")
    names = [stop.name for stop in latest(town, "plan_stop", "2")]
    command(town, *again)
    command(town, *again)
    assert [stop.name for stop in latest(town, "plan_stop", "2")] == names
    assert {name.partition(", ")[0] for name in names} == {"Door", "Depot"}
    assert rows(town, "SELECT kind, count(*) FROM publication_change GROUP BY 1") == [("added", 12)]


def test_too_many_doors_are_refused_with_a_remedy(street, monkeypatch):
    monkeypatch.setattr(travel_matrices, "MOST_DOORS", 3)
    book(street, ("a", (100, -5), (900, -5), "08:00"), ("b", (200, -5), (800, -5), "08:00"))
    with pytest.raises(InputError, match="4 doors; the limit is 3"):
        plan(street, stops="door")


def demand_of(database, **options):
    with database.connect() as connection:
        planner = Planner(connection, PlanOptions(**options), SILENT)
        return planner.read(planner.windows(WindowOptions())[0], Stopwatch())


def test_drives_at_kerbs_equal_an_independent_dijkstra(town, monkeypatch):
    monkeypatch.setattr(travel_matrices, "_COSTS_AT_ONCE", 500)
    book(town, *commuters(1, 20))
    book(town, *[(f"door-{n}", *rest) for n, *rest in commuters(2, 20)], max_walk_m=0)
    add_vehicles(town, depot=(700, 310), km_cost=1)
    inputs = demand_of(town, objective="cost")
    problem = inputs.instance.problem
    metres = dict(rows(town, "SELECT edge_id, metres FROM edge"))
    turns = read_turns(lambda statement: rows(town, statement))
    reach = {edge: dijkstra(turns, metres, edge) for edge in metres}

    def drive(first, start, last, end):
        if first == last and start <= end:
            return (end - start) * metres[first]
        between = min(metres[n] + reach[n][last] for n in turns[first])
        return (1 - start) * metres[first] + between - (1 - end) * metres[last]

    spots = list(zip(*inputs.places.positions(inputs.instance.places), strict=True))
    expected = np.array([[drive(*a, *b) for b in spots] for a in spots])
    assert len(spots) > 55
    assert problem.costing.drive_metres == pytest.approx(expected, abs=2)
    assert problem.drive_seconds[0] - 0.5 == pytest.approx(expected / SPEED_MPS, abs=0.51)


@pytest.mark.parametrize("margin", [0, Allowance(7, 33.33)])
def test_drives_keep_the_triangle_inequality(town, margin):
    book(town, *commuters(3, 20))
    along_one_street = [(random.Random(n).uniform(0, 1800), -9) for n in range(30)]
    trips = zip(along_one_street[::2], along_one_street[1::2], strict=True)
    book(town, *[(f"door-{n}", *ends, "08:00") for n, ends in enumerate(trips)], max_walk_m=0)
    (matrix,) = demand_of(town, drive_margin_seconds=margin).instance.problem.drive_seconds
    assert ((matrix[:, :, None] + matrix[None]).min(axis=1) == matrix).all()


def test_many_trips_get_the_same_direct_drives_on_the_graph_in_memory(town, monkeypatch):
    book(town, *commuters(1, 60), ("far", (100, -5), (90_000, 0), "08:00"))
    by_pgrouting = [trip.direct_seconds for trip in demand_of(town).trips]
    monkeypatch.setattr(inputs_module, "_TRIPS_THAT_SHARE_SEARCHES", 0)
    monkeypatch.setattr(inputs_module, "route_direct_drives", None)
    assert [trip.direct_seconds for trip in demand_of(town).trips] == by_pgrouting
    assert by_pgrouting.count(None) == 1
