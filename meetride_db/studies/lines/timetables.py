"""Chooses a line's headway and hours, and seats the riders whom its departures suit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meetride_db.parameters.studies import LineOptions
from meetride_db.solver import Array
from meetride_db.studies.lines.courses import Course
from meetride_db.studies.ways import Ways

_HEADWAY_MINUTES = (5, 6, 10, 12, 15, 20, 30, 60)
_FEWEST_DEPARTURES = 2
# A line that cannot match the on-demand vehicles' riders an hour is still shown, with its loss.
_STANDARDS = (1, 0.5, 0.25)


class Seat(NamedTuple):
    request: int
    start: int  # of its trip
    on: int  # an index into the course's stops
    off: int


@dataclass(frozen=True)
class Line:
    course: Course
    starts: range
    seats: list[Seat]
    riders: int
    peak_load: int

    @property
    def vehicles(self) -> int:
        return min(math.ceil(self.course.cycle_seconds / self.starts.step), len(self.starts))


def timetabled(
    course: Course,
    ways: Ways,
    people: Array,
    riders_an_hour: float,
    zero: int,
    options: LineOptions,
) -> Line | None:
    """Return the line whose riders most exceed what its buses would carry on demand.

    `zero` is the problem's time 0, in seconds since 1970. Departures are at whole minutes.
    """
    ways, on, off = course.rides(ways)
    earliest, latest = course.starts(ways, on, off)
    for standard in _STANDARDS if len(ways) else ():
        spans = []
        for headway in (60 * minutes for minutes in _HEADWAY_MINUTES):
            cost = (
                standard
                * riders_an_hour
                * math.ceil(course.cycle_seconds / headway)
                * headway
                / 3600
            )
            for phase in range(-zero % 60, headway, 60):
                trips = (latest - phase) // headway
                fits = np.flatnonzero(phase + trips * headway >= earliest)
                fits = fits[np.diff(ways.request[fits], prepend=-1) != 0]
                if len(fits):
                    first = int(trips[fits].min())
                    loads = np.bincount(trips[fits] - first, people[ways.request[fits]])
                    # Seats turn over along a line, so a trip carries more than a busload.
                    loads = np.minimum(loads, 2 * options.seats)
                    gain, begin, end = _best_span(loads - cost)
                    if loads[begin:end].sum() >= options.min_riders:
                        begin, end = (phase + headway * (first + each) for each in (begin, end))
                        spans.append((gain, range(begin, end, headway)))
        if spans:
            starts = max(spans, key=lambda span: span[0])[1]
            line = _seated(course, starts, ways, people, options.seats)
            if line.riders >= options.min_riders:
                return line
    return None


def _best_span(gains: Array) -> tuple[float, int, int]:
    """Return the sum, the start and the end of the best run of departures."""
    if len(gains) < _FEWEST_DEPARTURES:
        return 0, 0, 0
    sums = np.append(0, np.cumsum(gains))
    lowest = np.minimum.accumulate(sums[:-_FEWEST_DEPARTURES])
    last = int((sums[_FEWEST_DEPARTURES:] - lowest).argmax())
    begin, end = int(sums[: last + 1].argmin()), last + _FEWEST_DEPARTURES
    return float(sums[end] - sums[begin]), begin, end


def _seated(course: Course, starts: range, ways: Ways, people: Array, room: int) -> Line:
    """Give each rider the latest suitable departure that has room, by the least walking."""
    ways, on, off = course.rides(ways)
    earliest, latest = course.starts(ways, on, off)
    loads, seats = np.zeros((len(starts), len(course.stops)), int), dict[int, Seat]()
    for way in np.lexsort((-ways.longest_ride, ways.request)).tolist():
        request, calls = int(ways.request[way]), slice(on[way], off[way])
        trip = min((int(latest[way]) - starts.start) // starts.step, len(starts) - 1)
        while request not in seats and trip >= 0 and starts[trip] >= earliest[way]:
            if loads[trip, calls].max() + people[request] <= room:
                loads[trip, calls] += people[request]
                seats[request] = Seat(request, starts[trip], int(on[way]), int(off[way]))
            trip -= 1
    return Line(
        course, starts, list(seats.values()), int(people[list(seats)].sum()), int(loads.max())
    )
