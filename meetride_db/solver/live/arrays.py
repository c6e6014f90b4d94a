"""The kernels' arrays, with room to add stops, requests and vehicles without building them anew.

Requests and stops are only ever appended, or taken off the end again. So a search that reads the
first ones can go on in another thread while further ones come and go.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meetride_db.solver.core.data import (
    DRIVE_COST,
    NOT_PROMISED,
    REQUEST_RECORD,
    STOP_OPTION_RECORD,
    ProblemData,
    money_unit,
    period_records,
    request_tables,
    terminal_options,
)
from meetride_db.solver.core.delays import delays_of
from meetride_db.solver.core.leg_bounds import LegBounds, fill_bounds
from meetride_db.solver.core.vehicle_classes import VEHICLE_CLASS, KeptVehicle, describe_vehicle
from meetride_db.solver.jit import Array, Records
from meetride_db.solver.problem import NEVER, Problem

_SPARE_STOPS = 128
_LOWER_BOUND_UNIT = 8  # seconds; one byte then spans a drive of over half an hour
# When stops are chosen for good, a second of walking counts as much as this share of one of
# driving. Shorter walks leave the ride more slack for later bookings.
_WALK_COST = int(0.3 * DRIVE_COST)
_POINTERS = ("first_pickup", "first_dropoff", "options_end")


class Sizes(NamedTuple):
    """How much of each array is in use."""

    stops: int
    requests: int
    stop_options: int
    pairings: int


class GrowingData:
    def __init__(self, frame: Problem, usual_time: int) -> None:
        """`frame` gives the fleet, the rules and the first stops, and has no requests."""
        self.frame, self._money_unit = frame, money_unit(frame)
        self._periods = period_records(frame)
        self._main_profile = self._periods["profile"][self._periods["end"].searchsorted(usual_time)]
        self._requests: Records = np.zeros(0, REQUEST_RECORD)
        self._stop_options: Records = np.zeros(0, STOP_OPTION_RECORD)
        self._classes: Records = np.zeros(0, VEHICLE_CLASS)
        self._pairings: Array = np.zeros(0, np.bool_)
        self._bounds: Array = np.zeros((0, 1, 4), np.uint8)
        self._drives: Array = np.zeros((len(frame.drive_seconds), 0, 0), np.int32)
        self._legs: Array = np.zeros((1, 1), np.int32)
        self._quickest: Array = np.zeros((1, 1), np.int32)
        self._metres: Array = np.zeros((0, 0), np.float32)
        self._leaving: Array = np.zeros((1, 1), np.uint8)
        self._entering: Array = np.zeros((1, 1), np.uint8)
        self.sizes, self._terminals_end = Sizes(0, 0, 0, 0), 0
        stops = frame.drive_seconds.shape[1]
        seconds, metres = self.room_for_stops(stops)
        seconds[:] = frame.drive_seconds
        if frame.costing and metres is not None:
            metres[:] = frame.costing.drive_metres
        self.add_stops(stops)

    @property
    def nowhere(self) -> int:
        """The stop at which a vehicle with no depot starts. It changes as the arrays grow."""
        return len(self._legs) - 1

    def _publish(self) -> None:
        self.data = ProblemData(
            legs=self._legs,
            drives=self._drives,
            metres=self._metres,
            periods=self._periods,
            requests=self._requests[: self.sizes.requests],
            stop_options=self._stop_options[: self.sizes.stop_options],
            vehicle_classes=self._classes,
            pairings=self._pairings,
            leg_bounds=LegBounds(self._bounds, _LOWER_BOUND_UNIT, np.uint64(0)),
            delays=delays_of(self.frame.punctuality),
            dwell=self.frame.dwell_seconds,
            loads_bind=True,
            journeys_bind=True,
            windows_suffice=False,
            is_priced=self.frame.costing is not None,
        )

    def room_for_stops(self, total: int) -> tuple[Array, Array | None]:
        """Return the seconds and any metres among `total` stops, for the caller to complete."""
        if total > self.nowhere or not self.nowhere:
            size = total + _SPARE_STOPS
            self._drives = _grown(self._drives, len(self._drives), size, size)
            self._bounds = _grown(self._bounds, len(self._bounds), size + 1, 4)
            for name in ("_legs", "_quickest", "_leaving", "_entering"):
                setattr(self, name, _grown(getattr(self, name), size + 1, size + 1))
            if costing := self.frame.costing:
                self._metres = _grown(self._metres, size + 1, size + 1)
                costing = costing._replace(drive_metres=self._metres)
            self.frame = replace(self.frame, drive_seconds=self._drives, costing=costing)
        metres = self._metres[:total, :total] if self.frame.costing else None
        return self._drives[:, :total, :total], metres

    def add_stops(self, total: int) -> None:
        """Take in the drives that were written to the arrays from `room_for_stops`."""
        new, every = slice(self.sizes.stops, total), slice(total)
        for rows, columns in ((new, every), (slice(self.sizes.stops), new)):
            drives = self._drives[:, rows, columns] + np.int32(self.frame.dwell_seconds)
            self._legs[rows, columns] = drives[self._main_profile]
            self._quickest[rows, columns] = drives.min(axis=0)
        for legs in (self._legs, self._quickest):
            np.fill_diagonal(legs[new, new], 0)
        for rows, columns in ((new, every), (every, new)):
            units = np.minimum(self._quickest[rows, columns] // _LOWER_BOUND_UNIT, 255)
            self._leaving[rows, columns], self._entering[columns, rows] = units, units.T
        self.sizes = self.sizes._replace(stops=total)
        self._publish()

    def add_requests(
        self, requests: Array, stop_options: Array, candidates: Array, promises: Records
    ) -> int:
        """Append requests, given as in a Problem of their own. Return the index of the first."""
        stop_options = _within_promises(stop_options, promises)
        own = replace(
            self.frame, requests=requests, stop_options=stop_options, candidates=candidates
        )
        records, options, pairings = request_tables(own, self._quickest, promises)
        is_open = records["promised"][options["request"]] == NOT_PROMISED
        options["cost"][is_open] *= _WALK_COST
        before = self.sizes
        self._bounds = _with_rows(self._bounds, before.requests + len(records))
        bounds = self._bounds[before.requests : before.requests + len(records)]
        fill_bounds(bounds, options, self._leaving, self._entering)
        for name in _POINTERS:
            records[name] += before.stop_options
        records["first_pairing"] += before.pairings
        records["group"], records["rank"] = before.requests + np.arange(len(records)), 0
        options["request"] += before.requests
        self._requests = _appended(self._requests, before.requests, records)
        self._stop_options = _appended(self._stop_options, before.stop_options, options)
        self._pairings = _appended(self._pairings, before.pairings, pairings)
        self.sizes = Sizes(*np.add(before, (0, len(records), len(options), len(pairings))).tolist())
        self._publish()
        return before.requests

    def add_vehicle_classes(self, count: int) -> None:
        classes, used = np.zeros(count, VEHICLE_CLASS), self.sizes.stop_options
        classes["start"] = used + 2 * np.arange(count)
        self._classes = np.concatenate([self._classes, classes])
        self._terminals_end = used + 2 * count
        self._stop_options = _with_rows(self._stop_options, self._terminals_end)
        self.sizes = self.sizes._replace(stop_options=self._terminals_end)
        self._publish()

    def describe(self, vehicle_class: int, vehicle: KeptVehicle, now: int, is_kept: bool) -> None:
        """Give a vehicle class the type and the state of this vehicle."""
        record, start = np.zeros(1, VEHICLE_CLASS)[0], self._classes["start"][vehicle_class]
        record["start"], record["is_kept"] = start, is_kept
        terminals = describe_vehicle(record, vehicle, self.frame, now, self._money_unit)
        self._classes[vehicle_class] = record
        self._stop_options[start : start + 2] = terminal_options(terminals)

    def shrink_to(self, sizes: Sizes) -> None:
        """Take off the stops and requests that were added since the arrays had these sizes."""
        gone = slice(sizes.stops, self.sizes.stops)
        # A lower bound of 0 holds for whichever stop is added there next.
        for units in (self._leaving, self._entering):
            units[gone], units[:, gone] = 0, 0
        self.sizes = sizes._replace(stop_options=max(sizes.stop_options, self._terminals_end))
        self._publish()


def _within_promises(stop_options: Array, promises: Records) -> Array:
    """End each pickup's window with its promise, so that insertion can rule out more gaps.

    Its start stays, since a rider may board before the promised departure while others follow.
    """
    narrowed, own = stop_options.copy(), promises[stop_options["request"]]
    is_held = ~stop_options["is_dropoff"] & (own["promised"] != NOT_PROMISED)
    service = stop_options["service_seconds"]
    latest = np.where(is_held, own["promised_until"] - service, NEVER)
    narrowed["latest"] = np.minimum(stop_options["latest"], latest)
    return narrowed


def _grown(array: Array, *shape: int) -> Array:
    larger = np.zeros(shape, array.dtype)
    larger[tuple(map(slice, array.shape))] = array
    return larger


def _with_rows(array: Array, rows: int) -> Array:
    return array if rows <= len(array) else _grown(array, rows + rows // 4 + 64, *array.shape[1:])


def _appended(array: Array, used: int, rows: Array) -> Array:
    array = _with_rows(array, used + len(rows))
    array[used : used + len(rows)] = rows
    return array
