"""Lists the ways to serve each rider, and plans with only some of them. No plan is stored."""

from dataclasses import dataclass, fields, replace

import numpy as np

from meetride_db.parameters.solver import SolverOptions
from meetride_db.phase2.load.instance import Instance
from meetride_db.phase2.planner import Planner
from meetride_db.solver import Array


@dataclass(frozen=True)
class Ways:
    """Candidates of an Instance, in order of request. Stops and times are its Problem's."""

    candidate: Array
    request: Array
    pickup: Array
    dropoff: Array
    board_from: Array
    alight_by: Array
    longest_ride: Array

    @classmethod
    def of(cls, instance: Instance) -> "Ways":
        problem = instance.problem
        on, off = (problem.stop_options[side] for side in problem.candidates.T)
        journeys = problem.requests["max_journey_seconds"][on["request"]]
        return cls(
            np.arange(len(on)),
            on["request"].copy(),
            on["stop"].copy(),
            off["stop"].copy(),
            on["earliest"].copy(),
            off["latest"].copy(),
            journeys - on["walk_seconds"] - off["walk_seconds"],
        )

    def __len__(self) -> int:
        return len(self.request)

    def __getitem__(self, which: Array) -> "Ways":
        return Ways(*(getattr(self, field.name)[which] for field in fields(self)))

    def best(self, scores: Array) -> Array:
        """Return the index of each request's way with the highest score."""
        order = np.lexsort((-scores, self.request))
        firsts: Array = order[np.diff(self.request[order], prepend=-1) != 0]
        return firsts


def slowest_drives(instance: Instance) -> Array:
    seconds: Array = instance.problem.drive_seconds.max(axis=0)
    return seconds


@dataclass(frozen=True)
class Trial:
    vehicles: int
    served: int
    vehicle_hours: float


def part_of(instance: Instance, candidates: Array) -> tuple[Instance, Array]:
    """Return the instance with only these candidates, and its requests' former indexes."""
    problem, requests = instance.problem.keeping(candidates)
    return replace(instance, problem=problem, trips=[instance.trips[n] for n in requests]), requests


def plan_by(planner: Planner, instance: Instance, ways: Ways, options: SolverOptions) -> Trial:
    """Plan the requests that have any of these ways, by those ways alone."""
    if not len(ways):
        return Trial(0, 0, 0)
    part, requests = part_of(instance, ways.candidate)
    solution = planner.solve_instance(part, options)
    if solution.interrupted:  # a shortened search would not compare
        raise KeyboardInterrupt
    seconds = sum(each.visits[-1].depart - each.visits[0].arrive for each in solution.timetables)
    return Trial(len(solution.timetables), len(requests) - len(solution.refusals), seconds / 3600)


def briefly(options: SolverOptions, seconds: int) -> SolverOptions:
    """Return the options with this search time, unless they have one."""
    return (
        options if options.search_seconds is not None else replace(options, search_seconds=seconds)
    )
