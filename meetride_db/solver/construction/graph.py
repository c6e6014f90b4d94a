"""Step 2: builds the graph that joins candidates with similar stop pairs and overlapping times."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from meetride_db.solver.core.candidates import quickest_candidates, time_ranges
from meetride_db.solver.jit import Array, kernel
from meetride_db.solver.problem import Problem, SimilarPairs

# Edges grow with the square of the candidates, and so does the time to look up their similarities.
# So a graph holds the quickest few candidates of each request, of one slice of the day's time.
_MOST_CANDIDATES, _MOST_REQUESTS = 7500, 1500  # in one graph
_GRAPHS_AHEAD = 2  # are built while the caller works on an earlier one
_BEST_FEW = 5
_MOST_IN_ALL_GRAPHS = 30_000  # candidates; beyond that a request has fewer, down to one


@dataclass(frozen=True)
class CandidateGraph:
    candidates: Array  # a vertex is a position in this list of rows of Problem.candidates
    requests: Array
    edges: Array
    weights: Array


def candidate_graphs(
    problem: Problem, similar_pairs: SimilarPairs, same_pair_bonus: float
) -> Iterator[CandidateGraph]:
    """Yield one graph of all requests, or one for each slice of time if that would be too large."""
    requests = len(problem.requests)
    few = max(1, _MOST_CANDIDATES // requests, min(_BEST_FEW, _MOST_IN_ALL_GRAPHS // requests))
    is_small = len(problem.candidates) <= _MOST_CANDIDATES
    kept = np.arange(len(problem.candidates)) if is_small else quickest_candidates(problem, few)
    owners = problem.stop_options["request"][problem.candidates[kept, 0]]
    ranges = np.column_stack(time_ranges(problem))
    by_time = np.argsort(ranges[:, 1], kind="stable")
    slices = max(-(-len(kept) // _MOST_CANDIDATES), -(-requests // _MOST_REQUESTS))
    with ThreadPoolExecutor(_GRAPHS_AHEAD) as pool:
        coming: deque[Future[CandidateGraph]] = deque()
        for own in np.array_split(by_time, slices):
            given = kept[np.isin(owners, own)], ranges, similar_pairs, same_pair_bonus
            coming.append(pool.submit(_build, problem, *given))
            if len(coming) > _GRAPHS_AHEAD:
                yield coming.popleft().result()
        while coming:
            yield coming.popleft().result()


def _build(
    problem: Problem,
    candidates: Array,
    ranges: Array,
    similar_pairs: SimilarPairs,
    same_pair_bonus: float,
) -> CandidateGraph:
    requests = problem.stop_options["request"][problem.candidates[candidates, 0]]
    stops = problem.stop_options["stop"][problem.candidates[candidates]]
    pairs, pair_of_vertex = np.unique(stops, axis=0, return_inverse=True)
    one, other, similarity = similar_pairs(requests, pairs[:, 0], pairs[:, 1])
    itself = np.arange(len(pairs))
    links = np.column_stack([np.concatenate([one, itself]), np.concatenate([other, itself])])
    weights = np.concatenate([similarity, np.full(len(pairs), 1 + same_pair_bonus)])

    by_pair = np.argsort(pair_of_vertex.ravel(), kind="stable")
    bounds = np.searchsorted(pair_of_vertex.ravel()[by_pair], np.arange(len(pairs) + 1))
    facts = np.column_stack([requests, ranges[requests]])[by_pair]
    joined = np.empty((_join(links, bounds, facts, np.empty((0, 3), np.int64)), 3), np.int64)
    _join(links, bounds, facts, joined)
    return CandidateGraph(candidates, requests, by_pair[joined[:, :2]], weights[joined[:, 2]])


@kernel
def _join(links: Array, bounds: Array, facts: Array, joined: Array) -> int:
    """Count the (vertex, vertex, link) rows, and write as many as `joined` has room for."""
    count = 0
    for link in range(len(links)):
        one, other = links[link, 0], links[link, 1]
        for a in range(bounds[one], bounds[one + 1]):
            for b in range(a + 1 if one == other else bounds[other], bounds[other + 1]):
                overlap = facts[a, 1] <= facts[b, 2] and facts[b, 1] <= facts[a, 2]
                if overlap and facts[a, 0] != facts[b, 0]:
                    if count < len(joined):
                        joined[count, 0], joined[count, 1], joined[count, 2] = a, b, link
                    count += 1
    return count
