"""Steps 2 to 5, one at a time."""

from itertools import combinations

import igraph
import numpy as np
import pytest

from meetride_db.parameters.solver import SolverOptions
from meetride_db.progress import Task
from meetride_db.solver import NEVER, no_similar_pairs, solve
from meetride_db.solver.construction import chaining
from meetride_db.solver.construction import graph as graphs
from meetride_db.solver.construction.chaining import chain, span_of
from meetride_db.solver.construction.clustering import Clusters
from meetride_db.solver.construction.graph import CandidateGraph, candidate_graphs
from meetride_db.solver.construction.segments import Segments
from meetride_db.solver.core.data import build_data
from tests.solver import twin
from tests.solver.problems import problem_of, random_problem, rider, same_pickup_is_similar, street
from tests.solver.rules import check


def whole_graph(problem, similar=same_pickup_is_similar):
    (graph,) = candidate_graphs(problem, similar, same_pair_bonus=0.5)
    return graph


def test_the_graph_joins_other_requests_on_similar_pairs_at_overlapping_times():
    problem = problem_of(
        street(5),
        rider(0, {3: 0, 4: 0}, 0, 600),  # vertices 0 and 1
        rider(0, 4, 600, 1200),  # 2 just overlaps
        rider(0, 4, 1201, 1800),  # 3 just does not
        rider(1, 4, 0, 600),  # 4 is not similar
    )
    graph = whole_graph(problem)
    edges = dict(zip(map(frozenset, graph.edges.tolist()), graph.weights, strict=True))
    assert edges == {frozenset({0, 2}): 0.8, frozenset({1, 2}): 1.5}


def two_cliques_and_a_tail(method):
    edges = dict.fromkeys([*combinations(range(5), 2), *combinations(range(5, 9), 2)], 1.0)
    edges |= {(1, 2): 1.4, (2, 3): 1.3, (0, 4): 1.1, (0, 5): 0.05, (4, 6): 0.15}
    graph = CandidateGraph(*[np.arange(9)] * 2, np.array(list(edges)), np.array([*edges.values()]))
    return Clusters(graph, method, seed=0)


def tried(clusters, levels, placed=()):
    """Try the candidates one at a time, and place those named."""
    order = []
    for waiting in clusters.in_trying_order(levels):
        order.append(waiting[0])
        clusters.mark_tried(waiting[:1])
        if waiting[0] in placed:
            clusters.place(waiting[0])
    return order


@pytest.mark.parametrize("method", ["leiden", "fastgreedy"])
def test_the_largest_cluster_goes_by_degree_and_its_neighbours_by_heaviest_edge(method):
    clusters = two_cliques_and_a_tail(method)
    assert tried(clusters, 0) == [2, 1, 3, 4, 0]
    assert tried(clusters, 1) == [2, 1, 3, 4, 0, 6, 5]
    assert tried(clusters, 2) == [2, 1, 3, 4, 0, 6, 5, 7, 8]


def test_placing_a_request_lowers_its_neighbours_degrees():
    clusters = two_cliques_and_a_tail("leiden")
    assert tried(clusters, 0, placed=[2])[:3] == [2, 4, 0]


def test_a_cluster_that_has_lost_its_middle_is_split_when_clustering_again():
    edges = [(hub, leaf) for hub in (0, 1, 2) for leaf in range(hub + 1, 8)]
    edges += [(3, 4), (4, 5), (3, 5), (6, 7)]
    graph = CandidateGraph(*[np.arange(8)] * 2, np.array(edges), np.ones(len(edges)))
    clusters = Clusters(graph, "leiden", seed=0)
    for hub in (0, 1, 2):
        clusters.place(hub)
    clusters.cluster_again()
    assert sorted(tried(clusters, 0)) == [3, 4, 5]


def test_a_single_joins_a_segment_that_it_is_not_similar_to():
    problem = problem_of(
        street(5), rider(0, 4, 0, 600), rider(1, 3, 0, 600), rider(1, 3, 5000, 5600)
    )
    segments = Segments(problem, build_data(problem), SolverOptions())
    segments.grow_from(whole_graph(problem, no_similar_pairs), Task())
    assert len(segments.routes()) == 3
    segments.reinsert_singles()
    assert sorted(map(len, segments.routes())) == [2, 4]


