"""Builds the matrices of drive times and lengths among a problem's places.

Drives between stops come from Phase I. Drives to and from kerbs are routed for each plan.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.phase2.load.phase1_data import Phase1Data
from meetride_db.phase2.load.places import Places
from meetride_db.phase2.load.streets import LENGTH_BITS, TICKS_IN_A_SECOND, Streets
from meetride_db.progress import Progress
from meetride_db.solver import Array
from meetride_db.units import Allowance, count

MOST_DOORS = 30_000  # time and memory grow with the square of their number

_COSTS_AT_ONCE = 100_000  # few enough to stay in the processor's cache


@dataclass(frozen=True)
class _Spots:
    """Places on edges, with the time and length from the edge's start and to its end."""

    edges: Array
    fractions: Array
    ticks_in: Array
    ticks_on: Array
    metres_in: Array
    metres_on: Array

    def drives(
        self,
        into: Array,
        onward: Array,
        starts: Array,
        ends: Array,
        drives: Array,
    ) -> Array:
        """Add to drives between edges, by [start, end], their parts on the places' own edges."""
        drives += onward[starts, None]
        rows, columns = np.nonzero(self.edges[starts, None] == self.edges[ends])
        is_ahead = self.fractions[starts[rows]] <= self.fractions[ends[columns]]
        drives[rows[is_ahead], columns[is_ahead]] = -into[starts[rows[is_ahead]]]
        drives += into[ends]
        return drives


class TravelMatrices:
    def __init__(
        self,
        connection: Connection,
        phase1_data: Phase1Data,
        places: Places,
        progress: Progress,
        streets: Streets | None = None,
    ) -> None:
        self._connection, self._phase1_data = connection, phase1_data
        self._streets = streets
        self._places, self._progress = places, progress

    def among(
        self, places: Array, profiles: Sequence[str], metres_by: str | None
    ) -> tuple[Array, Array | None]:
        """Return seconds by [profile, from, to], and metres by [from, to] in profile `metres_by`.

        `places` must be in rising order. Without `metres_by`, the metres are None.
        """
        size, stops = len(places), int(np.searchsorted(places, self._places.first_kerb))
        doors = sum(kerb.kind == "door" for kerb in map(self._places.kerb, places) if kerb)
        if doors > MOST_DOORS:
            raise InputError(
                f"The plan would have {doors:,} doors; the limit is {MOST_DOORS:,}. Plan a few "
                "hours at a time with --from and --to, or let more riders walk to stops."
            )
        seconds = np.empty((len(profiles), size, size), np.int32)
        metres = np.empty((size, size), np.float32) if metres_by else None
        for matrix, profile in zip(seconds, profiles, strict=True):
            lengths = metres if profile == metres_by else None
            self._phase1_data.fill("seconds", profile, places[:stops], matrix[:stops, :stops])
            if lengths is not None:
                self._phase1_data.fill("metres", profile, places[:stops], lengths[:stops, :stops])
            if stops < size:
                self.route_kerbs(places, stops, profile, matrix, lengths)
        return seconds, metres

    def shortcuts(self, places: Array) -> list[int]:
        """Return the indexes of the places on access-only streets, which other drives go around."""
        values = {"edges": self._places.positions(places)[0].tolist()}
        return [
            row.place for row in run_step(self._connection, "phase2/kerbs", "access_only", values)
        ]

    def route_kerbs(
        self, places: Array, stops: int, profile: str, seconds: Array, metres: Array | None
    ) -> None:
        """Fill the matrices' rows and columns for the places after the first `stops`."""
        run_id, kerbs = self._phase1_data.run(profile).run_id, np.arange(stops, len(places))
        streets = self._streets or Streets(self._connection, [run_id])
        spots = self._spots(streets, run_id, places)
        description = f"Routing {count(len(kerbs), 'kerb')} at doors and depots"
        with self._progress.task(description, len(kerbs) * (len(places) + stops)) as task:
            # Drives from stops are searched backwards, so each kerb needs only two searches.
            for others, backwards in ((np.arange(len(places)), False), (np.arange(stops), True)):
                for near, costs in _costs(streets, run_id, spots.edges, kerbs, others, backwards):
                    block = np.s_[: len(others), near] if backwards else np.s_[near, : len(others)]
                    a, b, costs = (others, near, costs.T) if backwards else (near, others, costs)
                    ticks = spots.drives(spots.ticks_in, spots.ticks_on, a, b, costs >> LENGTH_BITS)
                    seconds[block] = (ticks + TICKS_IN_A_SECOND - 1) // TICKS_IN_A_SECOND
                    if metres is not None:
                        between = (costs & (1 << LENGTH_BITS) - 1) / 4
                        metres[block] = spots.drives(
                            spots.metres_in, spots.metres_on, a, b, between
                        )
                    task.advance(costs.size)

    def _spots(self, streets: Streets, run_id: int, places: Array) -> _Spots:
        edges, fractions = self._places.positions(places)
        ticks, metres = streets.edge_costs(run_id, edges)
        ticks_in, metres_in = np.rint(fractions * ticks).astype(np.int64), fractions * metres
        return _Spots(edges, fractions, ticks_in, ticks - ticks_in, metres_in, metres - metres_in)


def _costs(
    streets: Streets, run_id: int, edges: Array, kerbs: Array, others: Array, backwards: bool
) -> Iterator[tuple[Array, Array]]:
    """Yield a few kerbs at a time, with the costs between edges by [kerb, other]."""
    if not len(others):
        return
    far, columns = np.unique(edges[others], return_inverse=True)
    near, step = np.unique(edges[kerbs]), max(_COSTS_AT_ONCE // len(others), 1)
    for batch in np.split(near, range(step, len(near), step)):
        costs = streets.costs_between(run_id, batch, far, backwards).take(columns, axis=1)
        rows = kerbs[(edges[kerbs] >= batch[0]) & (edges[kerbs] <= batch[-1])]
        yield rows, costs[batch.searchsorted(edges[rows])]


def with_margin(seconds: Array, margin: Allowance) -> Array:
    """Add --drive-margin to each drive time other than 0 s.

    The margin is rounded up, which preserves the triangle inequality.
    """
    exact = seconds.astype(np.int64)
    return np.where(exact > 0, exact + margin.rounded_up(exact), 0)
