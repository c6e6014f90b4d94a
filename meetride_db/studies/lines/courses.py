"""Grows a corridor's spine into a line's list of stops, by adding those that riders need."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meetride_db.solver import Array
from meetride_db.studies.ways import Ways

_MOST_STOPS = 60
_TRIED_IN_A_STEP = 40
_LONGEST_DETOUR_SECONDS = 900
_USUAL_HEADWAY_SECONDS = 600
_LAYOVER = 0.1  # of the round trip, to recover from delays


@dataclass(frozen=True, eq=False)
class Course:
    """A bus calls at these stops, which may lead out and back, and then returns to the first."""

    stops: tuple[int, ...]
    drives: Array
    dwell: int

    @cached_property
    def departures(self) -> Array:
        legs = self.drives[list(self.stops[:-1]), list(self.stops[1:])]
        return np.append(0, np.cumsum(legs + self.dwell))

    @property
    def arrivals(self) -> Array:
        return (self.departures - self.dwell).clip(0)

    @property
    def cycle_seconds(self) -> float:
        back = self.drives[self.stops[-1], self.stops[0]] + self.dwell
        return float((1 + _LAYOVER) * (self.departures[-1] + back))

    def rides(self, ways: Ways) -> tuple[Ways, Array, Array]:
        """Return the ways that this course can give, and the calls at which they begin and end."""
        calls, stops = np.arange(len(self.stops)), np.array(self.stops)
        first, last = np.full(len(self.drives), len(calls)), np.full(len(self.drives), -1)
        np.minimum.at(first, stops, calls)
        np.maximum.at(last, stops, calls)
        ways = ways[first[ways.pickup] < last[ways.dropoff]]
        on, off = first[ways.pickup], last[ways.dropoff]
        fits = self.arrivals[off] - self.departures[on] <= ways.longest_ride
        return ways[fits], on[fits], off[fits]

    def starts(self, ways: Ways, on: Array, off: Array) -> tuple[Array, Array]:
        """Return the earliest and the latest start of a trip that suits each of those rides."""
        return ways.board_from - self.departures[on], ways.alight_by - self.arrivals[off]

    @cached_property
    def detours(self) -> Array:
        """What a further stop adds to the round trip, by [the call that it precedes, stop]."""
        before, after = [self.stops[-1], *self.stops], [*self.stops, self.stops[0]]
        direct = self.drives[before, after][:, None]
        seconds: Array = self.drives[before] + self.drives[:, after].T - direct + self.dwell
        return seconds

    def _with(self, stop: int, slots: range) -> tuple["Course", int]:
        """Return the course with a call at the stop among these slots, and that call's index."""
        for call in range(max(slots.start - 1, 0), min(slots.stop, len(self.stops))):
            if self.stops[call] == stop:
                return self, call
        slot = slots[int(self.detours[slots.start : slots.stop, stop].argmin())]
        return Course((*self.stops[:slot], stop, *self.stops[slot:]), self.drives, self.dwell), slot

    def serving(self, pickup: int, dropoff: int) -> Iterator["Course"]:
        anywhere = range(len(self.stops) + 1)
        course, call = self._with(pickup, anywhere)
        yield course._with(dropoff, range(call + 1, len(course.stops) + 1))[0]
        course, call = self._with(dropoff, anywhere)
        yield course._with(pickup, range(call + 1))[0]


def grown(course: Course, ways: Ways, people: Array) -> Course:
    """Add stops for as long as the riders grow faster than the root of the round trip."""
    while len(course.stops) < _MOST_STOPS:
        chances = _chances(course, ways, len(people))
        detours = course.detours.min(axis=0)
        detours[list(course.stops)] = 0
        added = detours[ways.pickup] + detours[ways.dropoff]
        near = ways[added <= _LONGEST_DETOUR_SECONDS]
        keys, numbers = np.unique(
            near.pickup.astype(np.int64) << 32 | near.dropoff, return_inverse=True
        )
        pairs = np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
        unmet = np.bincount(numbers, (people * (1 - chances))[near.request], len(pairs))
        promise = unmet / (detours[pairs].sum(axis=1) + _LONGEST_DETOUR_SECONDS / 10)
        pairs = pairs[np.argsort(-promise, kind="stable")[:_TRIED_IN_A_STEP]]
        stops = np.union1d(pairs, course.stops)
        among = ways[np.isin(ways.pickup, stops) & np.isin(ways.dropoff, stops)]
        tried = [course, *(each for pair in pairs.tolist() for each in course.serving(*pair))]
        worths = [people @ _chances(c, among, len(people)) / c.cycle_seconds**0.5 for c in tried]
        if (best := tried[int(np.argmax(worths))]) is course:
            break
        course = best
    return course


def _chances(course: Course, ways: Ways, requests: int) -> Array:
    """Return each request's chance that a bus suits it, before the timetable is known."""
    rides = course.rides(ways)
    earliest, latest = course.starts(*rides)
    chances = np.zeros(requests)
    np.maximum.at(chances, rides[0].request, (latest - earliest + 1) / _USUAL_HEADWAY_SECONDS)
    return np.minimum(chances, 1)
