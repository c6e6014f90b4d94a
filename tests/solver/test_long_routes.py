"""Searching long routes in pieces of time."""

import numpy as np
import pytest

from meetride_db.parameters.solver import SolverOptions
from meetride_db.solver import SearchSettings, no_similar_pairs, solve
from meetride_db.solver.construction.chaining import chain
from meetride_db.solver.core.candidates import quickest_candidates
from meetride_db.solver.core.data import build_data
from meetride_db.solver.core.routes import empty_routes, pack, unpack
from meetride_db.solver.search import parallel
from meetride_db.solver.search.pieces import cuts_for, join
from tests.solver.problems import planted_problem, random_problem
from tests.solver.rules import check


def long_day(seed, requests=300):
    """A problem in which only time windows and seats bind, as cutting requires."""
    problem = random_problem(seed, requests, horizon=20_000, stops=30, choices=3)
    problem.requests["max_journey_seconds"] = 10**6
    return problem


@pytest.mark.parametrize("span", [(-9999, -9000), (5000, 5000), (4000, 9000), (-9999, 99_999)])
def test_routes_that_are_cut_and_joined_again_are_as_they_were(span):
    problem = long_day(1)
    data = build_data(problem)
    routes = chain(data, list(problem.candidates[quickest_candidates(problem, 1)]), None)
    whole = pack(data, routes, max(map(len, routes)))
    cuts = cuts_for(whole, np.arange(len(routes)), *span)
    pieces, cut_in_two = cuts.pieces(data, whole)
    joined = empty_routes(len(routes), max(map(len, routes)))
    join(data, whole, cuts, pieces, joined)
    assert cuts.joined_sizes(whole, pieces).tolist() == list(map(len, routes))
    assert [each.tolist() for each in unpack(joined)] == [each.tolist() for each in routes]
    assert (joined.heads["cost"] == whole.heads["cost"]).all()
    inside = [request for each in unpack(pieces) for request in data.stop_options["request"][each]]
    assert sorted(cut_in_two) == sorted(each for each in inside if inside.count(each) == 1)


@pytest.mark.parametrize("margin", [0.0, 2.0])
@pytest.mark.parametrize("seed", range(6))
def test_a_search_in_pieces_keeps_every_rule_and_saves_vehicles(monkeypatch, seed, margin):
    joins = []
    monkeypatch.setattr(parallel, "join", lambda *given: joins.append(join(*given)))
    problem, settings = (
        long_day(seed),
        SearchSettings(shortest_route_to_cut=0, piece_margin_in_rides=margin),
    )
    options = SolverOptions(search_iterations=20_000, seed=seed)
    solution = solve(problem, no_similar_pairs, options, settings=settings)
    check(problem, solution)
    assert len(joins) > 50
    assert not solution.refusals and len(solution.timetables) < solution.vehicles_before_search


def test_a_long_day_reaches_a_planted_optimum():
    problem = planted_problem(0, vehicles=16, riders_each=120, slack=200)
    solution = solve(problem, no_similar_pairs, SolverOptions(search_iterations=400_000))
    check(problem, solution)
    assert solution.vehicles_before_search > 20
    assert len(solution.timetables) == 16
