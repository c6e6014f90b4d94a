"""Loads a stored plan into the objects that the report and every export read."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import chain, groupby
from typing import Any
from zoneinfo import ZoneInfo

import shapely

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_step

Position = list[float]  # longitude, latitude


@dataclass(frozen=True)
class Stop:
    """A place that a vehicle visits: a meeting point, a rider's door, or a depot."""

    stop_id: str
    name: str
    position: Position
    kind: str  # stop, door or depot


@dataclass(frozen=True)
class Request:
    """One booked trip, as it stood when the plan was made."""

    request_id: str
    arrive_by: datetime  # for a request with depart_after, the deadline derived from that time
    depart_after: datetime | None
    party_size: int
    wheelchairs: int
    origin: Position | None  # None if what was booked is no place on earth, such as NaN
    destination: Position | None
    reason: str | None  # why the request is unserved; None if it has a ride
    detail: str | None
    is_generated: bool = False


@dataclass(frozen=True)
class Walk:
    """The way between a rider's address and their stop or kerb, in the direction walked."""

    points: list[Position]
    metres: float


@dataclass(frozen=True)
class Passage:
    """A request's time in one vehicle, from getting on to getting off."""

    request: Request
    vehicle_id: str
    pickup_stop: str
    pickup_at: datetime
    pickup_seq: int
    dropoff_stop: str
    dropoff_at: datetime
    dropoff_seq: int


@dataclass(frozen=True)
class Ride(Passage):
    """How a served request travels. This is a row of `assignment`, with its request."""

    walk_to_metres: float
    walk_to_seconds: int
    walk_from_metres: float
    walk_from_seconds: int
    direct_seconds: int
    boarding_seconds: int
    promised_pickup_at: datetime
    is_kept: bool
    window_start: datetime | None  # with --pickup-window, the bounds of pickup_at
    window_end: datetime | None
    # A plan stored by an earlier version has only the lengths of its walks, and None here.
    walk_to: Walk | None = None
    walk_from: Walk | None = None
    # Passages in vehicles that were withdrawn on the way. This ride starts where the last one ends.
    interrupted: Sequence[Passage] = ()

    @property
    def walk_metres(self) -> float:
        return self.walk_to_metres + self.walk_from_metres

    @property
    def first_passage(self) -> Passage:
        return self.interrupted[0] if self.interrupted else self

    @property
    def at_stop_by(self) -> datetime:
        """When the rider must be at the pickup stop, which allows for their time to board."""
        return self.pickup_at - timedelta(seconds=self.boarding_seconds)

    @property
    def leave_at(self) -> datetime:
        return self.at_stop_by - timedelta(seconds=self.walk_to_seconds)

    @property
    def ready_by(self) -> datetime:
        """When to set out for the earliest pickup that a later plan may give."""
        earliest = self.window_start or self.promised_pickup_at
        return earliest - timedelta(seconds=self.boarding_seconds + self.walk_to_seconds)

    @property
    def arrive_at(self) -> datetime:
        return self.dropoff_at + timedelta(seconds=self.walk_from_seconds)

    @property
    def extra_seconds(self) -> int:
        """How much longer the journey is than a direct drive.

        The time to board is left out, as it is for --max-extra.
        """
        seconds = int(self.arrive_at.timestamp() - self.leave_at.timestamp())
        seconds += int(self.pickup_at.timestamp() - self.first_passage.pickup_at.timestamp())
        return seconds - self.boarding_seconds - self.direct_seconds

    @property
    def early_seconds(self) -> int:
        """How long before `arrive_by` the rider reaches the destination. Negative means late."""
        return int(self.request.arrive_by.timestamp() - self.arrive_at.timestamp())


@dataclass(frozen=True)
class Visit:
    """One call on a vehicle's route, with the drive that follows it."""

    seq: int
    kind: str
    stop: Stop  # a break has the stop of the visit before it
    arrive_at: datetime
    depart_at: datetime
    load: int
    wheelchairs: int
    metres: float  # the length of the drive to the next visit
    course: list[Position]  # the line of that drive; empty if the vehicle does not move
    boarding: list[Passage] = field(default_factory=list)
    alighting: list[Passage] = field(default_factory=list)

    @property
    def people_on(self) -> int:
        return people(self.boarding)

    @property
    def people_off(self) -> int:
        return people(self.alighting)


