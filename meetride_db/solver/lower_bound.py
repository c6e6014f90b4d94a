"""Proves a lower bound on the number of vehicles.

Two requests conflict if one vehicle cannot serve both, even with no other riders. More riders never
make a route earlier, so a set of requests that all conflict (a clique) needs one vehicle for each.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from meetride_db.progress import Progress
from meetride_db.solver.core.candidates import time_ranges
from meetride_db.solver.core.data import ProblemData, build_data, period_records
from meetride_db.solver.core.insertion import IMPOSSIBLE, find_insertion
from meetride_db.solver.core.routes import Routes, empty_routes, update_and_check
from meetride_db.solver.core.scheduling import ScheduleBuffer, new_schedule_buffer
from meetride_db.solver.core.vehicle_classes import roomiest
from meetride_db.solver.jit import Array, below, kernel
from meetride_db.solver.problem import Period, Problem
from meetride_db.stopwatch import Stopwatch

# The work is requests² times candidates for each. Beyond these limits, only the requests nearest
# to the busiest moment are compared.
_MOST_WORK = 2e8
_MOST_REQUESTS = 2500
_MOST_STOPS_ACROSS_PERIODS = 800  # mixing several periods' speeds takes the cube of the stops
_CLIQUE_STEPS_FOR_A_REQUEST, _MOST_CLIQUE_STEPS = 200, 50_000
_STEPS_BEFORE_RETURN = 7
_STEPS_BETWEEN_JUMPS = 300


class LowerBounds:
    """Proves and caches bounds. A plan's bound covers only the requests that the plan serves."""

    def __init__(self, problem: Problem, progress: Progress, stopwatch: Stopwatch) -> None:
        self._problem, self._progress, self._stopwatch = problem, progress, stopwatch
        self._proved: dict[frozenset[int], int] = {}

    @contextmanager
    def proving_meanwhile(self) -> Iterator[None]:
        """Prove the bound for all requests on another core, while the block runs."""
        with ThreadPoolExecutor(1) as pool:
            proof = pool.submit(lower_bound, self._problem)
            yield
            with self._waiting():
                self._proved[frozenset()] = proof.result()

    def without(self, unassigned: Array) -> int:
        key, problem = frozenset(unassigned.tolist()), self._problem
        if key not in self._proved:
            with self._waiting():
                if key:
                    is_served = ~np.isin(problem.request_of_candidate, unassigned)
                    problem = problem.keeping(np.flatnonzero(is_served))[0]
                self._proved[key] = lower_bound(problem)
        return self._proved[key]

    @contextmanager
    def _waiting(self) -> Iterator[None]:
        with self._progress.task("Proving a lower bound"), self._stopwatch.timing("lower_bound"):
            yield


def lower_bound(problem: Problem) -> int:
    """Return a bound that treats every vehicle as the largest, with no depot and no shift."""
    if not len(problem.requests):
        return 0
    vehicle = roomiest(problem.fleet)
    places = vehicle.seats + vehicle.wheelchair_spaces * problem.requests["wheelchairs"].any()
    problem = _at_best_speeds(_busiest_part(replace(problem, fleet=(vehicle,), costing=None)))
    data = build_data(problem)
    conflicts = conflict_matrix(problem, data, np.arange(len(problem.requests)))
    return max(len(large_clique(conflicts)), math.ceil(_most_aboard(data) / places))


