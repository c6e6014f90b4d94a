"""The solver's entry point: steps 2 to 6 of Phase II, from a Problem to a Solution."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from meetride_db.parameters.solver import SolverOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.solver.construction import Construction, cluster_and_chain
from meetride_db.solver.core.data import build_data
from meetride_db.solver.core.punctuality import least_risks, lesser_chance
from meetride_db.solver.core.timetable import timetable
from meetride_db.solver.jit import Array
from meetride_db.solver.lower_bound import LowerBounds
from meetride_db.solver.problem import (
    CannotKeep,
    Keep,
    Problem,
    SimilarPairs,
    Solution,
    Timetable,
)
from meetride_db.solver.replanning.problem import ReplanningProblem
from meetride_db.solver.replanning.reassignment import reassign
from meetride_db.solver.replanning.waypoints import with_waypoints, without_waypoints
from meetride_db.solver.search import search
from meetride_db.solver.search.objective import Objective
from meetride_db.solver.search.refusals import refusals
from meetride_db.solver.search.settings import SearchSettings
from meetride_db.solver.search.stopping import StoppingCriterion
from meetride_db.solver.search.working_solution import WorkingSolution
from meetride_db.stopwatch import Stopwatch

_BRIEF_SEARCH = StoppingCriterion(iterations=2000)  # for each step of a reassignment

# `_improve`, with its keyword arguments given.
_Improve: TypeAlias = Callable[[WorkingSolution, Objective, Callable[[Array], int]], Solution]


def solve(
    problem: Problem,
    similar_pairs: SimilarPairs,
    options: SolverOptions,
    progress: Progress = SILENT,
    stopwatch: Stopwatch | None = None,
    *,
    construction: Construction = cluster_and_chain,
    start: Solution | None = None,
    stopping: StoppingCriterion | None = None,
    settings: SearchSettings = SearchSettings(),
) -> Solution:
    """Build routes for the problem's requests, improve them, and return their timetables.

    Every request must have a candidate, and every candidate must pass `rideable_candidates`.
    `construction` builds the first routes, unless `start` gives an earlier solution of the same
    problem to search on from. Neither is used with `problem.keep`, whose routes are the start.
    `stopping` takes the place of the search time or the iterations in `options`.
    """
    stopwatch = stopwatch or Stopwatch()
    bounds = LowerBounds(problem, progress, stopwatch)
    improve = partial(
        _improve,
        options=options,
        stopping=stopping or StoppingCriterion.of(options, len(problem.requests)),
        settings=settings,
        progress=progress,
        stopwatch=stopwatch,
        is_settled=bool(problem.keep and problem.keep.is_settled),
    )
    if problem.keep:
        briefly = partial(improve, stopping=_BRIEF_SEARCH, progress=SILENT)
        quickly, thoroughly = (
            partial(_keep_promises, way, stopwatch) for way in (briefly, improve)
        )
        solution = reassign(problem, problem.keep, quickly, thoroughly)
    else:
        with stopwatch.timing("graph"):
            data = build_data(problem)
        objective = Objective.of(problem)
        if start:
            first = objective.resume(data, start.timetables)
        else:
            with bounds.proving_meanwhile():
                routes = construction(problem, data, similar_pairs, options, progress, stopwatch)
            with stopwatch.timing("chain"):
                first = objective.first_solution(data, routes)
        if not len(first.unassigned):
            bounds.without(first.unassigned)  # Prove it now, so that it takes no search time.
        solution = improve(first, objective, bounds.without)
    return replace(
        solution,
        timetables=sorted(solution.timetables, key=lambda each: each.visits[0].depart),
        lower_bound=bounds.without(np.array(list(solution.refusals), np.int64)),
    )


def _improve(
    start: WorkingSolution,
    objective: Objective,
    bound_without: Callable[[Array], int],
    *,
    options: SolverOptions,
    stopping: StoppingCriterion,
    settings: SearchSettings,
    progress: Progress,
    stopwatch: Stopwatch,
    is_settled: bool,
) -> Solution:
    """Run the search (step 6), and time its routes. The caller adds the lower bound."""
    with stopwatch.timing("search"):
        best, interrupted = search(
            start, objective, bound_without, options, stopping, settings, progress, is_settled
        )
    vehicle_classes = best.data.vehicle_classes
    first_kept = len(vehicle_classes) - int(vehicle_classes["is_kept"].sum())
    timetables = [
        Timetable(
            int(vehicle_classes["vehicle_type"][vehicle_class]),
            timetable(best.data, route, vehicle_class),
            vehicle_class - first_kept if vehicle_class >= first_kept else None,
        )
        for vehicle_class, route in best.duties()
    ]
    chances = {
        request: chance
        for vehicle_class, route in best.duties()
        for request, risk in least_risks(best.data, route, vehicle_class).items()
        if (chance := lesser_chance(best.data, risk)) is not None
    }
    return Solution(timetables, start.vehicles, 0, interrupted, refusals(best, objective), chances)


def _keep_promises(
    improve: _Improve,
    stopwatch: Stopwatch,
    problem: Problem,
    keep: Keep,
    left_out: Collection[int],
) -> Solution:
    """Plan again. If a promise cannot be kept, try once more with the cancelled visits in place."""
    try:
        return _replan(ReplanningProblem(problem, keep, left_out), improve, stopwatch)
    except CannotKeep as refusal:
        replanning = ReplanningProblem(*with_waypoints(problem, keep, refusal.requests), left_out)
        try:
            return without_waypoints(_replan(replanning, improve, stopwatch), problem)
        except CannotKeep:
            raise refusal from None


def _replan(replanning: ReplanningProblem, improve: _Improve, stopwatch: Stopwatch) -> Solution:
    """Insert the new requests straight into the kept routes, with no clustering, and search."""
    problem, solution = replanning.problem, Solution([], 0, 0)
    if len(replanning.requests) or replanning.commitments.vehicles:
        with stopwatch.timing("cluster_and_insert"):
            data, objective = build_data(problem, replanning.commitments), Objective.of(problem)
            start = objective.from_routes(data, *replanning.routes(data))
        solution = improve(start, objective, lambda _: 0)
    timetables = replanning.restored(solution.timetables)
    finished = len(timetables) - len(solution.timetables)
    return replace(
        solution,
        timetables=timetables,
        vehicles_before_search=solution.vehicles_before_search + finished,
        refusals={int(replanning.requests[new]): why for new, why in solution.refusals.items()},
        lesser_chances={
            int(replanning.requests[new]): chance for new, chance in solution.lesser_chances.items()
        },
    )
