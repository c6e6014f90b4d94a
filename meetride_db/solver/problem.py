"""What the solver is given, and what it gives back. Times are whole seconds from any zero."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from meetride_db.solver.compiled import Array

NEVER = 2**30

REQUEST = np.dtype(
    [
        ("seats", np.int32),
        ("max_journey_seconds", np.int32),  # walk + ride + walk
    ]
)

# A stop at which a request can be picked up, or dropped off. For a pickup the window bounds the
# time at which boarding starts, which is after the dwell; for a dropoff, the vehicle's arrival.
# A side with no limit of its own is at -NEVER or NEVER.
OPTION = np.dtype(
    [
        ("request", np.int32),
        ("is_dropoff", np.bool_),
        ("stop", np.int32),
        ("earliest", np.int32),
        ("latest", np.int32),
        ("service_seconds", np.int32),
        ("walk_seconds", np.int32),
    ]
)


class Period(NamedTuple):
    """A profile is in force from this time until the next period's. The first has no start."""

    start: int
    profile: int


@dataclass(frozen=True)
class Problem:
    drive_seconds: Array  # [profile, from stop, to stop]; each obeys the triangle inequality
    requests: Array
    options: Array  # by request, and pickups before dropoffs
    candidates: Array  # rows of (pickup option, dropoff option) at two different stops, in order
    capacity: int
    dwell_seconds: int = 0
    periods: tuple[Period, ...] = (Period(0, 0),)

    @property
    def request_of_candidate(self) -> Array:
        return self.options["request"][self.candidates[:, 0]]

    def keeping(self, kept: Array) -> tuple["Problem", Array]:
        """The problem with only these candidates, and the old number of each request left."""
        candidates = self.candidates[kept]
        is_used = np.zeros(len(self.options), dtype=bool)
        is_used[candidates] = True
        options = self.options[is_used]
        requests, options["request"] = np.unique(options["request"], return_inverse=True)
        renumbered = (np.cumsum(is_used, dtype=np.int32) - 1)[candidates]
        smaller = replace(
            self, requests=self.requests[requests], options=options, candidates=renumbered
        )
        return smaller, requests


# Given requests and distinct pairs (their pickup and dropoff stops), the similar ones among the
# pairs: two arrays of positions in that list, and the similarities. Each entry comes once.
SimilarPairs: TypeAlias = Callable[[Array, Array, Array], tuple[Array, Array, Array]]

# A route is the options that a vehicle serves, in order.
Route: TypeAlias = Array


class Visit(NamedTuple):
    stop: int
    arrive: int
    depart: int
    options: tuple[int, ...]


@dataclass(frozen=True)
class Solution:
    timetables: list[list[Visit]]  # one for each vehicle, by first departure
    vehicles_before_search: int
    lower_bound: int
    interrupted: bool = False