def _busiest_part(problem: Problem) -> Problem:
    """Return the problem of the requests nearest to the moment when most of them may travel.

    A bound for some of the requests holds for all, since more riders never make a route earlier.
    """
    starts, ends = time_ranges(problem)
    by_start = np.sort(starts)
    moment = by_start[(np.arange(len(starts)) - np.sort(ends).searchsorted(by_start)).argmax()]
    is_taken = np.ones(len(starts), np.bool_)
    if len(problem.periods) > 1 and problem.drive_seconds.shape[1] > _MOST_STOPS_ACROSS_PERIODS:
        periods = period_records(problem)
        first, last = (
            periods["start"].searchsorted(times, "right") - 1 for times in (starts, ends)
        )
        period = periods["start"].searchsorted(moment, "right") - 1
        # Requests within one period are served at its speeds, whatever lies between them.
        if not (is_taken := (first == period) & (last == period)).any():
            is_taken[0] = True  # One request needs one vehicle at any speed.
        problem = replace(problem, periods=(Period(0, int(periods["profile"][period])),))
    most = min(_MOST_REQUESTS, int(math.sqrt(_MOST_WORK * len(starts) / len(problem.candidates))))
    away = np.where(is_taken, np.abs((starts + ends) // 2 - moment), np.inf)
    is_taken[np.argsort(away, kind="stable")[max(most, 1) :]] = False
    is_option_taken = is_taken[problem.stop_options["request"]]
    return problem.keeping(np.flatnonzero(is_option_taken[problem.candidates[:, 0]]))[0]


def _at_best_speeds(problem: Problem) -> Problem:
    """Return the problem with constant drive times that no real sequence of drives can beat."""
    every_stop = np.arange(problem.drive_seconds.shape[1])
    shortcuts = every_stop if len(problem.periods) > 1 else np.array(problem.shortcut_stops, int)
    stops = np.union1d(problem.stop_options["stop"], shortcuts)
    profiles = np.unique([period.profile for period in problem.periods])
    seconds = problem.drive_seconds[np.ix_(profiles, stops, stops)].min(axis=0)
    for via in stops.searchsorted(shortcuts):
        np.minimum(seconds, seconds[:, via, None] + seconds[via], out=seconds)
    stop_options = problem.stop_options.copy()
    stop_options["stop"] = stops.searchsorted(stop_options["stop"])
    return replace(
        problem, drive_seconds=seconds[None], stop_options=stop_options, periods=(Period(0, 0),)
    )


def _most_aboard(data: ProblemData) -> int:
    """Return the most people who must be aboard at one moment, in any plan."""
    sure = data.requests[data.requests["latest_pickup"] < data.requests["earliest_dropoff"]]
    times = np.concatenate([sure["latest_pickup"], sure["earliest_dropoff"]])
    changes = np.concatenate([sure["people"], -sure["people"]])
    return int(np.cumsum(changes[np.lexsort((changes, times))]).max(initial=0))


def conflict_matrix(problem: Problem, data: ProblemData, requests: Array) -> Array:
    """Return, for each two requests, whether they conflict under every choice of stops."""
    conflicts = ~np.eye(len(requests), dtype=np.bool_)
    bounds = problem.first_candidates
    alone, schedule = empty_routes(1, max_events=4), new_schedule_buffer(data, 4)
    for row, request in enumerate(requests):
        candidates = problem.candidates[bounds[request] : bounds[request + 1]].astype(np.int32)
        _clear_sharers(data, candidates, requests[:row], conflicts[row], alone, schedule)
    return np.tril(conflicts) | np.tril(conflicts).T


@kernel
def _clear_sharers(
    data: ProblemData,
    candidates: Array,
    others: Array,
    conflicts: Array,
    alone: Routes,
    schedule: ScheduleBuffer,
) -> None:
    alone.heads[0].size = 2
    for candidate in candidates:
        alone.events[0, 1].option, alone.events[0, 2].option = candidate[0], candidate[1]
        if update_and_check(data, alone, 0, schedule):
            for index in range(len(others)):
                if conflicts[index]:
                    found = find_insertion(data, alone, 0, others[index], IMPOSSIBLE, schedule)
                    conflicts[index] = found.pickup < 0


def large_clique(conflicts: Array) -> Array:
    """Build a clique greedily, by falling degree, and enlarge it with a tabu search."""
    order = np.argsort(-conflicts.sum(axis=1), kind="stable")
    clique: list[int] = []
    for vertex in order:
        if conflicts[vertex, clique].all():
            clique.append(vertex)
    best = np.isin(np.arange(len(conflicts)), clique)
    missing = (~conflicts[clique]).sum(axis=0).astype(np.int32)
    barred_until = np.zeros(len(best), np.int32)
    _improve_clique(conflicts, best.copy(), missing, barred_until, best, np.zeros(1, np.uint64))
    return np.flatnonzero(best)


@kernel
def _improve_clique(
    conflicts: Array, inside: Array, missing: Array, barred_until: Array, best: Array, random: Array
) -> None:
    """At each step, add the vertex that is joined to most members, and remove the others."""
    count, size = len(inside), inside.sum()
    best_size = size
    for step in range(min(_CLIQUE_STEPS_FOR_A_REQUEST * count, _MOST_CLIQUE_STEPS)):
        newcomer, start = -1, below(random, count)
        for offset in range(start, start + count):
            vertex = offset if offset < count else offset - count
            is_free = not inside[vertex] and barred_until[vertex] <= step
            if is_free and (newcomer < 0 or missing[vertex] < missing[newcomer]):
                newcomer = vertex
        if step % _STEPS_BETWEEN_JUMPS == 0 and not inside[start]:
            newcomer = start  # Conflicts are local in time, so the search would never get far.
        if newcomer < 0:
            continue
        for member in range(count):
            if member == newcomer or (inside[member] and not conflicts[newcomer, member]):
                change = 1 if member == newcomer else -1
                inside[member], size = change > 0, size + change
                barred_until[member] = step + _STEPS_BEFORE_RETURN + below(random, 10)
                for vertex in range(count):
                    missing[vertex] += change * (not conflicts[member, vertex])
        if size > best_size:
            best_size = size
            for vertex in range(count):
                best[vertex] = inside[vertex]
