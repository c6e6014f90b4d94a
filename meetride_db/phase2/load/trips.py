"""Reads one snapshot of a window's requests, and works out each one's direct drive and limits."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import shapely

from meetride_db.db.connection import Connection
from meetride_db.db.parallel import rows_of_batches
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.plan import ServiceRules
from meetride_db.phase2.load.phase1_data import Phase1Data
from meetride_db.phase2.windows import Window
from meetride_db.progress import Progress
from meetride_db.solver import Array

_TRIPS_IN_A_QUERY = 1000
_LONGEST_ID = 500  # characters; sql/phase2/requests.sql and stale_request have the same figure


class Booking(NamedTuple):
    """The fields of a request that end its promise if they change. Points are hex EWKB."""

    origin: str
    destination: str
    booked_for: int
    is_departure: bool
    party_size: int
    wheelchairs: int
    rides_alone: bool
    earliest_pickup: int | None
    own_boarding_seconds: int | None


class Reason(NamedTuple):
    """Why a request is unserved: a code, and the same in words for the rider."""

    reason: str
    detail: str


class UsualPickup(NamedTuple):
    """When a standing order's trip would be picked up if this day were like the others."""

    departs: int
    window_start: int | None


class DoorWay(NamedTuple):
    """The way from an address to its street. Both fields are None if there is none."""

    metres: float | None
    line: str | None  # hex EWKB


class Interruption(NamedTuple):
    """The part of a ride that was made in a vehicle which was then withdrawn."""

    vehicle_id: str
    pickup_seq: int
    dropoff_seq: int


@dataclass(frozen=True)
class StopOptions:
    """Where a rider can get on and off. The pickups come first, then the dropoffs."""

    places: Array
    walk_metres: Array
    walk_seconds: Array
    # Indexed by [pickup, dropoff], without --drive-margin. It is -1 where the two are too close,
    # or where walking to and from them is no shorter than walking all the way.
    ride_seconds: Array

    @property
    def pickups(self) -> int:
        return len(self.ride_seconds)

    @property
    def walks_seconds(self) -> Array:
        """The time of both walks together, indexed by [pickup, dropoff]."""
        return self.walk_seconds[: self.pickups, None] + self.walk_seconds[self.pickups :]


NO_STOP_OPTIONS = StopOptions(
    np.empty(0, np.int32), np.empty(0), np.empty(0, np.int32), np.empty((0, 0))
)


@dataclass
class Trip:
    """A request, with what planning has found out about it. Times are in seconds since 1970."""

    request_id: str
    booking: Booking
    max_walk_m: float | None
    walk_speed_mps: float | None
    profile: str
    rules: ServiceRules = field(repr=False)
    rider_id: str | None = None
    priority: int = 0
    return_of: str | None = None
    standing_order_id: str | None = None
    is_generated: bool = False
    arrive_early_seconds: int = 0
    kept_head_start_seconds: int | None = None  # in place of the one that the rules give
    journey: "Journey | None" = field(default=None, repr=False, compare=False)
    service_opens: int | None = None  # the start of the service hours in which it is booked
    after_leg: int | None = None  # the leg before it is over by then
    before_leg: int | None = None  # the leg after it may start then
    usual_pickup: UsualPickup | None = None
    exclusion: Reason | None = None  # a rule that bars it, whatever the vehicles could do
    direct_seconds: int | None = None  # None if an end is off the map
    stop_options: StopOptions = NO_STOP_OPTIONS
    direct_walk_metres: float | None = None  # None if it is too far to matter
    is_door_to_door: bool = False
    door_ways: tuple[DoorWay, ...] = ()  # at the origin and the destination, if both are on the map
    # Where each door's way meets the street, or None if that is the point nearest to the address.
    access: tuple[str | None, str | None] = (None, None)
    kept_ride: Any = None  # its row of `assignment` in the kept plan
    is_displaced: bool = False  # it keeps that ride's stops and walks, but has lost its vehicle
    interruptions: list[Interruption] = field(default_factory=list)

    @cached_property
    def fault(self) -> str | None:
        """What is wrong with a row that was stored before the database refused such rows."""
        if len(self.request_id) > _LONGEST_ID:
            return f"its id is longer than {_LONGEST_ID} characters"
        for end in ("origin", "destination"):
            point = shapely.from_wkb(getattr(self.booking, end))
            if point.is_empty or not (abs(point.x) <= 180 and abs(point.y) <= 90):
                return f"its {end} is not a valid longitude and latitude"
        return None

    @property
    def wheelchairs(self) -> int:
        return self.booking.wheelchairs

    @property
    def is_step_free(self) -> bool:
        """Whether the party needs step-free walks and accessible stops."""
        return self.wheelchairs > 0

    @property
    def street_ends(self) -> tuple[str, str]:
        """The two points whose nearest streets the direct drive and any doors are on."""
        return self.access[0] or self.booking.origin, self.access[1] or self.booking.destination

    @property
    def gains_nothing_by_stops(self) -> bool:
        """Whether the direct walk is as short as the walks to and from any stops on offer."""
        if self.direct_walk_metres is None:
            return False
        ends = np.split(self.stop_options.walk_metres, [self.stop_options.pickups])
        shortest = sum(float(metres.min(initial=math.inf)) for metres in ends)
        return shortest > self.direct_walk_metres - 1  # the same margin as in stop_choices

    @property
    def is_better_walked(self) -> bool:
        """Whether the rider can walk all the way, and no stops would shorten the walk."""
        is_in_reach = (self.direct_walk_metres or 0) <= self.max_walk_metres
        return is_in_reach and self.gains_nothing_by_stops

    @property
    def seats(self) -> int:
        return self.booking.party_size - self.booking.wheelchairs

    @property
    def boarding_seconds(self) -> int:
        own = self.booking.own_boarding_seconds
        return self.wheelchairs * self.rules.wheelchair_time_seconds if own is None else own

    @property
    def max_walk_metres(self) -> float:
        return float(self.rules.max_walk_metres if self.max_walk_m is None else self.max_walk_m)

    @property
    def max_journey_seconds(self) -> int:
        direct = self.direct_seconds or 0
        return direct + self.rules.max_extra.rounded_down(direct)

    @property
    def arrive_by(self) -> int:
        return self.booking.booked_for + self.booking.is_departure * self.max_journey_seconds

    @property
    def head_start_seconds(self) -> int:
        """How much earlier the rider may be fetched, for a better chance of being on time."""
        if self.kept_head_start_seconds is not None:
            return self.kept_head_start_seconds
        if self.booking.is_departure or not self.rules.on_time:
            return 0
        return self.rules.head_start_for(self.max_journey_seconds, self.arrive_early_seconds)

    @property
    def leave_from(self) -> int:
        earliest = self.booking.booked_for
        if not self.booking.is_departure:
            margins = self.rules.early_margin_seconds + self.arrive_early_seconds
            earliest -= self.max_journey_seconds + margins + self.head_start_seconds
        others = self.booking.earliest_pickup, self.service_opens, self.after_leg
        return max([earliest, *(time for time in others if time is not None)])

    @property
    def deadline(self) -> int:
        latest = self.arrive_by + self.rules.late_margin_seconds - self.arrive_early_seconds
        return latest if self.before_leg is None else min(latest, self.before_leg)

    @property
    def late_deadline(self) -> int:
        """The deadline of a ride that the desk has let run late."""
        latest: int = self.deadline + self.kept_ride.late_seconds
        return latest if self.before_leg is None else min(latest, self.before_leg)

    @property
    def as_booked(self) -> tuple[Any, ...]:
        """The fields whose change gives an unserved request a fresh hearing."""
        return self.booking, self.max_walk_m, self.walk_speed_mps, self.priority, self.return_of

    def can_walk(self, metres: float, seconds: int) -> bool:
        """Return whether a walk fits the rider's own walking limit and speed.

        The view stale_request applies the same rule.
        """
        is_near = self.max_walk_m is None or metres <= self.max_walk_m
        return is_near and (
            self.walk_speed_mps is None or math.ceil(metres / self.walk_speed_mps) <= seconds
        )


