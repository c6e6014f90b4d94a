"""Finds the vehicles and places of a kept plan again, and the riders who have lost their vehicle.

A vehicle that can no longer run is withdrawn: its timetable ends where it was at --now. Its later
riders are displaced, and those aboard are stranded there. The solver then reassigns both.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.phase2.load.candidates import offer_as_promised
from meetride_db.phase2.load.fleet import Fleet, FleetType
from meetride_db.phase2.load.places import Kerb, Places, fresh_ids
from meetride_db.phase2.load.promises import PromiseError, Promises
from meetride_db.phase2.load.trips import Interruption, Trip

NOT_IN_FLEET = -1


@dataclass(frozen=True)
class Duty:
    """A vehicle of the kept plan that still has riders, or has begun its work."""

    vehicle_id: str
    vehicle_type: int  # an index into the present fleet, or NOT_IN_FLEET
    visits: list[tuple[int, Any]]  # the place, and the row of `visit`
    withdrawn_at: int | None = None


def within_limit(duties: list[Duty], promises: Promises, max_vehicles: int | None) -> list[Duty]:
    """Leave a vehicle withdrawn that could come back, if --max-vehicles has no room for it."""
    excess = sum(not duty.withdrawn_at for duty in duties) - (max_vehicles or len(duties))
    limited = []
    for duty in duties:
        earlier = promises.vehicles[duty.vehicle_id].withdrawn_at
        stays_out = excess > 0 and earlier is not None and not duty.withdrawn_at
        excess -= stays_out
        limited.append(replace(duty, withdrawn_at=earlier) if stays_out else duty)
    return limited


def resume(
    connection: Connection, promises: Promises, trips: Sequence[Trip], fleet: Fleet, places: Places
) -> list[Duty]:
    """Set `kept_ride` on each unchanged trip, and return the duties of the vehicles that go on."""
    if promises.plan_id is None:
        return []
    for trip in trips:
        if ride := promises.ride_of(trip):
            trip.kept_ride, trip.is_displaced = ride, ride.is_stranded
            as_promised = promises.trips[trip.request_id]
            trip.arrive_early_seconds = as_promised.arrive_early_seconds
            trip.kept_head_start_seconds = as_promised.head_start_seconds
            trip.interruptions = list(promises.interruptions.get(trip.request_id, []))
    kept = _KeptPlan(connection, promises, trips, fleet, places)
    duties = [duty for vehicle_id in kept.types if (duty := kept.duty_of(vehicle_id))]
    for trip in trips:
        if ride := trip.kept_ride:
            ends = ride.pickup_stop, ride.dropoff_stop
            offer_as_promised(trip, *(kept.place(stop_id, [trip]) for stop_id in ends))
    return duties


class _KeptPlan:
    def __init__(
        self,
        connection: Connection,
        promises: Promises,
        trips: Sequence[Trip],
        fleet: Fleet,
        places: Places,
    ) -> None:
        self._connection, self._promises = connection, promises
        self._fleet, self._places, self._now = fleet, places, promises.now
        self._riders: dict[str, list[Trip]] = defaultdict(list)
        for trip in trips:
            if trip.kept_ride and not trip.is_displaced:
                self._riders[trip.kept_ride.vehicle_id].append(trip)
        self._visits = defaultdict(list)
        for visit in self._read("visits", vehicle_ids=None):
            self._visits[visit.vehicle_id].append(visit)
        self._stop_ids: list[str] = []
        self._place_of: dict[str, int] = {}
        self._find_places()
        self.types = self._match_types()

    def _read(self, step: str, **values: Any) -> Any:
        values["plan_id"] = self._promises.plan_id
        return run_step(self._connection, "phase2/keep", step, values)

    def _is_past(self, time: int) -> bool:
        return self._now is not None and time < self._now

    def _unfinished(self, vehicle_id: str) -> list[Trip]:
        riders = self._riders[vehicle_id]
        return [trip for trip in riders if not self._is_past(trip.kept_ride.dropoff_at - 1)]

    def _find_places(self) -> None:
        """Find the place of each of the plan's stops, doors and depots that has not moved."""
        for row in self._read("places", stop_ids=None):
            self._stop_ids.append(row.stop_id)
            if (place := self._places.find_again(row)) is not None:
                self._place_of[row.stop_id] = place

    def place(self, stop_id: str, riders: Sequence[Trip]) -> int:
        """Return the place of one of the plan's stops, or raise PromiseError if it is gone."""
        if stop_id not in self._place_of:
            ids = [
                trip.request_id
                for trip in riders
                if stop_id in (trip.kept_ride.pickup_stop, trip.kept_ride.dropoff_stop)
            ]
            cause = f"{stop_id} has been moved or removed. Import it as it was"
            raise PromiseError(self._promises.plan_id, ids, cause)
        return self._place_of[stop_id]

    def _match_types(self) -> dict[str, int]:
        """Return the present type of each vehicle that has riders or has begun its work.

        Where a type with no ids has shrunk, the vehicles with most work left are taken to remain.
        """
        active = [
            vehicle_id
            for vehicle_id, visits in self._visits.items()
            if self._riders[vehicle_id] or self._is_past(visits[0].arrive)
        ]
        types, taken = dict.fromkeys(active, NOT_IN_FLEET), Counter[int]()
        for vehicle_id in sorted(active, key=self._claim_to_a_type, reverse=True):
            for index in _possible_types(self._fleet, self._promises.vehicles[vehicle_id]):
                if taken[index] != self._fleet[index].count:
                    types[vehicle_id] = index
                    taken[index] += 1
                    break
        return types

    def _claim_to_a_type(self, vehicle_id: str) -> tuple[int, bool]:
        is_running = self._promises.vehicles[vehicle_id].withdrawn_at is None
        return len(self._unfinished(vehicle_id)), is_running

    def duty_of(self, vehicle_id: str) -> Duty | None:
        """Return what is left of a vehicle's duty, and mark the riders whom it cannot carry."""
        visits, unfinished = self._visits[vehicle_id], self._unfinished(vehicle_id)
        released, withdrawn_at = self._promises.released.request_ids, None
        if self._must_withdraw(vehicle_id, unfinished):
            withdrawn_at = self._promises.vehicles[vehicle_id].withdrawn_at
            if withdrawn_at is None:
                visits, withdrawn_at = self._withdraw(vehicle_id, unfinished), self._now
        else:
            for trip in unfinished:
                has_boarded = self._is_past(trip.kept_ride.pickup_at)
                trip.is_displaced = trip.request_id in released and not has_boarded
        riders = [trip for trip in self._riders[vehicle_id] if not trip.is_displaced]
        if not riders and not (visits and self._is_past(visits[0].arrive)):
            return None
        return Duty(vehicle_id, self.types[vehicle_id], self._placed(visits, riders), withdrawn_at)

    def _must_withdraw(self, vehicle_id: str, unfinished: list[Trip]) -> bool:
        promises, vehicle_type = self._promises, self.types[vehicle_id]
        is_out = vehicle_id in promises.out_of_service
        if vehicle_type == NOT_IN_FLEET or is_out:
            if unfinished and not promises.may_reassign:
                ids = [trip.request_id for trip in unfinished]
                cause = _why_gone(self._fleet, promises.vehicles[vehicle_id])
                if is_out:
                    cause = f"{vehicle_id} is out of service. Add --reassign to move its riders"
                raise PromiseError(promises.plan_id, ids, cause)
            return True
        aboard = [trip for trip in unfinished if self._is_past(trip.kept_ride.pickup_at)]
        return vehicle_id in promises.released.vehicle_ids or (
            any(trip.request_id in promises.released.request_ids for trip in aboard)
            and not _could_go_on(self._fleet[vehicle_type], self._visits[vehicle_id], aboard)
        )

    def _withdraw(self, vehicle_id: str, unfinished: list[Trip]) -> list[Any]:
        """Displace the vehicle's riders, and return its visits up to where it stopped."""
        visits = self._visits[vehicle_id]
        reached = [visit for visit in visits if self._is_past(visit.arrive - 1)]
        aboard = [trip for trip in unfinished if self._is_past(trip.kept_ride.pickup_at)]
        if aboard and self._is_past(reached[-1].depart):
            reached.append(self._at_the_roadside(reached[-1], visits[len(reached)]))
        if reached and reached[-1].kind == "break":
            reached.pop()
        if reached and self._now is not None:
            reached[-1] = reached[-1]._replace(depart=min(reached[-1].depart, self._now))
        for trip in unfinished:
            trip.is_displaced = True
        for trip in aboard:
            ride, last = trip.kept_ride, reached[-1]
            trip.interruptions.append(Interruption(vehicle_id, ride.pickup_seq, last.seq))
            trip.kept_ride = ride._replace(
                pickup_stop=last.stop_id,
                walk_to_metres=0.0,
                walk_to_seconds=0,
                window_start=None,
                window_end=None,
            )
        return reached

    def _at_the_roadside(self, left: Any, ahead: Any) -> Any:
        """Return a visit to the kerb nearest to where the timetable puts the vehicle at --now."""
        share = (self._now - left.depart) / (ahead.arrive - left.depart)
        stop_id = next(fresh_ids("roadside-", self._stop_ids, self._places.stop_indexes))
        leg = self._promises.plan_id, left.vehicle_id, left.seq
        self._stop_ids.append(stop_id)
        self._place_of[stop_id] = self._places.add(roadside(self._connection, leg, share, stop_id))
        return ahead._replace(kind="stop", stop_id=stop_id, arrive=self._now, depart=self._now)

    def _placed(self, visits: list[Any], riders: list[Trip]) -> list[tuple[int, Any]]:
        """Pair each visit with its place.

        A visit to a place that is gone is left out if no rider needs it and the vehicle has not set
        out for it. Otherwise this raises PromiseError.
        """
        rides = [trip.kept_ride for trip in riders]
        needed = {stop_id for ride in rides for stop_id in (ride.pickup_stop, ride.dropoff_stop)}
        set_out = [visits[0].arrive, *(visit.depart for visit in visits[:-1])]
        return [
            (self.place(visit.stop_id, riders), visit)
            for visit, time in zip(visits, set_out, strict=True)
            if visit.stop_id in self._place_of or visit.stop_id in needed or self._is_past(time)
        ]


