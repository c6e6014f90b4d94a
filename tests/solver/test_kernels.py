from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from meetride_db.solver.core import leg_bounds
from meetride_db.solver.core.data import DRIVE_COST, build_data
from meetride_db.solver.core.insertion import IMPOSSIBLE, find_insertion, insert
from meetride_db.solver.core.routes import can_drive, pack, route_at
from meetride_db.solver.core.scheduling import new_schedule_buffer
from meetride_db.solver.core.stop_choice import merge_stops, swap_stops
from meetride_db.solver.core.travel_time import arrival, latest_end
from meetride_db.solver.core.vehicle_classes import FIRST_TYPE
from meetride_db.solver.problem import NEVER, Period, VehicleType
from tests.solver import twin
from tests.solver.problems import mixed_problem, problem_of, random_problem, rider, street


def cost_of(problem, route):
    walks = problem.stop_options["walk_seconds"][list(route)].sum()
    return DRIVE_COST * twin.busy_seconds(problem, route) + walks


@pytest.mark.parametrize("seed", range(60))
def test_insertion_finds_the_cheapest_of_all_valid_routes(seed):
    problem = random_problem(seed, requests=12, choices=4 if seed % 4 == 0 else 2)
    data = build_data(problem)
    routes, schedule = pack(data, [np.empty(0, int)], max_events=24), new_schedule_buffer(data, 24)
    for request in range(len(problem.requests)):
        before = tuple(route_at(routes, 0))
        valid = [
            r for r in twin.insertions(problem, before, request) if twin.can_be_timed(problem, r)
        ]
        found = find_insertion(data, routes, 0, request, IMPOSSIBLE, schedule)
        assert (found.pickup >= 0) == bool(valid)
        if valid:
            insert(data, routes, 0, found, schedule)
            assert tuple(route_at(routes, 0)) in valid
            assert routes.heads["cost"][0] == min(cost_of(problem, route) for route in valid)


def test_repeated_passes_agree_with_bellman_ford_where_journeys_bind():
    verdicts = Counter()
    for seed in range(300):
        random = np.random.default_rng(seed)
        riders = [
            rider(2 * n, 2 * n + 1, int(leave), int(leave) + 900, longest=int(longest))
            for n, (leave, longest) in enumerate(random.integers([0, 100], [600, 350], (4, 2)))
        ]
        problem = problem_of(street(8, 10), *riders, dwell_seconds=5)
        order = random.permutation(np.repeat(np.arange(4), 2))
        route = [2 * n + (n in order[:place]) for place, n in enumerate(order)]
        expected = twin.can_be_timed(problem, route)
        assert can_drive(build_data(problem), np.array(route), FIRST_TYPE) == expected
        unlimited = problem.requests.copy()
        unlimited["max_journey_seconds"] = 10**6
        verdicts[expected, twin.can_be_timed(replace(problem, requests=unlimited), route)] += 1
    assert verdicts[True, True] > 20 and verdicts[False, True] > 20


def day_of_one_vehicle(seed, profiles):
    """Six riders who overlap now and then, on a short street, and the route that serves them."""
    random = np.random.default_rng(seed)
    riders, ends = [], []
    for request, leave in enumerate(np.cumsum(random.integers(40, 220, 6)).tolist()):
        pickup, dropoff = random.choice(4, 2, replace=False).tolist()
        slack, longest = random.integers([80, 70], [330, 300]).tolist()
        riders.append(rider(pickup, dropoff, leave, leave + slack, longest=longest))
        ends += [(leave, 2 * request), (leave + random.integers(1, 110), 2 * request + 1)]
    places = [0, 1, 2, 3, 1]  # the depot is a stop of its own
    drives = [street(4, seconds)[np.ix_(places, places)] for seconds in (10, 23, 16)[:profiles]]
    changes = sorted(random.choice(900, 4, replace=False).tolist()) if profiles > 1 else []
    problem = problem_of(
        drives,
        *riders,
        dwell_seconds=int(random.choice([0, 7])),
        periods=tuple(Period(start, n % profiles) for n, start in enumerate([-NEVER, *changes])),
    )
    assert len(problem.requests) == len(riders)
    return problem, [option for _, option in sorted(ends)]


DRIVER_RULES = {
    "shift hours": lambda draw: {"shift_start": draw(0, 330), "shift_end": draw(650, 1200)},
    "longest shift": lambda draw: {"longest_shift": draw(350, 900)},
    "breaks": lambda draw: {"break_after": draw(70, 330), "break_seconds": draw(120, 450)},
    "all": lambda draw: {
        "shift_start": draw(0, 200),
        "shift_end": draw(850, 1400),
        "longest_shift": draw(550, 1000),
        "break_after": draw(130, 450),
        "break_seconds": draw(40, 260),
    },
}