@dataclass(frozen=True, eq=False)
class Journey:
    """Two or more linked legs of one plan, such as a trip out and its return."""

    number: int  # from 1
    legs: list[Trip]

    @property
    def new_legs(self) -> list[Trip]:
        """The legs that hold no promise yet. They are served all or none."""
        return [leg for leg in self.legs if not leg.kept_ride]


def read_trips(
    connection: Connection, window: Window, rules: ServiceRules, only: list[str] | None = None
) -> list[Trip]:
    """Read the window's requests, or `only` those of them that have these ids."""
    values = {"profile": rules.profile, "start": window.start, "end": window.end}
    which = {"given": window.given_requests, "request_ids": only, "only_real": window.only_real}
    return trips_of(run_step(connection, "phase2/requests", "in_window", values | which), rules)


def trips_of(rows: Iterable[Any], rules: ServiceRules) -> list[Trip]:
    """Make trips of rows whose columns are named like the fields of Trip and of Booking."""
    trips = []
    for row in rows:
        values = row._asdict()
        booking = Booking(*(values.pop(name) for name in Booking._fields))
        values.setdefault("arrive_early_seconds", rules.arrive_early_seconds)
        values["arrive_early_seconds"] *= not booking.is_departure
        trips.append(Trip(booking=booking, rules=rules, **values))
    return trips


def route_direct_drives(
    connection: Connection, trips: Sequence[Trip], phase1_data: Phase1Data, progress: Progress
) -> None:
    """Set `direct_seconds` on each trip that has both ends on the map."""
    with progress.task("Routing each rider's direct drive", len(trips)) as task:
        for batch, rows in query_trips(connection, "direct_times", trips, phase1_data):
            for row in rows:
                batch[row.trip - 1].direct_seconds = row.seconds
            task.advance(len(batch))


def query_trips(
    connection: Connection,
    step: str,
    trips: Sequence[Trip],
    phase1_data: Phase1Data,
    more_values: Callable[[list[Trip]], dict[str, Any]] = lambda _: {},
) -> Iterator[tuple[list[Trip], list[Any]]]:
    """Run a step of sql/phase2/candidates.sql. Yield each group of trips with its rows."""
    groups = list(_batches(trips, phase1_data))
    values = [ends | more_values(batch) for batch, ends in groups]
    found = rows_of_batches(connection, "phase2/candidates", step, values)
    return zip((batch for batch, _ in groups), found, strict=True)


def _batches(
    trips: Sequence[Trip], phase1_data: Phase1Data
) -> Iterator[tuple[list[Trip], dict[str, Any]]]:
    """Yield groups of trips of one profile, with their ends and walking limits."""
    for profile, group in groupby(trips, key=lambda trip: trip.profile):
        alike = list(group)
        for first in range(0, len(alike), _TRIPS_IN_A_QUERY):
            batch = alike[first : first + _TRIPS_IN_A_QUERY]
            values = {
                "run_id": phase1_data.run(profile).run_id,
                "origins": [trip.street_ends[0] for trip in batch],
                "destinations": [trip.street_ends[1] for trip in batch],
                "max_walks": [trip.max_walk_metres for trip in batch],
            }
            yield batch, values
