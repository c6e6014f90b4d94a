"""The solver's input and output. Times are whole seconds, counted from any fixed instant."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from meetride_db.solver.jit import Array

NEVER = 2**30

REQUEST = np.dtype(
    [
        ("seats", np.int32),  # people who need an ordinary seat
        ("max_journey_seconds", np.int32),  # walk + ride + walk
        ("wheelchairs", np.int32),  # people who need a wheelchair space
        ("is_eager", np.bool_),  # would rather leave early than arrive just on time
        ("priority", np.int64),  # a higher one is never refused to serve a lower one
        ("link", np.int32),  # requests that share a link other than 0 are served all or none
        ("rides_alone", np.bool_),
        ("has_usual_pickup", np.bool_),
        ("usual_pickup", np.int32),  # the departure time that it has on other days
        ("on_time_by", np.int32),  # with Problem.punctuality: when it should reach its destination
        ("may_risk_more", np.bool_),  # it is served even where it would lack that chance
    ]
)


def plain_requests(*given: tuple[int, int, int, bool]) -> Array:
    """Return REQUEST records from their first four fields, with none of the further rules."""
    requests = np.zeros(len(given), REQUEST)
    requests[["seats", "max_journey_seconds", "wheelchairs", "is_eager"]] = list(given)
    requests["on_time_by"] = NEVER
    return requests


# A stop at which a request can be picked up, or dropped off. For a pickup the window bounds the
# time at which boarding starts, which is after the dwell; for a dropoff, the vehicle's arrival.
# A window with no start or no end has -NEVER or NEVER there.
STOP_OPTION = np.dtype(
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
    """A traffic profile applies from `start` to the next period. The first `start` is ignored."""

    start: int
    profile: int


class VehicleType(NamedTuple):
    """Vehicles that are alike, and the rules for their duties.

    A duty lasts from the first visit's arrival to the last visit's departure, depots included.
    """

    seats: int
    wheelchair_spaces: int = 0
    available: int | None = None  # None means any number
    depot: int | None = None  # a stop that no option uses
    shift_start: int = -NEVER
    shift_end: int = NEVER
    longest_shift: int = NEVER
    break_after: int = NEVER  # the longest stretch of a duty with no break in it
    break_seconds: int = 0  # the shortest break; it is taken with nobody aboard
    fixed_cost: float = 0.0
    hourly_cost: float = 0.0  # of the whole duty
    km_cost: float = 0.0
    end_depot: int | None = None  # where a duty ends, if not at `depot`
    # The driver is free for `break_seconds` within this window: on a break, or else off duty.
    meal_window: tuple[int, int] | None = None
    seats_lost_per_wheelchair: int = 0
    max_riders: int = NEVER  # people aboard at once, wheelchairs included

    @property
    def home(self) -> int | None:
        return self.depot if self.end_depot is None else self.end_depot

    def running_late(self, seconds: int) -> "VehicleType":
        """Return the limits for a delayed vehicle, whose duty and breaks may run this much over."""
        return self._replace(
            shift_end=min(self.shift_end + seconds, NEVER),
            longest_shift=min(self.longest_shift + seconds, NEVER),
            break_after=min(self.break_after + seconds, NEVER),
            meal_window=self.meal_window and (self.meal_window[0], self.meal_window[1] + seconds),
        )


class Costing(NamedTuple):
    """A problem that has this is planned for least cost in money, instead of for least driving."""

    drive_metres: Array  # [from stop, to stop]
    refusal_price: float | None = None  # for each request; with None, all that fit are served
    after_vehicles: bool = False  # first use the fewest vehicles, and then cut cost with that many


class Punctuality(NamedTuple):
    """Every request's least chance of being on time, and how much real drives vary."""

    chance: float
    drive_variance: float  # that each second of a drive adds, in seconds squared
    day_spread: float  # the standard deviation of a factor that all drives of a day share
    # The problem's drives have this margin on top of their mean times.
    margin_seconds: int = 0
    margin_share: float = 0.0


class Visit(NamedTuple):
    """A vehicle's stay at one place. Only a visit of kind "stop" has stop options.

    A break is taken at the place of the visit before it.
    """

    stop: int
    arrive: int
    depart: int
    stop_options: tuple[int, ...] = ()
    kind: Literal["stop", "depot", "break"] = "stop"


class Timetable(NamedTuple):
    vehicle_type: int  # an index into Problem.fleet
    visits: list[Visit]
    kept: int | None = None  # in a solution: which of Keep.timetables it continues
    is_withdrawn: bool = False  # out of service; its vehicle_type is -1 if it left the fleet
    held_until: int = -NEVER  # a delayed vehicle does not move before this time
    late_seconds: int = 0  # see VehicleType.running_late