def roadside(
    connection: Connection, leg: tuple[int | None, str, int], share: float, stop_id: str
) -> Kerb:
    """Return the kerb at a share of the way along a leg, given by plan, vehicle and seq."""
    plan_id, vehicle_id, seq = leg
    values = {"plan_id": plan_id, "vehicle_id": vehicle_id, "seq": seq, "share": share}
    kerb = one(run_step(connection, "phase2/keep", "roadside", values))
    name = f"Where {vehicle_id} stopped" + (f", {kerb.name}" if kerb.name else "")
    return Kerb("door", kerb.edge_id, kerb.fraction, name, kerb.bearing, kerb.geom, stop_id)


def _possible_types(fleet: Fleet, vehicle: Any) -> list[int]:
    """Return the present types that a vehicle of the kept plan may belong to, likeliest first.

    A vehicle is known by the operator's id. One that has none is known by its type's name, or by
    its size if that name is gone.
    """
    without_ids = [index for index, each in enumerate(fleet) if not each.vehicle_ids]
    if by_id := [
        n for n, each in enumerate(fleet) if vehicle.vehicle_id in (each.vehicle_ids or ())
    ]:
        return by_id
    by_name = [index for index in without_ids if fleet[index].type == vehicle.type]
    if by_name or vehicle.has_own_id or vehicle.type is None:
        return by_name
    size = vehicle.seats, vehicle.wheelchair_spaces
    return [
        index
        for index in without_ids
        if fleet[index].type and (fleet[index].seats, fleet[index].wheelchair_spaces) == size
    ]


def _why_gone(fleet: Fleet, vehicle: Any) -> str:
    if vehicle.type is None:
        return "it was made without a fleet, and now there is one. Add --ignore-fleet or --reassign"
    cause = f"the fleet no longer has vehicle {vehicle.vehicle_id}"
    if types := _possible_types(fleet, vehicle):
        shrunk = fleet[types[0]]
        cause = f"they take more vehicles of type '{shrunk.type}'; the fleet now has {shrunk.count}"
    return f"{cause}. Add --reassign to move these riders to other vehicles"


def _could_go_on(vehicle: FleetType, visits: list[Any], aboard: list[Trip]) -> bool:
    """Whether the vehicle still has room for the riders aboard, and the hours for its old duty."""
    starts, ends = visits[0].arrive, visits[-1].depart
    return bool(
        vehicle.holds(sum(trip.seats for trip in aboard), sum(trip.wheelchairs for trip in aboard))
        and (not vehicle.shift_end or ends <= vehicle.shift_end.timestamp())
        and ends - starts <= (vehicle.longest_shift_seconds or ends - starts)
    )
