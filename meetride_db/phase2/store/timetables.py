"""Turns the solver's Solution into rows for the plan tables."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import pairwise
from typing import Any

from meetride_db.db.connection import Connection
from meetride_db.db.rows import Row
from meetride_db.phase2.load.fleet import name_vehicles
from meetride_db.phase2.load.inputs import PlanInputs
from meetride_db.phase2.load.instance import Instance
from meetride_db.phase2.load.trips import Trip
from meetride_db.phase2.store.pickup_windows import promised_window
from meetride_db.phase2.store.rows import instant, interruption_row, vehicle_row, visits_and_rides
from meetride_db.solver import Solution, Timetable


def fleet_rows(inputs: PlanInputs, stop_ids: dict[int, str]) -> list[Row]:
    def id_of(place: int | None) -> str | None:
        return None if place is None else stop_ids.get(place)

    return [
        asdict(each) | {"depot_stop": id_of(depots.start), "end_depot_stop": id_of(depots.end)}
        for each, depots in zip(inputs.supply.fleet, inputs.supply.depots, strict=True)
        if each.type is not None
    ]


class TimetableRows:
    def __init__(
        self, connection: Connection, inputs: PlanInputs, instance: Instance, solution: Solution
    ) -> None:
        self._instance, self._options = instance, instance.problem.stop_options
        self._places, self._fleet = inputs.places, inputs.supply.fleet
        self._promises, self._lesser_chances = inputs.supply.promises, solution.lesser_chances
        shifts = [
            int(each.shift_start.timestamp()) if each.shift_start else 0 for each in self._fleet
        ]
        self._not_before = max(min(shifts), self._promises.now or 0)
        self._interrupted = [trip for trip in inputs.trips if trip.interruptions]
        self._place_of: list[int] = instance.places.tolist()
        duties, timetables = inputs.supply.duties, solution.timetables
        self._duties = {duty.vehicle_id: duty for duty in duties}
        vehicles = [
            (each.vehicle_type, None if each.kept is None else duties[each.kept].vehicle_id)
            for each in timetables
        ]
        ids = name_vehicles(
            self._fleet, vehicles, list(self._promises.vehicles), self._promises.out_of_service
        )
        self._timetables = dict(zip(ids, timetables, strict=True))
        self._visits = [visit for timetable in timetables for visit in timetable.visits]
        visited = {self._place_of[visit.stop] for visit in self._visits}
        awaited = {int(trip.stop_options.places[1]) for trip in self._interrupted}
        self.stop_ids = self._places.ids(connection, visited | awaited)
        self._visit_rows, self._rides = list[Row](), dict[str, Row]()
        for vehicle_id, timetable in self._timetables.items():
            visits, rides = visits_and_rides(
                vehicle_id,
                timetable,
                instance.zero,
                self._stop_id,
                self._trips_at,
                self._interrupted,
            )
            self._visit_rows += visits
            self._rides |= rides

    def _stop_id(self, stop: int) -> str:
        return self.stop_ids[self._place_of[stop]]

    def _trips_at(self, options: Sequence[int]) -> list[Trip]:
        return [self._instance.trips[each] for each in self._options["request"][list(options)]]

    def public_stop_ids(self) -> list[str]:
        return [name for place, name in self.stop_ids.items() if not self._places.kerb(place)]

    def kerbs(self) -> Iterator[Row]:
        for place, stop_id in self.stop_ids.items():
            if kerb := self._places.kerb(place):
                copied = {name: getattr(kerb, name) for name in ("kind", "bearing", "geom")}
                yield {"stop_id": stop_id, "name": kerb.label} | copied

    def kerb_legs(self) -> dict[str, list[Any]]:
        """Return arrays of the distinct drives from or to a kerb, or an empty dict if none."""
        legs = {
            (self._place_of[a.stop], self._place_of[b.stop])
            for timetable in self._timetables.values()
            for a, b in pairwise(timetable.visits)
            if a.stop != b.stop
        }
        kerb_legs = [leg for leg in legs if max(leg) >= self._places.first_kerb]
        arrays = {}
        for end, places in zip(("from", "to"), zip(*kerb_legs, strict=True), strict=False):
            edges, fractions = self._places.positions(places)
            arrays[f"{end}_stops"] = [self.stop_ids[place] for place in places]
            arrays |= {f"{end}_edges": edges.tolist(), f"{end}_fractions": fractions.tolist()}
        return arrays

    def vehicles(self) -> Iterator[Row]:
        for vehicle_id, timetable in self._timetables.items():
            withdrawn_at = self._withdrawn_at(vehicle_id, timetable)
            vehicle_type = (
                self._promises.vehicles[vehicle_id]
                if withdrawn_at
                else self._fleet[timetable.vehicle_type]
            )
            yield vehicle_row(vehicle_id, vehicle_type, timetable, self._instance.zero) | {
                "metres": 0,  # until the drives are stored
                "withdrawn_at": instant(withdrawn_at),
            }

    def _withdrawn_at(self, vehicle_id: str, timetable: Timetable) -> int | None:
        """A vehicle that is back in the fleet counts as withdrawn until it moves again."""
        duty = self._duties.get(vehicle_id)
        if duty is None or len(timetable.visits) != len(duty.visits):
            return None
        earlier: int | None = self._promises.vehicles[vehicle_id].withdrawn_at
        return duty.withdrawn_at or earlier

    def interruptions(self) -> Iterator[Row]:
        for trip in self._interrupted:
            bound_for = self.stop_ids[int(trip.stop_options.places[1])]
            yield from (interruption_row(trip, each, bound_for) for each in trip.interruptions)

    def visits(self) -> list[Row]:
        return self._visit_rows

    def _promised(self, trip: Trip, departs: int) -> int:
        """Return the kept plan's promise if this departure keeps it, and otherwise a new one."""
        if not trip.kept_ride:
            return departs
        promised: int = trip.kept_ride.promised_pickup_at - self._instance.zero
        holds = 0 <= departs - promised <= self._promises.tolerance_seconds
        return departs if trip.is_displaced and (trip.interruptions or not holds) else promised

    def _promise(self, trip: Trip, ride: Row) -> Row:
        """Return the columns of `assignment` that say when the rider was told to be ready."""
        zero = self._instance.zero
        departs = int(ride["pickup_at"].timestamp())
        walks = ride["walk_to_seconds"], ride["walk_from_seconds"]
        if window := promised_window(trip, departs, *walks, self._not_before):
            start, end = map(instant, window)
            return {"promised_pickup_at": start, "window_start": start, "window_end": end}
        promised = instant(zero + self._promised(trip, departs - zero))
        return {"promised_pickup_at": promised, "window_start": None, "window_end": None}

    def assignments(self) -> dict[str, Row]:
        rows = {request_id: dict(ride) for request_id, ride in self._rides.items()}
        for index in (index for visit in self._visits for index in visit.stop_options):
            option = self._options[index]
            trip = self._instance.trips[option["request"]]
            row, walk = rows[trip.request_id], "walk_from" if option["is_dropoff"] else "walk_to"
            row[f"{walk}_metres"] = self._instance.walk_metres(index)
            row[f"{walk}_seconds"] = int(option["walk_seconds"])
            if option["is_dropoff"]:
                row |= self._terms(trip, option["request"]) | self._promise(trip, row)
        return rows

    def _terms(self, trip: Trip, request: int) -> Row:
        ride = trip.kept_ride
        return {
            "request_id": trip.request_id,
            "direct_seconds": trip.direct_seconds,
            "boarding_seconds": trip.boarding_seconds,
            "is_kept": ride is not None,
            "is_pinned": bool(ride and ride.is_pinned and not trip.is_displaced),
            "late_seconds": ride.late_seconds if ride else 0,
            "on_time_chance": self._lesser_chances.get(request, trip.rules.on_time),
        }