class Keep(NamedTuple):
    """An earlier plan, whose riders stay in their vehicles unless they have a pickup window.

    Its timetables hold all the old visits, but only the stop options of the riders who are kept.
    Each of those riders has one candidate, the promised one. A visit for which a vehicle set out
    before `now` does not change.
    """

    timetables: Sequence[Timetable]
    promised_pickups: Mapping[int, int]  # by request, the departure time that was first promised
    tolerance_seconds: int
    now: int | None = None
    # These requests have lost their vehicle, so they are in no timetable. Each has one candidate.
    displaced: Sequence[int] = ()  # they wait for the pickup that was promised
    stranded: Sequence[int] = ()  # they were aboard, and wait where the vehicle stopped
    # By request, the first and last departure that were promised. Such a request may change
    # vehicle, and its entry in `promised_pickups` is only the time that it would like to keep.
    windows: Mapping[int, tuple[int, int]] = {}
    is_settled: bool = False  # no request has been booked, changed or cancelled since
    pinned: Collection[int] = ()  # these stay in their vehicles although they have a window

    def promised_range(self, request: int) -> tuple[int, int]:
        """Return the first and the last time at which the request's vehicle may leave."""
        promised = self.promised_pickups[request]
        return self.windows.get(request, (promised, promised + self.tolerance_seconds))


@dataclass(frozen=True)
class Problem:
    drive_seconds: Array  # [profile, from stop, to stop]
    requests: Array
    stop_options: Array  # sorted by request, with pickups before dropoffs
    candidates: Array  # sorted rows of (pickup option, dropoff option), at two different stops
    fleet: tuple[VehicleType, ...]
    dwell_seconds: int = 0
    late_margin_seconds: int = 0  # the last part of each dropoff's window, used only where needed
    periods: tuple[Period, ...] = (Period(0, 0),)
    max_vehicles: int | None = None
    costing: Costing | None = None
    punctuality: Punctuality | None = None
    # A drive by way of another stop is never quicker than the direct one, except by way of these.
    shortcut_stops: Sequence[int] = ()
    keep: Keep | None = None  # set it after any call of `keeping`, which renumbers stop options

    @property
    def request_of_candidate(self) -> Array:
        return self.stop_options["request"][self.candidates[:, 0]]

    @property
    def first_candidates(self) -> Array:
        """Where each request's candidates start, and then where the last one's end."""
        firsts = self.stop_options["request"].searchsorted(np.arange(len(self.requests) + 1))
        return np.searchsorted(self.candidates[:, 0], firsts.astype(self.candidates.dtype))

    def keeping(self, kept: Array) -> tuple["Problem", Array]:
        """Return the problem with only these candidates, and its requests' former indexes."""
        candidates = self.candidates[kept]
        is_used = np.zeros(len(self.stop_options), dtype=bool)
        is_used[candidates] = True
        stop_options = self.stop_options[is_used]
        requests, stop_options["request"] = np.unique(stop_options["request"], return_inverse=True)
        renumbered = (np.cumsum(is_used, dtype=np.int32) - 1)[candidates]
        smaller = replace(
            self, requests=self.requests[requests], stop_options=stop_options, candidates=renumbered
        )
        return smaller, requests


# Looks up Phase I's similarity. It takes the requests, and the pickup and dropoff stops of some
# distinct stop pairs. It returns three arrays, with one entry for each two pairs that are similar:
# the index of one pair, the index of the other, and their similarity.
# Two threads may call it at once.
SimilarPairs: TypeAlias = Callable[[Array, Array, Array], tuple[Array, Array, Array]]


def no_similar_pairs(
    requests: Array, pickups: Array, dropoffs: Array
) -> tuple[Array, Array, Array]:
    """Stand in for the look-up in a problem that has no Phase I."""
    return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)


# A route lists the indexes of the stop options that a vehicle serves, in order.
Route: TypeAlias = Array


# no_vehicle_fits: no type could serve it even with nothing else to do.
# fleet_full: the vehicles that could serve it are busy.
# too_costly: serving it would cost more than the price of refusing it.
# linked_trip: it could be served, but a request that is linked to it cannot.
Refusal: TypeAlias = Literal["no_vehicle_fits", "fleet_full", "too_costly", "linked_trip"]


@dataclass(frozen=True)
class Solution:
    timetables: list[Timetable]  # one for each vehicle, by first departure
    vehicles_before_search: int
    lower_bound: int  # for the requests that it serves
    interrupted: bool = False
    refusals: Mapping[int, Refusal] = field(default_factory=dict)  # by request
    # By request, the chance of being on time, where promises allow less than Problem.punctuality.
    lesser_chances: Mapping[int, float] = field(default_factory=dict)


class CannotKeep(Exception):
    """The vehicles of these requests cannot serve them as promised, under the problem's rules.

    `timetables` lists the kept vehicles that cannot even end their duty within the rules.
    """

    def __init__(self, requests: Sequence[int], timetables: Sequence[int] = ()) -> None:
        super().__init__(f"cannot keep the promises to requests {list(requests)}")
        self.requests, self.timetables = requests, timetables
