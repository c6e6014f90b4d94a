"""Steps 2 to 6 of Phase II."""

from functools import cache

import numpy as np

from meetride_db.parameters.solver import SolverOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.solver.bound import lower_bound
from meetride_db.solver.candidates import rideable_candidates
from meetride_db.solver.chain import chain
from meetride_db.solver.compiled import Array
from meetride_db.solver.graph import candidate_graphs
from meetride_db.solver.model import Model, build_model
from meetride_db.solver.problem import (
    NEVER,
    OPTION,
    REQUEST,
    Problem,
    Route,
    SimilarPairs,
    Solution,
)
from meetride_db.solver.search import search
from meetride_db.solver.segments import Segments
from meetride_db.solver.timetable import timetable
from meetride_db.stopwatch import Stopwatch


def solve(
    problem: Problem,
    similar_pairs: SimilarPairs,
    options: SolverOptions,
    progress: Progress = SILENT,
    stopwatch: Stopwatch | None = None,
) -> Solution:
    """Serve every request. Each must have a candidate, and every candidate must be rideable."""
    stopwatch = stopwatch or Stopwatch()
    with stopwatch.timing("graph"):
        model = build_model(problem)
    chained = construct(problem, model, similar_pairs, options, progress, stopwatch)
    with progress.task("Proving a lower bound"), stopwatch.timing("lower_bound"):
        bound = lower_bound(problem, model)
    with stopwatch.timing("search"):
        routes, interrupted = search(model, chained, bound, options, progress)
    timetables = sorted((timetable(model, route) for route in routes), key=lambda v: v[0].depart)
    return Solution(timetables, len(chained), bound, interrupted)


def construct(
    problem: Problem,
    model: Model,
    similar_pairs: SimilarPairs,
    options: SolverOptions,
    progress: Progress,
    stopwatch: Stopwatch,
) -> list[Route]:
    """Steps 2 to 5."""
    segments = Segments(problem, model, options)
    with progress.task("Clustering riders into segments", len(problem.requests)) as task:
        graphs = candidate_graphs(problem, similar_pairs, options.same_pair_bonus)
        while True:
            with stopwatch.timing("graph"):
                graph = next(graphs, None)
            if graph is None:
                break
            with stopwatch.timing("cluster_and_insert"):
                segments.grow_from(graph, task)
    with progress.task("Chaining segments into vehicles"):
        with stopwatch.timing("reinsert"):
            segments.reinsert_singles()
        with stopwatch.timing("chain"):
            return chain(model, segments.routes(), options.max_idle_seconds)


def no_similar_pairs(
    requests: Array, pickups: Array, dropoffs: Array
) -> tuple[Array, Array, Array]:
    """For a problem that has no Phase I."""
    return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)


def compile_kernels(progress: Progress = SILENT) -> None:
    """So that compiling is neither a mystery to the user nor part of the search's time."""
    with progress.task("Preparing the solver (half a minute on first use)"):
        _solve_a_sample()


@cache
def _solve_a_sample() -> None:
    options = np.zeros(6, OPTION)
    options["request"], options["is_dropoff"] = np.arange(6) // 2, np.arange(6) % 2
    options["stop"], options["latest"] = np.arange(6) % 2, 100
    problem = Problem(
        drive_seconds=np.array([[[0, 60], [60, 0]]]),
        requests=np.array([(1, NEVER)] * 3, REQUEST),
        options=options,
        candidates=np.arange(6).reshape(3, 2),
        capacity=2,
    )
    rideable_candidates(problem)
    solve(problem, no_similar_pairs, SolverOptions(search_iterations=10, threads=1))
