"""Routes drives on a copy of the street graph, since pgRouting builds its graph for every call.

The costs are those of the SQL function kerb_graph, so both give the same times to the second.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.phase2.load.phase1_data import Phase1Data
from meetride_db.phase2.load.trips import Trip, query_trips
from meetride_db.progress import SILENT, Progress
from meetride_db.solver import Array

TICKS_IN_A_SECOND = 16384
LENGTH_BITS = 22  # a cost has quarter metres in its low bits, and ticks above them

_SEARCHES_KEPT = 32  # so that a booking can reuse those of its offer
_ROUNDING_SECONDS = 1e-6  # as in the SQL function direct_times

_Kerbs = list[tuple[int, float]]  # edges, and fractions along them


class _Graph:
    """A vertex is the end of an edge, and an arc is a turn into an edge and the drive along it."""

    def __init__(self, connection: Connection, run_id: int) -> None:
        edges = one(run_step(connection, "phase2/streets", "edges", {"run_id": run_id}))
        turns = one(run_step(connection, "phase2/streets", "turns"))
        size = max(edges.ids) + 1
        self.ticks, self.metres = np.zeros(size, np.int64), np.zeros(size)
        self.ticks[edges.ids], self.metres[edges.ids] = edges.ticks, edges.metres
        self._costs = (self.ticks << LENGTH_BITS) + np.rint(self.metres * 4).astype(np.int64)
        self.penalty = int(turns.penalty_seconds) * TICKS_IN_A_SECOND << LENGTH_BITS
        sources, targets = np.array(turns.sources, np.int32), np.array(turns.targets, np.int32)
        costs = self._costs[targets] + self.penalty * np.array(turns.are_entries, np.int64)
        self._onward = csr_array((costs.astype(float), (sources, targets)), shape=(size, size))
        self._back = self._onward.T.tocsr()
        self._search = lru_cache(_SEARCHES_KEPT)(self._run_search)

    def _run_search(self, edge: int, backwards: bool) -> tuple[Array, Array]:
        """Return each edge's cost and the edge before it. `edge` itself is reached by a loop."""
        graph, opposite = (self._back, self._onward) if backwards else (self._onward, self._back)
        costs, before = dijkstra(graph, indices=edge, return_predecessors=True)
        arcs = slice(opposite.indptr[edge], opposite.indptr[edge + 1])
        loops = costs[opposite.indices[arcs]] + opposite.data[arcs]
        costs[edge], before[edge] = loops.min(), opposite.indices[arcs][loops.argmin()]
        costs[np.isinf(costs)] = -1
        return costs, before

    def between(self, edge: int, others: Array, backwards: bool) -> Array:
        """Return the costs from the edge's end to the others' starts, or from their ends to it."""
        costs = self._search(edge, backwards)[0][others].astype(np.int64)
        between: Array = costs - self._costs[edge if backwards else others]
        return between

    def path(self, first: int, last: int) -> list[int]:
        before, edges = self._search(first, False)[1], [last]
        while len(edges) == 1 or edges[-1] != first:
            edges.append(int(before[edges[-1]]))
        return edges[::-1]


class Streets:
    """The graphs of some runs of Phase I, which differ in their speeds."""

    def __init__(self, connection: Connection, run_ids: Iterable[int]) -> None:
        self._graphs = {run_id: _Graph(connection, run_id) for run_id in run_ids}

    def edge_costs(self, run_id: int, edges: Array) -> tuple[Array, Array]:
        """Return the ticks and the metres of each edge."""
        return self._graphs[run_id].ticks[edges], self._graphs[run_id].metres[edges]

    def costs_between(self, run_id: int, near: Array, far: Array, backwards: bool) -> Array:
        """Return costs by [near, far]: from the near edges, or `backwards` to them.

        A cost runs from one edge's end to the other's start.
        """
        graph = self._graphs[run_id]
        costs: Array = np.array([graph.between(edge, far, backwards) for edge in near.tolist()])
        if costs.min() < 0:
            raise AssertionError("an edge cannot be driven to from another")
        return costs % graph.penalty

    def path(self, run_id: int, edges: Array, fractions: Array) -> list[int]:
        """Return the edges of the quickest drive between two places."""
        first, last = edges.tolist()
        is_ahead = first == last and fractions[0] <= fractions[1]
        return [first] if is_ahead else self._graphs[run_id].path(first, last)

    def route_direct_drives(
        self,
        connection: Connection,
        trips: Sequence[Trip],
        phase1_data: Phase1Data,
        progress: Progress = SILENT,
    ) -> None:
        """Set `direct_seconds` on each trip that has both ends on the map."""
        ends: list[tuple[Trip, _Kerbs, _Kerbs]] = []
        with progress.task("Finding each rider's streets", len(trips)) as task:
            for batch, rows in query_trips(connection, "nearest_kerbs", trips, phase1_data):
                found = [(trip, _Kerbs(), _Kerbs()) for trip in batch]
                for trip, is_origin, edge, fraction in rows:
                    found[trip - 1][1 if is_origin else 2].append((edge, fraction))
                ends += found
                task.advance(len(batch))
        # Trips that start on one street follow each other, and so share a search.
        ends.sort(key=lambda each: (each[0].profile, min(each[1], default=(0, 0.0))))
        with progress.task("Routing each rider's direct drive", len(trips)) as task:
            for trip, starts, finishes in ends:
                graph = self._graphs[phase1_data.run(trip.profile).run_id]
                if drives := [_ticks(graph, *pair) for pair in product(starts, finishes)]:
                    ticks = min(drives) % (graph.penalty >> LENGTH_BITS)
                    trip.direct_seconds = math.ceil(ticks / TICKS_IN_A_SECOND - _ROUNDING_SECONDS)
                task.advance()


def _ticks(graph: _Graph, start: tuple[int, float], end: tuple[int, float]) -> float:
    """Return the time between two points on edges, with the penalty for an access-only street."""
    (first, along_first), (last, along_last) = start, end
    if first == last and along_first <= along_last:
        return float((along_last - along_first) * graph.ticks[first])
    between = int(graph.between(first, np.array([last]), False)[0]) >> LENGTH_BITS
    return float((1 - along_first) * graph.ticks[first] + between + along_last * graph.ticks[last])
