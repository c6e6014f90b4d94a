"""The stops to choose from, with what each way through them is worth to its rider."""

from collections.abc import Collection

import numpy as np
from scipy.sparse import csr_array

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.parameters.plan import ServiceRules
from meetride_db.parameters.studies import SitingOptions
from meetride_db.phase2.load.inputs import PlanInputs
from meetride_db.phase2.load.phase1_data import Phase1Data
from meetride_db.solver import Array
from meetride_db.studies.siting.selection import Constraints, Selection
from meetride_db.studies.ways import Ways, slowest_drives

SQL = "studies/siting"

_SECONDS_AGAINST_STEPS = 60  # for each end at a stop that is marked as not accessible
_SECONDS_OF_THE_BEST_WAY = 500


class Sites:
    """Arrays over stops are in the order of Phase I's stop index."""

    def __init__(
        self,
        connection: Connection,
        inputs: PlanInputs,
        options: SitingOptions,
        rules: ServiceRules,
    ) -> None:
        if not inputs.instance or all(trip.is_door_to_door for trip in inputs.instance.trips):
            raise InputError(
                "No request can be served from these stops. `meetride plan` says why. Raise "
                "--max-walk, or run `meetride stops generate` for more stops."
            )
        self.instance = instance = inputs.instance
        run = {"run_id": Phase1Data(connection).run(instance.trips[0].profile).run_id}
        self.stops = run_step(connection, SQL, "stops", run).fetchall()
        self.ways = ways = Ways.of(instance)
        self.ends = instance.places[np.array([ways.pickup, ways.dropoff])]
        self.is_by_stops = self.ends.max(axis=0) < len(self.stops)
        spare = ways.longest_ride - slowest_drives(instance)[ways.pickup, ways.dropoff]
        # Only the differences between one rider's ways matter, whatever time the rules allow.
        worth = spare - spare[ways.best(spare)][ways.request] + _SECONDS_OF_THE_BEST_WAY
        has_steps = np.array([*(stop.has_steps for stop in self.stops), False])
        steps = has_steps[np.minimum(self.ends, len(self.stops))].sum(axis=0)
        self._seconds = (worth - _SECONDS_AGAINST_STEPS * steps).clip(0)
        fixed = np.array([stop.stop_id in (options.fixed or ()) for stop in self.stops])
        commonness = np.array([stop.commonness for stop in self.stops])
        self._constraints = Constraints(
            fixed, self._covers(connection, run, options, rules), commonness
        )

    def _covers(
        self,
        connection: Connection,
        run: dict[str, int],
        options: SitingOptions,
        rules: ServiceRules,
    ) -> csr_array:
        values = run | {"metres": options.cover_metres, "along_streets": rules.walk == "streets"}
        rows = (
            run_step(connection, SQL, "covers", values).fetchall() if options.cover_metres else []
        )
        points, stops = np.array(rows, int).reshape(-1, 2).T
        shape = points.max(initial=0) + 1, len(self.stops)
        return csr_array((np.ones(len(points), np.int32), (points, stops)), shape=shape)

    def choose(self, sizes: Collection[int], without: Collection[int] = ()) -> dict[int, Array]:
        """Return for each size which stops to keep, by all the requests but those `without`."""
        known = self.is_by_stops & ~np.isin(self.ways.request, np.array(without))
        pickups, dropoffs = self.ends[:, known]
        requests, seconds = self.ways.request[known], self._seconds[known]
        return Selection(requests, pickups, dropoffs, seconds, self._constraints).shrinking(sizes)

    def ways_of(self, requests: Array, chosen: Array) -> Ways:
        """Return the ways that these stops leave open to these requests. A door is always open."""
        is_open = np.append(chosen, True)[np.minimum(self.ends, len(chosen))].all(axis=0)
        return self.ways[is_open & np.isin(self.ways.request, requests)]
