"""A booked ride, what its rider is promised, and the same in the solver's records."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from meetride_db.desk.day.terms import Terms
from meetride_db.phase2.load.candidates import offer_as_promised
from meetride_db.phase2.load.instance import request_record, stop_option_records
from meetride_db.phase2.load.trips import Trip
from meetride_db.phase2.store.pickup_windows import GRID_SECONDS, promised_window
from meetride_db.solver import NEVER, REQUEST, Array, no_promises


class Ride(NamedTuple):
    """What a Trip has as its `kept_ride`. The fields are as in `assignment`, in seconds since 1970.

    The times of a ride in a LiveDay go out of date; `LiveDay.trip` gives the present ones.
    """

    walk_to_metres: float
    walk_to_seconds: int
    walk_from_metres: float
    walk_from_seconds: int
    boarding_seconds: int
    pickup_at: int
    dropoff_at: int
    promised_pickup_at: int
    window_start: int | None = None
    window_end: int | None = None
    is_kept: bool = False
    is_pinned: bool = False
    late_seconds: int = 0

    @property
    def arrives_at(self) -> int:
        """When the rider has walked to the destination."""
        return self.dropoff_at + self.walk_from_seconds

    def promised_range(self, tolerance_seconds: int) -> tuple[int, int]:
        first = self.promised_pickup_at
        return first, first + tolerance_seconds if self.window_end is None else self.window_end

    def promising(self, start: int, window_seconds: int | None) -> "Ride":
        window = (start, start + window_seconds) if window_seconds else (None, None)
        return self._replace(promised_pickup_at=start, window_start=window[0], window_end=window[1])


def amended(trip: Trip, **fields: object) -> Trip:
    return replace(trip, kept_ride=trip.kept_ride._replace(**fields))


def by_stops(trip: Trip, pickup: int, dropoff: int, departs: int, arrives: int) -> Trip:
    """Return a new trip with a ride between two of its stop options, promised for that time."""
    places, metres, seconds = (
        column[[pickup, dropoff]].tolist()
        for column in (
            trip.stop_options.places,
            trip.stop_options.walk_metres,
            trip.stop_options.walk_seconds,
        )
    )
    walks = metres[0], seconds[0], metres[1], seconds[1]
    trip = replace(trip, kept_ride=Ride(*walks, trip.boarding_seconds, departs, arrives, departs))
    offer_as_promised(trip, *places)
    return trip


def first_promise(trip: Trip, terms: Terms, now: int) -> Trip:
    """Give a new ride its pickup window, if the rules have one."""
    ride = trip.kept_ride
    opens = min(each.shift_start.timestamp() if each.shift_start else 0 for each in terms.fleet)
    walks, not_before = (ride.walk_to_seconds, ride.walk_from_seconds), max(now, int(opens))
    window = promised_window(replace(trip, kept_ride=None), ride.pickup_at, *walks, not_before)
    if window:
        ready = max(trip.leave_from, now) + ride.walk_to_seconds
        start = max(window[0], ready - ready % GRID_SECONDS)
        if ride.walk_to_seconds:
            start = max(
                start, first_window_start(now + ride.walk_to_seconds + ride.boarding_seconds)
            )
        ride = ride.promising(start, window[1] - window[0])
    return replace(trip, kept_ride=ride._replace(late_seconds=_lateness(trip)))


def renewed_promise(trip: Trip, terms: Terms) -> Trip:
    """Return the trip with a promise that its present times keep. One that they keep stays."""
    ride = trip.kept_ride
    if trip.before_leg and ride.arrives_at > trip.before_leg:
        trip = replace(trip, before_leg=None)  # The next leg has to be put off.
    first, last = ride.promised_range(terms.tolerance_seconds)
    if not first <= ride.pickup_at <= last:
        walks = ride.walk_to_seconds, ride.walk_from_seconds
        start, end = promised_window(trip, ride.pickup_at, *walks, last) or (ride.pickup_at,) * 2
        ride = ride.promising(start, end - start)._replace(is_kept=True)
    late_seconds = max(ride.late_seconds, _lateness(trip))
    return replace(trip, kept_ride=ride._replace(late_seconds=late_seconds))


def _lateness(trip: Trip) -> int:
    """Return by how much the ride overruns its deadline, or its longest journey."""
    ride = trip.kept_ride
    journey = ride.arrives_at - ride.pickup_at + ride.walk_to_seconds
    return int(max(0, ride.arrives_at - trip.deadline, journey - trip.max_journey_seconds))


def first_window_start(at_the_stop: Any) -> Any:
    return -(-at_the_stop // GRID_SECONDS) * GRID_SECONDS


class Records(NamedTuple):
    """Requests as a Problem has them, but with places for stops, and a PROMISE for each."""

    requests: Array
    stop_options: Array
    promises: Array


def records_of(trips: Sequence[Trip], terms: Terms) -> Records:
    zero, promises = terms.zero, no_promises(len(trips))
    for number, trip in enumerate(trips):
        if ride := trip.kept_ride:
            first, last = ride.promised_range(terms.tolerance_seconds)
            is_pinned = ride.is_pinned or ride.window_end is None
            promises[number] = first - zero, last - zero, ride.pickup_at - zero, is_pinned
    options = [stop_option_records(trip, number, zero, None) for number, trip in enumerate(trips)]
    for trip, own in zip(trips, options, strict=True):
        if trip.interruptions:  # A plan lets such a ride end at any time, but the desk gave one.
            allowed = trip.late_deadline - trip.kept_ride.walk_from_seconds
            own["latest"][1] = max(allowed, trip.kept_ride.dropoff_at) - zero
    requests = np.array([request_record(trip, zero, None) for trip in trips], REQUEST)
    return Records(requests, np.concatenate(options), promises)


def records_to_place(trip: Trip, terms: Terms, now: int, grace: int | None) -> Records:
    """Return one trip's records, for a rider who may not have left home.

    With `grace`, the pickup may be that much later than promised, or than the rider is ready, and
    so may the dropoff. Having a ride then comes before the chance of being on time.
    """
    records = records_of([trip], terms)
    options, is_dropoff = records.stop_options, records.stop_options["is_dropoff"]
    has_set_out = trip.kept_ride and trip.kept_ride.is_kept
    walks = options["walk_seconds"].astype(np.int64)
    ready = now + walks * (not has_set_out)
    if terms.rules.pickup_window_seconds and not trip.kept_ride:
        # A rider leaves for the start of the window, so that must not be too soon to walk to.
        in_a_window = first_window_start(ready + trip.boarding_seconds) - trip.boarding_seconds
        ready = np.where(walks > 0, in_a_window, ready)
    ready = np.clip(ready - terms.zero, -NEVER // 2, NEVER // 2)
    options["earliest"] = np.where(is_dropoff, -NEVER, np.maximum(options["earliest"], ready))
    if grace is not None:
        options["latest"][is_dropoff] += grace
        records.requests["may_risk_more"] |= grace > 0
        if trip.kept_ride:
            records.promises["promised_until"] += grace
        else:
            options["latest"][~is_dropoff] = options["earliest"][~is_dropoff].min() + grace
    return records
