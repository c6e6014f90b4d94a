"""Turns a Problem into a Solution, with no database. Other packages import only these names."""

from meetride_db.solver.compilation import compile_kernels, compiling_meanwhile
from meetride_db.solver.construction import Construction
from meetride_db.solver.core.candidates import (
    best_candidates,
    rideable_candidates,
    with_usual_pickups,
)
from meetride_db.solver.core.data import PROMISE, no_promises
from meetride_db.solver.core.under_way import count_begun
from meetride_db.solver.jit import Array
from meetride_db.solver.live.arrays import Sizes
from meetride_db.solver.live.late_bookings import book_late, renumbered
from meetride_db.solver.live.model import LiveModel, Placement
from meetride_db.solver.live.search import LiveSearch
from meetride_db.solver.problem import (
    NEVER,
    REQUEST,
    STOP_OPTION,
    CannotKeep,
    Costing,
    Keep,
    Period,
    Problem,
    Punctuality,
    Refusal,
    SimilarPairs,
    Solution,
    Timetable,
    VehicleType,
    Visit,
    no_similar_pairs,
)
from meetride_db.solver.search.refusals import servable_requests
from meetride_db.solver.search.settings import SearchSettings
from meetride_db.solver.search.stopping import StoppingCriterion
from meetride_db.solver.solve import solve

__all__ = [
    "NEVER",
    "PROMISE",
    "REQUEST",
    "STOP_OPTION",
    "Array",
    "CannotKeep",
    "Construction",
    "Costing",
    "Keep",
    "LiveModel",
    "LiveSearch",
    "Period",
    "Placement",
    "Problem",
    "Punctuality",
    "Refusal",
    "SearchSettings",
    "SimilarPairs",
    "Sizes",
    "Solution",
    "StoppingCriterion",
    "Timetable",
    "VehicleType",
    "Visit",
    "best_candidates",
    "book_late",
    "compile_kernels",
    "compiling_meanwhile",
    "count_begun",
    "no_promises",
    "no_similar_pairs",
    "renumbered",
    "rideable_candidates",
    "servable_requests",
    "solve",
    "with_usual_pickups",
]
