from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest

from meetride_db.parameters.solver import SolverOptions
from meetride_db.solver import StoppingCriterion, lower_bound
from meetride_db.solver.construction.chaining import chain
from meetride_db.solver.core.candidates import quickest_candidates
from meetride_db.solver.core.data import build_data
from meetride_db.solver.lower_bound import conflict_matrix, large_clique
from meetride_db.solver.search.parallel import ParallelSearch
from meetride_db.solver.search.settings import SearchSettings
from meetride_db.solver.search.working_solution import WorkingSolution
from tests.solver import twin
from tests.solver.problems import problem_of, random_problem, rider, street
from tests.solver.rules import solved


def only_timetable(problem):
    (timetable,) = solved(problem).timetables
    return [(visit.stop, visit.arrive, visit.depart) for visit in timetable.visits]


def test_a_vehicle_leaves_as_late_as_is_safe():
    problem = problem_of(street(3), rider(0, 2, 0, 1000), dwell_seconds=20)
    assert only_timetable(problem) == [(0, 780, 800), (2, 1000, 1020)]


def test_a_rider_on_the_way_home_is_fetched_as_soon_as_they_are_ready():
    problem = problem_of(street(3), rider(0, 2, 0, 1000, eager=True), dwell_seconds=20)
    assert only_timetable(problem) == [(0, -20, 0), (2, 200, 220)]


def test_a_vehicle_waits_empty_rather_than_with_riders_aboard():
    problem = problem_of(street(4), rider(0, 1, 0, 300), rider(2, 3, 1000, 1500))
    assert only_timetable(problem) == [
        (0, 200, 200),
        (1, 300, 300),
        (2, 400, 1400),
        (3, 1500, 1500),
    ]


def test_a_rider_with_time_to_spare_is_not_kept_aboard():
    problem = problem_of(street(3), rider(0, 1, 0, 300), rider(0, 2, 0, 2000))
    assert only_timetable(problem) == [(0, 200, 200), (1, 300, 300), (2, 400, 400)]


@pytest.mark.parametrize(("longest", "vehicles"), [(700, 1), (699, 2)])
def test_waiting_aboard_counts_against_the_door_to_door_limit(longest, vehicles):
    # The first rider makes the vehicle leave at 0, and the last holds it at stop 1 until 600.
    riders = rider(0, 1, 0, 100), rider(0, 2, 0, 700, longest=longest), rider(1, 2, 600, 700)
    drives = [[0, 100, 200], [900, 0, 100], [900, 900, 0]]
    assert len(solved(problem_of(drives, *riders)).timetables) == vehicles


def test_a_full_vehicle_changes_one_rider_for_another_in_one_dwell():
    riders = rider(0, 1, 0, 100), rider(1, 2, 0, 220)
    problem = problem_of(street(3), *riders, capacity=1, dwell_seconds=20)
    assert only_timetable(problem) == [(0, -20, 0), (1, 100, 120), (2, 220, 240)]


def test_boarding_starts_no_earlier_than_the_rider_reaches_the_stop():
    problem = problem_of(street(2), rider({0: 60}, 1, 0, 340, service=180))
    assert only_timetable(problem) == [(0, 60, 240), (1, 340, 340)]


def test_between_equal_drives_the_shorter_walk_wins():
    drives = [[0, 50, 100], [50, 0, 100], [100, 100, 0]]
    assert only_timetable(problem_of(drives, rider({0: 90, 1: 30}, 2, 0, 900)))[0][0] == 1


@pytest.mark.parametrize("seed", range(20, 40))
def test_tiny_problems_are_solved_exactly_and_the_bound_holds(seed):
    problem = random_problem(seed, requests=5, horizon=700)
    solution, (vehicles, seconds) = solved(problem, 5000), twin.optimum(problem)
    routes = [
        [o for visit in each.visits for o in visit.stop_options] for each in solution.timetables
    ]
    assert solution.lower_bound <= len(routes) == vehicles
    assert sum(twin.busy_seconds(problem, route) for route in routes) == seconds


