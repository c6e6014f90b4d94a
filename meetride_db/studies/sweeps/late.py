"""Plans a point at which a share of the trips is booked late, by the desk's engine."""

import random
from collections import defaultdict
from dataclasses import replace

import numpy as np

from meetride_db.parameters.plan import PlanOptions
from meetride_db.phase2.load.instance import Instance
from meetride_db.phase2.load.promises import DEFAULT_TOLERANCE_SECONDS
from meetride_db.phase2.load.service.journeys import claim_of
from meetride_db.phase2.planner import Planner
from meetride_db.solver import Solution, book_late, renumbered
from meetride_db.stopwatch import Stopwatch
from meetride_db.studies.ways import part_of


def solve_with_late_bookings(
    planner: Planner,
    share: float,
    seed: int,
    instance: Instance,
    options: PlanOptions,
    stopwatch: Stopwatch,
) -> Solution:
    """Plan the trips that are booked ahead, and then add the others in a random order."""
    problem, late = instance.problem, _late_journeys(instance, share, seed)
    owners = problem.stop_options["request"][problem.candidates[:, 0]]
    kept = np.flatnonzero(~np.isin(owners, [leg for legs in late for leg in legs]))
    ahead = Solution([], 0, 0)
    if len(kept):
        part, requests = part_of(instance, kept)
        ahead = planner.solve_instance(part, options, stopwatch)
        formerly = np.unique(problem.candidates[kept])
        ahead = replace(
            ahead,
            timetables=[renumbered(timetable, formerly) for timetable in ahead.timetables],
            refusals={int(requests[each]): why for each, why in ahead.refusals.items()},
        )
    leeway = max(DEFAULT_TOLERANCE_SECONDS, (options.pickup_window_seconds or 0) // 2)
    with stopwatch.timing("late_bookings"):
        return book_late(problem, ahead, late, leeway)


def _late_journeys(instance: Instance, share: float, seed: int) -> list[list[int]]:
    """Draw the journeys that are booked late. Those with a higher priority are booked ahead."""
    journeys, lowest = defaultdict(list), min(map(claim_of, instance.trips))
    for request, trip in enumerate(instance.trips):
        if claim_of(trip) == lowest:
            journeys[id(trip.journey or trip)].append(request)
    ordinary = list(journeys.values())
    random.Random(seed).shuffle(ordinary)
    totals = np.cumsum([len(legs) for legs in ordinary])
    return ordinary[: totals.searchsorted(round(share * len(instance.trips)), side="right")]
