"""Steps 3 and 4: grows segments from clusters, then reinserts the riders of the smallest."""

from itertools import count

import numpy as np

from meetride_db.parameters.solver import SolverOptions
from meetride_db.progress import Task
from meetride_db.solver.construction.clustering import Clusters
from meetride_db.solver.construction.graph import CandidateGraph
from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.insertion import IMPOSSIBLE, find_insertion, insert
from meetride_db.solver.core.routes import Routes, empty_routes, put, route_at, unpack
from meetride_db.solver.core.scheduling import ScheduleBuffer, new_schedule_buffer
from meetride_db.solver.core.stop_choice import merge_stops, swap_stops
from meetride_db.solver.core.vehicle_classes import roomiest
from meetride_db.solver.jit import Array, kernel
from meetride_db.solver.problem import Problem, Route

_LEAST_MAX_EVENTS = 128
_SMALL = 4  # events; step 4 tries to empty the segments that have no more


class Segments:
    """A segment is a piece of a route whose riders travel at about the same time."""

    def __init__(self, problem: Problem, data: ProblemData, options: SolverOptions) -> None:
        self._problem, self._data, self._options = problem, data, options
        requests = len(problem.requests)
        max_events = min(2 * requests, max(_LEAST_MAX_EVENTS, 4 * roomiest(problem.fleet).seats))
        self._routes, self._count = empty_routes(requests, max_events), 0
        self._trial = empty_routes(1, max_events)
        self._schedule = new_schedule_buffer(data, max_events)
        self._segment_of = np.full(requests, -1)
        self._similar_requests: dict[int, Array] = {}

    def routes(self) -> list[Route]:
        return unpack(self._routes)

    def grow_from(self, graph: CandidateGraph, task: Task) -> None:
        """Step 3: put every request of the graph into a segment."""
        clusters = Clusters(graph, self._options.clustering, self._options.seed)
        for number in count(1):
            self._grow_one(graph, clusters, task)
            if not clusters:
                break
            if number % self._options.recluster_every == 0:
                clusters.cluster_again()
        requests = np.unique(graph.requests)
        self._remember_neighbours(graph, requests[self._size_around(requests) <= _SMALL])

    def _grow_one(self, graph: CandidateGraph, clusters: Clusters, task: Task) -> None:
        segment, failures, most_failures = self._count, 0, self._options.max_failures
        for waiting in clusters.in_trying_order(self._options.neighbour_levels):
            waiting = waiting[: most_failures - failures]
            if segment == self._count:
                candidate = self._problem.candidates[graph.candidates[waiting[0]]]
                put(self._data, self._routes, segment, candidate, self._schedule)
                self._count, added = segment + 1, 0
            else:
                added = self._add_first(graph.requests[waiting], np.full(len(waiting), segment))
            clusters.mark_tried(waiting if added < 0 else waiting[: added + 1])
            failures = failures + len(waiting) if added < 0 else 0
            if failures == most_failures:
                return
            if added >= 0:
                self._segment_of[graph.requests[waiting[added]]] = segment
                clusters.place(waiting[added])
                task.advance()

    def _remember_neighbours(self, graph: CandidateGraph, requests: Array) -> None:
        ends = graph.requests[graph.edges]
        ends = ends[np.isin(ends, requests).any(axis=1)]
        ends = np.concatenate([ends, ends[:, ::-1]])
        ends = ends[np.argsort(ends[:, 0], kind="stable")]
        for request in requests.tolist():
            first, last = np.searchsorted(ends[:, 0], [request, request + 1])
            self._similar_requests[request] = np.unique(ends[first:last, 1])

    def reinsert_singles(self) -> None:
        """Step 4: move each request that rides alone into a similar segment, or else into any.

        Requests with the fewest candidates go first. Those of segments with two riders follow.
        """
        candidates = np.diff(self._problem.first_candidates)
        sizes, requests = self._routes.heads["size"], self._data.requests
        events, segments = self._routes.events[: self._count], np.arange(self._count)
        starts = events["earliest_end"][:, 1]
        longest = (events["latest_start"][segments, sizes[segments]] - starts).max()
        by_start = np.argsort(starts, kind="stable")
        starts = starts[by_start].astype(np.int64)
        waiting = np.array(list(self._similar_requests), np.int64)
        for request in waiting[np.lexsort((candidates[waiting], self._size_around(waiting)))]:
            own, wanted = self._segment_of[request], requests[request]
            if sizes[own] > _SMALL:
                continue
            span = wanted["earliest_pickup"] - longest, wanted["latest_dropoff"] + 1
            others = by_start[slice(*starts.searchsorted(span))]
            others = others[(others != own) & (sizes[others] >= sizes[own])]
            is_similar = np.isin(others, self._segment_of[self._similar_requests[request]])
            self._move(request, others[np.lexsort((sizes[others], ~is_similar))])

    def _move(self, request: int, others: Array) -> None:
        """Move the request to the first of these segments that has room, if any has."""
        own = self._segment_of[request]
        rest = route_at(self._routes, own)
        rest = rest[self._data.stop_options["request"][rest] != request]
        # With several traffic periods, a segment with fewer stops can be slower.
        if not put(self._data, self._trial, 0, rest, self._schedule):
            return
        if (added := self._add_first(np.full(len(others), request), others)) >= 0:
            put(self._data, self._routes, own, rest, self._schedule)
            self._segment_of[request] = others[added]

    def _size_around(self, requests: Array) -> Array:
        sizes: Array = self._routes.heads["size"][self._segment_of[requests]]
        return sizes

    def _add_first(self, requests: Array, segments: Array) -> int:
        given = requests.astype(np.int64), segments, self._trial, self._schedule
        return _add_first(self._data, self._routes, *given)


@kernel
def _add_first(
    data: ProblemData,
    routes: Routes,
    requests: Array,
    segments: Array,
    trial: Routes,
    schedule: ScheduleBuffer,
) -> int:
    """Try each request in the segment beside it until one fits. Return its index, or -1."""
    for index in range(len(requests)):
        wanted, segment = data.requests[requests[index]], segments[index]
        first, last = routes.events[segment, 1], routes.events[segment, routes.heads[segment].size]
        # A trip at another time would fit, but would leave an idle gap. Chaining joins such trips.
        if wanted.earliest_pickup > last.latest_start or wanted.latest_dropoff < first.earliest_end:
            continue
        insertion = find_insertion(data, routes, segment, requests[index], IMPOSSIBLE, schedule)
        if insertion.pickup >= 0:
            insert(data, routes, segment, insertion, schedule)
            merge_stops(data, routes, segment, trial, schedule)
            swap_stops(data, routes, segment, trial, schedule)
            return index
    return -1