@pytest.mark.parametrize("seed", range(10))
def test_two_requests_conflict_just_when_no_choice_of_stops_serves_both(seed):
    problem = random_problem(seed, requests=14, horizon=400)
    requests, routes = np.arange(len(problem.requests)), twin.valid_routes(problem)
    conflicts = conflict_matrix(problem, build_data(problem), requests)
    assert conflicts.any()
    for pair in combinations(requests, 2):
        assert conflicts[pair] == conflicts[pair[::-1]] == (not routes(pair))


def test_the_clique_search_finds_a_clique_that_greed_misses():
    random = np.random.default_rng(0)
    conflicts = np.triu(random.random((120, 120)) < 0.5, 1)
    conflicts[:14] &= random.random((14, 120)) < 0.8  # a planted clique of ordinary degree
    conflicts[:14, :14] = np.triu(np.ones((14, 14), bool), 1)
    assert large_clique(conflicts | conflicts.T).tolist() == list(range(14))


def test_the_bound_counts_seats():
    problem = problem_of(street(5), *[rider(0, 4, 0, 450)] * 7, capacity=3)
    assert solved(problem).lower_bound == 3


@pytest.mark.parametrize("profiles", [1, 2])
@pytest.mark.parametrize("seed", range(25))
def test_random_problems_always_give_valid_plans(seed, profiles):
    problem = random_problem(seed, 10 + 8 * seed, horizon=2000, stops=25, profiles=profiles)
    solved(problem, 0, clustering="fastgreedy")
    solved(problem, seed=seed)


def test_no_move_of_a_frozen_search_adds_driving():
    problem = random_problem(3, requests=60, horizon=9000, stops=40)
    data = build_data(problem)
    alone = list(problem.candidates[quickest_candidates(problem, 1)])
    solution = WorkingSolution.of(data, chain(data, alone, None))
    costs = [solution.cost]
    with ThreadPoolExecutor(1) as pool:
        parallel = ParallelSearch(data, SearchSettings(), pool, 1, seed=0, repeatable=True)
        parallel.penalties[:] = 2**40
        for _ in range(40):
            solution, _ = parallel.round(solution.with_spare_events(), 200, 0.0, minimise_cost=True)
            costs.append(solution.cost)
    assert costs == sorted(costs, reverse=True) and costs[-1] < costs[0]


def test_the_search_saves_vehicles():
    solution = solved(random_problem(3, requests=200, horizon=2500, stops=40, choices=3), 20_000)
    assert len(solution.timetables) < 0.8 * solution.vehicles_before_search


@pytest.mark.parametrize("requests", [40, 400])
def test_a_seed_and_a_number_of_iterations_give_the_same_plan_on_any_cores(requests):
    problem = random_problem(5, requests, horizon=1500, stops=40)
    first, again, other = (
        solved(problem, seed=seed, threads=threads) for seed, threads in [(1, 2), (1, 1), (2, 2)]
    )
    assert first == again
    assert first != other


@pytest.mark.parametrize("seed", range(20, 30))
def test_the_bound_holds_when_it_is_proved_within_one_traffic_period(monkeypatch, seed):
    monkeypatch.setattr(lower_bound, "_MOST_STOPS_ACROSS_PERIODS", 0)
    solution = solved(random_problem(seed, requests=40, horizon=5000, profiles=2), 5000)
    assert 1 <= solution.lower_bound <= len(solution.timetables)


@pytest.mark.parametrize(("vehicles", "tasks"), [(10, 2), (60, 2), (110, 4), (420, 16)])
def test_a_repeatable_search_has_work_for_more_cores_as_the_fleet_grows(vehicles, tasks):
    problem = problem_of(street(2), *[rider(0, 1, 0, 100)] * vehicles)
    solution = WorkingSolution.of(data := build_data(problem), list(problem.candidates))
    parallel = ParallelSearch(data, SearchSettings(), None, threads=1, seed=0, repeatable=True)
    assert parallel.tasks_for(solution) == tasks


@pytest.mark.parametrize(
    ("asked", "requests", "seconds"),
    [(None, 10, 30), (None, 1500, 30), (None, 12_900, 258), (None, 10**6, 600), (0, 10**6, 0)],
)
def test_the_default_search_grows_with_the_requests(asked, requests, seconds):
    assert StoppingCriterion.of(SolverOptions(search_seconds=asked), requests).seconds == seconds
