"""Plans each window: read, solve, then store and verify in one transaction."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from psycopg.types.json import Jsonb

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database
from meetride_db.db.locks import Lock, hold
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.plan import PlanOptions, WindowOptions
from meetride_db.phase2.instance import Instance, build_instance, periods_of
from meetride_db.phase2.reasons import explain
from meetride_db.phase2.store import Outcome, store_plan
from meetride_db.phase2.summary import StoredPlan, read_plan
from meetride_db.phase2.traffic import Traffic
from meetride_db.phase2.trips import Trip, read_trips
from meetride_db.phase2.windows import Window, find_windows
from meetride_db.progress import SILENT, Progress
from meetride_db.solver.compiled import Array
from meetride_db.solver.problem import SimilarPairs, Solution
from meetride_db.solver.solve import compile_kernels, solve
from meetride_db.stopwatch import Stopwatch
from meetride_db.units import count
from meetride_db.verify import check_plan


def make_plans(
    database: Database,
    options: PlanOptions = PlanOptions(),
    window_options: WindowOptions = WindowOptions(),
    progress: Progress = SILENT,
    source: str = "command",
) -> Iterator[StoredPlan]:
    """Yields each plan once it is stored. After Ctrl-C in a search, that plan is the last."""
    with database.connect() as connection:
        planner = Planner(connection, options, progress)
        windows = planner.windows(window_options)
        if not windows:
            progress.note("All requests are cancelled, so there is nothing to plan.")
        for window in windows:
            stopwatch = Stopwatch()
            outcome = planner.solve(window, stopwatch)
            yield planner.store(outcome, source, stopwatch)
            if outcome.solution.interrupted and window is not windows[-1]:
                raise KeyboardInterrupt


@dataclass(frozen=True)
class Demand:
    trips: list[Trip]
    periods: list[tuple[datetime, str]]
    instance: Instance | None


class Planner:
    """For as long as its connection is open, the network and Phase I's results stay as they are."""

    def __init__(self, connection: Connection, options: PlanOptions, progress: Progress) -> None:
        hold(connection, Lock.NETWORK, shared=True, progress=progress)
        hold(connection, Lock.PHASE1_RESULTS, shared=True, progress=progress)
        self._connection, self._options, self._progress = connection, options, progress
        self._zone = read_area(connection).time_zone
        self._traffic = Traffic(connection)

    def windows(self, options: WindowOptions) -> list[Window]:
        return find_windows(self._connection, self._zone, options)

    def read(self, window: Window, stopwatch: Stopwatch) -> Demand:
        with stopwatch.timing("candidates"):
            trips = read_trips(
                self._connection, window, self._traffic, self._options, self._progress
            )
            periods = periods_of(self._connection, trips, self._options)
        if trips:
            with stopwatch.timing("compile"):
                compile_kernels(self._progress)
        with stopwatch.timing("candidates"):
            instance = build_instance(trips, periods, self._traffic, self._options)
        return Demand(trips, periods, instance)

    def similar_pairs(self, instance: Instance) -> SimilarPairs:
        def look_up(requests: Array, pickups: Array, dropoffs: Array) -> tuple[Array, Array, Array]:
            profiles = Counter(instance.trips[request].profile for request in requests)
            stops = instance.stop_indexes
            profile = profiles.most_common(1)[0][0]
            return self._traffic.similarities(profile, stops[pickups], stops[dropoffs])

        return look_up

    def solve(self, window: Window, stopwatch: Stopwatch) -> Outcome:
        demand = self.read(window, stopwatch)
        instance = demand.instance
        served = {trip.request_id for trip in instance.trips} if instance else set()
        left = [trip for trip in demand.trips if trip.request_id not in served]
        with stopwatch.timing("candidates"):
            reasons = explain(self._connection, left, self._traffic, self._options)
        if with_chairs := sum(trip.wheelchairs > 0 for trip in demand.trips):
            self._progress.warn(
                f"{count(with_chairs, 'request')} with wheelchairs will get ordinary seats, with "
                "no lift or boarding time."
            )
        solution = Solution([], vehicles_before_search=0, lower_bound=0)
        if instance:
            similar = self.similar_pairs(instance)
            solution = solve(instance.problem, similar, self._options, self._progress, stopwatch)
        unserved = {trip.request_id: reason for trip, reason in zip(left, reasons, strict=True)}
        return Outcome(window, demand.trips, demand.periods, unserved, instance, solution)

    def store(self, outcome: Outcome, source: str, stopwatch: Stopwatch) -> StoredPlan:
        connection = self._connection
        with self._progress.task("Storing and verifying the plan"), connection.transaction():
            with stopwatch.timing("store"):
                plan_id = store_plan(connection, outcome, self._traffic, self._options, source)
            with stopwatch.timing("verify"):
                check_plan(connection, plan_id).require_ok(
                    "It was not stored. This is a fault in meetride; please report it."
                )
            values = {"plan_id": plan_id, "timings": Jsonb(stopwatch.seconds)}
            run_step(connection, "phase2/store", "timings", values)
        return read_plan(connection, plan_id)