@dataclass(frozen=True)
class Vehicle:
    """A vehicle that the plan uses, with its visits in order."""

    vehicle_id: str
    type: str | None  # None if the plan was made without a fleet
    seats: int
    wheelchair_spaces: int
    cost: float | None
    withdrawn_at: datetime | None  # if it was taken out of service, its visits end where it stopped
    visits: list[Visit]

    @property
    def starts_at(self) -> datetime:
        return self.visits[0].depart_at

    @property
    def ends_at(self) -> datetime:
        # A vehicle that was withdrawn at its first visit has no other.
        return max(self.visits[-1].arrive_at, self.starts_at)

    @property
    def hours(self) -> float:
        return (self.ends_at - self.starts_at) / timedelta(hours=1)

    @property
    def metres(self) -> float:
        return sum(visit.metres for visit in self.visits)

    @property
    def empty_metres(self) -> float:
        return sum(visit.metres for visit in self.visits if not visit.load)

    @property
    def riders(self) -> int:
        return sum(visit.people_on for visit in self.visits)

    @property
    def peak_load(self) -> int:
        return max(visit.load for visit in self.visits)

    def loaded_runs(self) -> Iterator[list[Visit]]:
        """Yield each run of visits from a pickup into the empty vehicle until it is empty again."""
        run: list[Visit] = []
        for visit in self.visits:
            if visit.load or run:
                run.append(visit)
            if run and not visit.load:
                yield run
                run = []


@dataclass(frozen=True)
class Plan:
    row: Any  # the plan's row in meetride.plan
    zone: ZoneInfo
    stops: dict[str, Stop]
    vehicles: list[Vehicle]
    requests: list[Request]
    rides: dict[str, Ride]  # by request id
    unserved_by_reason: dict[str, int]
    fleet: list[Any]  # rows of plan_fleet
    changes: dict[str, Any]  # rows of plan_change, by request id
    interrupted: dict[str, list[Passage]]  # by request id, the passages in withdrawn vehicles

    def has(self, kind: str) -> bool:
        """Return whether the plan has a place of this kind: stop, door or depot."""
        return any(stop.kind == kind for stop in self.stops.values())


def people(passages: Iterable[Passage]) -> int:
    return sum(passage.request.party_size for passage in passages)


def course_of(visits: list[Visit]) -> list[Position]:
    """Return the line driven from the first visit to the last, without repeated points."""
    points = (point for visit in visits[:-1] for point in visit.course)
    return [point for point, _ in groupby(points)]


def load_plan(connection: Connection, plan_id: int) -> Plan:
    def rows(step: str) -> Any:
        return run_step(connection, "outputs/plan", step, {"plan_id": plan_id})

    plan = one(rows("plan"))
    stops = {row.stop_id: Stop(*row) for row in rows("stops")}
    requests = {row.request_id: Request(*row) for row in rows("requests")}
    walks = {
        (row.request_id, row.side): Walk(_points(row.line), row.metres) for row in rows("walks")
    }
    interrupted: dict[str, list[Passage]] = {}
    for request_id, *cells in rows("interrupted_rides"):
        interrupted.setdefault(request_id, []).append(Passage(requests[request_id], *cells))
    rides = {
        request_id: replace(
            Ride(requests[request_id], *cells),
            walk_to=walks.get((request_id, "pickup")),
            walk_from=walks.get((request_id, "dropoff")),
            interrupted=interrupted.get(request_id, ()),
        )
        for request_id, *cells in rows("assignments")
    }
    visits = {(row.vehicle_id, row.seq): _visit(row, stops) for row in rows("visits")}
    for passage in chain(rides.values(), *interrupted.values()):
        visits[passage.vehicle_id, passage.pickup_seq].boarding.append(passage)
        visits[passage.vehicle_id, passage.dropoff_seq].alighting.append(passage)
    facts = {row.vehicle_id: row._asdict() for row in rows("vehicles")}
    vehicles = [
        Vehicle(**facts[vehicle_id], visits=[visits[key] for key in keys])
        for vehicle_id, keys in groupby(visits, key=lambda key: key[0])
    ]
    reasons = dict(rows("unserved_by_reason").fetchall())
    zone, fleet = ZoneInfo(plan.time_zone), rows("fleet").fetchall()
    changes = {row.request_id: row for row in rows("changes")}
    booked = list(requests.values())
    return Plan(plan, zone, stops, vehicles, booked, rides, reasons, fleet, changes, interrupted)


def _points(wkb: bytes | None) -> list[Position]:
    points: list[Position] = shapely.get_coordinates(shapely.from_wkb(wkb)).round(6).tolist()
    return points


def _visit(row: Any, stops: dict[str, Stop]) -> Visit:
    course = _points(row.course)
    times, aboard = (row.arrive_at, row.depart_at), (row.load, row.wheelchairs)
    return Visit(row.seq, row.kind, stops[row.stop_id], *times, *aboard, row.metres, course)
