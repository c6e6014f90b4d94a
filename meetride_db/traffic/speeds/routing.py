"""Routes many drives on a copy of the streets, and gives the metres that each drives on each way.

A *way* here is one direction of an OpenStreetMap way, which is what a speed file gives a speed to.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from psycopg.types.json import Jsonb
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from meetride_db.db.connection import Connection
from meetride_db.db.parallel import rows_of_batches
from meetride_db.db.sqlfiles import run_step
from meetride_db.geometry import metres_apart
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.traffic.arrays import Array, Sparse
from meetride_db.traffic.speeds.drives import Drive

REACH_METRES = 100  # a place that is farther from every street is off the map

_SQL = "traffic/speeds"
_POINTS_IN_A_QUERY = 2000
_COSTS_AT_ONCE = 4_000_000
_LIKELY_DETOUR, _LIKELY_LOOP_METRES = 3, 1500  # a search goes this far before it tries everywhere


class StreetMap:
    def __init__(self, connection: Connection) -> None:
        speeds = {"class_speeds_mps": Jsonb(Phase1Options().class_speeds_mps)}
        self.edges = edges = pd.DataFrame(run_step(connection, _SQL, "edges", speeds).fetchall())
        edges["way"] = edges.groupby(["osm_way_id", "along_way"]).ngroup()
        self.ways = edges.groupby("way").first()
        self.ways["metres"] = edges.groupby("way")["metres"].sum()
        turns = np.array(run_step(connection, _SQL, "turns").fetchall())
        self._sources, self._targets = self.index_of(turns[:, :2].T)
        self._penalties = turns[:, 2]

    def index_of(self, edge_ids: Array) -> Array:
        indexes: Array = self.edges["edge_id"].to_numpy().searchsorted(edge_ids).astype(np.int32)
        return indexes

    def graph(self, edge_seconds: Array) -> Sparse:
        """A vertex is the end of an edge, and an arc is a turn and the drive along the next."""
        costs = edge_seconds[self._targets] + self._penalties
        return csr_array((costs, (self._sources, self._targets)), shape=(len(self.edges),) * 2)


class Router:
    """Routes a fixed list of drives. Each goes by the quickest way from one place to the next."""

    def __init__(
        self,
        connection: Connection,
        streets: StreetMap,
        drives: Sequence[Drive],
        error_metres: float,
    ) -> None:
        self._streets = streets
        owners = np.repeat(np.arange(len(drives)), [len(drive.points) for drive in drives])
        given = np.array([point for drive in drives for point in drive.points])
        points, numbers = np.unique(given, axis=0, return_inverse=True)
        kerbs = _kerbs(connection, streets, points, error_metres)
        numbers = numbers.ravel()
        self.is_on_the_map = np.bincount(owners, ~np.isin(numbers, kerbs["point"])) == 0
        is_hop = (owners[1:] == owners[:-1]) & self.is_on_the_map[owners[1:]]
        ends, hops = np.unique(
            np.column_stack([numbers[:-1], numbers[1:]])[is_hop], axis=0, return_inverse=True
        )
        self._hops_of_drives = csr_array(
            (np.ones(hops.size), (owners[1:][is_hop], hops.ravel())), shape=(len(drives), len(ends))
        )
        self._hop_metres = metres_apart(points[ends[:, 0]], points[ends[:, 1]])
        self.straight_metres: Array = self._hops_of_drives @ self._hop_metres
        # A hop may start and end on any of its places' edges.
        self._tries = (
            pd.DataFrame({"hop": range(len(ends)), "first": ends[:, 0], "last": ends[:, 1]})
            .merge(kerbs.add_prefix("from_"), left_on="first", right_on="from_point")
            .merge(kerbs.add_prefix("to_"), left_on="last", right_on="to_point")
        )

    def metres_by_way(self, edge_seconds: Array, only: Array | None = None) -> Sparse:
        """Return metres by [drive, way], for all the drives or for `only` these."""
        hops_of_drives = self._hops_of_drives if only is None else self._hops_of_drives[only]
        tries = self._tries[self._tries["hop"].isin(hops_of_drives.indices)]
        edges, graph = self._streets.edges, self._streets.graph(edge_seconds)
        pace = edge_seconds.sum() / edges["metres"].sum()
        limits = pace * (_LIKELY_DETOUR * self._hop_metres + _LIKELY_LOOP_METRES)
        hops, seconds, steps = _search(graph, edge_seconds, tries, limits)
        if len(far := tries[~tries["hop"].isin(hops)]):
            more = _search(graph, edge_seconds, far, np.full(len(limits), np.inf))
            more[2][0] += len(hops)
            hops, seconds, steps = map(np.hstack, zip((hops, seconds, steps), more, strict=True))
        is_best = np.zeros(len(hops), bool)
        is_best[pd.Series(seconds).groupby(hops).idxmin().to_numpy(np.int64)] = True
        path, edge, share = steps[:, is_best[steps[0].astype(int)]]
        metres = share * edges["metres"].to_numpy()[edge.astype(int)]
        cells = hops[path.astype(int)], edges["way"].to_numpy()[edge.astype(int)]
        shape = len(self._hop_metres), len(self._streets.ways)
        return hops_of_drives @ csr_array((metres, cells), shape=shape)


def _kerbs(
    connection: Connection, streets: StreetMap, points: Array, error_metres: float
) -> pd.DataFrame:
    firsts = range(0, len(points), _POINTS_IN_A_QUERY)
    parts = (points[first : first + _POINTS_IN_A_QUERY].T.tolist() for first in firsts)
    limits = {"reach_metres": REACH_METRES, "error_metres": error_metres}
    values = [limits | {"lons": lons, "lats": lats} for lons, lats in parts]
    found = zip(firsts, rows_of_batches(connection, _SQL, "kerbs", values), strict=True)
    kerbs = np.array([(first + n, *kerb) for first, rows in found for n, *kerb in rows])
    point, edge_id, fraction = kerbs.reshape(-1, 3).T
    return pd.DataFrame(
        {"point": point.astype(int), "edge": streets.index_of(edge_id), "fraction": fraction}
    )


def _search(
    graph: Sparse, edge_seconds: Array, tries: pd.DataFrame, limits: Array
) -> tuple[Array, Array, Array]:
    """Return the hop and the seconds of each path that is found, and the paths' steps.

    A step is a column: the number of its path, an edge, and the share of that edge which is driven.
    """
    tries = tries.assign(limit=limits[tries["hop"]])
    reaches = tries.groupby("from_edge")["limit"].max().sort_values()
    size = max(1, _COSTS_AT_ONCE // graph.shape[0])
    hops, seconds, steps, found = [np.empty(0, int)], [np.empty(0)], [np.empty((3, 0))], 0
    for start in range(0, len(reaches), size):
        origins = reaches.iloc[start : start + size]
        costs, before = dijkstra(
            graph, indices=origins.index, return_predecessors=True, limit=origins.iloc[-1]
        )
        own = tries[tries["from_edge"].isin(origins.index)]
        first, last, along_first, along_last = (
            own[name].to_numpy()
            for name in ("from_edge", "to_edge", "from_fraction", "to_fraction")
        )
        rows, is_one_edge = origins.index.get_indexer(pd.Index(first)), first == last
        # A place just behind the start is taken for an error of position, and not for a loop.
        on_first = np.where(is_one_edge, abs(along_last - along_first), 1 - along_first)
        off_last = np.where(is_one_edge, 0, along_last - 1)
        total = on_first * edge_seconds[first] + costs[rows, last] + off_last * edge_seconds[last]
        ranked = np.lexsort((total, own["hop"]))
        best = ranked[np.diff(own["hop"].to_numpy()[ranked], prepend=-1) != 0]
        best = best[np.isfinite(total[best])]
        paths = found + np.arange(len(best))
        steps += [np.array([paths, first[best], on_first[best]])]
        steps += [np.array([paths, last[best], off_last[best]])]
        row, edge, goal = rows[best], last[best], first[best]
        while (goes_on := edge != goal).any():
            paths, row, edge, goal = (each[goes_on] for each in (paths, row, edge, goal))
            steps.append(np.array([paths, edge, np.ones(len(edge))]))
            edge = before[row, edge]
        hops.append(own["hop"].to_numpy()[best])
        seconds.append(total[best])
        found += len(best)
    return np.concatenate(hops), np.concatenate(seconds), np.hstack(steps)
