import math
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from tests.phase1 import cities
from tests.phase1.oracles import dijkstra, read_turns

CITIES = {
    "grid": lambda: cities.grid(stops=24),
    "one_way_grid": lambda: cities.one_way_grid(stops=24),
    "star": cities.star,
}


@pytest.mark.parametrize("city", CITIES)
def test_drives_equal_an_independent_dijkstra(load, phase1, query, city):
    load(CITIES[city]())
    phase1(speed_mps=5, iterations=1, max_matrix_stops=0)
    turns, metres = read_turns(query), dict(query("SELECT edge_id, metres FROM edge"))
    stops = dict(query("SELECT stop_id, edge_id FROM stop"))
    least = {stop: dijkstra(turns, metres, edge) for stop, edge in stops.items()}

    drives = query("SELECT * FROM stop_travel")
    assert len(drives) == len(stops) ** 2
    for drive in drives:
        expected = least[drive.from_stop][stops[drive.to_stop]]
        assert drive.metres == approx(expected, abs=0.01)
        assert math.ceil(expected / 5 - 1e-3) <= drive.seconds <= math.ceil(expected / 5 + 1e-3)
    assert set(query("SELECT pickup_stop, dropoff_stop, metres FROM pair")) == {
        (drive.from_stop, drive.to_stop, drive.metres) for drive in drives if drive.metres >= 250
    }


def test_drive_times_keep_the_triangle_inequality_where_they_fall_on_whole_seconds(
    load, phase1, query
):
    city = cities.grid(stops=0)
    for number in range(20):
        city.stop(
            f"S{number}", 100 + 200 * (number % 4), 200 * (number // 4 % 4) - 5 + number // 16 * 10
        )
    load(city)
    query("UPDATE edge SET metres = round(metres)")
    phase1(speed_mps=10, iterations=1, max_matrix_stops=0)
    times = np.array([row.seconds for row in query("SELECT * FROM run_travel ORDER BY from_index")])
    assert (times % 10 == 0).all()  # so the tie-breaking has not reached them
    assert (times[:, None, :] <= times[:, :, None] + times[None, :, :]).all()


def test_each_iteration_takes_the_cheapest_paths_and_discounts_the_busy_edges(load, phase1, query):
    load(cities.one_way_grid(stops=20))
    phase1(discount=(0.8, 0.5), max_matrix_stops=0)
    turns, stops = read_turns(query), dict(query("SELECT stop_id, edge_id FROM stop"))
    pairs = query("SELECT * FROM pair")
    paths = defaultdict(list)
    for step in query("SELECT * FROM pair_edge ORDER BY seq"):
        paths[step.iteration, step.pair_id].append(step.edge_id)

    expected_costs = dict(query("SELECT edge_id, seconds FROM run_edge"))
    for iteration, discount in enumerate((0.8, 0.5, 0), start=1):
        edges = query("SELECT * FROM edge_commonness WHERE iteration = %s", iteration)
        costs = {edge.edge_id: edge.cost_seconds for edge in edges}
        assert costs == approx(expected_costs, abs=1e-4)

        least = {stop: dijkstra(turns, costs, edge) for stop, edge in stops.items()}
        uses = Counter()
        for pair in pairs:
            path = paths[iteration, pair.pair_id]
            assert all(b in turns[a] for a, b in pairwise([stops[pair.pickup_stop], *path]))
            assert path[-1] == stops[pair.dropoff_stop]
            assert sum(map(costs.get, path)) == least[pair.pickup_stop][path[-1]]
            uses.update(path)
        assert Counter({edge.edge_id: edge.commonness for edge in edges}) == uses

        busiest = max(uses.values())
        expected_costs = {e: cost * (1 - discount * uses[e] / busiest) for e, cost in costs.items()}
    assert any(paths[1, pair.pair_id] != paths[3, pair.pair_id] for pair in pairs)


def test_stops_at_one_point_are_no_pair_even_with_no_shortest_ride(load, phase1, query):
    load(cities.star())
    assert phase1(min_ride_metres=0).pairs == 9 * 8 - 2
    assert query(
        "SELECT metres, seconds FROM stop_travel WHERE from_stop = 'twin' AND to_stop = '400,0'"
    ) == [(0, 0)]


def test_a_drive_has_a_course_whether_or_not_it_is_a_pair(load, phase1, query):
    load(cities.line())
    run_id = phase1(iterations=1).run_id
    courses = query(
        "SELECT to_index, GeometryType(geom), round(ST_Length(geom::geography) / 10) * 10 "
        "FROM drive_courses(%s, '{2,2,2}', '{2,3,0}')",
        run_id,
    )
    assert courses == [(2, None, None), (3, "LINESTRING", 200), (0, "LINESTRING", 3200)]