def compatible_pairs(problem, data, segments):
    spans = [span_of(data, segment) for segment in segments]
    return [
        (one, other)
        for one, (_, end, _, last) in enumerate(spans)
        for other, (start, _, first, _) in enumerate(spans)
        if start
        >= end + (problem.dwell_seconds + problem.drive_seconds[0, last, first]) * (last != first)
    ]


def singles(problem):
    return [np.array(twin.candidates_of(problem, r)[0]) for r in range(len(problem.requests))]


@pytest.mark.parametrize("seed", range(10))
def test_chaining_never_loses_to_cliques_taken_largest_first(seed):
    problem = random_problem(seed, requests=30, horizon=3000)
    data, segments = build_data(problem), singles(problem)
    graph = igraph.Graph(len(segments), compatible_pairs(problem, data, segments))
    cliques = 0
    while graph.vcount():
        graph.delete_vertices(graph.largest_cliques()[0])
        cliques += 1
    assert len(chain(data, segments, None)) <= cliques


@pytest.mark.parametrize("seed", range(5))
def test_chaining_on_a_few_links_equals_a_matching_on_all(seed):
    problem = random_problem(seed, requests=400, horizon=4000, stops=30)
    data, segments = build_data(problem), singles(problem)
    count = len(segments)
    links = [(one, count + other) for one, other in compatible_pairs(problem, data, segments)]
    matching = igraph.Graph(2 * count, links).maximum_bipartite_matching([0] * count + [1] * count)
    assert len(chain(data, segments, NEVER)) == count - len(matching)
    with_slack = chain(data, segments, None)
    assert len(with_slack) <= count - len(matching)
    assert all(twin.can_be_timed(problem, route.tolist()) for route in with_slack)


def test_chaining_lets_a_segment_run_later_to_follow_another():
    problem = problem_of(street(2), rider(0, 1, 0, 100), rider(1, 0, 50, 250))
    data = build_data(problem)
    assert [len(chain(data, singles(problem), idle)) for idle in (NEVER, None)] == [2, 1]


def test_a_day_that_is_chained_in_parts_needs_few_more_vehicles(monkeypatch):
    problem = random_problem(1, requests=400, horizon=20_000, stops=30)
    data, segments = build_data(problem), singles(problem)
    at_once = chain(data, segments, NEVER)
    monkeypatch.setattr(chaining, "_MOST_AT_ONCE", 100)
    monkeypatch.setattr(chaining, "_IN_A_PART", 80)
    in_parts = chain(data, segments, None)
    assert sorted(np.concatenate(in_parts)) == sorted(np.concatenate(segments))
    assert all(twin.can_be_timed(problem, route.tolist()) for route in in_parts)
    assert len(in_parts) <= len(at_once) + 2


def test_chaining_keeps_to_the_longest_idle_time():
    problem = problem_of(street(2), rider(0, 1, 0, 100), rider(1, 0, 700, 800))
    data = build_data(problem)
    assert [len(chain(data, singles(problem), idle)) for idle in (599, 600)] == [2, 1]


def test_a_large_problem_is_clustered_in_slices_of_its_best_candidates(monkeypatch):
    monkeypatch.setattr(graphs, "_MOST_CANDIDATES", 400)
    monkeypatch.setattr(graphs, "_MOST_REQUESTS", 30)
    problem = random_problem(1, requests=100, horizon=5000, stops=40, choices=4)
    slices = [each.candidates for each in candidate_graphs(problem, same_pickup_is_similar, 0.5)]
    owners = [set(problem.request_of_candidate[each]) for each in slices]
    assert sum(map(len, owners)) == len(set.union(*owners)) == len(problem.requests)
    assert max(map(len, owners)) <= 30
    solution = solve(problem, same_pickup_is_similar, SolverOptions(search_seconds=0))
    check(problem, solution)
    used = {
        option
        for vehicle in solution.timetables
        for visit in vehicle.visits
        for option in visit.stop_options
    }
    assert used - set(problem.candidates[np.concatenate(slices)].ravel())
