"""When the search ends, and how much of each stage's time has been used."""

import math
import time
from dataclasses import dataclass

from meetride_db.parameters.solver import SolverOptions

# A timed search of n requests also stops after this many times n² iterations, so that tiny problems
# end early.
_ENOUGH_ITERATIONS = 1000


@dataclass(frozen=True, kw_only=True)
class StoppingCriterion:
    """The search ends at whichever limit it reaches first. Give at least one.

    With no limit in seconds, a seed gives the same plan on any number of cores.
    """

    seconds: float | None = None
    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.seconds is None and self.iterations is None:
            raise ValueError("a stopping criterion needs seconds or iterations")

    @classmethod
    def of(cls, options: SolverOptions, requests: int) -> "StoppingCriterion":
        if options.search_iterations is None:
            return cls(seconds=options.search_seconds_for(requests))
        return cls(iterations=options.search_iterations)


class SearchClock:
    """Measures a search against its stopping criterion, from the moment when it is created."""

    def __init__(self, criterion: StoppingCriterion, movable_requests: int) -> None:
        self._seconds, self._iterations = criterion.seconds, criterion.iterations or 0
        if criterion.iterations is None:
            self._iterations = _ENOUGH_ITERATIONS * movable_requests**2
        if not movable_requests or self._seconds == 0:
            self._iterations = 0
        self._start = time.perf_counter()
        self._done = self._done_before = 0
        self._stage, self._stage_iterations = (0.0, 1.0), math.inf
        self._requests = movable_requests

    def begin_stage(self, share: float = 1.0, effort: float = math.inf) -> None:
        """Start a stage that may use this share of what is left, and `effort` · n² iterations."""
        start = min(self.spent_in_all, 1.0)
        self._stage_iterations = max(effort * self._requests**2, 1)
        self._stage, self._done_before = (start, share * (1 - start)), self._done

    @property
    def done(self) -> int:
        """The number of iterations in the present stage."""
        return self._done - self._done_before

    @property
    def spent(self) -> float:
        """The share of the present stage that has been used."""
        start, length = self._stage
        by_share = (self.spent_in_all - start) / length if length else 1.0
        return max(by_share, self.done / self._stage_iterations)

    @property
    def spent_in_all(self) -> float:
        """The share of the whole search that has been used. It can end a little above 1."""
        if not self._iterations:
            return 1.0
        by_clock = (time.perf_counter() - self._start) / self._seconds if self._seconds else 0.0
        return max(by_clock, self._done / self._iterations)

    def take(self, tasks: int, most: int) -> int:
        """Count one round, and return the iterations for each of its tasks.

        A short search gets short rounds, so that it still has about a hundred of them.
        """
        each = max(
            1, min(most, int(min(self._iterations, self._stage_iterations)) // (100 * tasks))
        )
        self._done += each * tasks
        return each
