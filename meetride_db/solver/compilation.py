"""Compiles the kernels, or loads them from the cache, before the search's clock starts.

`python -m meetride_db.solver` fills the cache, as the image's build does.
"""

import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from threading import Lock

import numpy as np
from filelock import FileLock

from meetride_db.parameters.solver import SolverOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.solver.core.candidates import rideable_candidates
from meetride_db.solver.core.data import build_data
from meetride_db.solver.core.insertion import cheapest_among
from meetride_db.solver.core.routes import empty_routes
from meetride_db.solver.core.scheduling import new_schedule_buffer
from meetride_db.solver.core.timetable import timetable
from meetride_db.solver.jit import CACHE_FOLDER, IS_CACHE_TEMPORARY
from meetride_db.solver.problem import (
    NEVER,
    STOP_OPTION,
    Problem,
    Punctuality,
    VehicleType,
    no_similar_pairs,
    plain_requests,
)
from meetride_db.solver.search.settings import SearchSettings
from meetride_db.solver.solve import solve

_IS_FULL = CACHE_FOLDER / "complete"
_under_way = Lock()


def compile_kernels(progress: Progress = SILENT) -> None:
    """Make the kernels ready. If another thread or process is at it, wait for that instead."""
    about = "Loading the solver" if _IS_FULL.exists() else "Compiling the solver (a minute, once)"
    with progress.task(about):
        _compile()


@contextmanager
def compiling_meanwhile() -> Iterator[None]:
    """Make the kernels ready while the block does other work, such as waiting for the database."""
    if IS_CACHE_TEMPORARY or not _under_way.acquire(blocking=False):
        yield
        return
    try:
        with _in_a_thread() if _IS_FULL.exists() else _in_a_process():
            yield
    finally:
        _under_way.release()


@contextmanager
def _in_a_thread() -> Iterator[None]:
    with ThreadPoolExecutor(1) as pool:
        pool.submit(_compile)  # A failure recurs in `compile_kernels`, which reports it.
        yield


@contextmanager
def _in_a_process() -> Iterator[None]:
    """A thread would hold Python's global lock, and could not be stopped if the block failed."""
    command, silent = [sys.executable, "-m", "meetride_db.solver"], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent) as process:
        try:
            yield
        finally:
            process.kill()  # The kernels that it has finished stay in the cache.


@cache
def _compile() -> None:
    with FileLock(CACHE_FOLDER / "lock"):
        _solve_a_sample()
        _IS_FULL.touch()


@cache
def _solve_a_sample() -> None:
    options = np.zeros(6, STOP_OPTION)
    options["request"], options["is_dropoff"] = np.arange(6) // 2, np.arange(6) % 2
    options["stop"], options["latest"] = np.arange(6) % 2, 100
    problem = Problem(
        drive_seconds=np.array([[[0, 60], [60, 0]]]),
        requests=plain_requests(*[(1, NEVER, 0, False)] * 3),
        stop_options=options,
        candidates=np.arange(6).reshape(3, 2),
        fleet=(VehicleType(seats=2),),
    )
    rideable_candidates(problem)
    data = build_data(problem)
    cheapest_among(data, empty_routes(0, 2), np.arange(0), 0, new_schedule_buffer(data, 2))
    briefly, in_pieces = (
        SolverOptions(search_iterations=10),
        SearchSettings(shortest_route_to_cut=0),
    )
    solve(problem, no_similar_pairs, briefly, settings=in_pieces)
    timetable(build_data(replace(problem, punctuality=Punctuality(0.5, 0, 0))), np.arange(2))