@pytest.mark.parametrize("profiles", [1, 3])
@pytest.mark.parametrize("rules", DRIVER_RULES)
def test_scheduling_agrees_with_brute_force_on_shifts_breaks_and_traffic(rules, profiles):
    verdicts = Counter()
    for seed in range(150):
        problem, route = day_of_one_vehicle(seed, profiles)
        limits = DRIVER_RULES[rules](Random(seed).randrange)
        vehicle = VehicleType(6, depot=4 if seed % 2 else None, **limits)
        limited = replace(problem, fleet=(vehicle,))
        expected = twin.can_be_timed(limited, route)
        assert can_drive(build_data(limited), np.array(route), FIRST_TYPE) == expected, seed
        verdicts[expected, twin.can_be_timed(problem, route)] += 1
    assert verdicts[True, True] > 15 and verdicts[False, True] > 15, verdicts


@pytest.mark.parametrize("seed", range(5))
def test_leaving_later_never_means_arriving_earlier(seed):
    problem = random_problem(seed, requests=5, profiles=2)
    data, dwell = build_data(problem), problem.dwell_seconds
    times = range(-400, 1000, 7)
    arrivals = [arrival(data, 0, 1, ready) for ready in times]
    assert arrivals == sorted(arrivals)
    assert arrivals == [twin.arrival(problem, 0, 1, ready + dwell) for ready in times]
    for deadline in times:
        ready = latest_end(data, 0, 1, deadline)
        assert arrival(data, 0, 1, ready) <= deadline < arrival(data, 0, 1, ready + 1)


def stops_after(improve, problem, route):
    data = build_data(problem)
    routes, trial = (pack(data, [np.array(route)], max_events=4) for _ in range(2))
    improve(data, routes, 0, trial, new_schedule_buffer(data, 4))
    return problem.stop_options["stop"][route_at(routes, 0)].tolist()


def test_riders_are_merged_onto_one_stop():
    riders = rider({0: 0, 1: 50}, 4, 0, 900), rider(1, 4, 0, 900)
    problem = problem_of(street(5), *riders)
    assert stops_after(merge_stops, problem, [0, 3, 2, 4]) == [1, 1, 4, 4]


def test_a_whole_visit_moves_to_a_stop_close_by():
    riders = [rider({0: 0, 1: 50}, 4, 0, 900)] * 2
    problem = problem_of(street(5), *riders)
    assert stops_after(swap_stops, problem, [0, 3, 2, 5]) == [1, 1, 4, 4]


def test_a_pickup_that_is_beaten_is_still_tried_when_its_rival_has_no_such_dropoff():
    # Stop 1 is the better pickup on the way from 0 to 3, but only stop 2 may go with stop 4.
    riders = rider(0, 3, 0, 300), rider({1: 0, 2: 50}, {4: 0, 6: 0}, 0, 900)
    problem = problem_of(street(7), *riders, allowed=lambda on, off: (on, off) != (2, 4))
    data = build_data(problem)
    routes = pack(data, [np.array([0, 1])], max_events=4)
    found = find_insertion(data, routes, 0, 1, IMPOSSIBLE, new_schedule_buffer(data, 4))
    assert problem.stop_options["stop"][[found.pickup, found.dropoff]].tolist() == [2, 4]


@pytest.mark.parametrize("seed", range(20))
def test_remembered_verdicts_agree_with_fresh_ones(seed):
    problem = mixed_problem(seed)
    data = build_data(problem)._replace(is_priced=problem.costing is not None)
    routes = pack(data, [np.empty(0, int)], 80, FIRST_TYPE)
    fresh, remembering = new_schedule_buffer(data, 80), new_schedule_buffer(data, 80, verdicts=64)
    for request in range(len(problem.requests)):
        found = find_insertion(data, routes, 0, request, IMPOSSIBLE, fresh)
        for _ in range(2):
            assert find_insertion(data, routes, 0, request, IMPOSSIBLE, remembering) == found
        if found.pickup >= 0:
            insert(data, routes, 0, found, fresh)
            is_timed = data.is_priced or not data.windows_suffice
            assert (
                not is_timed
                or routes.heads["fingerprint"][0] in remembering.verdicts["fingerprint"]
            )


@pytest.mark.parametrize("columns", [3, 8, 4096])
def test_leg_bounds_never_exceed_a_leg_and_are_tight_with_a_column_for_each_stop(
    monkeypatch, columns
):
    monkeypatch.setattr(leg_bounds, "_MOST_COLUMNS", columns)
    data = build_data(random_problem(2, requests=15, stops=20, choices=3))
    for request, wanted in enumerate(data.requests):
        first, middle, end = wanted[["first_pickup", "first_dropoff", "options_end"]].item()
        on, off = data.stop_options["stop"][first:middle], data.stop_options["stop"][middle:end]
        for stop in range(20):
            legs = (
                data.legs[stop, on],
                data.legs[on, stop],
                data.legs[stop, off],
                data.legs[off, stop],
            )
            for direction, seconds in enumerate(legs):
                bound = data.leg_bounds.unit * int(
                    data.leg_bounds.table[
                        request, stop >> int(data.leg_bounds.column_bits), direction
                    ]
                )
                assert bound <= seconds.min()
                assert columns < 20 or bound > min(seconds.min(), 500) - data.leg_bounds.unit
