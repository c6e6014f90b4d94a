"""How the solver works. None of these changes what counts as a valid plan."""

from dataclasses import dataclass

from meetride_db.parameters.parsing.declaration import Options, option
from meetride_db.parameters.parsing.kinds import Choice, Number, Quantity
from meetride_db.units import DURATION

_REQUESTS_FOR_A_SECOND = 50
_SHORTEST_DEFAULT_SECONDS, _LONGEST_DEFAULT_SECONDS = 30, 600


@dataclass(frozen=True, kw_only=True)
class SolverOptions(Options):
    search_seconds: int | None = option(
        Quantity(DURATION, "0s", "24h"),
        None,
        "How long to search for each plan; 0 skips it. By default it is 1 s for every 50 new "
        "requests, but at least 30 s and at most 10 min.",
    )
    search_iterations: int | None = option(
        Number(int, 0, 10**12),
        None,
        "Search for this many iterations in place of a time, so that a seed repeats its plan.",
    )
    seed: int = option(Number(int, 0, 2**32 - 1), "0", "Seed of the random choices.")
    threads: int | None = option(Number(int, 1, 256), None, "Cores to use; all by default.")
    clustering: str = option(
        Choice(("leiden", "fastgreedy")), "leiden", "How to cluster the candidate graph."
    )
    same_pair_bonus: float = option(
        Number(float, 0, 100), "0.5", "Extra weight between two candidates on the same pair."
    )
    neighbour_levels: int = option(
        Number(int, 0, 100), "2", "How far beyond its cluster a segment looks for riders."
    )
    max_failures: int = option(
        Number(int, 1, 10**6), "200", "Failed insertions in a row that end a segment."
    )
    recluster_every: int = option(
        Number(int, 1, 10**6), "10", "Segments between two clusterings of the graph."
    )
    max_idle_seconds: int | None = option(
        Quantity(DURATION, "0s", "24h"),
        None,
        "Longest wait between two segments that chaining joins; no limit by default.",
    )

    def search_seconds_for(self, requests: int) -> int:
        """Return the search time that was asked for, or else the default for this many requests."""
        if self.search_seconds is not None:
            return self.search_seconds
        seconds = requests // _REQUESTS_FOR_A_SECOND
        return min(max(seconds, _SHORTEST_DEFAULT_SECONDS), _LONGEST_DEFAULT_SECONDS)
