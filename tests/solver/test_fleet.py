"""Wheelchairs, depots, shifts, breaks, a fleet that is too small, and costs."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from meetride_db.solver.problem import Costing, VehicleType
from tests.solver import twin
from tests.solver.problems import mixed_problem, problem_of, random_problem, rider, street
from tests.solver.rules import solved


def duty_of(problem):
    (timetable,) = solved(problem).timetables
    return [(visit.kind, visit.stop, visit.arrive, visit.depart) for visit in timetable.visits]


def types_used(solution):
    return sorted(each.vehicle_type for each in solution.timetables)


def test_a_wheelchair_gets_the_lift_and_takes_no_seat():
    riders = rider(0, 3, 0, 900, seats=0, chairs=1, service=180), rider(0, 3, 0, 900, seats=2)
    fleet = VehicleType(8), VehicleType(2, wheelchair_spaces=1)
    assert types_used(solved(problem_of(street(4), *riders, fleet=fleet))) == [1]


def test_a_duty_runs_from_the_depot_and_back():
    fleet = (VehicleType(4, depot=3),)
    assert duty_of(problem_of(street(4), rider(0, 1, 0, 1000), fleet=fleet, dwell_seconds=20)) == [
        ("depot", 3, 580, 580),
        ("stop", 0, 880, 900),
        ("stop", 1, 1000, 1020),
        ("depot", 3, 1220, 1220),
    ]


@pytest.mark.parametrize(("longest", "vehicles"), [(2600, 1), (2599, 2)])
def test_the_longest_shift_counts_waiting_and_the_depot_legs(longest, vehicles):
    riders = rider(0, 1, 0, 100), rider(0, 1, 2000, 2100)
    fleet = (VehicleType(4, depot=3, longest_shift=longest),)
    assert len(solved(problem_of(street(4), *riders, fleet=fleet)).timetables) == vehicles


@pytest.mark.parametrize(("shortest_break", "vehicles"), [(800, 1), (801, 2)])
def test_a_break_needs_a_gap_with_nobody_aboard(shortest_break, vehicles):
    riders = rider(0, 4, 0, 400), rider(3, 0, 1300, 1600)
    fleet = (VehicleType(4, break_after=1000, break_seconds=shortest_break),)
    assert len(solved(problem_of(street(5), *riders, fleet=fleet)).timetables) == vehicles


def test_a_long_day_gets_as_many_breaks_as_it_needs():
    riders = [rider(n % 2, 1 - n % 2, 400 * n, 400 * n + 100) for n in range(9)]
    fleet = (VehicleType(4, break_after=900, break_seconds=300),)
    duty = duty_of(problem_of(street(2), *riders, fleet=fleet))
    assert [visit[2:] for visit in duty if visit[0] == "break"] == [(900, 1200), (2100, 2400)]


def test_a_request_outside_every_shift_is_told_from_one_that_finds_the_fleet_full():
    riders = rider(0, 4, 0, 400, seats=2), rider(4, 0, 0, 400), rider(0, 1, 5000, 5100)
    problem = problem_of(street(5), *riders, fleet=(VehicleType(4, available=1, shift_end=900),))
    assert solved(problem).refusals == {1: "fleet_full", 2: "no_vehicle_fits"}


@pytest.mark.parametrize("seed", range(5))
def test_one_vehicle_serves_as_many_people_as_any_route_can(seed):
    problem = replace(random_problem(seed, requests=5, horizon=500), max_vehicles=1)
    routes, people = twin.valid_routes(problem), problem.requests["seats"]
    groups = (g for size in range(6) for g in combinations(range(len(people)), size))
    most = max(people[list(group)].sum() for group in groups if routes(group))
    assert people.sum() - people[list(solved(problem, 5000).refusals)].sum() == most


def test_a_cap_serves_more_than_the_fullest_vehicles_of_the_free_plan():
    problem = random_problem(3, requests=200, horizon=2500, stops=40, choices=3)
    loads = [
        problem.requests["seats"][problem.stop_options["request"][list(visit.stop_options)]].sum()
        / 2
        for each in solved(problem, 10_000).timetables
        for visit in [
            each.visits[0]._replace(stop_options=sum((v.stop_options for v in each.visits), ()))
        ]
    ]
    refused = list(solved(replace(problem, max_vehicles=8), 10_000).refusals)
    assert np.delete(problem.requests["seats"], refused).sum() > sum(sorted(loads)[-8:])


def test_between_equal_plans_the_cheaper_vehicle_goes_out():
    fleet = VehicleType(16, fixed_cost=90), VehicleType(1), VehicleType(8, fixed_cost=60)
    assert types_used(solved(problem_of(street(4), *[rider(0, 3, 0, 400)] * 2, fleet=fleet))) == [2]


def for_cost(problem, refusal_price=None):
    return replace(problem, costing=Costing(10.0 * problem.drive_seconds[0], refusal_price))


def test_least_cost_takes_two_cheap_vehicles_where_fewest_takes_one_dear_one():
    fleet = VehicleType(8, fixed_cost=100), VehicleType(2, fixed_cost=30)
    problem = problem_of(street(4), *[rider(0, 3, 0, 400)] * 4, fleet=fleet)
    assert types_used(solved(problem)) == [0]
    assert types_used(solved(for_cost(problem))) == [1, 1]


@pytest.mark.parametrize(("fixed_cost", "vehicles"), [(50, 2), (70, 1)])
def test_least_cost_weighs_paid_waiting_against_another_vehicle(fixed_cost, vehicles):
    riders = rider(0, 1, 0, 100), rider(1, 0, 7300, 7400)
    fleet = (VehicleType(4, fixed_cost=fixed_cost, hourly_cost=30),)
    assert len(solved(for_cost(problem_of(street(2), *riders, fleet=fleet))).timetables) == vehicles


@pytest.mark.parametrize(("price", "refusals"), [(7, {1: "too_costly"}), (9, {})])
def test_a_request_is_refused_just_when_that_is_cheaper(price, refusals):
    riders = rider(0, 1, 0, 100), rider(1, 9, 100, 900)
    problem = problem_of(street(10), *riders, fleet=(VehicleType(4, fixed_cost=1, km_cost=1),))
    assert solved(for_cost(problem, price)).refusals == refusals


@pytest.mark.parametrize("seed", range(60))
def test_mixed_problems_give_valid_plans_and_leave_nobody_beside_an_idle_vehicle(seed):
    problem = mixed_problem(seed)
    solution = solved(problem, 600 * (seed % 5 > 0), seed=seed)
    used = types_used(solution)
    idle = [each for n, each in enumerate(problem.fleet) if used.count(n) != each.available]
    left = [request for request, why in solution.refusals.items() if why != "too_costly"]
    if idle and left and len(used) != problem.max_vehicles:
        rest = problem.keeping(np.flatnonzero(np.isin(problem.request_of_candidate, left)))[0]
        assert not solved(replace(rest, fleet=tuple(idle), costing=None), 0).timetables
