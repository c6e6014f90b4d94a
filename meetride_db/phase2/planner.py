"""Runs Phase II. For each window of time it reads the inputs, solves, stores and verifies."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC
from functools import partial
from typing import TypeAlias

import numpy as np
from psycopg.types.json import Jsonb

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database
from meetride_db.db.locks import Lock, hold
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.parameters.plan import KeepOptions, PlanOptions, WindowOptions
from meetride_db.parameters.solver import SolverOptions
from meetride_db.phase2.load.inputs import PlanInputs, read_inputs
from meetride_db.phase2.load.instance import Instance
from meetride_db.phase2.load.phase1_data import Phase1Data
from meetride_db.phase2.load.promises import (
    PromiseError,
    Released,
    kept_plan,
    no_room_error,
    note_changed_terms,
)
from meetride_db.phase2.store.plan_tables import Outcome, store_plan
from meetride_db.phase2.store.reasons import as_first_told, explain, explain_refusal
from meetride_db.phase2.store.warnings import warnings_of
from meetride_db.phase2.summary import StoredPlan, read_plan
from meetride_db.phase2.windows import Window, book_standing_orders, find_windows
from meetride_db.progress import SILENT, Progress
from meetride_db.solver import Array, CannotKeep, SimilarPairs, Solution, compiling_meanwhile, solve
from meetride_db.stopwatch import Stopwatch
from meetride_db.traffic.simulation import simulate_new_plan
from meetride_db.units import count
from meetride_db.verify import check_plan

Solver: TypeAlias = Callable[[Instance, PlanOptions, Stopwatch], Solution]


def make_plans(
    database: Database,
    options: PlanOptions = PlanOptions(),
    window_options: WindowOptions = WindowOptions(),
    progress: Progress = SILENT,
    source: str = "command",
    keep: KeepOptions = KeepOptions(),
) -> Iterator[StoredPlan]:
    """Yield each plan once it is stored. Ctrl-C stores the best plan so far, and makes no more."""
    if keep.keep is None and keep.keep_tolerance_seconds is not None:
        raise InputError("--keep-tolerance is about a kept plan. Add --keep PLAN.")
    if keep.keep is None and keep.reassign:
        raise InputError("--reassign is about a kept plan. Add --keep PLAN, or --publish.")
    with database.connect() as connection:
        planner = Planner(connection, options, progress)
        windows = planner.windows(window_options, keep)
        if not windows:
            progress.note("All requests are cancelled, so there is nothing to plan.")
        for window in windows:
            stopwatch = Stopwatch()
            outcome = planner.solve(window, stopwatch, keep)
            yield planner.store(outcome, source, stopwatch)
            if outcome.solution.interrupted and window is not windows[-1]:
                raise KeyboardInterrupt


class Planner:
    """Makes plans. It locks the network and Phase I's results until its connection closes."""

    def __init__(self, connection: Connection, options: PlanOptions, progress: Progress) -> None:
        self.solver: Solver = partial(
            self.solve_instance, progress=progress
        )  # a study may replace it
        hold(connection, Lock.NETWORK, shared=True, progress=progress)
        hold(connection, Lock.PHASE1_RESULTS, shared=True, progress=progress)
        self._connection, self._options, self._progress = connection, options, progress
        self._zone = read_area(connection).time_zone
        self._phase1_data = Phase1Data(connection)

    def windows(self, options: WindowOptions, keep: KeepOptions = KeepOptions()) -> list[Window]:
        """Return the windows to plan, with the trips of standing orders booked in them."""
        if keep.keep is None or options.day or options.from_time:
            windows = find_windows(self._connection, self._zone, options)
        else:
            plan = kept_plan(self._connection, keep.keep)
            start, end = plan.window_start.astimezone(UTC), plan.window_end.astimezone(UTC)
            windows = [Window(plan.service_day, self._zone, start, end)]
        if booked := sum(book_standing_orders(self._connection, window) for window in windows):
            self._progress.note(f"Standing orders booked {count(booked, 'request')}.")
        return windows

    def read(
        self,
        window: Window,
        stopwatch: Stopwatch,
        keep: KeepOptions = KeepOptions(),
        released: Released = Released(),
    ) -> PlanInputs:
        connection, options, progress = self._connection, self._options, self._progress
        if not options.is_door_only:
            self._phase1_data.require_stops()
        with compiling_meanwhile():
            return read_inputs(
                connection, self._phase1_data, window, options, keep, progress, stopwatch, released
            )

    def similar_pairs(self, instance: Instance) -> SimilarPairs:
        def look_up(requests: Array, pickups: Array, dropoffs: Array) -> tuple[Array, Array, Array]:
            profiles = Counter(instance.trips[request].profile for request in requests)
            profile = profiles.most_common(1)[0][0]
            ends = instance.places[pickups], instance.places[dropoffs]
            # Phase I has similarities for stops only, and none for doors.
            known = np.flatnonzero(np.maximum(*ends) < len(self._phase1_data.stops))
            a, b, similarity = self._phase1_data.similarities(
                profile, ends[0][known], ends[1][known]
            )
            return known[a], known[b], similarity

        return look_up

    def solve(
        self, window: Window, stopwatch: Stopwatch, keep: KeepOptions = KeepOptions()
    ) -> Outcome:
        """Plan one window without storing it. Raise PromiseError if a promise cannot be kept."""
        inputs, solution = self._solve_within_promises(window, stopwatch, keep)
        with stopwatch.timing("candidates"):
            unserved = explain(self._connection, inputs, self._phase1_data, self._options)
        if inputs.supply.promises.now is not None:
            # The past may have been driven faster than today's margins allow.
            bound = min(solution.lower_bound, len(solution.timetables))
            solution = replace(solution, lower_bound=bound)
        trips = inputs.instance.trips if inputs.instance else []
        for request, refusal in solution.refusals.items():
            unserved[trips[request].request_id] = explain_refusal(trips[request], refusal, inputs)
        outcome = Outcome(inputs, as_first_told(unserved, inputs), solution)
        for warning in warnings_of(self._connection, outcome, self._options):
            self._progress.warn(warning)
        return outcome

    def _solve_within_promises(
        self, window: Window, stopwatch: Stopwatch, keep: KeepOptions
    ) -> tuple[PlanInputs, Solution]:
        """With --reassign, let go of whatever the solver cannot keep, and try again."""
        released = Released()
        while True:
            inputs = self.read(window, stopwatch, keep, released)
            if not (instance := inputs.instance):
                return inputs, Solution([], vehicles_before_search=0, lower_bound=0)
            try:
                return inputs, self.solver(instance, self._options_for(inputs), stopwatch)
            except CannotKeep as error:
                requests = {instance.trips[each].request_id for each in error.requests}
                vehicles = {inputs.supply.duties[each].vehicle_id for each in error.timetables}
            more = Released(released.request_ids | requests, released.vehicle_ids | vehicles)
            if not keep.reassign or more == released:
                raise no_room_error(inputs.supply.promises, requests, vehicles)
            released = more

    def solve_instance(
        self,
        instance: Instance,
        options: SolverOptions,
        stopwatch: Stopwatch | None = None,
        progress: Progress = SILENT,
    ) -> Solution:
        return solve(instance.problem, self.similar_pairs(instance), options, progress, stopwatch)

    def _options_for(self, inputs: PlanInputs) -> PlanOptions:
        new = sum(not trip.kept_ride for trip in inputs.trips)
        return replace(self._options, search_seconds=self._options.search_seconds_for(new))

    def store(self, outcome: Outcome, source: str, stopwatch: Stopwatch) -> StoredPlan:
        """Store and verify a plan in one transaction, which is the caller's if one is open."""
        connection, promises = self._connection, outcome.inputs.supply.promises
        options = self._options_for(outcome.inputs)
        with connection.transaction():
            with self._progress.task("Storing the plan"), stopwatch.timing("store"):
                plan_id = store_plan(connection, outcome, self._phase1_data, options, source)
                terms_changed = note_changed_terms(connection, plan_id, promises)
            with stopwatch.timing("verify"):
                verdict = check_plan(connection, plan_id, progress=self._progress)
            if terms_changed and not verdict.ok:
                cause = "the duties under way do not fit the new rules or fleet."
                breach = verdict.violations[0].detail
                raise PromiseError(promises.plan_id, [], f"{cause} {breach} Undo that change")
            verdict.require_ok("It was not stored. This is a fault in meetride; please report it.")
            if options.on_time:
                simulate_new_plan(connection, plan_id, self._progress)
            values = {"plan_id": plan_id, "timings": Jsonb(stopwatch.seconds)}
            run_step(connection, "phase2/store", "timings", values)
        return read_plan(connection, plan_id)
