"""Steps 2 to 5 of Phase II, which build the first routes."""

from collections.abc import Callable
from typing import TypeAlias

from meetride_db.parameters.solver import SolverOptions
from meetride_db.progress import Progress
from meetride_db.solver.construction.chaining import chain
from meetride_db.solver.construction.graph import candidate_graphs
from meetride_db.solver.construction.segments import Segments
from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.problem import Problem, Route, SimilarPairs
from meetride_db.stopwatch import Stopwatch

# A way to build the first routes. They may leave requests out, and need not fit the fleet: `solve`
# gives vehicles to those that fit, and inserts the other requests one by one.
Construction: TypeAlias = Callable[
    [Problem, ProblemData, SimilarPairs, SolverOptions, Progress, Stopwatch], list[Route]
]


def cluster_and_chain(
    problem: Problem,
    data: ProblemData,
    similar_pairs: SimilarPairs,
    options: SolverOptions,
    progress: Progress,
    stopwatch: Stopwatch,
) -> list[Route]:
    """Cluster similar candidates into segments, and chain the segments into the fewest routes."""
    segments = Segments(problem, data, options)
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
            return chain(data, segments.routes(), options.max_idle_seconds)
