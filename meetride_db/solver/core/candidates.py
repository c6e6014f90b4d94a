"""Ways to select among a problem's candidates, as indexes into Problem.candidates, or add some."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from meetride_db.solver.core.data import STEADY_SECONDS, ProblemData, build_data
from meetride_db.solver.core.scheduling import ScheduleBuffer, new_schedule_buffer
from meetride_db.solver.core.vehicle_classes import ANY_VEHICLE, fits
from meetride_db.solver.core.verdicts import is_feasible
from meetride_db.solver.jit import Array, kernel
from meetride_db.solver.problem import NEVER, Problem

_CANDIDATES_AT_ONCE = 1_000_000  # A city's day has tens of millions, so copies of them add up.


def rideable_candidates(problem: Problem) -> Array:
    """Select the candidates that the largest vehicle could serve if it had no other rider."""
    return rideable_among(build_data(problem, with_bounds=False), problem.candidates)


def rideable_among(data: ProblemData, candidates: Array) -> Array:
    rideable = np.zeros(len(candidates), np.bool_)
    _mark_rideable(
        data, np.ascontiguousarray(candidates, np.int32), new_schedule_buffer(data, 2), rideable
    )
    return np.flatnonzero(rideable)


@kernel
def _mark_rideable(
    data: ProblemData, candidates: Array, schedule: ScheduleBuffer, rideable: Array
) -> None:
    vehicle_class = data.vehicle_classes[ANY_VEHICLE]
    for index in range(len(candidates)):
        schedule.steps[1].option = candidates[index, 0]
        schedule.steps[2].option = candidates[index, 1]
        has_room = fits(data.stop_options[candidates[index, 0]].load, vehicle_class.capacity)
        rideable[index] = has_room and is_feasible(data, schedule, vehicle_class, 2)


def best_candidates(problem: Problem, score: Array, most: int) -> Array:
    """Select for each request up to `most` candidates, those with the lowest scores."""
    best = [
        first + np.argsort(score[first:last], kind="stable")[:most]
        for first, last in pairwise(problem.first_candidates.tolist())
    ]
    return np.sort(np.concatenate(best))


def time_ranges(problem: Problem) -> tuple[Array, Array]:
    """Return each request's earliest departure from its origin, and its latest final arrival."""
    stop_options = problem.stop_options
    starts, ends = (np.full(len(problem.requests), value) for value in (NEVER, -NEVER))
    pickups = stop_options[~stop_options["is_dropoff"]]
    dropoffs = stop_options[stop_options["is_dropoff"]]
    np.minimum.at(starts, pickups["request"], pickups["earliest"] - pickups["walk_seconds"])
    np.maximum.at(ends, dropoffs["request"], dropoffs["latest"] + dropoffs["walk_seconds"])
    return starts, ends


def with_usual_pickups(problem: Problem) -> Problem:
    """Give each request that has a usual time a second copy of its pickups, narrowed to that time.

    The search prefers those copies. Call this before setting `keep`, since it renumbers options.
    """
    given = problem.stop_options
    has_usual = problem.requests["has_usual_pickup"][given["request"]] & ~given["is_dropoff"]
    if not has_usual.any():
        return problem
    stop_options = np.repeat(given, 1 + has_usual)
    wide = np.cumsum(1 + has_usual) - 1
    narrow = wide[has_usual] - 1
    usual = problem.requests["usual_pickup"][given["request"]] - given["service_seconds"]
    stop_options["earliest"][narrow] = np.maximum(given["earliest"], usual - STEADY_SECONDS)[
        has_usual
    ]
    stop_options["latest"][narrow] = np.minimum(given["latest"], usual + STEADY_SECONDS)[has_usual]
    old = wide[problem.candidates]
    new = old[has_usual[problem.candidates[:, 0]]] - [1, 0]
    doubled = replace(
        problem, stop_options=stop_options, candidates=np.unique(np.vstack([old, new]), axis=0)
    )
    is_old = np.isin(doubled.candidates[:, 0], wide)
    return doubled.keeping(np.union1d(np.flatnonzero(is_old), rideable_candidates(doubled)))[0]


def quickest_candidates(problem: Problem, most: int) -> Array:
    """Select for each request the candidates with the shortest journey, walks included."""
    stops, walks = problem.stop_options["stop"], problem.stop_options["walk_seconds"]
    journeys = np.empty(len(problem.candidates), np.int32)
    for first in range(0, len(journeys), _CANDIDATES_AT_ONCE):
        part = slice(first, first + _CANDIDATES_AT_ONCE)
        pickups, dropoffs = problem.candidates[part].T
        rides = problem.drive_seconds[:, stops[pickups], stops[dropoffs]].min(axis=0)
        journeys[part] = rides + walks[pickups] + walks[dropoffs]
    return best_candidates(problem, journeys, most)
