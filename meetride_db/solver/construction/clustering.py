"""Step 3: clusters the candidate graph, and orders the requests to try for the next segment."""

import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meetride_db.solver.construction.graph import CandidateGraph
from meetride_db.solver.jit import Array, kernel

_SHARE_LEFT_WHEN_STALE = 0.7


class _Adjacency(NamedTuple):
    """The edges of vertex v are those from `firsts[v]` up to `firsts[v + 1]`."""

    firsts: Array
    neighbours: Array
    weights: Array


class Clusters:
    """The clusters of the open candidates, which are those of requests with no segment yet."""

    def __init__(self, graph: CandidateGraph, method: str, seed: int) -> None:
        self._method, self._random = method, random.Random(seed)
        self._edges, self._weights = graph.edges, graph.weights
        self._owners = np.unique(graph.requests, return_inverse=True)[1]
        count, ends = len(graph.requests), graph.edges.ravel()
        order = np.argsort(ends, kind="stable")
        firsts = ends[order].searchsorted(np.arange(count + 1))
        self._adjacency = _Adjacency(firsts, ends[order ^ 1], graph.weights[order // 2])
        self._degrees = np.bincount(ends, graph.weights.repeat(2), count).astype(float)
        self._is_open, self._is_untried = np.ones(count, bool), np.ones(count, bool)
        self._cluster_of, self._sizes = np.zeros(count, np.int64), np.array([2 * count])
        self.cluster_again()

    def __bool__(self) -> bool:
        return bool(self._is_open.any())

    def cluster_again(self) -> None:
        """Cluster anew what is left of the clusters that have shrunk much since they were found."""
        left = np.bincount(self._cluster_of[self._is_open], minlength=len(self._sizes))
        is_due = self._is_open & (left < _SHARE_LEFT_WHEN_STALE * self._sizes)[self._cluster_of]
        is_open = self._is_open[self._edges[:, 0]] & self._is_open[self._edges[:, 1]]
        self._edges, self._weights = self._edges[is_open], self._weights[is_open]
        is_inside = is_due[self._edges[:, 0]] & is_due[self._edges[:, 1]]
        edges, weights = (np.cumsum(is_due) - 1)[self._edges[is_inside]], self._weights[is_inside]
        found = np.array(self._memberships(int(is_due.sum()), edges, weights.tolist()), np.int64)
        self._cluster_of[is_due] = len(self._sizes) + found
        self._sizes = np.concatenate([self._sizes, np.bincount(found)])

    def _memberships(self, vertices: int, edges: Array, weights: list[float]) -> list[int]:
        import igraph  # late, so that `compiling_meanwhile` hides its slow import of Matplotlib

        if not weights:
            return list(range(vertices))
        graph = igraph.Graph(n=vertices)
        graph.add_edges(edges)
        if self._method == "fastgreedy":
            return list(graph.community_fastgreedy(weights).as_clustering().membership)
        igraph.set_random_number_generator(self._random)
        try:
            found = graph.community_leiden("modularity", weights, n_iterations=1)
        finally:
            igraph.set_random_number_generator(random)
        return list(found.membership)

    def place(self, vertex: int) -> None:
        """Close all candidates of this one's request, and lower their neighbours' degrees."""
        closing = np.flatnonzero(self._owners == self._owners[vertex])
        self._is_open[closing] = False
        _lower_degrees(self._adjacency, closing, self._degrees)

    def mark_tried(self, vertices: Array) -> None:
        """Leave these candidates' requests out of the rest of the present trying order."""
        self._is_untried[self._owners[vertices]] = False

    def in_trying_order(self, neighbour_levels: int) -> Iterator[Array]:
        """Yield a candidate of each untried request: the largest cluster's, then its neighbours'.

        The caller marks those that it tries. What is left of a level is ordered and yielded again,
        since each call of `place` changes the degrees.
        """
        largest = np.bincount(self._cluster_of[self._is_open]).argmax()
        level = np.flatnonzero((self._cluster_of == largest) & self._is_open)
        self._is_untried[:], priority = True, self._degrees
        is_unseen = self._is_open.copy()
        for _ in range(neighbour_levels + 1):
            while len(waiting := level[self._is_untried[self._owners[level]]]):
                waiting = waiting[np.argsort(-priority[waiting], kind="stable")]
                yield waiting[np.sort(np.unique(self._owners[waiting], return_index=True)[1])]
            is_unseen[level], priority = False, np.zeros(len(is_unseen))
            _heaviest_edges_to(self._adjacency, level, priority)
            level = np.flatnonzero((priority > 0) & self._is_open & is_unseen)


@kernel
def _lower_degrees(adjacency: _Adjacency, vertices: Array, degrees: Array) -> None:
    for vertex in vertices:
        for edge in range(adjacency.firsts[vertex], adjacency.firsts[vertex + 1]):
            degrees[adjacency.neighbours[edge]] -= adjacency.weights[edge]


@kernel
def _heaviest_edges_to(adjacency: _Adjacency, vertices: Array, heaviest: Array) -> None:
    for vertex in vertices:
        for edge in range(adjacency.firsts[vertex], adjacency.firsts[vertex + 1]):
            neighbour = adjacency.neighbours[edge]
            heaviest[neighbour] = max(heaviest[neighbour], adjacency.weights[edge])
